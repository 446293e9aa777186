"""A pattern as the map shows, selects and keeps it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.patterns.events import ORDER
from hrvviewer.analyses.patterns.rays import Ray
from hrvviewer.analyses.return_map.lines import (
    LONGEST_NAME,
    MapLine,
    format_own_lines,
    format_tolerances,
    parse_own_lines,
    parse_tolerances,
    standard_lines,
)
from hrvviewer.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Pattern:
    """One kind of event, with all its shifted copies. The result's `detail` is a tuple of these.

    Attributes
    ----------
    title, figure
        Its name in two parts, such as "V beat with full pause" and "coupling 520 ms".
    classes
        The commonest labels of the six beats of a window in the leading cone.
    rays
        Its cones at N = 5. The first is the leading one, with the event at the second interval.
    event_times_s
        The beat that closes each event's first odd interval.
    beat_times_s
        The beats that close any odd interval: both of a couplet, but not the one after its pause.
    typical_s, typical_rr_ms
        The time and the window of the event nearest to the middle of the leading cone's.
    """

    title: str
    figure: str
    classes: str
    rays: tuple[Ray, ...]
    event_times_s: Floats
    beat_times_s: Floats
    typical_s: float
    typical_rr_ms: tuple[float, ...]

    @property
    def name(self) -> str:
        return f"{self.title}, {self.figure}"

    @property
    def count(self) -> int:
        return len(self.event_times_s)

    @property
    def starts(self) -> Ints:
        """The first interval of each of its windows in its cones, ascending."""
        return np.sort(np.concatenate([ray.starts for ray in self.rays]))

    @property
    def line(self) -> MapLine:
        """The leading cone's axis."""
        direction = tuple(round(component, 3) + 0.0 for component in self.rays[0].direction)
        return MapLine(self.title, direction, self.name, "line_own", own=True)

    def nearest_line(self) -> tuple[MapLine, float]:
        """The paper's line nearest to the leading cone, and the angle between them in radians."""
        axis = np.array(self.rays[0].direction)
        line = max(standard_lines(ORDER), key=lambda line: float(line.axis @ axis))
        return line, math.acos(min(float(line.axis @ axis), 1))

    def kept_as_line(self, lines: str, tolerances: str) -> dict[str, str]:
        """The map's two parameters with the leading cone added, for `Document.set_parameters`."""
        directions = {line.name: line.direction for line in parse_own_lines(lines)}
        direction = self.line.direction
        if direction not in directions.values():
            short = self.title
            while len(short) > LONGEST_NAME - 2:
                short = short.rpartition(" ")[0].removesuffix(" with").rstrip(",")
            numbered = (f"{short} {number}"[-LONGEST_NAME:] for number in itertools.count(2))
            name = next(n for n in itertools.chain([short], numbered) if n not in directions)
            lines = format_own_lines(directions | {name: direction})
            tolerances_rad = parse_tolerances(tolerances) | {name: self.rays[0].tolerance_rad}
            tolerances = format_tolerances(tolerances_rad)
        return {"return_map.lines": lines, "return_map.tolerances": tolerances}

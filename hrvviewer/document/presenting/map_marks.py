"""What is marked among the map's dots: cones, patterns, the selection and doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hrvviewer.analyses.patterns.events import ORDER
from hrvviewer.analyses.patterns.pattern import Pattern
from hrvviewer.analyses.return_map.geometry import ReturnMap, Windows
from hrvviewer.analyses.return_map.lines import MapLine
from hrvviewer.document.presenting.map_picture import Cloud, ColourKey
from hrvviewer.document.state.map_view import MapView
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.palette import colour_rgb

_DOUBT_STEPS = (0.1, 0.5)
_DOUBT_SHADES = (("muted", "under 10 %"), ("line_B1", "10 to 50 %"), ("urgent", "over 50 %"))


def no_windows() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class MarkedCone:
    line: MapLine
    tolerance_rad: float
    members: Ints


@dataclass(frozen=True, eq=False)
class Marks:
    """`kin` are the windows that were not lassoed, but stand for a beat that was."""

    cones: tuple[MarkedCone, ...] = ()
    selected: Ints = field(default_factory=no_windows)
    kin: Ints = field(default_factory=no_windows)

    def within(self, index: Ints) -> "Marks":
        """For a cloud of only these windows."""
        cones = tuple(replace(c, members=places_in(index, c.members)) for c in self.cones)
        return Marks(cones, places_in(index, self.selected), places_in(index, self.kin))


def places_in(index: Ints, windows: Ints) -> Ints:
    """Where the ascending `index` has those of the windows that it has."""
    if not len(index):
        return no_windows()
    windows = windows[(windows >= index[0]) & (windows <= index[-1])]
    at = np.searchsorted(index, windows)
    return np.asarray(at[index[at] == windows])


def part_of(cloud: Cloud, index: Ints) -> Cloud:
    return replace(
        cloud,
        xyz=cloud.xyz.take(index, 0),
        rgb=cloud.rgb.take(index, 0),
        vectors=None if cloud.vectors is None else cloud.vectors.take(index, 0),
        raised=places_in(index, cloud.raised),
    )


def windows_during(windows: Windows, ranges_s: Sequence[tuple[float, float]]) -> Ints:
    """Those whose middle beat lies in one of the ascending ranges."""
    runs = (np.arange(*np.searchsorted(windows.time_s, range_s)) for range_s in ranges_s)
    return np.concatenate([no_windows(), *runs])


def line_cones(return_map: ReturnMap, view: MapView) -> tuple[MarkedCone, ...]:
    return tuple(
        MarkedCone(cone.line, return_map.tolerance_rad[name], return_map.members(name))
        for name, cone in return_map.cones.items()
        if view.shows(cone.line)
    )


def pattern_named(patterns: Sequence[Pattern], name: str) -> Pattern | None:
    """A correction may have changed the figure in its name."""
    alike = [pattern for pattern in patterns if name.startswith(f"{pattern.title}, ")]
    return max(alike, key=lambda pattern: pattern.name == name, default=None)


def pattern_cones(pattern: Pattern, windows: Windows, *, own: bool) -> tuple[MarkedCone, ...]:
    """Only the first has a name. They have members in the map of the pattern's `own` recording."""
    if windows.order != ORDER:
        return ()
    return tuple(
        MarkedCone(
            MapLine(
                "" if rank else pattern.title, ray.direction, pattern.name, "line_own", own=True
            ),
            ray.tolerance_rad,
            places_in(windows.starts, ray.starts) if own else no_windows(),
        )
        for rank, ray in enumerate(pattern.rays)
    )


def most_doubted(windows: Windows, beat_s: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """The highest doubt among the beats of each window, and the time of that beat."""
    intervals = windows.intervals
    times_s = intervals.start_s[windows.starts]
    highest = doubt[np.searchsorted(beat_s, times_s).clip(max=len(doubt) - 1)]
    closing = doubt[np.searchsorted(beat_s, intervals.end_s).clip(max=len(doubt) - 1)]
    for place in range(windows.order):
        higher = np.flatnonzero(closing[windows.starts + place] > highest)
        at = windows.starts[higher] + place
        highest[higher], times_s[higher] = closing[at], intervals.end_s[at]
    return highest, times_s


def coloured_by_doubt(cloud: Cloud, doubt: Floats, *, dark: bool) -> Cloud:
    """`doubt` is by window."""
    swatches = tuple((colour_rgb(name, dark=dark), text) for name, text in _DOUBT_SHADES)
    step = np.searchsorted(_DOUBT_STEPS, doubt)
    rgb = np.array([rgb for rgb, _ in swatches], dtype=np.uint8)[step]
    key = ColourKey("Doubt of a label", swatches=swatches[::-1])
    return replace(cloud, rgb=rgb, key=key, raised=np.flatnonzero(step))

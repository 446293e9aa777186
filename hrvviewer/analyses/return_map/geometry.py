"""The map itself: a point for each window, and the cones at their tolerances."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.return_map.cones import Cone, build_cones, presence_percent, runs_in_chunks
from hrvviewer.analyses.return_map.lines import parse_own_lines, parse_tolerances, standard_lines
from hrvviewer.analyses.return_map.series import Series, admitted_starts, series_for
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats, Ints, nearest_index, read_only
from hrvviewer.model.intervals import Intervals
from hrvviewer.model.progress import Progress

DRAWN_COMPONENTS = 4


@dataclass(frozen=True, eq=False)
class Windows:
    """Every run of `order` intervals that the convention admits.

    Attributes
    ----------
    starts
        The index in `intervals` of each window's first interval.
    delta
        The first four components of Δ, padded with zeros below N = 5.
    level
        The window's mean over the recording's, so that δ = Δ / level.
    """

    intervals: Intervals
    series: Series
    order: int
    starts: Ints
    delta: Floats
    level: Floats

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def time_s(self) -> Floats:
        """The time of the beat at the middle of each window."""
        return self.intervals.start_s[self.starts + self.order // 2]

    def at(self, time_s: float) -> int | None:
        """The window centred nearest to a time, unless the time lies outside it."""
        window = nearest_index(self.time_s, time_s)
        start_s, end_s = self.span_s(window)
        return window if start_s <= time_s <= end_s else None

    def span_s(self, window: int) -> tuple[float, float]:
        first = self.starts[window]
        intervals = self.intervals
        return float(intervals.start_s[first]), float(intervals.end_s[first + self.order - 1])

    def rr_ms(self, window: int) -> Floats:
        return self.series.rr_ms[self.starts[window] :][: self.order]


@dataclass(frozen=True, eq=False)
class ReturnMap:
    """The `detail` of the return map's result."""

    windows: Windows
    cones: Mapping[str, Cone]
    tolerance_rad: Mapping[str, float]

    def members(self, name: str) -> Ints:
        return self._members[name]

    def presence_percent(self, name: str) -> float:
        return presence_percent(len(self._members[name]), len(self.windows), self.windows.order)

    def family_members(self, family: str) -> Ints:
        """The windows in any of a line's shifted copies, each once and ascending."""
        names = [name for name, cone in self.cones.items() if cone.line.family == family]
        return np.unique(np.concatenate([self._members[name] for name in names]))

    @cached_property
    def _members(self) -> dict[str, Ints]:
        return {name: cone.members(self.tolerance_rad[name]) for name, cone in self.cones.items()}


def return_map_of(study: Study, settings: Settings, progress: Progress) -> ReturnMap:
    """A change of tolerance alone reuses every angle."""
    convention, order = settings["convention"], settings["order"]
    windows = study.memo.get(
        "map windows", (convention, order), lambda: _windows(study.intervals, convention, order)
    )
    own = [line for line in parse_own_lines(settings["lines"]) if len(line.direction) == order - 1]
    lines = (*standard_lines(order), *own) if order > 2 else ()
    amplitude_ms = settings["min_amplitude_ms"]
    cones = study.memo.get(
        "map cones",
        (convention, order, settings["lines"], amplitude_ms),
        lambda: build_cones(
            windows.series.rr_ms, windows.starts, order, lines, amplitude_ms, progress
        ),
    )
    chosen_rad = parse_tolerances(settings["tolerances"])
    tolerance_rad = {name: chosen_rad.get(name, float(settings["tolerance"])) for name in cones}
    return ReturnMap(windows, cones, tolerance_rad)


def _windows(intervals: Intervals, convention: str, order: int) -> Windows:
    series = series_for(intervals, convention)
    starts = admitted_starts(series, order)
    drawn = min(order - 1, DRAWN_COMPONENTS)
    delta = np.zeros((len(starts), DRAWN_COMPONENTS), dtype=np.float32)
    level = np.empty(len(starts), dtype=np.float32)
    for first, runs in runs_in_chunks(series.rr_ms / series.mean_ms, starts, order):
        chunk = slice(first, first + runs.shape[1])
        level[chunk] = means = runs.mean(axis=0)
        delta[chunk, :drawn] = (runs[:drawn] - means).T
    return Windows(intervals, series, order, read_only(starts), read_only(delta), read_only(level))

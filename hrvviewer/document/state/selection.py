"""The one selection of beats that all panels share, and the ways of making it."""

from dataclasses import dataclass, field

import numpy as np

from hrvviewer.analyses.return_map.geometry import Windows
from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile
from hrvviewer.model.beats import Beats
from hrvviewer.model.intervals import Intervals

_REFERENCE_REACH = 4


@dataclass(frozen=True, eq=False)
class Selection:
    """Beats by their times, which outlast the insertion and deletion of others."""

    time_s: Floats = field(default_factory=lambda: np.zeros(0))
    origin: str = ""

    def __len__(self) -> int:
        return len(self.time_s)

    def among(self, time_s: Floats) -> Flags:
        """Which of `time_s` are selected."""
        if not len(self):
            return np.zeros(len(time_s), dtype=bool)
        return np.asarray(
            np.append(self.time_s, np.nan)[np.searchsorted(self.time_s, time_s)] == time_s
        )

    def within(self, beats: Beats) -> "Selection":
        """Less the beats that no longer exist."""
        at = np.searchsorted(beats.time_s, self.time_s).clip(max=len(beats) - 1)
        kept_s = self.time_s[beats.time_s[at] == self.time_s] if beats else self.time_s[:0]
        return self if len(kept_s) == len(self) else Selection(kept_s, self.origin)


def odd_beat_times_s(windows: Windows, chosen: Ints) -> Floats:
    """The beat that each window of the map stands for.

    That is the one which ends the window's most unusual interval if it is short, and starts it
    if it is long. So all the windows around one premature beat lead to that beat.
    """
    intervals = windows.intervals
    index = windows.starts[chosen, None] + np.arange(windows.order)
    log_rr = np.log(np.maximum(intervals.rr_s[index], 1e-3))
    deviation = log_rr - np.median(log_rr, axis=1, keepdims=True)
    rows, oddest = np.arange(len(index)), np.abs(deviation).argmax(axis=1)
    short, odd = deviation[rows, oddest] < 0, index[rows, oddest]
    return np.asarray(np.where(short, intervals.end_s[odd], intervals.start_s[odd]))


def prematurity_percent(intervals: Intervals) -> Floats:
    """How much earlier each interval ends than the mean of the 8 before it; negative if later.

    A mean, unlike a median, is the sinus interval in bigeminy too.
    """
    rr_s = np.where(
        intervals.usable, intervals.rr_s, moving_quantile(intervals.rr_s, _REFERENCE_REACH)
    )
    padded_s = np.pad(rr_s, (2 * _REFERENCE_REACH, 0), mode="edge")
    usual_s = np.convolve(padded_s, np.full(2 * _REFERENCE_REACH, 0.5 / _REFERENCE_REACH), "valid")
    return np.asarray(100 * (1 - intervals.rr_s / np.maximum(usual_s[:-1], 1e-3)))


def inside_outline(points: Floats, outline: Floats) -> Flags:
    """Which (x, y) rows lie inside a closed outline, by the even-odd rule."""
    boxed = np.flatnonzero(((points >= outline.min(0)) & (points <= outline.max(0))).all(axis=1))
    x, y = points[boxed].T
    odd = np.zeros(len(boxed), dtype=bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        if y0 != y1:
            odd ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    inside = np.zeros(len(points), dtype=bool)
    inside[boxed[odd]] = True
    return inside

"""The intervals that enter the map under each convention."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, all_in_run
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.intervals import Intervals

CONVENTIONS = ("masked", "published")
PUBLISHED_INTERVALS = 65_535


@dataclass(frozen=True, eq=False)
class Series:
    """All intervals in ms, and which of them the convention admits."""

    rr_ms: Floats
    admitted: Flags
    published: bool

    @property
    def mean_ms(self) -> float:
        return float(self.rr_ms[self.admitted].mean())

    def window_starts(self, order: int) -> Ints:
        starts = np.flatnonzero(all_in_run(self.admitted, order))
        # The paper counts M − N windows, one fewer than there are.
        return starts[:-1] if self.published else starts


def admitted_starts(series: Series, order: int) -> Ints:
    """Raises NotComputableError if there is no window."""
    if not len(starts := series.window_starts(order)):
        raise NotComputableError(f"there is no window of {order} usable intervals in a row")
    return starts


def series_for(intervals: Intervals, convention: str) -> Series:
    rr_ms = intervals.rr_s * 1000
    if convention == "published":
        first = np.cumsum(intervals.in_scope) <= PUBLISHED_INTERVALS
        # Halves round to even. Rounding them up changes the presences of a 128 Hz record.
        series = Series(np.round(rr_ms), intervals.in_scope & first, published=True)
    else:
        series = Series(rr_ms, intervals.in_scope & intervals.usable, published=False)
    if not series.rr_ms[series.admitted].any():
        raise NotComputableError("the chosen part of the recording has no usable interval")
    return series

"""Where spectra may be taken: windows of NN intervals with only short holes."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Flags, Floats, Ints, NotComputableError

from .series import Series

SHORTEST_FOR_LF_S, SHORTEST_FOR_HF_S = 120.0, 60.0
_TOO_SHORT = "too short: no minute of NN intervals without a gap or a long hole"


@dataclass(frozen=True, eq=False)
class Windows:
    """Of one length. Each holds the intervals of the series from `first` up to `stop`.

    `missing` is the share of each window that holes take.
    """

    length_s: float
    start_s: Floats
    first: Ints
    stop: Ints
    missing: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, chosen: slice | Flags) -> "Windows":
        start_s, missing = self.start_s[chosen], self.missing[chosen]
        return Windows(self.length_s, start_s, self.first[chosen], self.stop[chosen], missing)

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.length_s

    @property
    def intervals_held(self) -> int:
        """Counting each once, though the windows overlap."""
        return int(np.sum(self.stop - np.maximum(self.first, np.append(0, self.stop[:-1]))))


def windows_of(series: Series, wanted_s: float, hole_s: float, missing_percent: float) -> Windows:
    """Windows that overlap by half, from the start of each run between gaps and longer holes."""
    if not len(series):
        raise NotComputableError(_TOO_SHORT)
    holes_s = np.where(series.adjacent, 0, series.start_s[1:] - series.end_s[:-1])
    breaks = np.flatnonzero((holes_s > hole_s + 1e-6) | (np.diff(series.opened_s) > 0))
    opens_s, closes_s = series.end_s[np.append(0, breaks + 1)], series.end_s[np.append(breaks, -1)]
    length_s = _length_s(float(np.max(closes_s - opens_s)), wanted_s)
    if length_s < SHORTEST_FOR_HF_S:
        raise NotComputableError(_TOO_SHORT)

    step_s = length_s / 2
    counts = np.maximum((closes_s - opens_s + 1e-6) // step_s - 1, 0).astype(np.int64)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    start_s = np.repeat(opens_s, counts) + step_s * rank

    lost_s = np.append(0, np.cumsum(holes_s))
    before_s, after_s = (np.interp(t, series.end_s, lost_s) for t in (start_s, start_s + length_s))
    first, stop = (np.searchsorted(series.end_s, t - 1e-6) for t in (start_s, start_s + length_s))
    windows = Windows(length_s, start_s, first, stop, (after_s - before_s) / length_s)
    return windows[windows.missing <= missing_percent / 100 + 1e-9]


def _length_s(longest_run_s: float, wanted_s: float) -> float:
    """A lone tapered window sees little but its middle, so a short run gets three if LF allows."""
    fitting_s = max(longest_run_s / 2, min(longest_run_s, SHORTEST_FOR_LF_S))
    return float(int(min(wanted_s, fitting_s)))

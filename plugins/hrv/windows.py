"""Where spectra may be taken: windows of NN intervals with only short holes."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Floats, Ints

from .series import Series

SHORTEST_FOR_LF_S = 120.0


@dataclass(frozen=True, eq=False)
class Windows:
    """Of one length. Each holds the intervals of the series from `first` up to `stop`."""

    length_s: float
    start_s: Floats
    first: Ints
    stop: Ints

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, chosen: slice) -> "Windows":
        return Windows(self.length_s, self.start_s[chosen], self.first[chosen], self.stop[chosen])

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.length_s

    @property
    def intervals_held(self) -> int:
        """Counting each once, though the windows overlap."""
        return int(np.sum(self.stop - np.maximum(self.first, np.append(0, self.stop[:-1]))))


def windows_of(series: Series, wanted_s: float, hole_s: float, missing_percent: float) -> Windows:
    """Windows that overlap by about half, spread over each run between gaps and longer holes."""
    holes_s = np.where(series.adjacent, 0, series.start_s[1:] - series.end_s[:-1])
    breaks = np.flatnonzero((holes_s > hole_s + 1e-6) | (np.diff(series.opened_s) > 0))
    opens_s, closes_s = series.end_s[np.append(0, breaks + 1)], series.end_s[np.append(breaks, -1)]
    length_s = _length_s(float(np.max(closes_s - opens_s)), wanted_s)

    spare_s = closes_s - opens_s - length_s
    counts = np.where(spare_s >= 0, np.rint(2 * spare_s / max(length_s, 1)) + 1, 0).astype(int)
    run = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
    along = np.where(counts[run] > 1, rank / np.maximum(counts[run] - 1, 1), 0.5)
    start_s = opens_s[run] + along * spare_s[run]

    lost_s = np.append(0, np.cumsum(holes_s))
    before_s, after_s = (np.interp(t, series.end_s, lost_s) for t in (start_s, start_s + length_s))
    start_s = start_s[after_s - before_s <= missing_percent / 100 * length_s + 1e-6]
    first, stop = (np.searchsorted(series.end_s, t - 1e-6) for t in (start_s, start_s + length_s))
    return Windows(length_s, start_s, first, stop)


def _length_s(longest_run_s: float, wanted_s: float) -> float:
    """A lone tapered window sees little but its middle, so a short run gets three if LF allows."""
    fitting_s = max(longest_run_s / 2, min(longest_run_s, SHORTEST_FOR_LF_S))
    return float(int(min(wanted_s, fitting_s)))

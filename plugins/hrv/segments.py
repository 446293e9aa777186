"""Five-minute segments: the trends, SDANN and the SDNN index."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Floats, Ints

from .series import FEWEST_INTERVALS, Series, Values

SEGMENT_S = 300.0
_FEWEST_SEGMENTS = 3


@dataclass(frozen=True, eq=False)
class Segments:
    """Those that hold enough NN intervals. `rmssd_ms` is NaN where too few are adjacent."""

    start_s: Floats
    count: Ints
    mean_ms: Floats
    sdnn_ms: Floats
    rmssd_ms: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def enough(self) -> bool:
        return len(self) >= _FEWEST_SEGMENTS

    def values(self) -> Values:
        if not self.enough:
            reason = f"{len(self)} of the {_FEWEST_SEGMENTS} five-minute segments needed"
            return {"sdann": reason, "sdnn_index": reason}
        return {"sdann": float(self.mean_ms.std(ddof=1)), "sdnn_index": float(self.sdnn_ms.mean())}

    def means_of(self, time_s: Floats, values: Floats) -> Floats:
        """The mean of the values whose time falls in each segment, or NaN."""
        if not len(self):
            return np.zeros(0)
        index = np.searchsorted(self.start_s, time_s, "right") - 1
        inside = (index >= 0) & (time_s < self.start_s[index] + SEGMENT_S)
        return _means(index[inside], values[inside], len(self))


def segments_of(series: Series, coverage_percent: float) -> Segments:
    """They start anew after each gap. An interval belongs where its closing beat falls."""
    steps = (series.end_s - series.opened_s + 1e-7) // SEGMENT_S
    start_s = series.opened_s + steps * SEGMENT_S
    opens = np.diff(start_s, prepend=-np.inf) > 0
    index = np.cumsum(opens) - 1
    count, total_ms = np.bincount(index), np.bincount(index, series.nn_ms)
    mean_ms = total_ms / count
    squares_ms2 = np.bincount(index, (series.nn_ms - mean_ms[index]) ** 2)
    sdnn_ms = np.sqrt(squares_ms2 / np.maximum(count - 1, 1))
    paired = series.adjacent & ~opens[1:]
    changes_ms2 = np.diff(series.nn_ms)[paired] ** 2
    rmssd_ms = np.sqrt(_means(index[1:][paired], changes_ms2, len(count), FEWEST_INTERVALS - 1))
    kept = (total_ms / 1000 >= coverage_percent / 100 * SEGMENT_S) & (count >= FEWEST_INTERVALS)
    return Segments(start_s[opens][kept], count[kept], mean_ms[kept], sdnn_ms[kept], rmssd_ms[kept])


def _means(index: Ints, values: Floats, length: int, fewest: int = 1) -> Floats:
    count = np.bincount(index, minlength=length)
    return np.bincount(index, values, length) / np.where(count >= fewest, count, np.nan)

"""The histogram of NN intervals, the triangular index and TINN."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Floats, Ints

from .series import ROUNDING_MS, Values

BIN_MS = 1000 / 128
_FEWEST_INTERVALS = 200


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bin k counts from k × `BIN_MS`. `corners` are the bins of the triangle's feet and apex."""

    counts: Ints
    corners: tuple[int, int, int]

    def values(self) -> Values:
        if (count := int(self.counts.sum())) < _FEWEST_INTERVALS:
            reason = f"{count} of the {_FEWEST_INTERVALS} NN intervals needed"
            return {"triangular_index": reason, "tinn": reason}
        left, apex, right = self.corners
        return {"triangular_index": count / self.counts[apex], "tinn": (right - left) * BIN_MS}


def histogram_of(nn_ms: Floats) -> Histogram:
    counts = np.bincount(_bins(nn_ms))
    apex = int(counts.argmax())
    left, right = _best_reach(counts[apex::-1]), _best_reach(np.pad(counts[apex:], (0, apex)))
    return Histogram(counts, (apex - left, apex, apex + right))


def _bins(nn_ms: Floats) -> Ints:
    # Intervals timed at 128 Hz lie on the edges. Once a file has rounded them to milliseconds
    # they fall to either side, which would empty some bins and double others.
    nearest = np.rint(nn_ms / BIN_MS)
    on_edges = np.mean(np.abs(nn_ms - nearest * BIN_MS) < 1) > 0.99
    return (nearest if on_edges else (nn_ms + ROUNDING_MS) // BIN_MS).astype(np.int64)


def _best_reach(flank: Ints) -> int:
    """After how many bins the least-squares line from `flank[0]` reaches zero, and stays there."""
    height, counts = float(flank[0]), flank[1:].astype(float)
    reach = np.arange(1.0, len(flank))
    # The squared error, less the sum of squared counts, which is the same for every reach.
    line_squared = height**2 * (reach - 1) * (2 * reach - 1) / (6 * reach)
    line_by_counts = height * (np.cumsum(counts) - np.cumsum(reach * counts) / reach)
    return int(np.argmin(line_squared - 2 * line_by_counts)) + 1

"""Delay embedding, and how many steps each point takes to come back."""

import math
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.deferred import kernels
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.errors import NotComputableError

LONGEST_RETURN = 800
_RECURRING_SHARE = 0.8
_SAMPLE_STRIDE = 29


@dataclass(frozen=True)
class Embedding:
    """`dimension` coordinates, `tau` samples apart."""

    tau: int
    dimension: int

    @property
    def offsets(self) -> tuple[int, ...]:
        return tuple(range(0, self.tau * self.dimension, self.tau))

    def points(self, series: Floats) -> Floats:
        count = len(series) - self.offsets[-1]
        return np.column_stack([series[offset : offset + count] for offset in self.offsets])


def automatic_epsilon(series: Floats, embedding: Embedding) -> float:
    """The radius within which 80 % of the points recur, to four significant digits.

    A bisection would converge on this quantile of the nearest returns; this finds it directly.
    """

    def quantile(share: float, stride: int, enough: float) -> float:
        squares = kernels.nearest_returns(series, embedding.offsets, LONGEST_RETURN, stride, enough)
        rank = int(share * len(squares))
        return float(np.partition(squares, rank)[rank])

    # Distances below the quantile need not be exact, so a sample suggests where to stop early.
    enough = quantile(_RECURRING_SHARE - 0.1, _SAMPLE_STRIDE, 0.0)
    square = quantile(_RECURRING_SHARE, 1, enough)
    epsilon = math.sqrt(square if square > enough else quantile(_RECURRING_SHARE, 1, 0.0))
    if epsilon < 1e-6:
        raise NotComputableError("the signal repeats exactly, which no recorded ECG does")
    return float(f"{epsilon:.4g}")


def recurrence_times(series: Floats, embedding: Embedding, epsilon: float) -> Ints:
    """For each embedded point of a series in [0, 1], its first return; 0 if it has none."""
    return np.asarray(
        kernels.first_returns(series, embedding.offsets, float(epsilon), LONGEST_RETURN)
    )


def recurrence_histogram(times: Ints) -> Ints:
    """How many points return after each number of steps, which is the index."""
    counts = np.bincount(times, minlength=LONGEST_RETURN + 1)
    counts[0] = 0
    return counts

"""Peaks of the recurrence histogram, and how unstable the orbit behind each one is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrvviewer.analyses.deferred import ndimage, signal, spatial
from hrvviewer.analyses.upo.recurrence import (
    Embedding,
    automatic_epsilon,
    recurrence_histogram,
    recurrence_times,
)
from hrvviewer.model.arrays import Floats, Ints

_SMOOTHING_STEPS = 4
_SHORTEST_PERIOD = 10
_LEAST_PROMINENCE = 0.1
_LEAST_AREA = 0.02
_FITTED_POINTS = 200
_NEIGHBOURS = 20


@dataclass(frozen=True)
class Peak:
    """`m` is its top, and `first` to `stop` its extent, in steps. Weights sum to 100."""

    m: int
    first: int
    stop: int
    weight: float


@dataclass(frozen=True, eq=False)
class Recurrences:
    """When each point of an embedded series first returns, and the peaks that this gives."""

    series: Floats
    embedding: Embedding
    epsilon: float
    times: Ints
    counts: Ints

    @cached_property
    def _shape(self) -> tuple[Floats, tuple[Peak, ...]]:
        return find_peaks(self.counts)

    @property
    def smoothed(self) -> Floats:
        """NaN over the peak at the origin, which is not an orbit."""
        return self._shape[0]

    @property
    def peaks(self) -> tuple[Peak, ...]:
        return self._shape[1]

    @property
    def strongest(self) -> Peak | None:
        return max(self.peaks, key=lambda peak: peak.weight, default=None)

    def points_on(self, peak: Peak) -> Ints:
        return np.flatnonzero((self.times >= peak.first) & (self.times < peak.stop))


def find_recurrences(series: Floats, embedding: Embedding, epsilon: float | None) -> Recurrences:
    epsilon = epsilon or automatic_epsilon(series, embedding)
    times = recurrence_times(series, embedding, epsilon)
    return Recurrences(series, embedding, epsilon, times, recurrence_histogram(times))


def find_peaks(counts: Ints) -> tuple[Floats, tuple[Peak, ...]]:
    """The smoothed histogram beyond the peak at the origin, and its dominant peaks."""
    smoothed = ndimage.gaussian_filter1d(counts.astype(float), _SMOOTHING_STEPS, mode="constant")
    slope = np.diff(smoothed)
    not_falling = np.append(np.flatnonzero(slope >= 0), len(smoothed))
    not_rising = np.append(-1, np.flatnonzero(slope <= 0))

    origin = np.argmax(smoothed[:_SHORTEST_PERIOD])
    first = max(int(not_falling[not_falling.searchsorted(origin)]), _SHORTEST_PERIOD)
    smoothed[:first] = 0
    tops, shape = signal.find_peaks(smoothed, prominence=0, plateau_size=1)
    starts = (not_rising[not_rising.searchsorted(shape["left_edges"]) - 1] + 1).clip(first)
    stops = not_falling[not_falling.searchsorted(shape["right_edges"])]
    area_before, count_before = (np.append(0, column.cumsum()) for column in (smoothed, counts))
    areas = area_before[stops] - area_before[starts]
    kept = (
        (tops > first)
        & (shape["prominences"] >= _LEAST_PROMINENCE * smoothed[tops])
        & (areas >= _LEAST_AREA * area_before[-1])
        & (count_before[stops] > count_before[starts])
    )
    weights = 100 * areas[kept] / (areas[kept].sum() or 1)
    columns = (column.tolist() for column in (tops[kept], starts[kept], stops[kept], weights))
    smoothed[:first] = np.nan
    return smoothed, tuple(Peak(*fields) for fields in zip(*columns, strict=True))


def eigenvalues(recurrences: Recurrences, ball_radius: float | None = None) -> list[float | None]:
    """For each peak, the mean largest |eigenvalue| of the local map over one period.

    The map is fitted over each point's own return time, on the 20 points nearest to it or on
    all within `ball_radius`. None where no point has enough neighbours.
    """
    points = recurrences.embedding.points(recurrences.series)
    means: list[float | None] = []
    for peak in recurrences.peaks:
        # Only points with a future one period on can be neighbours.
        tree = spatial.KDTree(points[: -peak.stop])
        candidates = recurrences.points_on(peak)
        spread = np.linspace(0, len(candidates) - 1, min(len(candidates), _FITTED_POINTS))
        chosen = candidates[spread.astype(int)]
        periods = recurrences.times[chosen]
        if ball_radius is None:
            groups = [(tree.query(points[chosen], _NEIGHBOURS)[1], periods[:, None])]
        else:
            balls = zip(tree.query_ball_point(points[chosen], ball_radius), periods, strict=True)
            groups = [
                (np.array([near]), m) for near, m in balls if len(near) > 2 * points.shape[1] + 1
            ]
        largest = [_largest_eigenvalues(points[near], points[near + m]) for near, m in groups]
        mean = float(np.concatenate(largest).mean()) if largest else 0.0
        means.append(mean or None)
    return means


def _largest_eigenvalues(before: Floats, after: Floats) -> Floats:
    """Of the least-squares affine map for each stack of points."""
    before, after = (points - points.mean(axis=1, keepdims=True) for points in (before, after))
    return np.asarray(np.abs(np.linalg.eigvals(np.linalg.pinv(before) @ after)).max(axis=1))


def exponent_bits_per_s(eigenvalue: float, period_s: float) -> float:
    return math.log2(eigenvalue) / period_s


def lyapunov_bits_per_s(
    peaks: tuple[Peak, ...], values: list[float | None], step_s: float
) -> float | None:
    """The weighted mean of the orbits' exponents; None unless every orbit has one."""
    if not peaks or None in values:
        return None
    return sum(
        peak.weight / 100 * exponent_bits_per_s(value, peak.m * step_s)
        for peak, value in zip(peaks, values, strict=True)
        if value
    )

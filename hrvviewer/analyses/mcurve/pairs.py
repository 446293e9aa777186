"""Pairs of adjacent intervals, and the two filters that choose among them."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.deferred import csgraph, sparse, spatial
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import Beats
from hrvviewer.model.intervals import Intervals, between_normal_beats

FILTERS = ("labels", "dbscan")
_NORMAL_RR_S = (0.3, 2.0)
_LARGEST_CHANGE = 0.2
_CLUSTER_RADIUS_MS = 20.0
_CLUSTER_POINTS = 20
_FINEST_CLUSTER_GRID_MS = 4.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """`time_s` is the time of the beat between the two intervals."""

    first_s: Floats
    second_s: Floats
    time_s: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, chosen: Flags) -> "Pairs":
        return Pairs(self.first_s[chosen], self.second_s[chosen], self.time_s[chosen])

    @property
    def mean_s(self) -> Floats:
        return (self.first_s + self.second_s) / 2

    @property
    def rate_bpm(self) -> Floats:
        return 60 / self.mean_s

    @property
    def change_ms(self) -> Floats:
        return 1000 * (self.second_s - self.first_s)


def filter_pairs(intervals: Intervals, beats: Beats, method: str) -> tuple[Pairs, Pairs]:
    """The usable pairs that the filter keeps, and those that it rejects."""

    def both(flags: Flags) -> Flags:
        return flags[:-1] & flags[1:]

    rr_s = intervals.rr_s
    usable = both(intervals.usable & intervals.in_scope)
    pairs = Pairs(rr_s[:-1], rr_s[1:], intervals.end_s[:-1])[usable]
    if method == "dbscan":
        points_ms = 1000 * np.column_stack([pairs.first_s, pairs.second_s])
        kept = largest_cluster(points_ms, 1000 * beats.resolution_s)
    else:
        normal = (rr_s >= _NORMAL_RR_S[0]) & (rr_s <= _NORMAL_RR_S[1]) & ~intervals.in_af
        normal &= between_normal_beats(beats, intervals)
        smooth = np.abs(pairs.second_s - pairs.first_s) < _LARGEST_CHANGE * pairs.mean_s
        kept = both(normal)[usable] & smooth
    return pairs[kept], pairs[~kept]


def distinct_cells(points: Floats, steps: tuple[float, float]) -> tuple[Ints, Ints, Ints]:
    """Snap 2D points to a grid: the first point of each cell, each point's cell, and the counts."""
    column, row = np.rint(points / steps).astype(np.int64).T
    _, first, cell, counts = np.unique(
        (column << 32) + row, return_index=True, return_inverse=True, return_counts=True
    )
    return first, cell, counts


def largest_cluster(points_ms: Floats, resolution_ms: float) -> Flags:
    """DBSCAN. Sampled intervals repeat, so it runs on the distinct values and their counts."""
    if not len(points_ms):
        return np.zeros(0, dtype=bool)
    step_ms = max(resolution_ms, _FINEST_CLUSTER_GRID_MS)
    first, cell, counts = distinct_cells(points_ms, (step_ms, step_ms))
    tree = spatial.KDTree(np.rint(points_ms[first] / step_ms) * step_ms)
    a, b = tree.query_pairs(_CLUSTER_RADIUS_MS + 1e-6, output_type="ndarray").T
    near = sparse.csr_array((np.ones(len(a)), (a, b)), shape=(len(first), len(first)))
    near = near + near.T
    core = np.flatnonzero(counts + near @ counts >= _CLUSTER_POINTS)
    if not len(core):
        return np.zeros(len(points_ms), dtype=bool)
    _, cluster = csgraph.connected_components(near[core][:, core], directed=False)
    inside = np.zeros(len(first))
    inside[core[cluster == np.argmax(np.bincount(cluster, counts[core]))]] = 1
    return np.asarray(inside + near @ inside > 0)[cell]

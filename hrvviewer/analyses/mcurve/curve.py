"""The RMS of successive differences in bins of heart rate."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.bootstrap import INTERVAL_QUANTILES, assign_blocks, resampled_ratios
from hrvviewer.analyses.mcurve.pairs import Pairs, filter_pairs
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.intervals import Intervals

FEWEST_PAIRS = 50
REFERENCE_RATE_BPM = 80
_BINS = 320
_MOMENT_S = 300.0
_FEWEST_MOMENT_PAIRS = 100


@dataclass(frozen=True, eq=False)
class MCurve:
    """The bins that hold enough pairs, with their 95 % band.

    `pairs` is fractional, because a pair is shared among the bins its true rate may lie in.
    """

    rate_bpm: Floats
    rmssd_ms: Floats
    low_ms: Floats
    high_ms: Floats
    pairs: Floats
    pairs_at_80: float
    kept: Pairs
    rejected: Pairs

    def at_80(self, column: Floats) -> float | str:
        """A column's value at 80 bpm, or why there is none."""
        if len(found := column[self.rate_bpm == REFERENCE_RATE_BPM]):
            return float(found[0])
        return f"{int(self.pairs_at_80 + 1e-6)} of the {FEWEST_PAIRS} pairs needed at 80 bpm"

    @property
    def hrv80_ms(self) -> float | str:
        return self.at_80(self.rmssd_ms)

    def drawn(self, column: Floats) -> tuple[Floats, Floats]:
        """A column at every whole rate, NaN in empty bins so that no line bridges them."""
        every_bpm = np.arange(self.rate_bpm[0], self.rate_bpm[-1] + 1)
        values = np.full(len(every_bpm), np.nan)
        values[np.isin(every_bpm, self.rate_bpm)] = column
        return every_bpm, values


def mcurve_of(study: Study, method: str) -> MCurve:
    def compute() -> MCurve:
        kept, rejected = filter_pairs(study.intervals, study.beats, method)
        try:
            return build_curve(kept, rejected, study.beats.resolution_s)
        except NotComputableError as error:
            raise NotComputableError(f"{error}{_main_obstacle(study.intervals)}") from None

    return study.memo.get("mcurve", method, compute)


def _main_obstacle(intervals: Intervals) -> str:
    for applies, obstacle in (
        (intervals.in_af, "in AF"),
        (intervals.closing_label == BeatClass.P, "paced"),
    ):
        if 2 * np.sum(applies & intervals.in_scope) > np.sum(intervals.in_scope):
            return f"; most beats are {obstacle}"
    return ""


def build_curve(kept: Pairs, rejected: Pairs, resolution_s: float) -> MCurve:
    too_few = NotComputableError(
        f"no heart rate has the {FEWEST_PAIRS} pairs of intervals needed "
        f"({len(kept):,} of {len(kept) + len(rejected):,} usable pairs pass the filter)"
    )
    if len(kept) < FEWEST_PAIRS:
        raise too_few
    weights, squares_ms2 = _sums_by_block_and_bin(kept, resolution_s)
    pairs = weights.sum(axis=0)
    filled = pairs >= FEWEST_PAIRS - 1e-6
    if not filled.any():
        raise too_few
    resampled_ms2 = resampled_ratios(squares_ms2[:, filled], weights[:, filled], seed=0)
    low_ms, high_ms = np.sqrt(np.nanquantile(resampled_ms2, INTERVAL_QUANTILES, axis=0))
    return MCurve(
        rate_bpm=np.flatnonzero(filled).astype(float),
        rmssd_ms=np.sqrt(squares_ms2.sum(axis=0)[filled] / pairs[filled]),
        low_ms=low_ms,
        high_ms=high_ms,
        pairs=pairs[filled],
        pairs_at_80=float(pairs[REFERENCE_RATE_BPM]),
        kept=kept,
        rejected=rejected,
    )


def _sums_by_block_and_bin(pairs: Pairs, resolution_s: float) -> tuple[Floats, Floats]:
    """Each pair's mean is spread over ±½ sample; otherwise sampling leaves some bins empty."""
    half_s = min(resolution_s, 0.05) / 2
    shortest_s, longest_s = pairs.mean_s - half_s, pairs.mean_s + half_s
    slowest = np.rint(60 / longest_s).astype(np.int64)
    reach = np.rint(60 / shortest_s).astype(np.int64) - slowest
    block, square_ms2 = assign_blocks(pairs.time_s), pairs.change_ms**2
    size = (int(block[-1]) + 1) * _BINS
    weights, squares_ms2 = np.zeros(size), np.zeros(size)
    for step in range(int(reach.max()) + 1):
        chosen = np.flatnonzero(reach >= step)
        rate_bpm = slowest[chosen] + step
        upper_s = np.minimum(longest_s[chosen], 60 / (rate_bpm - 0.5))
        share = (upper_s - np.maximum(shortest_s[chosen], 60 / (rate_bpm + 0.5))) / (2 * half_s)
        cell = block[chosen] * _BINS + rate_bpm
        weights += np.bincount(cell, share.clip(0), size)
        squares_ms2 += np.bincount(cell, share.clip(0) * square_ms2[chosen], size)
    return weights.reshape(-1, _BINS), squares_ms2.reshape(-1, _BINS)


def momentary_hrv(curve: MCurve) -> tuple[Floats, Floats]:
    """The middle of each five minutes, and its variability in % of what the curve expects.

    NaN where fewer than 100 pairs lie at rates that the curve covers.
    """
    expected_ms = np.zeros(_BINS)
    expected_ms[curve.rate_bpm.astype(int)] = curve.rmssd_ms
    pair_expected_ms = expected_ms[np.rint(curve.kept.rate_bpm).astype(int)]
    covered = pair_expected_ms > 0
    moment = (curve.kept.time_s[covered] // _MOMENT_S).astype(np.int64)
    counts = np.bincount(moment)
    totals = np.bincount(moment, (curve.kept.change_ms[covered] / pair_expected_ms[covered]) ** 2)
    relative = np.sqrt(totals / np.where(counts >= _FEWEST_MOMENT_PAIRS, counts, np.nan))
    return (np.arange(len(counts)) + 0.5) * _MOMENT_S, 100 * relative

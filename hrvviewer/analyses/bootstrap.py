"""Block bootstrap. Neighbouring beats are alike, so whole stretches of time are resampled."""

import numpy as np

from hrvviewer.model.arrays import Floats, Ints

RESAMPLES = 1000
INTERVAL_QUANTILES = (0.025, 0.975)
_BLOCK_S = 300.0
_FEWEST_BLOCKS = 20


def assign_blocks(time_s: Floats) -> Ints:
    """Number the occupied five-minute blocks; shorter ones, to get 20, in a short recording."""
    block_s = min(_BLOCK_S, max(float(np.ptp(time_s)) / _FEWEST_BLOCKS, 1.0))
    block = ((time_s - time_s[0]) // block_s).astype(np.int64)
    return np.cumsum(np.diff(block, prepend=0) > 0)


def resampled_ratios(numerators: Floats, denominators: Floats, seed: int) -> Floats:
    """For sums by block (rows), the ratio of their totals in each resample; NaN for 0/0."""
    blocks = len(numerators)
    draws = np.random.default_rng(seed).multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES)
    totals = draws.astype(float) @ denominators
    return np.asarray((draws.astype(float) @ numerators) / np.where(totals > 0, totals, np.nan))

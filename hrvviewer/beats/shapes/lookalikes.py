"""What the beats of one shape have in common over half an hour, however they were aligned."""

from functools import reduce

import numpy as np

from hrvviewer.model.arrays import Flags, Floats

OUTLINE_SAMPLES = 24
_QRS = slice(2, 16)
_CENTRING = np.eye(_QRS.stop - _QRS.start, dtype=np.float32) - 1 / (_QRS.stop - _QRS.start)
_BLOCK, _REACH = 1024, 1024
_COMMON, _RARE = 96, 96
_LAGS, _UNCHANGED = (1, 3, 8), 0.85


def among_lookalikes(
    outline: Floats, rarity: Floats, traits: Floats, strictness: float = 20.0
) -> Floats:
    """For each beat, the mean `traits` (beat, trait) of those like it, and the log of their share.

    A sample of the beats around stands for them all. `rarity`, from 0 to 1, favours odd ones.
    """
    pooled = np.empty((len(outline), traits.shape[1] + 1), dtype=np.float32)
    for start in range(0, len(outline), _BLOCK):
        near = slice(max(start - _REACH, 0), start + _BLOCK + _REACH)
        odds = rarity[near].astype(float).clip(1e-6)
        chance = np.minimum(_COMMON / len(odds) + _RARE * odds / odds.sum(), 1)
        drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
        others = outline[near][drawn]
        shapes = _unit_qrs(outline[start : start + _BLOCK], 0)
        likeness = reduce(np.maximum, (shapes @ _unit_qrs(others, lag).T for lag in (-1, 0, 1)))
        kinship = np.exp(strictness * (likeness - 1))
        values = np.column_stack([traits[near][drawn], np.ones(len(drawn))]) / chance[drawn, None]
        # A beat is its own lookalike, drawn or not.
        sums = kinship @ values.astype(np.float32)
        sums += np.column_stack([traits[start : start + _BLOCK], np.ones(len(shapes))])
        pooled[start : start + _BLOCK, :-1] = sums[:, :-1] / sums[:, -1:]
        pooled[start : start + _BLOCK, -1] = np.log(sums[:, -1] / len(odds))
    return pooled


def unchanging_shape(outline: Floats) -> Flags:
    """Whether each beat is like the one before, and like those a little further back."""
    alike = np.ones(len(outline), dtype=bool)
    for start in range(0, len(outline), _BLOCK):
        first = max(start - _LAGS[-1], 0)
        shapes = _unit_qrs(outline[first : start + _BLOCK], 0)
        own = np.arange(start - first, len(shapes))
        for lag in _LAGS:
            likeness = (shapes[own] * shapes[(own - lag).clip(0)]).sum(axis=1)
            alike[start : start + _BLOCK] &= likeness > _UNCHANGED
    return alike


def _unit_qrs(outline: Floats, shift: int) -> Floats:
    waves = outline.reshape(-1, OUTLINE_SAMPLES)[:, _QRS.start + shift : _QRS.stop + shift]
    waves = (waves.astype(np.float32) @ _CENTRING).reshape(len(outline), -1)
    return np.asarray(waves / (np.sqrt(np.einsum("bs,bs->b", waves, waves))[:, None] + 1e-6))

"""The class of each complex, from its looks, its timing and those of its neighbours."""

from pathlib import Path

import numpy as np

from hrvviewer.beats.networks.definitions import CLASS_COMMITTEE, CLASS_REACH_BEATS, class_network
from hrvviewer.beats.networks.layers import in_blocks, softmax
from hrvviewer.beats.networks.onnx_layers import compiled
from hrvviewer.beats.rhythms.fibrillation import af_probability, interval_features, plausible
from hrvviewer.beats.shapes.lookalikes import among_lookalikes
from hrvviewer.beats.survey import Complexes
from hrvviewer.model.arrays import Floats, moving_quantile, moving_sum

_BLOCK_BEATS = 16
_REACH_BLOCKS = 48
# Rows of the scan's features, and of those of timing.
_VENTRICULAR, _USUAL_P, _EARLY = 2, 7, 11


def class_features(complexes: Complexes, models: Path | None = None) -> Floats:
    """(feature, beat), for two complexes or more."""
    rr_s = np.diff(complexes.time_s)
    rr_s = np.where(plausible(rr_s), rr_s, moving_quantile(rr_s, 8).clip(0.3, 2))
    log_rr = np.log(rr_s)
    # Where half the beats are premature the median is no sinus interval, but a pair's mean is near.
    pair = np.log((rr_s + np.append(rr_s[0], rr_s[:-1])) / 2)
    usuals = [
        moving_quantile(pair, 5),
        moving_quantile(pair, 30),
        moving_quantile(log_rr, 20, 0.75),
    ]
    unrest = moving_quantile(np.abs(np.diff(log_rr, prepend=log_rr[0])), 20, 0.4) + 0.01
    step = log_rr - np.append(log_rr[0], log_rr[:-1])
    timing = [
        *interval_features(rr_s),
        *(np.tanh(4 * (log_rr - usual)) for usual in usuals),
        np.tanh(0.15 * step / unrest),
        np.tanh(0.15 * (log_rr - usuals[0]) / unrest),
        np.log(unrest) + 3,
        moving_sum(np.abs(step), 20) / 4,
        2 * log_rr + 0.6,
        af_probability(rr_s, models),
    ]
    by_interval = np.stack(timing, dtype=np.float16, casting="same_kind")
    del timing, usuals, pair, unrest, step
    closing, opening = np.pad(by_interval, [(0, 0), (1, 0)]), np.pad(by_interval, [(0, 0), (0, 1)])
    strangeness, own = _strangeness(complexes), complexes.features.T
    ventricular = np.exp(3 * (own[_VENTRICULAR].astype(np.float32) - 1))
    traits = [2 * ventricular, 2 * own[_USUAL_P], closing[_EARLY], opening[_EARLY], strangeness[0]]
    alike = among_lookalikes(complexes.outline, 1 - complexes.normality, np.column_stack(traits)).T
    alike[-1] = alike[-1] / 3 + 1
    return np.concatenate([strangeness, own, closing, opening[1:5], alike.astype(np.float16)])


def _strangeness(complexes: Complexes) -> Floats:
    """How far each shape lies from the usual one of the surrounding 20 minutes or so.

    A long ventricular run becomes the normal beat of its own minute, but not of these.
    """
    count, width = complexes.outline.shape
    padding = -count % _BLOCK_BEATS
    blocks = np.pad(complexes.outline, [(0, padding), (0, 0)]).reshape(-1, _BLOCK_BEATS, width)
    weight = np.pad(complexes.normality, (0, padding)).reshape(-1, 1, _BLOCK_BEATS)
    pieces = [slice(at, at + 1024) for at in range(0, len(blocks), 1024)]
    sums = np.concatenate([weight[at] @ blocks[at].astype(np.float32) for at in pieces])[:, 0]
    usual = moving_sum(sums, _REACH_BLOCKS) / moving_sum(weight.sum(axis=2), _REACH_BLOCKS)
    rows = []
    for at in pieces:
        own, theirs = blocks[at].astype(np.float32), usual[at, :, None].astype(np.float32)
        own_size, their_size = np.linalg.norm(own, axis=2), np.linalg.norm(theirs, axis=1)
        likeness = (own @ theirs)[..., 0] / (own_size * their_size + 1e-6)
        growth = np.log((own_size + 0.05) / (their_size + 0.05))
        rows.append([(np.log(1.02 - likeness) / 2 + 1).ravel(), growth.ravel()])
    return np.concatenate(rows, axis=1)[:, :count].astype(np.float16)


def class_chances(features: Floats, models: Path | None = None) -> Floats:
    """(class, beat), by `FINAL_CLASSES`."""
    committee = [compiled(class_network, name, len(features), models) for name in CLASS_COMMITTEE]

    def chances(block: Floats) -> Floats:
        return np.asarray(np.mean([softmax(one(block)[0], 0) for one in committee], axis=0))

    return in_blocks(chances, features, CLASS_REACH_BEATS)

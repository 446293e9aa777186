"""How likely each beat's label is to be wrong."""

import numpy as np

from hrvviewer.analyses.deferred import spatial
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats, read_only
from hrvviewer.model.beats import Beats
from hrvviewer.model.progress import Progress

_NEIGHBOURS = 15
_BLOCK_BEATS = 4096
# The three intervals up to a beat, and the two after it.
_WINDOW = np.arange(-3, 2)
_RR_RANGE_S = (0.15, 4.0)
# In log odds: a logistic regression on the wrong labels of mitdb and svdb, rounded.
_MAP_SAY, _BASE, _WITHOUT_ECG = 2.2, -0.8, -3.0


def doubt_of(study: Study, progress: Progress | None = None) -> Floats:
    """From 0 to 1 for each of `study.beats`, and 0 for those that the physician has set.

    It joins the classifier's own doubt, that of the beats of like shape, and the labels of the
    nearest beats in the map. Without an ECG it rests on the map alone.
    """

    def compute() -> Floats:
        beats, odds = study.beats, study.recording.label_odds
        against = np.full(len(beats), _WITHOUT_ECG)
        if odds:  # A beat at which the engine saw no complex is an even bet.
            against = np.nan_to_num(odds.against(beats.time_s, beats.label))
        against += _MAP_SAY * _outvoted(beats, progress or Progress()) + _BASE
        doubt = 1 / (1 + np.exp(-against))
        return read_only(doubt if beats.corrected is None else doubt * ~beats.corrected)

    return study.memo.get("doubt", None, compute)


def _outvoted(beats: Beats, progress: Progress) -> Floats:
    """The share of each beat's neighbours in the map, within an hour or so, with another label."""
    shares, rr_s = np.zeros(len(beats)), np.diff(beats.time_s).clip(*_RR_RANGE_S)
    if len(beats) <= _NEIGHBOURS:
        return shares
    for block in np.array_split(np.arange(len(beats)), -(-len(beats) // _BLOCK_BEATS)):
        progress.report(block[0] / len(beats))
        windows = np.take(rr_s, block[:, None] + _WINDOW, mode="clip")
        windows /= windows.mean(axis=1, keepdims=True)
        tree = spatial.KDTree(windows)
        nearest, label = tree.query(windows, _NEIGHBOURS + 1)[1], beats.label[block]
        shares[block] = (label[nearest] != label[:, None]).sum(axis=1) / _NEIGHBOURS
    return shares.clip(max=1)

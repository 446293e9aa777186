"""Read the shapes of chosen beats, and part a template in two where they differ most."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ, read_stretch
from hrvviewer.beats.shapes.morphology import waves_at
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead

_PIECE_S = 120
_BEFORE, _AFTER = 14, 26
_LEADS = 3
_ROUNDS = 12


def shapes_at(leads: Sequence[Lead], time_s: Floats, progress: Progress) -> Floats:
    """A row of length 1 for each of the ascending times: the QRS in the first leads."""
    piece, firsts = np.unique(time_s // _PIECE_S, return_index=True)
    rows = []
    for done, (number, at_s) in enumerate(zip(piece, np.split(time_s, firsts[1:]), strict=True)):
        progress.report(done / len(piece))
        start_s, end_s = int(number) * _PIECE_S - 1, int(number + 1) * _PIECE_S + 1
        signal_mv = np.stack([read_stretch(x, start_s, end_s).values_mv for x in leads[:_LEADS]])
        waves_mv = waves_at(signal_mv, (at_s - start_s) * RATE_HZ, _BEFORE, _AFTER)[..., ::2]
        rows.append((waves_mv - waves_mv.mean(axis=2, keepdims=True)).reshape(len(at_s), -1))
    shapes = np.concatenate(rows)
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9))


def smaller_half(leads: Sequence[Lead], time_s: Floats, progress: Progress) -> Flags:
    """Which beats belong to the smaller of two groups, by two-means on their waves."""
    shapes = shapes_at(leads, time_s, progress)
    shapes -= shapes.mean(axis=0)
    side = shapes @ np.linalg.eigh(shapes.T @ shapes)[1][:, -1] > 0
    for _ in range(_ROUNDS):
        if side.all() or not side.any():
            break
        first, second = shapes[side].mean(axis=0), shapes[~side].mean(axis=0)
        side = shapes @ (first - second) > (first @ first - second @ second) / 2
    return np.asarray(side if side.mean() <= 0.5 else ~side)

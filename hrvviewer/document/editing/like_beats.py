"""The beats that are like one which has just been corrected, and so may be wrong too."""

import numpy as np

from hrvviewer.beats.shapes.splitting import shapes_at
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import CONDUCTED, BeatClass, Beats
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording

_MOST_COMPARED, _USUAL_SAMPLE = 3000, 30
# As logarithms: of the prematurity, of the pause against the coupling, and of the coupling.
_SAME_TIMING = np.array([0.06, 0.12, 0.2])
_LOOSER = 2.5
# In log odds. Normal beats are so many that a loose likeness would sweep thousands along.
_SURER = 0.8
_SAME_SHAPE, _NEARER = 0.93, 0.5


def beats_like(
    recording: Recording, before: Beats, index: int, beat_class: BeatClass, progress: Progress
) -> Flags:
    """Which of `before` share the label, timing and shape that the beat at `index` had there.

    It has since become `beat_class`. Beats that the physician has set are left alone, and so are
    normal beats of which the classifier is much surer.
    """
    former, found = before.label[index], np.zeros(len(before), dtype=bool)
    if former == beat_class or len(before) < 4:
        return found
    by_timing = former in CONDUCTED and beat_class in CONDUCTED
    by_shape = bool(recording.leads) and not by_timing
    timing = _timing(before.time_s)
    reach = _SAME_TIMING * (_LOOSER if by_shape else 1)
    alike = (before.label == former) & (np.abs(timing - timing[index]) < reach).all(axis=1)
    if before.template is not None:
        alike &= before.template == before.template[index]
    if before.corrected is not None:
        alike &= ~before.corrected
    if recording.label_odds and former == BeatClass.N:
        against = np.nan_to_num(recording.label_odds.against(before.time_s, before.label))
        alike &= against > against[index] - _SURER
    alike[index] = False
    others: Ints = np.flatnonzero(alike)
    if by_shape and len(others):
        others = _of_its_shape(recording, before, index, others, progress)
    found[others] = True
    return found


def _timing(time_s: Floats) -> Floats:
    """(beat, trait), by `_SAME_TIMING`."""
    log_rr = np.pad(np.log(np.diff(time_s).clip(0.1)), (2, 1), mode="edge")
    earlier, closing, opening = log_rr[:-2], log_rr[1:-1], log_rr[2:]
    return np.column_stack([closing - earlier, opening - closing, closing])


def _of_its_shape(
    recording: Recording, before: Beats, index: int, others: Ints, progress: Progress
) -> Ints:
    """Those that differ from the normal beats in the way that it does."""

    def nearest(beats: Ints, count: int) -> Ints:
        return beats[np.argsort(np.abs(beats - index), kind="stable")[:count]]

    others = nearest(others, _MOST_COMPARED)
    normal = nearest(np.flatnonzero(before.label == BeatClass.N), _USUAL_SAMPLE)
    read = np.unique(np.concatenate([[index], others, normal]))
    shapes = shapes_at(recording.leads, before.time_s[read], progress)
    own, theirs, usual = (shapes[np.searchsorted(read, beats)] for beats in (index, others, normal))
    alike = theirs @ own > _SAME_SHAPE
    if before.label[index] in CONDUCTED and len(usual):
        oddity = own - (mean := np.median(usual, axis=0))
        alike &= (theirs - mean) @ oddity > (1 - _NEARER / 2) * (oddity @ oddity)
    return np.asarray(others[alike])

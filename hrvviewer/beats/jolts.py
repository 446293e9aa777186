"""Brief swings far beyond the QRS, as when the electrodes are knocked."""

from dataclasses import replace

import numpy as np

from hrvviewer.beats.conditioning import FRAME, FRAME_HZ
from hrvviewer.model.arrays import Flags, Floats, moving_sum, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.spans import Span, SpanKind, covered, merged, overlapping

SWING_LEVELS = (3.2, 5.9)
"""Large, and off the scale: in QRS amplitudes from the baseline. V beats seldom reach 3."""

_SWING_FRAMES = 2
_SETTLING_S = 0.4
_SHORTEST_PAUSE_S = 2.0


def swings(conditioned: Floats, dead: Flags, level: float) -> Floats:
    """Where every live lead reaches `level`, in seconds from the first frame."""
    beyond = np.zeros(dead.shape, dtype=bool)
    for frames, values in zip(beyond, conditioned, strict=True):
        frames[np.flatnonzero(np.abs(values) >= level) // FRAME] = True
        frames[:] = np.convolve(frames, np.ones(2 * _SWING_FRAMES + 1, dtype=bool), mode="same")
    jolted = np.asarray((beyond | dead).all(axis=0) & beyond.any(axis=0))
    return np.asarray(np.column_stack(runs_of(jolted)) / FRAME_HZ)


def with_jolts_marked(beats: Beats, large: Floats, off_scale: Floats) -> Beats:
    """An interval across a large swing is no NN, and a swing off the scale is no V beat.

    A run of V beats may be VT with huge complexes, and stays as it is.
    """
    time_s, rr_s, is_v = beats.time_s, np.diff(beats.time_s), beats.label == BeatClass.V
    in_run = moving_sum(moving_sum(is_v, 1) == 3, 1) > 0
    wide = in_run | (is_v & ~covered(time_s, off_scale))
    wide |= np.isin(beats.label, (BeatClass.F, BeatClass.P))

    def hold(chosen: Flags, stretches: Floats) -> Flags:
        return np.diff(np.searchsorted(time_s[chosen], stretches)).ravel() > 0

    # A wide beat explains its own swing, and that of its T wave.
    explained = hold(wide, large - np.array([_SETTLING_S, 0])) & ~hold(~wide, large)
    jolts = merged(large[~explained] + np.array([-_SETTLING_S, _SETTLING_S]))
    jolted = covered(time_s, jolts) & ~in_run & (is_v | (beats.label == BeatClass.S))
    touched = overlapping(time_s[:-1], time_s[1:], (Span(SpanKind.NOISE, *row) for row in jolts))
    # A long interval may be a pause, which the audit of pauses is to judge.
    marks_s = (time_s[:-1] + rr_s / 2)[touched & (rr_s < _SHORTEST_PAUSE_S)]
    label = np.where(jolted, BeatClass.Q, beats.label).astype(np.uint8)
    return replace(beats, label=label, artefact_marks_s=marks_s)

"""From the network's votes, frame by frame, to P waves and the marks of each beat."""

from enum import IntEnum

import numpy as np

from hrvviewer.beats.conditioning import FRAME_HZ
from hrvviewer.beats.networks.definitions import Atrium, SignalOutput, Wave
from hrvviewer.beats.networks.layers import sigmoid, softmax
from hrvviewer.beats.qrs import count_votes
from hrvviewer.beats.shapes.morphology import running_mean
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.waves import p_wave_before

_FAINTEST_P = 0.2
_NEAREST_P_S = 0.14
_T_FRAMES = 14
_T_SPREAD_S = 0.07
_CONTEXT_S = 45.0


class Mark(IntEnum):
    """The columns that `mark_beats` gives: seconds from the R peak, and then chances."""

    ONSET = 0
    END = 1
    T_END = 2
    T_CONFIDENCE = 3
    NOISE = 4
    AF = 5
    FLUTTER = 6
    VF = 7


def find_p_waves(frames: SignalOutput, alive: Flags) -> Floats:
    """Rows of peak and onset, in seconds from the first frame, and confidence."""
    chance = sigmoid(frames.waves[Wave.P]) * alive
    places = frames.waves[[Wave.P_PEAK, Wave.P_ONSET]]
    times_s, confidence = count_votes(chance, places, _FAINTEST_P, _NEAREST_P_S)
    return np.column_stack([*times_s, confidence])


def mark_beats(frames: SignalOutput, time_s: Floats) -> Floats:
    """(beat, `Mark`)"""
    last = len(frames.qrs) - 1
    near = (np.floor(time_s * FRAME_HZ).astype(int)[:, None] + (0, 1)).clip(0, last)
    say = sigmoid(frames.qrs[near]) + 1e-3
    say /= say.sum(axis=1, keepdims=True)
    onset_s, end_s = (
        (say * (near + frames.waves[place][near])).sum(axis=1) / FRAME_HZ
        for place in (Wave.QRS_ONSET, Wave.QRS_END)
    )
    after = (np.ceil((end_s + 0.04) * FRAME_HZ).astype(int)[:, None] + range(_T_FRAMES)).clip(
        0, last
    )
    vote_s = (after + frames.waves[Wave.T_END][after]) / FRAME_HZ
    chance = sigmoid(frames.waves[Wave.T][after])
    chance *= vote_s < np.append(time_s[1:], np.inf)[:, None]
    best_s = np.take_along_axis(vote_s, chance.argmax(axis=1)[:, None], axis=1)
    t_say = chance**2 * (np.abs(vote_s - best_s) < _T_SPREAD_S) + 1e-9
    t_end_s = (t_say * vote_s).sum(axis=1) / t_say.sum(axis=1)
    # What the atrium does shows before the QRS.
    before = (near[:, :1] - np.arange(6)).clip(0)
    atrium = softmax(frames.atrium[:, before].mean(axis=2), 0)
    return np.column_stack(
        [
            *(mark_s - time_s for mark_s in (onset_s, end_s, t_end_s)),
            chance.max(axis=1),
            sigmoid(frames.noise[:, near[:, 0]].min(axis=0)),
            *atrium[[Atrium.FIBRILLATION, Atrium.FLUTTER]],
            sigmoid(frames.vf[near[:, 0]]),
        ]
    ).astype(np.float32)


def wave_features(time_s: Floats, marks: Floats, p_waves: Floats, normality: Floats) -> Floats:
    """(beat, feature): each beat's P wave and QRS width, beside those of the normal beats."""
    own = p_wave_before(p_waves[:, 0], time_s)
    p_peak_s, _, confidence = np.concatenate([p_waves, np.zeros((1, 3))])[own].T
    lead_s = np.where(own >= 0, time_s + marks[:, Mark.ONSET] - p_peak_s, 0)
    width_s = marks[:, Mark.END] - marks[:, Mark.ONSET]
    traits = np.column_stack([confidence**2 * lead_s, confidence**2, width_s])
    weighted_lead_s, usual_confidence, usual_width_s = running_mean(
        traits, time_s, normality, _CONTEXT_S
    ).T
    change_s = lead_s - weighted_lead_s / (usual_confidence + 1e-4)
    total = np.append(0, np.cumsum(p_waves[:, 2]))[np.searchsorted(p_waves[:, 0], time_s - 0.07)]
    return np.column_stack(
        [
            confidence * np.exp(-((change_s / 0.03) ** 2)),
            confidence * np.tanh(change_s / 0.05),
            confidence,
            (width_s - usual_width_s) / 0.03,
            (width_s - 0.11) / 0.04,
            usual_confidence,
            np.minimum(np.diff(total, prepend=total[0]) - confidence, 2),
            marks[:, [Mark.AF, Mark.FLUTTER, Mark.VF, Mark.T_CONFIDENCE]],
        ]
    )

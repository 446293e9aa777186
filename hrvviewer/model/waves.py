"""The waves of the ECG as columns of arrays: P, the bounds of the QRS, and the end of T."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, nearest_indices, read_only
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.spans import Span, SpanKind, covered, stretches_of

SAME_QRS_S = 0.15
"""A beat and a delineated QRS that are closer are one."""
P_TO_QRS_S = (0.07, 0.55)
"""How long before a beat the peak of the P wave that caused it can lie."""
SEEN = 0.5
"""From this confidence, a wave counts towards a finding."""


@dataclass(frozen=True, eq=False)
class Waves:
    """Times over all leads, from the start of the recording; NaN where a mark cannot be seen.

    They describe the signal and not the labels, so no correction changes them. Which beat a wave
    belongs to is worked out from the beats as they are.

    Attributes
    ----------
    qrs_s, qrs_onset_s, qrs_end_s, t_end_s, qrs_confidence
        An entry for each QRS that was found. The confidence, from 0 to 1, is in its marks.
    p_peak_s, p_onset_s, p_confidence
        An entry for each P wave, conducted or not.
    spike_s
        The pacing spikes.
    """

    qrs_s: Floats
    qrs_onset_s: Floats
    qrs_end_s: Floats
    t_end_s: Floats
    qrs_confidence: Floats
    p_peak_s: Floats
    p_onset_s: Floats
    p_confidence: Floats
    spike_s: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for column in fields(self):
            object.__setattr__(self, column.name, read_only(getattr(self, column.name)))

    def qrs_of(self, time_s: Floats) -> Ints:
        """For each beat time, the index of its QRS, or -1."""
        if not len(self.qrs_s):
            return np.full(len(time_s), -1)
        nearest = nearest_indices(self.qrs_s, time_s)
        return np.where(np.abs(self.qrs_s[nearest] - time_s) <= SAME_QRS_S, nearest, -1)

    def p_wave_of(self, beats: Beats) -> Ints:
        """For each beat, the index of the P wave that leads to it, or -1."""
        return np.where(beats.label == BeatClass.V, -1, p_wave_before(self.p_peak_s, beats.time_s))

    def conducted_p_of(self, beats: Beats, spans: Iterable[Span]) -> Ints:
        """As `p_wave_of`, but in complete block a P wave precedes a beat only by chance."""
        dissociated = covered(beats.time_s, stretches_of(spans, SpanKind.COMPLETE_BLOCK))
        return np.where(dissociated, -1, self.p_wave_of(beats))

    def p_without_beat(self, own: Ints) -> Flags:
        """Which P waves are not among `own`, the indices that the beats have."""
        lone = np.ones(len(self.p_peak_s), dtype=bool)
        lone[own[own >= 0]] = False
        return lone


def p_wave_before(p_peak_s: Floats, time_s: Floats) -> Ints:
    """For each beat, the last P wave since the beat before that could have caused it, or -1."""
    index = np.searchsorted(p_peak_s, time_s - P_TO_QRS_S[0]) - 1
    earliest_s = np.maximum(time_s - P_TO_QRS_S[1], np.append(-np.inf, time_s[:-1])[: len(time_s)])
    return np.where(np.append(p_peak_s, -np.inf)[index] > earliest_s, index, -1)


def entries(column: Floats, index: Ints) -> Floats:
    """The column's values at the indices, and NaN at -1."""
    return np.append(column, np.nan)[index]

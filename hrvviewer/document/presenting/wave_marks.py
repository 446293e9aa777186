"""The waves of a stretch of ECG, as the window and the report mark them."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import BLOCKED, UNREADABLE, SpanKind, covered, stretches_of
from hrvviewer.model.waves import P_TO_QRS_S, SEEN, Waves

_MARGIN_S = 1.0
_PAUSE_S = 2.0


@dataclass(frozen=True)
class PMark:
    """`lone` if it leads to no beat, and `dropped` if that is part of a block or a pause."""

    onset_s: float
    peak_s: float
    confidence: float
    lone: bool
    dropped: bool


@dataclass(frozen=True)
class QrsMark:
    """A time that cannot be seen is NaN."""

    onset_s: float
    end_s: float
    t_end_s: float
    confidence: float


def p_marks(recording: Recording, start_s: float, end_s: float) -> list[PMark]:
    if not (waves := recording.shown_waves):
        return []
    shown = _around(waves.p_peak_s, start_s, end_s)
    peak_s, confidence = waves.p_peak_s[shown], waves.p_confidence[shown]
    spans = [
        s
        for s in recording.spans
        if s.end_s > start_s - _MARGIN_S and s.start_s < end_s + _MARGIN_S
    ]
    lone, in_pause = np.ones((2, len(peak_s)), dtype=bool)
    if beats := recording.beats:
        near = _around(beats.time_s, start_s - _MARGIN_S, end_s + _MARGIN_S)
        own = waves.conducted_p_of(beats.taken(np.arange(near.start, near.stop)), spans)
        lone = waves.p_without_beat(own)[shown]
        if not beats.automatic:
            # A QRS that the file's labels merely lack was conducted all the same.
            seen, labelled = (
                np.diff(np.searchsorted(time_s, np.add.outer(peak_s, P_TO_QRS_S))).ravel()
                for time_s in (waves.qrs_s, beats.time_s)
            )
            lone &= seen <= labelled
        edges_s = np.concatenate([[0], beats.time_s, [recording.duration_s]])
        after = np.searchsorted(beats.time_s, peak_s)
        in_pause = edges_s[after + 1] - edges_s[after] >= _PAUSE_S
    lone &= (confidence >= SEEN) & ~covered(peak_s, stretches_of(spans, SpanKind.AF, *UNREADABLE))
    dropped = lone & (in_pause | covered(peak_s, stretches_of(spans, *BLOCKED)))
    columns = waves.p_onset_s[shown], peak_s, confidence, lone, dropped
    return [PMark(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def qrs_marks(recording: Recording, start_s: float, end_s: float) -> list[QrsMark]:
    """Of the beats as they are: one that was deleted has none."""
    if not ((waves := recording.shown_waves) and (beats := recording.beats)):
        return []
    index = waves.qrs_of(beats.time_s[_around(beats.time_s, start_s, end_s)])
    columns = waves.qrs_onset_s, waves.qrs_end_s, waves.t_end_s, waves.qrs_confidence
    return [QrsMark(*(float(column[at]) for column in columns)) for at in index[index >= 0]]


def spikes_s(waves: Waves, start_s: float, end_s: float) -> list[float]:
    return list(waves.spike_s[_around(waves.spike_s, start_s, end_s)].tolist())


def _around(time_s: Floats, start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(time_s, (start_s - _MARGIN_S, end_s + _MARGIN_S)))

"""Check long intervals against the ECG: a true pause, or beats that the labels missed?"""

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, intervals_between
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import Span, SpanKind

_LONGEST_CHECKED_S = 60.0
_QRS_HALF_WIDTH_S = 0.1
_T_WAVE_END_S = 0.5
_SLOPE_SPAN_S = 0.02
# P waves, flutter waves and baseline noise stay below this share of a QRS slope.
_QUIET_SHARE = 0.3


def confirmed_pauses(recording: Recording) -> tuple[Span, ...]:
    """The intervals over 2.5 s during which every live lead shows signal but no QRS."""
    if not recording.beats or not recording.leads:
        return ()
    intervals = intervals_between(recording.beats, recording.spans)
    long = (intervals.rr_s > LONGEST_UNCONFIRMED_S) & (intervals.rr_s <= _LONGEST_CHECKED_S)
    pauses = []
    for index in np.flatnonzero(long & intervals.clean):
        start_s, end_s = float(intervals.start_s[index]), float(intervals.end_s[index])
        verdicts = [_is_quiet(lead, start_s, end_s) for lead in recording.leads]
        if True in verdicts and False not in verdicts:
            pauses.append(Span(SpanKind.PAUSE, start_s, end_s))
    return tuple(pauses)


def _is_quiet(lead: Lead, start_s: float, end_s: float) -> bool | None:
    """None if the lead cannot tell, because samples are missing or it is dead flat."""
    time_s, values_mv = lead.window(start_s - _QRS_HALF_WIDTH_S, end_s + _QRS_HALF_WIDTH_S)
    inside_mv = values_mv[(time_s > start_s + _T_WAVE_END_S) & (time_s < end_s - _QRS_HALF_WIDTH_S)]
    lag = max(round(_SLOPE_SPAN_S * lead.fs_hz), 1)
    qrs_samples = round(2 * _QRS_HALF_WIDTH_S * lead.fs_hz)
    if qrs_samples <= lag or np.isnan(values_mv).any() or np.ptp(inside_mv) == 0:
        return None

    def steepest_mv(stretch_mv: Floats) -> float:
        return float(np.abs(stretch_mv[lag:] - stretch_mv[:-lag]).max())

    qrs_mv = min(steepest_mv(values_mv[:qrs_samples]), steepest_mv(values_mv[-qrs_samples:]))
    return steepest_mv(inside_mv) < _QUIET_SHARE * qrs_mv

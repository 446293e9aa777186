"""Check long intervals against the ECG: a true pause, or beats that were missed?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.beats.conditioning import without_spikes
from hrvviewer.beats.quality import LONGEST_PAUSE_S
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import Beats
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, intervals_between
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import Span, SpanKind, covered, merged, stretches_of
from hrvviewer.model.waves import Waves

_SHORTEST_AUDITED_S = 1.9
_SHORTEST_SILENCE_S = 3.5
_QRS_HALF_WIDTH_S = 0.1
_T_WAVE_END_S = 0.5
_SLOPE_SPAN_S = 0.024
_P_HALF_WIDTH_S = 0.07
_CLEAR_P, _SLOWEST_P_S = 0.7, 1.5
# Flutter waves and baseline noise stay below this share of a QRS slope.
_QUIET_SHARE = 0.3
_DROWNING_SHARE = 0.7


def confirmed_pauses(recording: Recording) -> tuple[Span, ...]:
    """The intervals over 2.5 s during which every live lead shows signal but no QRS."""
    if not recording.beats or not recording.leads:
        return ()
    leads, beats, spans = recording.leads, recording.beats, recording.spans
    long = _long_intervals(leads, beats, spans, recording.waves, LONGEST_UNCONFIRMED_S)
    return tuple(
        Span(SpanKind.PAUSE, start_s, end_s)
        for start_s, end_s, unrest in long
        if unrest and max(unrest) < _QUIET_SHARE
    )


def with_confirmed_pauses(recording: Recording) -> Recording:
    spans = dict.fromkeys(recording.spans + confirmed_pauses(recording))
    return replace(recording, spans=tuple(spans))


def audit_long_intervals(
    leads: Sequence[Lead], beats: Beats, spans: Sequence[Span], waves: Waves | None = None
) -> list[Span]:
    """For intervals in which the detector found nothing.

    One is a pause if a lead is calm enough to have shown a beat, and noise otherwise.
    """
    found = []
    for start_s, end_s, unrest in _long_intervals(leads, beats, spans, waves, _SHORTEST_AUDITED_S):
        if min(unrest, default=np.inf) > _DROWNING_SHARE:
            inside_s = start_s + _QRS_HALF_WIDTH_S, end_s - _QRS_HALF_WIDTH_S
            found.append(Span(SpanKind.NOISE, *inside_s, suspected=True))
        elif end_s - start_s > LONGEST_UNCONFIRMED_S:
            found.append(Span(SpanKind.PAUSE, start_s, end_s))
    return found


def open_silences(
    leads: Sequence[Lead], beats: Beats, spans: Sequence[Span], waves: Waves | None = None
) -> Iterator[Span]:
    """Calm stretches after a beat that end in noise or with the recording, and so in no beat.

    A patient who faints in a pause often falls, and the noise then hides how it ended.
    """
    if not beats:
        return
    next_s = np.append(beats.time_s[1:], max(lead.duration_s for lead in leads))
    open_ended = np.append(~intervals_between(beats, spans).clean, True)
    for index in np.flatnonzero(open_ended & (next_s - beats.time_s >= _SHORTEST_SILENCE_S)):
        start_s = float(beats.time_s[index])
        latest_s = min(float(next_s[index]) - _T_WAVE_END_S, start_s + LONGEST_PAUSE_S)
        end_s = max(
            _calm_until_s(lead, waves, beats.time_s[: index + 1][-5:], latest_s) for lead in leads
        )
        in_vf = covered(np.array([start_s + _SHORTEST_SILENCE_S]), stretches_of(spans, SpanKind.VF))
        if end_s - start_s >= _SHORTEST_SILENCE_S and not in_vf[0]:
            yield Span(SpanKind.PAUSE, start_s, end_s, suspected=True)


def opening_standstills(beats: Beats, spans: Sequence[Span], waves: Waves) -> Iterator[Span]:
    """P waves alone before the first beat, or before the first after noise."""
    if not beats:
        return
    p_s, listed = waves.p_peak_s, stretches_of(spans, SpanKind.PAUSE)
    for index in np.flatnonzero(np.append(True, ~intervals_between(beats, spans).clean)):
        end_s, before_s = float(beats.time_s[index]), beats.time_s[index - 1] if index else -1
        own_s = np.append(p_s[slice(*np.searchsorted(p_s, (before_s, end_s)))], end_s)
        marching_s = own_s[np.append(0, np.flatnonzero(np.diff(own_s) > _SLOWEST_P_S) + 1)[-1] :]
        start_s = float(marching_s[0])
        if end_s - start_s >= _SHORTEST_SILENCE_S and not covered(marching_s, listed).any():
            yield Span(SpanKind.PAUSE, start_s, end_s, suspected=True)


def _calm_until_s(lead: Lead, waves: Waves | None, last_s: Floats, latest_s: float) -> float:
    """Against the QRS of the last few beats. A missing or dead flat signal is not calm."""
    around = (lead.window(at_s - _QRS_HALF_WIDTH_S, at_s + _QRS_HALF_WIDTH_S) for at_s in last_s)
    qrs_mv, beat_s = np.median([np.ptp(values_mv) for _, values_mv in around]), float(last_s[-1])
    values_mv = _unexplained_mv(
        *_heart(lead, waves).window(beat_s + _T_WAVE_END_S, latest_s), waves
    )
    block = round(lead.fs_hz / 2)
    ranges_mv = np.ptp(values_mv[: len(values_mv) // block * block].reshape(-1, block), axis=1)
    calm = np.append((ranges_mv > 0) & (ranges_mv < _QUIET_SHARE * qrs_mv), False)
    return beat_s + _T_WAVE_END_S + int(calm.argmin()) * block / lead.fs_hz


def _long_intervals(
    leads: Sequence[Lead],
    beats: Beats,
    spans: Sequence[Span],
    waves: Waves | None,
    shortest_s: float,
) -> Iterator[tuple[float, float, list[float]]]:
    """Each with the `_unrest` of the leads that can tell."""
    intervals = intervals_between(beats, spans)
    long = (intervals.rr_s > shortest_s) & (intervals.rr_s <= LONGEST_PAUSE_S + 1)
    for index in np.flatnonzero(long & intervals.clean):
        start_s, end_s = float(intervals.start_s[index]), float(intervals.end_s[index])
        unrest = [_unrest(lead, waves, start_s, end_s) for lead in leads]
        yield start_s, end_s, [share for share in unrest if share is not None]


def _unrest(lead: Lead, waves: Waves | None, start_s: float, end_s: float) -> float | None:
    """The steepest swing between two beats, as a share of theirs.

    None if the lead cannot tell, because samples are missing or it is dead flat.
    """
    time_s, values_mv = _heart(lead, waves).window(
        start_s - _QRS_HALF_WIDTH_S, end_s + _QRS_HALF_WIDTH_S
    )
    inside = (time_s > start_s + _T_WAVE_END_S) & (time_s < end_s - _QRS_HALF_WIDTH_S)
    inside_mv = _unexplained_mv(time_s[inside], values_mv[inside], waves)
    lag = max(round(_SLOPE_SPAN_S * lead.fs_hz), 1)
    qrs_samples = round(2 * _QRS_HALF_WIDTH_S * lead.fs_hz)
    if qrs_samples <= lag or np.isnan(values_mv).any() or np.ptp(inside_mv) == 0:
        return None

    def steepest_mv(stretch_mv: Floats) -> float:
        return float(np.ptp(sliding_window_view(stretch_mv, lag + 1), axis=1).max())

    qrs_mv = min(steepest_mv(values_mv[:qrs_samples]), steepest_mv(values_mv[-qrs_samples:]))
    return steepest_mv(inside_mv) / qrs_mv if qrs_mv else None


def _heart(lead: Lead, waves: Waves | None) -> Lead:
    return without_spikes(lead) if waves and len(waves.spike_s) else lead


def _unexplained_mv(time_s: Floats, values_mv: Floats, waves: Waves | None) -> Floats:
    """The signal bridged over its P waves and pacing spikes, which go on in a standstill."""
    if waves is None or not len(time_s):
        return values_mv
    ends_s = time_s[[0, -1]] + (-_P_HALF_WIDTH_S, _P_HALF_WIDTH_S)
    p_waves = slice(*np.searchsorted(waves.p_peak_s, ends_s))
    p_peak_s = waves.p_peak_s[p_waves][waves.p_confidence[p_waves] > _CLEAR_P]
    at_s = np.append(p_peak_s, waves.spike_s[slice(*np.searchsorted(waves.spike_s, ends_s))])
    rest = ~covered(time_s, merged(at_s[:, None] + (-_P_HALF_WIDTH_S, _P_HALF_WIDTH_S)))
    return np.interp(time_s, time_s[rest], values_mv[rest]) if rest.any() else values_mv

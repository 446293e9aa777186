"""The averaged normal beat of each quarter of a minute, with its wave marks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.averaging.boundaries import refined_s
from hrvviewer.analyses.averaging.sampling import (
    BEAT_REACH_S,
    FEWEST_BEATS,
    known_medians,
    paced_in_ventricle,
    sampled_beats,
    window_edges_s,
)
from hrvviewer.analyses.averaging.t_wave import unclear_t_end
from hrvviewer.analyses.averaging.waveforms import OFFSET_S, Waveforms, waveforms_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats, Ints, read_only
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.measurement import QT_MEMORY_S
from hrvviewer.model.plot import BeatMark, Handle
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.scope import within_ranges
from hrvviewer.model.spans import BLOCKED, NOT_SINUS, SpanKind, covered, overlapping, stretches_of
from hrvviewer.model.wave_corrections import MARK_TITLES, WaveMark, shifts_s
from hrvviewer.model.waves import Waves, entries

_LOWEST_RATE_HZ = 60
_ISOELECTRIC_S = 0.02
_SHORTEST_WAVE_MS = 20
_COLOURS = dict(zip(WaveMark, ("wave_p", "wave_qrs", "wave_qrs", "wave_t"), strict=True))


@dataclass(frozen=True, eq=False)
class AveragedBeats:
    """An entry for each window of about 15 s in the whole recording; NaN where it has no beat.

    Attributes
    ----------
    start_s, end_s, time_s
        The window, and the middle one of its averaged beats.
    count, template
        How many beats were averaged, and their template.
    rr_s, recent_rr_s
        The mean usable interval in the window, and in the minute up to its end, which QT follows.
    in_af, in_scope
        Of the middle beat. A window without one is not in scope.
    offset_s
        The time of each sample from the R peak, at 250 Hz.
    leads, values_mv, error_mv
        For each lead: (window, sample) against the PR segment, and the standard error of each
        window's ST segment. NaN where that lead is unreadable.
    marks_s
        For each `WaveMark`, its time from the R peak, over all leads and with the physician's
        corrections. P onset is NaN in AF, in second or third degree block, and where a physician
        has marked a rhythm that is not sinus.
    found_s
        The same in the single beats, as a median and without corrections.
    t_end_unclear
        The wave is flat or biphasic, or runs into another, and no physician has placed its end.
    """

    start_s: Floats
    end_s: Floats
    time_s: Floats
    count: Ints
    template: Ints
    rr_s: Floats
    recent_rr_s: Floats
    in_af: Flags
    in_scope: Flags
    offset_s: Floats
    leads: tuple[Lead, ...]
    values_mv: tuple[Floats, ...]
    error_mv: tuple[Floats, ...]
    marks_s: Mapping[WaveMark, Floats]
    found_s: Mapping[WaveMark, Floats]
    t_end_unclear: Flags

    def __len__(self) -> int:
        return len(self.start_s)

    def window_at(self, time_s: float) -> int:
        return max(int(np.searchsorted(self.start_s, time_s, side="right")) - 1, 0)

    def handle(self, window: int, mark: WaveMark) -> Handle:
        """For a plot in ms from the R peak. It cannot be dragged past a neighbouring mark."""
        marks_ms = np.array([1000 * self.marks_s[each][window] for each in WaveMark])
        order, (first_ms, last_ms) = list(WaveMark).index(mark), 1000 * self.offset_s[[0, -1]]
        x = float(marks_ms[order])
        low = np.nanmax([first_ms, *marks_ms[:order] + _SHORTEST_WAVE_MS])
        high = np.nanmin([last_ms, *marks_ms[order + 1 :] - _SHORTEST_WAVE_MS])
        return Handle(
            MARK_TITLES[mark],
            x,
            (float(min(low, x)), float(max(high, x))),
            BeatMark(mark, float(self.time_s[window])),
            origin=float(1000 * self.found_s[mark][window]),
            colour=_COLOURS[mark],
        )


def averaged_beats(study: Study, progress: Progress) -> AveragedBeats:
    """Raises NotComputableError if there are none in scope.

    They are computed once for all analyses, and an edit rereads only the windows that it changes.
    """
    return study.memo.get("averaged beats", None, lambda: _averaged(study, progress))


def _averaged(study: Study, progress: Progress) -> AveragedBeats:
    recording = study.recording
    leads = tuple(lead for lead in recording.leads if lead.fs_hz >= _LOWEST_RATE_HZ)
    if not leads:
        slow = f"the ECG has fewer than {_LOWEST_RATE_HZ} samples a second"
        raise NotComputableError(slow if recording.leads else "there is no ECG")
    beats, waves = study.beats, recording.waves
    if not waves:
        raise NotComputableError(recording.why_no_waves)
    sampled = sampled_beats(recording, beats, waves)
    count = np.count_nonzero(sampled >= 0, axis=1)
    middle = sampled[np.arange(len(sampled)), count // 2]
    time_s, in_scope = entries(beats.time_s, middle), count > 0
    in_scope[in_scope] = within_ranges(time_s[in_scope], time_s[in_scope], study.ranges_s)
    peak_s = entries(waves.qrs_s, waves.qrs_of(beats.time_s))
    found_s = _found_marks_s(study, waves, sampled, peak_s)

    waveforms: list[Waveforms] = []
    isoelectric_s = found_s[WaveMark.QRS_ONSET] - _ISOELECTRIC_S
    of_lead = progress.relayed(lambda done: progress.report((len(waveforms) + done) / len(leads)))
    for lead in leads if in_scope.any() else ():
        beat_s = entries(np.where(_noisy(recording, lead, beats.time_s), np.nan, peak_s), sampled)
        waveforms.append(waveforms_of(lead, beat_s, isoelectric_s, of_lead))
    readable = np.isfinite([one.error_mv for one in waveforms]).any(axis=0)
    if not (in_scope := in_scope & readable).any():
        raise NotComputableError(_why_none(study, waves))
    values_mv, marks_s, placed = tuple(one.values_mv for one in waveforms), {}, {}
    for mark in WaveMark:
        progress.check()
        found_s[mark] = read_only(np.where(readable, found_s[mark], np.nan))
        moved_s = found_s[mark] + entries(shifts_s(beats, recording.wave_corrections, mark), middle)
        automatic_s = refined_s(mark, values_mv, found_s[mark])
        placed[mark] = np.isfinite(moved_s)
        marks_s[mark] = read_only(np.where(placed[mark], moved_s, automatic_s))
    unclear = unclear_t_end(values_mv, marks_s[WaveMark.QRS_END], marks_s[WaveMark.T_END])

    edges_s = read_only(window_edges_s(recording.duration_s))
    start_s, end_s = edges_s[:-1], edges_s[1:]
    template = np.zeros(len(beats), dtype=int) if beats.template is None else beats.template
    return AveragedBeats(
        start_s=start_s,
        end_s=end_s,
        time_s=read_only(np.where(readable, time_s, np.nan)),
        count=read_only(count * readable),
        template=read_only(template[middle] * readable),
        rr_s=_mean_rr_s(study, start_s, end_s),
        recent_rr_s=_mean_rr_s(study, end_s - QT_MEMORY_S, end_s),
        in_af=read_only(covered(time_s, stretches_of(recording.spans, SpanKind.AF))),
        in_scope=read_only(in_scope),
        offset_s=OFFSET_S,
        leads=leads,
        values_mv=values_mv,
        error_mv=tuple(one.error_mv for one in waveforms),
        marks_s=marks_s,
        found_s=found_s,
        t_end_unclear=read_only(unclear & ~placed[WaveMark.T_END]),
    )


def _found_marks_s(
    study: Study, waves: Waves, sampled: Ints, peak_s: Floats
) -> dict[WaveMark, Floats]:
    """Each where at least half of the window's beats show it."""
    beats, spans = study.beats, study.recording.spans
    qrs = waves.qrs_of(beats.time_s)
    # A blocked premature P wave leaves the PR of the beats around it as it is.
    kinds = {SpanKind.AF, *BLOCKED, *NOT_SINUS} - {SpanKind.BLOCKED_PREMATURE, SpanKind.NON_CAPTURE}
    unrelated = covered(beats.time_s, stretches_of(spans, *kinds))
    columns_s = (
        entries(waves.p_onset_s, np.where(unrelated, -1, waves.p_wave_of(beats))),
        *(entries(column, qrs) for column in (waves.qrs_onset_s, waves.qrs_end_s, waves.t_end_s)),
    )
    count, found_s = np.count_nonzero(sampled >= 0, axis=1), {}
    for mark, column_s in zip(WaveMark, columns_s, strict=True):
        offsets_s = entries(column_s - peak_s, sampled)
        seen = 2 * np.count_nonzero(np.isfinite(offsets_s), axis=1) >= count
        found_s[mark] = np.where(seen, known_medians(offsets_s), np.nan)
    return found_s


def _noisy(recording: Recording, lead: Lead, time_s: Floats) -> Flags:
    spans = (s for s in recording.spans if s.kind is SpanKind.NOISY_LEAD and s.lead == lead.name)
    return overlapping(time_s + BEAT_REACH_S[0], time_s + BEAT_REACH_S[1], spans)


def _mean_rr_s(study: Study, start_s: Floats, end_s: Floats) -> Floats:
    intervals = study.intervals
    first, stop = np.searchsorted(intervals.end_s[intervals.usable], [start_s, end_s])
    total_s = np.append(0, np.cumsum(intervals.rr_s[intervals.usable]))
    count = np.where(stop > first, stop - first, np.nan)
    return read_only((total_s[stop] - total_s[first]) / count)


def _why_none(study: Study, waves: Waves) -> str:
    closing = np.searchsorted(study.beats.time_s, study.intervals.end_s)
    if (paced := study.share_of_time(paced_in_ventricle(study.beats, waves)[closing])) > 0.5:
        return f"{paced:.0%} of the analysable time is paced"
    where = "the chosen time holds" if study.scope.restricted else "there is"
    return f"{where} no stretch of 15 s with {FEWEST_BEATS} readable normal beats to average"

"""The rhythm analysis: what it declares, and the notes that qualify its figures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Part, measures_of
from hrvviewer.analyses.rhythm import tables
from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, fibrillation
from hrvviewer.analyses.rhythm.findings import LONGEST_UNCONFIRMED, Findings, find
from hrvviewer.analyses.rhythm.labels import LABELLED
from hrvviewer.analyses.rhythm.measures import NONE_MARKED, QUANTITIES, Values, values_of
from hrvviewer.analyses.rhythm.rates import Rates
from hrvviewer.analyses.rhythm.settings import THRESHOLDS
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, SHORTEST_USABLE_S
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Event, Measure, Result, counted
from hrvviewer.model.scope import within_ranges
from hrvviewer.model.spans import (
    BLOCKED,
    UNREADABLE,
    SpanKind,
    in_unreadable,
    overlapping,
    stretches_of,
)


class Rhythm(Analysis):
    id = "rhythm"
    title = "Rhythm"
    group = "Rhythm"
    ignores = BESIDE_THE_BEATS - {Part.MARKERS}
    help = (
        "Rates, pauses, ectopic beats, block and fibrillation, from the beats, their labels and "
        "the P waves. Noise and gaps are left out: no rate, pause or run reaches across one.\n\n"
        "The minimum and maximum rate are means over 10 s of unbroken intervals. A couplet is "
        "exactly 2 ectopic beats in a row and a run is 3 or more; a run counts as VT or SVT by the "
        "rate between its first and last beat. Ectopic burden is a share of the beats outside "
        "noise, and AF burden a share of the analysable time. It includes atrial flutter, whose "
        "episodes are listed apart.\n\n"
        "Second-degree block drops a P wave that comes on time; it is high-grade if two in a row "
        "are dropped. In complete block, P waves and beats are unrelated. A pause is a ventricular "
        "standstill if P waves go on, and a sinus pause if they stop.\n\n"
        "Rhythm marks that the file brings are used as they are. Otherwise AF is suspected from "
        "irregular intervals without P waves, and flutter, block, failure to capture and VF from "
        "the ECG.\n\n"
        "Limits: suspected AF can be frequent ectopy or marked sinus arrhythmia, and AF under "
        "pacing can be missed. Block is missed where P waves cannot be seen, and failure to "
        "capture where spikes cannot. Aberrant beats can be called ventricular. First-degree block "
        "is counted here only where it is marked. Without an ECG, AF rests on the intervals "
        "alone, the origin of a premature beat is unknown, and the rest is not looked for."
    )
    # VF is reported even where there is no beat at all.
    needs = frozenset()
    parameters = THRESHOLDS
    quantities = QUANTITIES
    table_names = ("extremes", "longest", "episodes", "hourly", "diary")
    headline = ("hr_min", "hr_mean", "hr_max", "pauses", "af_burden")
    _rates: Rates | None = None

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        try:
            if not len(study.intervals):
                raise NotComputableError("the recording holds a single beat")
        except NotComputableError as error:
            if not (episodes := list(fibrillation(study, None, settings))):
                raise
            values: Values = {quantity.name: str(error) for quantity in QUANTITIES}
            result = Result(tables=tables.episode_tables(episodes, {}), detail=episodes)
        else:
            findings = find(study, settings, self._rates)
            self._rates = findings.rates
            episodes, values, recording = findings.episodes, values_of(findings), study.recording
            values["aberrant_beats"] = _aberrant_beats(study) or NONE_MARKED
            plot = tables.rate_plot(findings, recording, settings["rate_window_s"])
            # In a short ECG no window may be filled, and the plot would be bare axes.
            bare = recording.duration_s < 60 and not len(findings.windows[0])
            result = Result(
                tables=tables.episode_tables(episodes, findings.extremes())
                | {
                    "hourly": tables.hourly_table(findings, recording),
                    "diary": tables.diary_table(findings, recording, study.ranges_s),
                },
                plots={} if bare else {"rate": plot},
                notes=tuple(_notes(study, findings)),
                detail=findings,
            )
        vf_episodes = sum(not episode.continued for episode in episodes if episode.kind == "vf")
        searched = vf_episodes or SpanKind.VF in study.recording.assessed
        values["vf_episodes"] = vf_episodes if searched else "no ECG was searched for it"
        events = tuple([Event(e.kind, e.start_s, e.end_s) for e in episodes])
        return replace(result, measures=_worded(measures_of(self, values), study), events=events)


def _aberrant_beats(study: Study) -> int:
    beats = study.beats
    time_s = beats.time_s[:0] if beats.aberrant is None else beats.time_s[beats.aberrant]
    readable = ~in_unreadable(time_s, study.recording.spans)
    return int(np.count_nonzero(readable & within_ranges(time_s, time_s, study.ranges_s)))


def _worded(measures: dict[str, Measure], study: Study) -> dict[str, Measure]:
    def at(time_s: float) -> str:
        return study.recording.clock.format(time_s, day=True)

    wordings = {
        "analysable": lambda hours: format_duration(hours * HOUR_S),
        "af_longest": format_duration,
        "av_block_time": format_duration,
        "complete_block_time": format_duration,
        **{f"{kind}_time": format_duration for kind in LABELLED},
        "hr_min_at": at,
        "hr_max_at": at,
    }
    for name, word in wordings.items():
        if (value := measures[name].value) is not None:
            measures[name] = replace(measures[name], wording=word(value))
    pause, unconfirmed = measures["longest_pause"], measures["longest_unconfirmed"]
    if pause.value and (unconfirmed.value or 0) > pause.value:
        doubt = f"{pause.text} ({unconfirmed.text} unconfirmed)"
        measures["longest_pause"] = replace(pause, wording=doubt)
    return measures


def _notes(study: Study, findings: Findings) -> Iterator[str]:
    corrected = 0 if study.beats.corrected is None else int(study.beats.corrected.sum())
    by_hand = f"; {counted(corrected, 'beat')} set by the reviewer" if corrected else ""
    yield f"Beats from {study.beats.source}{by_hand}."
    if any(episode.remark == "suspected" for episode in findings.of_kind("af")):
        if study.recording.waves:
            yield "AF is suspected from the intervals and the P waves; confirm it on the ECG."
        else:
            yield "AF is suspected from the intervals alone; confirm it on an ECG."
    doubted = {e.kind for e in findings.of_kind("flutter", *BLOCKED) if e.suspected}
    if titles := [title for kind, title in EPISODE_TITLES.items() if kind in doubted]:
        yield f"Suspected from the waves, and to be confirmed on the ECG: {'; '.join(titles)}."
    if longest := findings.extremes().get(LONGEST_UNCONFIRMED):
        yield f"An interval of {longest.duration_s:.2f} s may be the longest pause: see its ECG."
    if silent := len(findings.of_kind("silence")):
        yield f"The beats stop {counted(silent, 'time')} with no end in sight: is it an asystole?"
    if no_runs := len(stretches_of(study.recording.spans, SpanKind.NO_RUN)):
        places = counted(no_runs, "place")
        yield f"In {places}, the reviewer has ruled that V beats in a row count as singles."
    noise = stretches_of(study.recording.spans, SpanKind.NOISE)
    if len(noise):
        yield f"The recording is unreadable for {format_duration(float(np.diff(noise).sum()))}."
    if len(left_out_s := _readable_but_unusable_s(study)):
        yield (
            f"Not analysable for an artefact mark, or a lone length outside "
            f"{SHORTEST_USABLE_S:g} to "
            f"{LONGEST_UNCONFIRMED_S:g} s: {counted(len(left_out_s), 'interval')}, "
            f"{format_duration(float(left_out_s.sum()))} in all."
        )
    if findings.sequence.count("P") > 0.2 * len(findings.sequence.letters):
        yield "Many beats are paced, which can hide AF."


def _readable_but_unusable_s(study: Study) -> Floats:
    intervals = study.intervals
    unusable = intervals.in_scope & ~intervals.usable
    unreadable = (span for span in study.recording.spans if span.kind in UNREADABLE)
    touching = overlapping(intervals.start_s[unusable], intervals.end_s[unusable], unreadable)
    return intervals.rr_s[unusable][~touching]

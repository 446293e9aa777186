"""Everything that the rhythm analysis finds, before it is put into measures and tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.conduction import Atria, blocks, unknown_conduction
from hrvviewer.analyses.rhythm.ectopy import Sequence, ectopic_episodes, sequence_of
from hrvviewer.analyses.rhythm.episodes import (
    Episode,
    fibrillation,
    in_counted_af,
    long_intervals,
    rate_episodes,
    seen_length_s,
    silences,
)
from hrvviewer.analyses.rhythm.labels import labelled_rhythms
from hrvviewer.analyses.rhythm.tachogram import Tachogram, believes_long_intervals, tachogram_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.spans import BLOCKED, SpanKind, covered, stretches_of

SLOWEST_RATE, FASTEST_RATE = "Slowest rate", "Fastest rate"
NOT_BY_TIMING = "the beats are not marked by timing"
RUN_KINDS = {"v": ("vt", "v_run"), "s": ("svt", "s_run"), "premature": ("premature_run",)}
_LONGEST = {
    "Longest pause": "pause",
    "Longest complete AV block": "complete_block",
    "Longest second-degree AV block": "av_block",
    "Longest failure to capture": "non_capture",
    "Longest AF": "af",
    "Longest atrial flutter": "flutter",
}
_TOPICS = ("v", "s", "premature", "pause", "af", "flutter", "standstill", *map(str, BLOCKED))


@dataclass(frozen=True, eq=False)
class Findings:
    """`windows` holds the start, end and rate of every window. `unknown` gives, by topic, why
    it cannot be assessed: "v", "s", "premature", "pause", "af", "standstill", or the kind of a
    block, of flutter or of failed capture.
    """

    tachogram: Tachogram
    sequence: Sequence
    windows: tuple[Floats, Floats, Floats]
    episodes: list[Episode]
    in_af: Flags
    unknown: dict[str, str]

    @cached_property
    def episode_times_s(self) -> Floats:
        """Two rows: the starts and the ends."""
        return np.array([(e.start_s, e.end_s) for e in self.episodes]).reshape(-1, 2).T

    @cached_property
    def in_flutter(self) -> Flags:
        """The part of `in_af` that is flutter."""
        intervals, flutter = self.tachogram.intervals, self.of_kind("flutter")
        stretches = np.array([(e.start_s, e.end_s) for e in flutter]).reshape(-1, 2)
        return self.in_af & covered((intervals.start_s + intervals.end_s) / 2, stretches)

    def of_kind(self, *kinds: str) -> list[Episode]:
        return [episode for episode in self.episodes if episode.kind in kinds]

    def extremes(self) -> dict[str, Episode]:
        """What a reviewer confirms on the ECG, by title."""
        start_s, end_s, rate_bpm = self.windows
        found: dict[str, Episode | None] = {}
        for title, pick in ((SLOWEST_RATE, np.argmin), (FASTEST_RATE, np.argmax)):
            if len(rate_bpm):
                at = pick(rate_bpm.round(6))
                span_s = float(start_s[at]), float(end_s[at])
                found[title] = Episode("rate", *span_s, rate_bpm=float(rate_bpm[at]))
        for title, kind in _LONGEST.items():
            found[title] = max(self.of_kind(kind), key=lambda e: e.duration_s, default=None)
        for family, name in (("v", "ventricular"), ("s", "supraventricular")):
            runs = self.of_kind(*RUN_KINDS[family])
            found[f"Longest {name} run"] = max(runs, key=lambda e: e.beats or 0, default=None)
            found[f"Fastest {name} run"] = max(runs, key=lambda e: e.rate_bpm or 0, default=None)
        return {title: episode for title, episode in found.items() if episode}


def episodes_of(detail: object) -> list[Episode]:
    """From the `detail` of a rhythm result, which for a recording without beats is only these."""
    if isinstance(detail, Findings):
        return detail.episodes
    return list(detail) if isinstance(detail, Iterable) else []


def extremes_of(detail: object) -> dict[str, Episode]:
    return detail.extremes() if isinstance(detail, Findings) else {}


def find(study: Study, settings: Settings) -> Findings:
    tachogram, sequence = tachogram_of(study), sequence_of(study)
    atria = Atria(study, waves) if (waves := study.recording.waves) else None
    long = list(long_intervals(study, tachogram, settings))
    pauses = [*(episode for episode in long if episode.kind == "pause"), *silences(study, settings)]
    episodes = [
        *fibrillation(study, tachogram, settings),
        *(atria.with_causes(pauses) if atria else pauses),
        *(episode for episode in long if episode.kind != "pause"),
        *blocks(study, tachogram),
        *rate_episodes(tachogram, settings),
        *labelled_rhythms(study, tachogram),
        *ectopic_episodes(sequence, settings, stretches_of(study.recording.spans, SpanKind.SVT)),
    ]
    return Findings(
        tachogram,
        sequence,
        tachogram.window_rates(settings["rate_window_s"]),
        sorted(episodes, key=lambda episode: episode.start_s),
        in_counted_af(tachogram, episodes),
        unknown_conduction(study, atria, episodes) | _unknown(study, tachogram, settings),
    )


def _unknown(study: Study, tachogram: Tachogram, settings: Settings) -> dict[str, str]:
    beats, recording = study.beats, study.recording
    unknown: dict[str, str] = {}
    if not tachogram.usable.any():
        return dict.fromkeys(_TOPICS, "no interval is usable")
    if reason := beats.why_no_classes:
        unknown |= {"v": reason, "s": reason}
    if beats.timing is None:
        unknown["premature"] = NOT_BY_TIMING
    confirmed = any(span.kind is SpanKind.PAUSE for span in recording.spans)
    if not believes_long_intervals(study) and not confirmed:
        unknown["pause"] = "without an ECG or beat classes, a long interval may be lost contact"
    marked = any(span.kind is SpanKind.AF for span in recording.spans)
    if SpanKind.AF not in recording.assessed and not marked:
        unknown["af"] = "the recording has not been searched for AF"
    elif _analysable_s(study, tachogram) < settings["af_s"]:
        unknown["af"] = f"less than {settings['af_s']:g} s can be analysed"
    if "af" in unknown:
        unknown["flutter"] = unknown["af"]
    return unknown


def _analysable_s(study: Study, tachogram: Tachogram) -> float:
    """With the moments before the first beat and after the last, which matter in a short strip."""
    intervals, usable = tachogram.intervals, tachogram.usable
    start_s, end_s = float(intervals.start_s[usable][0]), float(intervals.end_s[usable][-1])
    edges_s = seen_length_s(study, start_s, end_s) - (end_s - start_s)
    return round(float(intervals.rr_s[usable].sum()) + edges_s, 4)

"""Everything that the rhythm analysis finds, before it is put into measures and tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.conduction import Atria, blocks, unknown_conduction
from hrvviewer.analyses.rhythm.ectopy import Sequence, ectopic_episodes, sequence_of
from hrvviewer.analyses.rhythm.episodes import (
    Episode,
    fibrillation,
    grouped_by_kind,
    in_counted_af,
    long_intervals,
    seen_length_s,
    silences,
)
from hrvviewer.analyses.rhythm.labels import labelled_rhythms
from hrvviewer.analyses.rhythm.rates import Rates, rates_of
from hrvviewer.analyses.rhythm.tachogram import Tachogram, believes_long_intervals, tachogram_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.spans import BLOCKED, SpanKind, covered, stretches_of

SLOWEST_RATE, FASTEST_RATE = "Slowest rate", "Fastest rate"
LONGEST_UNCONFIRMED = "Longest interval, unconfirmed"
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
_START, _LENGTH = attrgetter("start_s"), attrgetter("duration_s")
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
    rates: Rates | None = None

    @cached_property
    def episode_times_s(self) -> Floats:
        """Two rows: the starts and the ends."""
        return np.array([(e.start_s, e.end_s) for e in self.episodes]).reshape(-1, 2).T

    @cached_property
    def in_flutter(self) -> Flags:
        """The part of `in_af` that is flutter."""
        intervals, flutter = self.tachogram.intervals, self.of_kind("flutter")
        if not flutter:
            return np.zeros(len(intervals), dtype=bool)
        stretches = np.array([(e.start_s, e.end_s) for e in flutter]).reshape(-1, 2)
        return self.in_af & covered((intervals.start_s + intervals.end_s) / 2, stretches)

    @cached_property
    def by_kind(self) -> dict[str, list[Episode]]:
        return grouped_by_kind(self.episodes)

    def of_kind(self, *kinds: str) -> list[Episode]:
        """In order of time."""
        found = [episode for kind in kinds for episode in self.by_kind.get(kind, ())]
        return sorted(found, key=_START) if len(kinds) > 1 else found

    def extremes(self) -> dict[str, Episode]:
        """What a reviewer confirms on the ECG, by title."""
        return dict(self._extremes)

    @cached_property
    def _extremes(self) -> dict[str, Episode]:
        start_s, end_s, rate_bpm = self.windows
        found: dict[str, Episode | None] = {}
        rounded_bpm = rate_bpm.round(6)
        for title, pick in ((SLOWEST_RATE, np.argmin), (FASTEST_RATE, np.argmax)):
            if len(rate_bpm):
                at = pick(rounded_bpm)
                span_s = float(start_s[at]), float(end_s[at])
                found[title] = Episode("rate", *span_s, rate_bpm=float(rate_bpm[at]))
        for title, kind in _LONGEST.items():
            found[title] = max(self.of_kind(kind), key=_LENGTH, default=None)
        longest = max(self.of_kind("pause", "long_interval"), key=_LENGTH, default=None)
        found[LONGEST_UNCONFIRMED] = longest if longest and longest.kind != "pause" else None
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


def find(study: Study, settings: Settings, earlier: Rates | None = None) -> Findings:
    """The `rates` of earlier findings save time if they still hold."""
    tachogram, sequence = tachogram_of(study), sequence_of(study)
    rates = rates_of(tachogram, settings, earlier)
    atria = Atria(study, waves) if (waves := study.recording.waves) else None
    long = list(long_intervals(study, tachogram, settings))
    pauses = [*(episode for episode in long if episode.kind == "pause"), *silences(study, settings)]
    pauses = atria.with_causes(pauses) if atria else pauses
    fibrillating = list(fibrillation(study, tachogram, settings))
    svt, no_runs = (stretches_of(study.recording.spans, k) for k in (SpanKind.SVT, SpanKind.NO_RUN))
    episodes = [
        *fibrillating,
        *pauses,
        *(episode for episode in long if episode.kind != "pause"),
        *blocks(study, tachogram),
        *rates.episodes,
        *labelled_rhythms(study, tachogram),
        *ectopic_episodes(sequence, settings, svt, no_runs),
    ]
    return Findings(
        tachogram,
        sequence,
        rates.windows,
        sorted(episodes, key=_START),
        in_counted_af(tachogram, fibrillating),
        unknown_conduction(study, atria, pauses) | _unknown(study, tachogram, settings),
        rates,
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
    start_s = float(intervals.start_s[usable.argmax()])
    end_s = float(intervals.end_s[-1 - usable[::-1].argmax()])
    edges_s = seen_length_s(study, start_s, end_s) - (end_s - start_s)
    return round(float(tachogram.usable_rr_s.sum()) + edges_s, 4)

"""Block and failed capture as episodes, the cause of a pause, and when neither can be told."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hrvviewer.analyses.rhythm.episodes import STANDSTILL, Episode
from hrvviewer.analyses.rhythm.tachogram import Tachogram
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.intervals import plausible_length
from hrvviewer.model.spans import BLOCKED, SpanKind, covered, in_unreadable, stretches_of
from hrvviewer.model.waves import SEEN, Waves, entries

SINUS_PAUSE = "sinus pause"
NO_SPIKES = "no pacing spike was seen"
_BEATS_AROUND = 5
_LEAST_SHARE_AROUND = 0.6
_LEAST_SHARE_OVERALL = 0.3
_LEAST_SHARE_DUE = 0.5
_SHORTEST_CYCLE_S = 0.7
# Of days of beats a sample gives the share as well. A prime step keeps out of step with a pattern.
_MOST_JUDGED, _SAMPLING_STEP = 200_000, 11


def blocks(study: Study, tachogram: Tachogram) -> Iterator[Episode]:
    """One for each span, cut to the part that is analysed."""
    ranges_s = study.ranges_s
    for span in (span for span in study.recording.spans if span.kind in BLOCKED):
        typed = span.kind is SpanKind.AV_BLOCK
        remark = span.remark if typed else "suspected" * span.suspected
        pieces = ((max(span.start_s, from_s), min(span.end_s, to_s)) for from_s, to_s in ranges_s)
        for index, (start_s, end_s) in enumerate(piece for piece in pieces if piece[0] < piece[1]):
            beats, rate_bpm = tachogram.between(start_s, end_s)
            episode = Episode(
                span.kind.value,
                start_s,
                end_s,
                remark=remark,
                continued=index > 0,
                suspected=span.suspected,
            )
            # A single interval has a length, and no rate worth the name.
            yield replace(episode, beats=beats, rate_bpm=rate_bpm) if beats > 1 else episode


class Atria:
    """What the P waves of a study say. Each part is worked out when it is first needed."""

    def __init__(self, study: Study, waves: Waves) -> None:
        self._study, self._waves = study, waves
        self._beats, self._spans = study.beats, study.recording.spans

    def with_causes(self, pauses: Sequence[Episode]) -> list[Episode]:
        middle_s = np.array([(pause.start_s + pause.end_s) / 2 for pause in pauses])
        kinds = (SpanKind.AF, *BLOCKED)
        inside = {kind: covered(middle_s, stretches_of(self._spans, kind)) for kind in kinds}
        return [
            replace(pause, cause=self._cause(pause, {kind for kind in kinds if inside[kind][at]}))
            for at, pause in enumerate(pauses)
        ]

    def why_unseen(self) -> str | None:
        """Why finding no block would mean nothing, if so."""
        time_s = self._beats.time_s
        judged = ~covered(time_s, stretches_of(self._spans, SpanKind.AF))
        if judged.mean() < 0.05:
            return "AF or flutter leaves no P waves to judge"
        judged &= ~in_unreadable(time_s, self._spans) & (self._beats.label != BeatClass.V)
        # In complete block no beat has a P wave of its own, but every interval holds one.
        seen_s = self._waves.p_peak_s[self._waves.p_confidence >= SEEN]
        at = np.flatnonzero(judged)
        at = at[:: _SAMPLING_STEP if len(at) > _MOST_JUDGED else 1]
        since_s = np.where(at > 0, time_s[at - 1], -np.inf)
        after_p = np.searchsorted(seen_s, time_s[at]) > np.searchsorted(seen_s, since_s)
        if np.count_nonzero(after_p) <= _LEAST_SHARE_OVERALL * len(at):
            return "P waves can seldom be seen"
        return None

    def _cause(self, pause: Episode, inside: set[SpanKind]) -> str:
        if SpanKind.NON_CAPTURE in inside:
            return "no capture"
        if SpanKind.AF in inside:
            return ""
        if SpanKind.BLOCKED_PREMATURE in inside:
            return "blocked premature beat"
        if SpanKind.COMPLETE_BLOCK in inside and pause.kind == "pause":
            at = np.searchsorted(self._study.intervals.start_s, pause.start_s)
            if self._plausible[at]:
                return "slow escape rhythm"
        first, stop = np.searchsorted(self._lone_s, (pause.start_s, pause.end_s))
        at = np.searchsorted(self._beats.time_s, pause.start_s) + 1
        near = slice(max(int(at) - _BEATS_AROUND, 0), at + _BEATS_AROUND)
        cycle_s = np.diff(self._beats.time_s[near]).min(initial=pause.duration_s)
        # A stray wave or two in a long pause are noise; atria that go on fill it.
        due = pause.duration_s / max(cycle_s, _SHORTEST_CYCLE_S) - 1
        if stop > first and (stop - first >= _LEAST_SHARE_DUE * due or inside):
            return STANDSTILL if stop - first > 1 else "dropped beat"
        shown = self._has_p[near].mean() >= _LEAST_SHARE_AROUND and stop - first <= 1
        return SINUS_PAUSE if shown and not inside and pause.kind == "pause" else ""

    @cached_property
    def _own(self) -> Ints:
        return self._waves.conducted_p_of(self._beats, self._spans)

    @cached_property
    def _has_p(self) -> Flags:
        return entries(self._waves.p_confidence, self._own) >= SEEN

    @cached_property
    def _lone_s(self) -> Floats:
        waves = self._waves
        return waves.p_peak_s[waves.p_without_beat(self._own) & (waves.p_confidence >= SEEN)]

    @cached_property
    def _plausible(self) -> Flags:
        return plausible_length(self._study.intervals.rr_s)


def unknown_conduction(
    study: Study, atria: Atria | None, episodes: Sequence[Episode]
) -> dict[str, str]:
    """By kind of span, and for "standstill", why it cannot be assessed. What was found stands."""
    recording, waves = study.recording, study.recording.waves
    unseen = atria.why_unseen() if atria else recording.why_no_waves
    reasons = {"standstill": None if any(e.cause == STANDSTILL for e in episodes) else unseen}
    for kind in {SpanKind.FLUTTER, *BLOCKED} - {span.kind for span in recording.spans}:
        if kind not in recording.assessed:
            reasons[kind.value] = "it has not been looked for" if waves else unseen
        elif waves and kind is SpanKind.NON_CAPTURE:
            reasons[kind.value] = None if len(waves.spike_s) else NO_SPIKES
        elif waves and kind is not SpanKind.FLUTTER:
            reasons[kind.value] = unseen
    return {topic: reason for topic, reason in reasons.items() if reason}

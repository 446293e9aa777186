"""The kinds of episode, and those that follow from rates, long intervals and spans."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.tachogram import Tachogram, believes_long_intervals
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats, moving_sum, runs_of
from hrvviewer.model.danger import URGENT_PAUSE_S, Danger, danger_of
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, SAME_BEAT_S
from hrvviewer.model.spans import (
    HIGH_GRADE,
    UNREADABLE,
    VOUCHED,
    SpanKind,
    common,
    covered,
    merged,
    overlapping,
    stretches_of,
    without,
)

EPISODE_TITLES = {
    "vf": "VF or ventricular flutter",
    "vt": "VT",
    "complete_block": "Complete AV block",
    "pause": "Pause",
    "long_interval": "Long interval, unconfirmed",
    "silence": "Silence, end not seen",
    "non_capture": "Failure to capture",
    "av_block": "Second-degree AV block",
    "af": "AF",
    "flutter": "Atrial flutter",
    "svt": "SVT",
    "v_run": "Ventricular run",
    "junctional": "Junctional rhythm",
    "other_rhythm": "Other rhythm",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "first_degree_block": "First-degree AV block",
    "s_run": "Supraventricular run",
    "premature_run": "Run of premature beats",
    "af_brief": "Brief AF",
    "v_couplet": "Ventricular couplet",
    "v_bigeminy": "Ventricular bigeminy",
    "v_trigeminy": "Ventricular trigeminy",
    "s_couplet": "Supraventricular couplet",
    "s_bigeminy": "Supraventricular bigeminy",
    "s_trigeminy": "Supraventricular trigeminy",
    "premature_couplet": "Two premature beats",
    "premature_bigeminy": "Premature beats in bigeminy",
    "premature_trigeminy": "Premature beats in trigeminy",
    "blocked_premature": "Blocked atrial premature beat",
}
"""The most serious first."""
STANDSTILL = "ventricular standstill"

_SMOOTHING_REACH = 5
_LONGEST_LISTED_GAP_S = 30.0
# Annotators interrupt AF for a ventricular run, which does not end it.
_AF_BRIDGE_S = 5.0


@dataclass(frozen=True, slots=True)
class Episode:
    """A `continued` one is a later piece of an episode that the analysed hours cut in two.

    `cause` says what the atria or a pacemaker do during a pause. A `suspected` episode rests on a
    span that neither the file nor a reviewer has vouched for.
    """

    kind: str
    start_s: float
    end_s: float
    beats: int | None = None
    rate_bpm: float | None = None
    remark: str = ""
    continued: bool = False
    cause: str = ""
    suspected: bool = False

    @property
    def duration_s(self) -> float:
        return round(1e9 * (self.end_s - self.start_s)) / 1e9

    @property
    def danger(self) -> Danger:
        if self.alarm:
            return Danger.URGENT
        return danger_of(self.kind, self.duration_s, self.beats, self.remark)

    @property
    def title(self) -> str:
        """That of its kind, or the physician's own name for it."""
        return (self.kind == "other_rhythm" and self.remark) or EPISODE_TITLES[self.kind]

    @property
    def alarm(self) -> str:
        """What makes it a threat to life, as a title; empty if nothing does."""
        if self.kind == "other_rhythm":
            return ""
        if self.kind in ("vf", "complete_block", "non_capture"):
            return EPISODE_TITLES[self.kind]
        if self.cause == STANDSTILL:
            return STANDSTILL.capitalize()
        return {"sustained": "Sustained VT", HIGH_GRADE: "High-grade AV block"}.get(self.remark, "")


def grouped_by_kind(episodes: Iterable[Episode]) -> dict[str, list[Episode]]:
    by_kind: defaultdict[str, list[Episode]] = defaultdict(list)
    for episode in episodes:
        by_kind[episode.kind].append(episode)
    return dict(by_kind)


def long_intervals(study: Study, tachogram: Tachogram, settings: Settings) -> Iterator[Episode]:
    intervals, listed = tachogram.intervals, tachogram.intervals.clean
    if not believes_long_intervals(study) and not study.recording.leads:
        # In a bare list, a hole of seconds was read as a gap, but may have been a pause.
        gaps = (span for span in study.recording.spans if span.kind is SpanKind.GAP)
        in_gap = overlapping(intervals.start_s, intervals.end_s, gaps)
        listed = listed | (in_gap & (intervals.rr_s <= _LONGEST_LISTED_GAP_S))
    elif study.recording.leads:
        # An artefact mark, such as a jolt's, must not hide what may be an asystole.
        unreadable = (span for span in study.recording.spans if span.kind in UNREADABLE)
        readable = ~overlapping(intervals.start_s, intervals.end_s, unreadable)
        listed = listed | (readable & (intervals.rr_s >= URGENT_PAUSE_S))
    long = listed & intervals.in_scope & (intervals.rr_s >= settings["pause_s"])
    pauses = (span for span in study.recording.spans if span.kind is SpanKind.PAUSE)
    vouched = {(span.start_s, span.end_s) for span in pauses if span.remark == VOUCHED}
    for index in np.flatnonzero(long):
        span_s = float(intervals.start_s[index]), float(intervals.end_s[index])
        if tachogram.empty[index] and (intervals.clean[index] or span_s in vouched):
            serious = intervals.rr_s[index] >= settings["long_pause_s"]
            yield Episode("pause", *span_s, remark="long" if serious else "")
        else:
            yield Episode("long_interval", *span_s, remark="beats may be missing")


def silences(study: Study, settings: Settings) -> Iterator[Episode]:
    """Stretches without a beat that run into noise or the end, so their length is not known."""
    for span in study.recording.spans:
        if span.kind is not SpanKind.PAUSE or not span.suspected:
            continue
        in_scope = any(start_s <= span.start_s < end_s for start_s, end_s in study.ranges_s)
        if in_scope and span.end_s - span.start_s >= settings["pause_s"]:
            yield Episode(
                "silence", span.start_s, span.end_s, remark="at least; asystole or lead off"
            )


def rate_episodes(tachogram: Tachogram, settings: Settings) -> Iterator[Episode]:
    """Odd beats, as in AF, do not end an episode while the mean of 11 intervals stays in it."""
    rr_s, timed = tachogram.intervals.rr_s, tachogram.timed
    count = np.maximum(moving_sum(timed, _SMOOTHING_REACH), 1)
    mean_s = moving_sum(np.where(timed, rr_s, 0), _SMOOTHING_REACH) / count
    for kind, name, sign in (("bradycardia", "brady", 1), ("tachycardia", "tachy", -1)):
        limit_s = 60 / settings[f"{name}_bpm"] + sign * 1e-8
        exceeds = np.greater if sign > 0 else np.less
        beyond = timed & exceeds(rr_s, limit_s)
        starts, stops = runs_of(beyond | (timed & exceeds(mean_s, limit_s)))
        start_s, end_s = tachogram.intervals.start_s, tachogram.intervals.end_s
        lasting = end_s[stops - 1] - start_s[starts] >= settings[f"{name}_s"] - 1e-8
        for start, stop in zip(starts[lasting], stops[lasting], strict=True):
            if len(core := start + np.flatnonzero(beyond[start:stop])) < 2:
                continue
            first_s, last_s = float(start_s[core[0]]), float(end_s[core[-1]])
            beats = int(core[-1] - core[0] + 1)
            length_s = last_s - first_s
            if length_s >= settings[f"{name}_s"] - 1e-8 and sign * (length_s / beats - limit_s) > 0:
                yield Episode(kind, first_s, last_s, beats, 60 * beats / length_s)


def fibrillation(
    study: Study, tachogram: Tachogram | None, settings: Settings
) -> Iterator[Episode]:
    """Episodes are named by their whole length, and cut to the part that is analysed."""
    spans, ranges_s = study.recording.spans, np.array(study.ranges_s).reshape(-1, 2)
    flutter = stretches_of(spans, SpanKind.FLUTTER)
    doubted_flutter = stretches_of((s for s in spans if s.suspected), SpanKind.FLUTTER)
    for span_kind in (SpanKind.VF, SpanKind.AF):
        atrial = span_kind is SpanKind.AF
        marked = stretches_of((s for s in spans if not s.suspected), span_kind)
        marked = merged(marked, _AF_BRIDGE_S if atrial else 0)
        doubted = without(stretches_of(spans, span_kind), marked)
        for whole in merged(np.concatenate([marked, doubted])):
            brief = atrial and seen_length_s(study, *whole) < settings["af_s"]
            parts = _af_and_flutter(whole, flutter, brief) if atrial else [("vf", whole)]
            for kind, part in parts:
                continued = False
                for start_s, end_s in common(part[None], ranges_s).tolist():
                    doubts = doubted_flutter if kind == "flutter" else doubted
                    suspected = bool(np.any((doubts[:, 0] < end_s) & (doubts[:, 1] > start_s)))
                    beats, rate_bpm = None, None
                    if tachogram and atrial:
                        beats, rate_bpm = tachogram.between(start_s, end_s)
                        if rate_bpm is None:  # Nothing of it can be analysed.
                            continue
                    remark = "suspected" * suspected
                    yield Episode(
                        kind,
                        start_s,
                        end_s,
                        beats,
                        rate_bpm,
                        remark,
                        continued,
                        suspected=suspected,
                    )
                    continued = True


def seen_length_s(study: Study, start_s: float, end_s: float) -> float:
    """A rhythm that holds the first or last beat is taken to reach that edge of the recording."""
    if beats := study.recording.beats:
        first_s, last_s, duration_s = beats.time_s[0], beats.time_s[-1], study.recording.duration_s
        if start_s - SAME_BEAT_S <= first_s <= LONGEST_UNCONFIRMED_S:
            start_s = min(start_s, 0)
        if end_s + SAME_BEAT_S >= last_s >= duration_s - LONGEST_UNCONFIRMED_S:
            end_s = max(end_s, duration_s)
    return round(end_s - start_s, 6)


def _af_and_flutter(whole: Floats, flutter: Floats, brief: bool) -> list[tuple[str, Floats]]:
    """The few seconds that are left beside flutter are no episode of AF, and go with it."""
    kind = "af_brief" if brief else "af"
    if not np.any((flutter[:, 0] < whole[1]) & (flutter[:, 1] > whole[0])):
        return [(kind, whole)]
    rest = without(whole[None], flutter)
    rest = rest[rest[:, 1] - rest[:, 0] > _AF_BRIDGE_S]
    return [(kind, row) for row in rest] + [("flutter", row) for row in without(whole[None], rest)]


def in_counted_af(tachogram: Tachogram, episodes: list[Episode]) -> Flags:
    """The intervals of the burden. Brief AF counts if it is marked, not if merely suspected."""
    counted = sorted(
        (episode.start_s, episode.end_s)
        for episode in episodes
        if episode.kind in ("af", "flutter") or (episode.kind == "af_brief" and not episode.remark)
    )
    intervals = tachogram.intervals
    if not counted:
        return np.zeros(len(intervals), dtype=bool)
    middle_s = (intervals.start_s + intervals.end_s) / 2
    return covered(middle_s, np.array(counted).reshape(-1, 2)) & tachogram.usable & intervals.in_af

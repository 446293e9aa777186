"""The kinds of episode, and those that follow from rates, long intervals and spans."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.tachogram import Tachogram, believes_long_intervals
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, moving_sum, runs_of
from hrvviewer.model.spans import SpanKind, covered, merged, overlapping, stretches_of, without

EPISODE_TITLES = {
    "vf": "VF or flutter",
    "vt": "VT",
    "pause": "Pause",
    "silence": "Silence, end not seen",
    "af": "AF",
    "svt": "SVT",
    "v_run": "Ventricular run",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "long_interval": "Long interval, unconfirmed",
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
}
"""The most serious first."""

_SMOOTHING_REACH = 5
_LONGEST_LISTED_GAP_S = 30.0
# Annotators interrupt AF for a ventricular run, which does not end it.
_AF_BRIDGE_S = 5.0


@dataclass(frozen=True)
class Episode:
    """A `continued` one is a later piece of an episode that the analysed hours cut in two."""

    kind: str
    start_s: float
    end_s: float
    beats: int | None = None
    rate_bpm: float | None = None
    remark: str = ""
    continued: bool = False

    @property
    def duration_s(self) -> float:
        return round(self.end_s - self.start_s, 9)


def long_intervals(study: Study, tachogram: Tachogram, settings: Settings) -> Iterator[Episode]:
    intervals, listed = tachogram.intervals, tachogram.intervals.clean
    if not believes_long_intervals(study) and not study.recording.leads:
        # In a bare list, a hole of seconds was read as a gap, but may have been a pause.
        gaps = (span for span in study.recording.spans if span.kind is SpanKind.GAP)
        in_gap = overlapping(intervals.start_s, intervals.end_s, gaps)
        listed = listed | (in_gap & (intervals.rr_s <= _LONGEST_LISTED_GAP_S))
    long = listed & intervals.in_scope & (intervals.rr_s >= settings["pause_s"])
    for index in np.flatnonzero(long):
        span_s = float(intervals.start_s[index]), float(intervals.end_s[index])
        if tachogram.empty[index]:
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
        beyond = timed & (sign * (rr_s - limit_s) > 0)
        starts, stops = runs_of(beyond | (timed & (sign * (mean_s - limit_s) > 0)))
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
    recording = study.recording
    outside = without(np.array([[-np.inf, np.inf]]), np.array(study.ranges_s).reshape(-1, 2))
    for span_kind in (SpanKind.VF, SpanKind.AF):
        marked = stretches_of((s for s in recording.spans if not s.suspected), span_kind)
        marked = merged(marked, _AF_BRIDGE_S if span_kind is SpanKind.AF else 0)
        for whole in merged(np.concatenate([marked, stretches_of(recording.spans, span_kind)])):
            brief = span_kind is SpanKind.AF and whole[1] - whole[0] < settings["af_s"]
            continued = False
            for start_s, end_s in without(whole[None], outside).tolist():
                remark = "suspected" if len(without(np.array([[start_s, end_s]]), marked)) else ""
                beats, rate_bpm = None, None
                if tachogram and span_kind is SpanKind.AF:
                    beats, rate_bpm = tachogram.between(start_s, end_s)
                    if rate_bpm is None:  # Nothing of it can be analysed.
                        continue
                kind = "af_brief" if brief else span_kind.value
                yield Episode(kind, start_s, end_s, beats, rate_bpm, remark, continued)
                continued = True


def in_counted_af(tachogram: Tachogram, episodes: list[Episode]) -> Flags:
    """The intervals of the burden. Brief AF counts if it is marked, not if merely suspected."""
    counted = sorted(
        (episode.start_s, episode.end_s)
        for episode in episodes
        if episode.kind == "af" or (episode.kind == "af_brief" and not episode.remark)
    )
    intervals = tachogram.intervals
    middle_s = (intervals.start_s + intervals.end_s) / 2
    return covered(middle_s, np.array(counted).reshape(-1, 2)) & tachogram.usable & intervals.in_af

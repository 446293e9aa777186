"""Spikes that come although the heart has beaten, and pauses in which none comes."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import (
    BeatClass,
    Event,
    Flags,
    Floats,
    SpanKind,
    Study,
    covered,
    merged,
    moving_quantile,
    nearest_indices,
    stretches_of,
)

from .chambers import LONGEST_INTERVAL_S, Chambers, beat_to_spike, spike_to_spike

UNDERSENSING, OVERSENSING = "undersensing", "oversensing"
_T_WAVE_S = 0.35
_EARLY = 0.8
_ON_TIME = 0.04
_NEAR_S = 60.0
_ONE_EPISODE_S = 10.0
_STEADY_INTERVALS, _STEADY_SPREAD = 5, 0.1
_SENSING_DELAY_S = 0.1
_LONGEST_HYSTERESIS_S = 1.35
"""Unless its lower rate is given, a pacemaker may be waiting down to 45 a minute on purpose."""


@dataclass(frozen=True)
class Failure:
    """An episode of `count` spikes or pauses. `extreme_s` is the earliest or the longest."""

    event: Event
    count: int
    extreme_s: float


def lower_rate_bpm(study: Study, chambers: Chambers) -> float | None:
    """The slowest that was paced steadily, whatever the scope. None if none was."""
    intervals = study.intervals
    ends_paced = chambers.paced[np.searchsorted(chambers.time_s, intervals.end_s)]
    chosen = ends_paced & intervals.clean & ~intervals.blocked
    rr_s = intervals.rr_s[chosen & (intervals.rr_s > 0) & (intervals.rr_s < LONGEST_INTERVAL_S)]
    if len(rr_s) < _STEADY_INTERVALS:
        return None
    runs_s = np.sort(sliding_window_view(rr_s, _STEADY_INTERVALS))
    middle_s = runs_s[:, _STEADY_INTERVALS // 2]
    steady = runs_s[:, -1] - runs_s[:, 0] < _STEADY_SPREAD * middle_s
    return 60 / float(middle_s[steady].max()) if steady.any() else None


def longest_wait_s(rate_bpm: float, *, programmed: bool) -> float:
    """How long neither beat nor spike may come."""
    if programmed:
        return 1.1 * 60 / rate_bpm + _SENSING_DELAY_S
    return max(1.25 * 60 / rate_bpm, _LONGEST_HYSTERESIS_S)


def undersensing(study: Study, chambers: Chambers) -> list[Failure]:
    """An early spike alone may be tracking the atria: it must keep time, or fall on the T wave."""
    spike_s, since_s, beat = beat_to_spike(study, chambers)
    failed = since_s < _T_WAVE_S
    end_s, length_s = spike_to_spike(study, chambers)
    end_s, length_s = end_s[length_s < LONGEST_INTERVAL_S], length_s[length_s < LONGEST_INTERVAL_S]
    if len(end_s):
        near = nearest_indices(end_s, spike_s)
        period_s, cycle_s = moving_quantile(length_s, 2)[near], chambers.cycle_s
        due_s = spike_s - period_s
        unmoved = np.abs(cycle_s[nearest_indices(cycle_s, due_s)] - due_s) < _ON_TIME * period_s
        # From an atrial spike, the AV delay has still to pass before a beat is due.
        early = since_s + _usual_lag_s(chambers) < _EARLY * period_s
        known = np.abs(end_s[near] - spike_s) < _NEAR_S
        failed = np.where(known, early & (failed | unmoved), failed)
    failed &= ~_unseen_by_device(chambers)[beat]
    failed &= ~covered(spike_s, stretches_of(study.recording.spans, SpanKind.NON_CAPTURE))
    return _episodes(study, UNDERSENSING, chambers.time_s[beat[failed]], spike_s[failed])


def oversensing(study: Study, chambers: Chambers, spike_s: Floats, wait_s: float) -> list[Failure]:
    """A lead or a generator that gives no output looks the same."""
    intervals = study.intervals
    marks_s = np.sort(np.concatenate([chambers.time_s, spike_s]))
    long = np.flatnonzero(np.diff(marks_s) > wait_s)
    start_s, end_s = marks_s[long], marks_s[long + 1]
    middle_s = (start_s + end_s) / 2
    at = np.searchsorted(intervals.end_s, middle_s).clip(max=len(intervals) - 1)
    failed = intervals.clean[at] & intervals.in_scope[at]
    failed &= (intervals.start_s[at] < middle_s) & (middle_s < intervals.end_s[at])
    failed &= ~covered(middle_s, stretches_of(study.recording.spans, SpanKind.NON_CAPTURE))
    failed &= ~_unseen_by_device(chambers)[np.searchsorted(chambers.time_s, intervals.start_s[at])]
    return _episodes(study, OVERSENSING, start_s[failed], end_s[failed])


def _unseen_by_device(chambers: Chambers) -> Flags:
    """A pacemaker with an atrial lead alone knows nothing of ventricular beats."""
    atrial_only = chambers.atrial.any() and not chambers.ventricular.any()
    return np.asarray((chambers.label == BeatClass.V) & atrial_only)


def _usual_lag_s(chambers: Chambers) -> float:
    """From the first spike of a cycle to its beat; an atrial one's, unless those are rare."""
    for spike_s in (chambers.atrial_spike_s, chambers.qrs_spike_s):
        lag_s = (chambers.time_s - spike_s)[np.isfinite(spike_s)]
        if len(lag_s) > 0.1 * np.count_nonzero(chambers.paced):
            return float(np.median(lag_s))
    return 0.0


def _episodes(study: Study, kind: str, start_s: Floats, end_s: Floats) -> list[Failure]:
    """A verdict covers a stretch of time, so it outlasts an edit that moves the episode's ends."""
    rejected = [(e.start_s, e.end_s) for e in study.recording.rejected if e.kind == kind]
    kept = ~covered((start_s + end_s) / 2, merged(np.array(rejected).reshape(-1, 2)))
    start_s, end_s = start_s[kept], end_s[kept]
    rows = merged(np.column_stack([start_s, end_s]), _ONE_EPISODE_S)
    lengths_s = np.split(end_s - start_s, np.searchsorted(start_s, rows[:, 0]))[1:]
    extreme = np.min if kind == UNDERSENSING else np.max
    return [
        Failure(Event(kind, *row), len(length_s), float(extreme(length_s)))
        for row, length_s in zip(rows.tolist(), lengths_s, strict=True)
    ]

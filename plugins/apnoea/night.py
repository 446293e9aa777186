"""Which whole minutes of a recording are taken for sleep, and which of those can be judged."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import (
    BeatClass,
    Flags,
    Floats,
    NotComputableError,
    Settings,
    SpanKind,
    Study,
    moving_quantile,
    moving_sum,
    overlapping,
    within_ranges,
)

MINUTE_S = 60
NIGHT, EVERYTHING = "night", "all"
_DAY_MIN = 1440
_LONGEST_NIGHT_MIN = 720
_SLOWEST_MIN = 420
_LEAST_AWAKE_MIN = 600
_LARGEST_STEP = 0.3
"""In the logarithm of an interval, from those around it. More is a missed or a false beat."""
# In trigeminy a third of the time is NN, and breathing sampled so seldom mimics slow cycles.
_LEAST_SHARE_AROUND = 0.4
_LEAST_SHARE = 0.2
_MOST_OTHER_RHYTHM = 0.1
_MOST_CYCLES = 4
_IN_TIME = 0.1
_UNREADABLE = (SpanKind.GAP, SpanKind.NOISE, SpanKind.VF)


@dataclass(frozen=True, eq=False)
class Night:
    """The minutes taken for sleep, from the start of the recording, and how they were chosen."""

    asleep: Flags
    description: str
    assumption: str = ""


@dataclass(frozen=True, eq=False)
class Sinus:
    """The sinus intervals with their closing beats, and the minutes that have enough of them.

    `others` has the minutes of each rhythm that hides the sinus node, by the words for it.
    """

    time_s: Floats
    rr_s: Floats
    enough: Flags
    others: dict[str, Flags]


def night_of(study: Study, settings: Settings) -> Night:
    """Wakefulness varies the rate too, so the day is left out even if its hours are unknown."""
    recording = study.recording
    start_s = MINUTE_S * np.arange(recording.duration_s // MINUTE_S)
    in_scope = within_ranges(start_s, start_s + MINUTE_S, study.ranges_s)
    if settings["sleep"] == EVERYTHING:
        return Night(in_scope, "all that is analysed")
    if recording.clock.known:
        first, last = (round(60 * settings[name]) for name in ("bedtime_h", "rising_h"))
        minute = (start_s + recording.clock.offset_s) / MINUTE_S
        hours = "–".join(f"{at // 60:02d}:{at % 60:02d}" for at in (first, last))
        return Night(in_scope & ((minute - first) % _DAY_MIN < (last - first) % _DAY_MIN), hours)
    if len(start_s) <= _LONGEST_NIGHT_MIN:
        asleep, words = in_scope, "the whole recording"
    else:
        asleep = in_scope & _slowest_hours(study, len(start_s))
        words = f"the slowest {_SLOWEST_MIN // 60} h of each day"
    return Night(asleep, words, f"The start time is unknown, so sleep is taken to be {words}.")


def _slowest_hours(study: Study, count: int) -> Flags:
    intervals = study.intervals
    end_s, rr_s = intervals.end_s[intervals.usable], intervals.rr_s[intervals.usable]
    beats = by_minute(end_s, np.ones(len(end_s)), count)
    asleep = np.zeros(count, dtype=bool)
    if not beats.any():
        return asleep
    mean_s = by_minute(end_s, rr_s, count) / np.maximum(beats, 1)
    # Time without beats must not pass for sleep.
    mean_s[beats == 0] = np.quantile(mean_s[beats > 0], 0.25)
    slowness = np.convolve(mean_s, np.ones(_SLOWEST_MIN), "valid")
    apart = _SLOWEST_MIN + _LEAST_AWAKE_MIN
    for _ in range(round(count / _DAY_MIN)):
        if slowness[first := int(slowness.argmax())] > 0:
            asleep[first : first + _SLOWEST_MIN] = True
            slowness[max(first - apart, 0) : first + apart] = 0
    return asleep


def sinus_of(study: Study, count: int) -> Sinus:
    """A beat after an atrial spike is labelled N, but its time is the pacemaker's."""
    intervals, waves = study.intervals, study.recording.waves
    spike_s = waves.spike_s if waves else np.zeros(0)
    if study.recording.patient.pacemaker and not len(spike_s):
        raise NotComputableError("the patient has a pacemaker, whose beats cannot be told apart")
    paced = np.searchsorted(spike_s, intervals.start_s) < np.searchsorted(spike_s, intervals.end_s)
    paced |= intervals.closing_label == BeatClass.P

    def share(flags: Flags) -> Floats:
        return by_minute(intervals.end_s[flags], intervals.rr_s[flags], count) / MINUTE_S

    cycles = _sinus_cycles(study, paced)
    sinus = cycles > 0
    rhythms = {"in AF": intervals.in_af, "paced": paced, "in AV block": intervals.blocked}
    rhythms["marked as another rhythm than sinus"] = intervals.other_rhythm
    others = {words: share(flags) > _MOST_OTHER_RHYTHM for words, flags in rhythms.items()}
    filled = share(sinus)
    around = moving_sum(filled, 1) / moving_sum(np.ones(count), 1)
    enough = (filled >= _LEAST_SHARE) & (around >= _LEAST_SHARE_AROUND)
    enough &= ~np.any(list(others.values()), axis=0)
    return Sinus(intervals.end_s[sinus], intervals.rr_s[sinus] / cycles[sinus], enough, others)


def _sinus_cycles(study: Study, paced: Flags) -> Floats:
    """How many each interval spans: 1 if it is NN, and 0 if it is of no use.

    An interval with an artefact mark or missed beats serves if it keeps time with those around it,
    since the gasps that end an apnoea are what disturbs a detector.
    """
    intervals = study.intervals
    normal = study.normal & ~paced
    log_rr = np.log(intervals.rr_s[normal])
    usual = moving_quantile(log_rr, 3)
    if not len(usual):
        return np.zeros(len(intervals))
    usual_s = np.exp(np.interp(intervals.end_s, intervals.end_s[normal], usual))
    normal[normal] = np.abs(log_rr - usual) < _LARGEST_STEP
    cycles = np.rint(intervals.rr_s / usual_s).clip(1, _MOST_CYCLES)
    in_time = np.abs(intervals.rr_s / cycles / usual_s - 1) < _IN_TIME
    for label in (intervals.opening_label, intervals.closing_label):
        in_time &= (label == BeatClass.N) | (label == BeatClass.Q)
    unreadable = (span for span in study.recording.spans if span.kind in _UNREADABLE)
    in_time &= ~overlapping(intervals.start_s, intervals.end_s, unreadable)
    in_time &= intervals.in_scope & ~(intervals.in_af | intervals.blocked | paced)
    in_time &= ~intervals.other_rhythm
    return np.where(normal, 1, cycles * in_time)


def by_minute(time_s: Floats, values: Floats, count: int) -> Floats:
    """The sum of the values in each of the first `count` minutes."""
    minute = np.maximum(time_s // MINUTE_S, 0).astype(int)
    return np.asarray(np.bincount(minute, values, count)[:count], dtype=float)

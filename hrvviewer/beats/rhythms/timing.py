"""What the timing of beats says by itself: premature beats, artefacts, and sudden tachycardia."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile
from hrvviewer.model.beats import CONDUCTED, BeatClass, Beats, Timing
from hrvviewer.model.intervals import plausible_length
from hrvviewer.model.spans import (
    AF_EPISODE_S,
    UNREADABLE,
    Span,
    SpanKind,
    covered,
    overlapping,
    stretches_of,
)

DEFAULT_PREMATURITY_PERCENT = 20.0
MISSED_BEAT = 1.75
"""An interval of this many usual ones is taken to hide a beat."""

_REFERENCE_INTERVALS = 8
# A premature beat is also sudden; sinus arrhythmia gets there over several beats.
_SUDDEN = 0.9
_FAST_S = 0.6
_LONGEST_SLOW_RUN, _LONGEST_FAST_RUN = 8, 60
_SETTLING_BEATS = 7


def in_af_episode(time_s: Floats, spans: Sequence[Span]) -> Flags:
    """Where prematurity means nothing."""
    episodes = stretches_of(spans, SpanKind.AF)
    return covered(time_s, episodes[episodes[:, 1] - episodes[:, 0] >= AF_EPISODE_S])


def marked_by_timing(beats: Beats, spans: Sequence[Span], percent: float | None = None) -> Beats:
    """For beats without classes: regular ones become N, and the others stay Q."""
    timing = _timing_of(beats.time_s, np.ones(len(beats), dtype=bool), spans, percent)
    label = np.where(timing == Timing.REGULAR, BeatClass.N, BeatClass.Q).astype(np.uint8)
    return replace(beats, label=label, timing=timing, automatic=True)


def with_prematurity(beats: Beats, spans: Sequence[Span], percent: float) -> Beats:
    """Decide between N and S by this percentage alone. A file's or reviewer's labels stay."""
    if not beats.automatic:
        return beats
    fixed = np.zeros(len(beats), dtype=bool) if beats.corrected is None else beats.corrected
    if beats.timing is not None:
        marked: Any = marked_by_timing(beats, spans, percent)
        label = np.where(fixed, beats.label, marked.label)
        return replace(beats, label=label, timing=np.where(fixed, beats.timing, marked.timing))
    conducted = np.isin(beats.label, CONDUCTED)
    early = _timing_of(beats.time_s, conducted, spans, percent) == Timing.PREMATURE
    label = np.where(conducted & ~fixed, np.where(early, BeatClass.S, BeatClass.N), beats.label)
    return replace(beats, label=label.astype(np.uint8))


def _timing_of(
    time_s: Floats, conducted: Flags, spans: Sequence[Span], percent: float | None
) -> Ints:
    """A premature beat's interval is `percent` below the median of the last 8 normal ones."""
    timing = np.zeros(len(time_s), dtype=np.uint8)
    if len(time_s) < 3:
        return timing
    limit = 1 - (DEFAULT_PREMATURITY_PERCENT if percent is None else percent) / 100 + 1e-9
    rr_s = np.diff(time_s)
    broken = [s for s in spans if s.kind in UNREADABLE]
    whole = ~overlapping(time_s[:-1], time_s[1:], broken)
    possible = plausible_length(rr_s)
    timing[1:][whole & ~possible] = Timing.ARTEFACT
    judged = whole & possible & ~in_af_episode(time_s[1:], spans)
    fallback_s = moving_quantile((rr_s + np.append(rr_s[1:], rr_s[-1])) / 2, _REFERENCE_INTERVALS)

    normal_s: deque[float] = deque(maxlen=_REFERENCE_INTERVALS)
    intervals_s, shaped = [*rr_s.tolist(), np.inf], conducted.tolist()
    run, latest, after_normal = 0, -1, True
    for index in np.flatnonzero(judged).tolist():
        if index - latest > _REFERENCE_INTERVALS:
            normal_s.clear()
        latest, own_s, mark = index, intervals_s[index], Timing.REGULAR
        ordered_s, middle = sorted(normal_s) or [fallback_s[index]], len(normal_s) // 2
        usual_s = (ordered_s[middle] + ordered_s[-1 - middle]) / 2
        if own_s <= limit * usual_s and (run or own_s <= _SUDDEN * intervals_s[index - 1]):
            mark = Timing.PREMATURE
            # Two short intervals that make one normal one: a false beat, or an interpolated one.
            if not run and abs(own_s + intervals_s[index + 1] - usual_s) < 0.1 * usual_s:
                mark = Timing.ARTEFACT
        elif own_s >= MISSED_BEAT * usual_s and after_normal:
            mark = Timing.ARTEFACT
        elif after_normal and shaped[index + 1]:
            normal_s.append(own_s)
        if timing[index] == Timing.ARTEFACT and own_s < usual_s:
            mark = Timing.REGULAR
        timing[index + 1] = mark
        run = run + 1 if mark else 0
        if run > (_LONGEST_FAST_RUN if own_s < _FAST_S else _LONGEST_SLOW_RUN):
            # So many in a row are a new rate.
            timing[index + 2 - run : index + 2], run = Timing.REGULAR, 0
            normal_s.clear()
        after_normal = not run and shaped[index + 1]
    return timing


def sudden_tachycardia(time_s: Floats) -> Flags:
    """The beats of regular rhythms above 100 bpm that start with a jump and stop quickly.

    The sinus node speeds up and slows down gradually.
    """
    inside, rr_s = np.zeros(len(time_s), dtype=bool), np.diff(time_s)
    count = len(rr_s)
    if count < 4 * _SETTLING_BEATS:
        return inside

    def shifted(values: Floats, by: int) -> Floats:
        return np.take(values, np.arange(count) + by, mode="clip")

    usual_s = moving_quantile(rr_s, _REFERENCE_INTERVALS // 2)
    unrest = moving_quantile(
        np.abs(np.diff(np.log(rr_s + 1e-3), append=0)), _REFERENCE_INTERVALS // 2
    )
    before_s, after_s = shifted(usual_s, -_SETTLING_BEATS), shifted(usual_s, _SETTLING_BEATS)
    onset = (after_s < _FAST_S) & (after_s < 0.7 * before_s) & (before_s < 2.0)
    onset &= (rr_s < 0.85 * shifted(rr_s, -1)) & (rr_s < 0.8 * before_s)
    onset &= shifted(unrest, _SETTLING_BEATS) < 0.05
    offset = (rr_s > 1.2 * before_s) & (after_s > 1.3 * before_s)
    ends = np.append(np.flatnonzero(offset | (before_s > _FAST_S)), count)
    for first in np.flatnonzero(onset):
        stop = ends[min(int(np.searchsorted(ends, first + _SETTLING_BEATS + 2)), len(ends) - 1)]
        stops_quickly = stop == count or (offset[stop] and before_s[stop] < _FAST_S)
        if stops_quickly and np.median(unrest[first:stop]) < 0.04:
            inside[first + 1 : stop + 1] |= rr_s[first:stop] < 0.85 * before_s[first]
    return inside

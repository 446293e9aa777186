"""Suspected block and failed capture follow an edit of the beats around them.

They are looked for near the change, as the beats were and as they are, and only the difference is
applied. So a span that the reviewer has rejected, which both searches find, stays away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hrvviewer.beats.rhythms.block import find_blocks
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import LONGEST_RECORDING_S
from hrvviewer.model.spans import (
    BLOCKED,
    ONE_INTERVAL,
    SHORTEST_BLOCK_S,
    UNREADABLE,
    Span,
    SpanKind,
    merged,
    overlapping,
    stretches_of,
    without,
)
from hrvviewer.model.waves import Waves

_HIDING = (*UNREADABLE, SpanKind.AF)
_CONTEXT_BEATS = 30
# To the search for block, a beat is conducted, ventricular or paced.
_ROLE = np.array([{"V": 1, "F": 1, "P": 2}.get(c.name, 0) for c in BeatClass], np.uint8)
_REFRACTORY_S, _SPIKE_TO_BEAT_S, _SPIKE_TO_P_S = 0.35, 0.35, 0.2


def with_blocks_following(old: Review, new: Review, waves: Waves | None) -> Review:
    """`new`, with its suspected spans of the `BLOCKED` kinds brought up to date."""
    if waves is None or not len(touched := _touched(old, new)):
        return new
    near = _widened(touched, new.beats.time_s, _CONTEXT_BEATS)
    after = _found(new, waves, near)
    if not after and not any(span.kind in BLOCKED and span.suspected for span in new.spans):
        return new  # There is nothing to gain or lose.
    before = _found(old, waves, near)
    if {span.remark for span in before} != {span.remark for span in after}:
        # The type is that of a whole episode, which may reach further.
        typed = [span for span in new.spans if span.kind is SpanKind.AV_BLOCK and span.suspected]
        reached = stretches_of(_meeting(typed, near), SpanKind.AV_BLOCK)
        near = _widened(np.concatenate([touched, reached]), new.beats.time_s, _CONTEXT_BEATS)
        before, after = (_found(review, waves, near) for review in (old, new))
    settled = stretches_of((span for span in new.spans if not span.suspected), *BLOCKED)
    # A new beat also ends a span that the search would not have found; other edits leave it.
    filled = touched if len(new.beats) > len(old.beats) else touched[:0]
    gone: set[Span] = set()
    come: list[Span] = []
    for kind in BLOCKED:
        was, now = stretches_of(before, kind), stretches_of(after, kind)
        lost = without(np.concatenate([was, filled]), now)
        gained = without(now, np.concatenate([was, settled]))
        suspected = [span for span in new.spans if span.kind is kind and span.suspected]
        changed = _meeting(suspected, merged(np.concatenate([touched, lost, gained])))
        left = merged(np.concatenate([without(stretches_of(changed, kind), lost), gained]))
        gone.update(changed)
        come += _spans_over(left, kind, new.beats.time_s, after, changed)
    # What stays as it was keeps its place, so that the edit records no change of it.
    gone, come = gone - set(come), [span for span in come if span not in gone]
    return replace(new, spans=(*(span for span in new.spans if span not in gone), *come))


def _touched(old: Review, new: Review) -> Floats:
    """The intervals on both sides of each beat that differs, and where AF or noise does."""
    rows: list[Floats] = [np.zeros((0, 2))]
    if old.beats is not new.beats:
        changed_s = _changed_s(old.beats, new.beats)
        rows.append(_widened(np.column_stack([changed_s, changed_s]), new.beats.time_s, 1))
    if old.spans is not new.spans:
        was, now = stretches_of(old.spans, *_HIDING), stretches_of(new.spans, *_HIDING)
        rows += [without(was, now), without(now, was)]
    return merged(np.concatenate(rows))


def _changed_s(old: Beats, new: Beats) -> Floats:
    """The times of the beats that only one has, or that that the search for block tells apart."""
    if np.array_equal(old.time_s, new.time_s):
        at = np.flatnonzero(old.label != new.label)
        return np.asarray(old.time_s[at[_ROLE[old.label[at]] != _ROLE[new.label[at]]]])
    kinds = [_ROLE[beats.label] for beats in (old, new)]
    shared = min(len(old), len(new))

    def in_step(way: int) -> int:
        differs = old.time_s[::way][:shared] != new.time_s[::way][:shared]
        differs |= kinds[0][::way][:shared] != kinds[1][::way][:shared]
        return int(np.append(differs, True).argmax())

    # Most edits leave all but a few beats in step, counted from one end or the other.
    first = in_step(1)
    last = min(in_step(-1), shared - first)
    old_s, new_s = (beats.time_s[first : len(beats) - last] for beats in (old, new))
    both_s, in_old, in_new = np.intersect1d(old_s, new_s, return_indices=True)
    relabelled = kinds[0][first + in_old] != kinds[1][first + in_new]
    return np.append(np.setxor1d(old_s, new_s), both_s[relabelled])


def _within(time_s: Floats, stretches: Floats) -> Ints:
    """The indices of the times in these rows, without a pass over the whole day."""
    return np.concatenate([np.arange(*ends) for ends in np.searchsorted(time_s, stretches)])


def _widened(stretches: Floats, time_s: Floats, beats: int) -> Floats:
    """By this many beats to either side, or beyond the recording where there are fewer."""
    if not len(stretches):
        return stretches
    edges_s = np.concatenate([[-1], time_s, [LONGEST_RECORDING_S]])
    first = np.searchsorted(time_s, stretches[:, 0], side="left") + 1 - beats
    last = np.searchsorted(time_s, stretches[:, 1], side="right") + beats
    return merged(edges_s.take(np.column_stack([first, last]), mode="clip"))


def _meeting(spans: Sequence[Span], stretches: Floats) -> list[Span]:
    """Those that overlap or meet one of the rows, which are in order and apart."""
    start_s, end_s = np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2).T
    first = np.searchsorted(stretches[:, 1], start_s, side="left")
    meets = first < np.searchsorted(stretches[:, 0], end_s, side="right")
    return [spans[at] for at in np.flatnonzero(meets).tolist()]


def _found(review: Review, waves: Waves, near: Floats) -> list[Span]:
    """One search serves any number of neighbourhoods, with a gap from each to the next."""
    beats = review.beats.taken(_within(review.beats.time_s, near))
    shown = _within(waves.p_peak_s, near)
    waves = replace(
        waves,
        p_peak_s=waves.p_peak_s[shown],
        p_onset_s=waves.p_onset_s[shown],
        p_confidence=waves.p_confidence[shown],
    )
    spans = [span for span in review.spans if span.kind in _HIDING]
    spans += [Span(SpanKind.GAP, a, b) for a, b in near.ravel()[1:-1].reshape(-1, 2).tolist()]
    start_s, end_s = beats.time_s[:-1], beats.time_s[1:]
    failed = _holds_idle_spike(beats.time_s, waves)
    failed &= ~overlapping(start_s, end_s, (span for span in spans if span.kind in UNREADABLE))
    uncaptured = [
        Span(SpanKind.NON_CAPTURE, from_s, to_s, suspected=True)
        for from_s, to_s in np.column_stack([start_s, end_s])[failed].tolist()
    ]
    return uncaptured + find_blocks(beats, waves, spans + uncaptured)


def _holds_idle_spike(time_s: Floats, waves: Waves) -> Flags:
    """For each interval: a spike outside the refractory time leads to neither P wave nor beat."""
    spike_s = waves.spike_s
    first_p, stop_p = np.searchsorted(waves.p_peak_s, [spike_s, spike_s + _SPIKE_TO_P_S])
    idle_s = spike_s[first_p == stop_p]
    first = np.searchsorted(idle_s, time_s[:-1] + _REFRACTORY_S)
    return first < np.searchsorted(idle_s, time_s[1:] - _SPIKE_TO_BEAT_S)


def _spans_over(
    stretches: Floats,
    kind: SpanKind,
    time_s: Floats,
    found: Sequence[Span],
    earlier: Sequence[Span],
) -> Iterator[Span]:
    """A span that was `found` whole gives its type; any other keeps the one it had."""
    typed = [span for span in (*earlier, *found) if span.kind is kind and span.remark]
    whole = {(span.start_s, span.end_s): span.remark for span in found if span.kind is kind}
    for start_s, end_s in stretches.tolist():
        inner_s = time_s[slice(*np.searchsorted(time_s, (start_s, end_s)))]
        edges_s = [start_s, *(inner_s.tolist() if kind in ONE_INTERVAL else ()), end_s]
        for from_s, to_s in pairwise(edges_s):
            if to_s - from_s >= SHORTEST_BLOCK_S:
                if (remark := whole.get((from_s, to_s))) is None:
                    over = (span for span in typed if span.start_s < to_s and span.end_s > from_s)
                    remark = next((span.remark for span in over), "")
                yield Span(kind, from_s, to_s, suspected=True, remark=remark)

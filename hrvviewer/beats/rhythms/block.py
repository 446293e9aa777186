"""Atrioventricular block and blocked premature beats, from P waves that lead to no QRS."""

from collections.abc import Iterator, Sequence

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, moving_sum, runs_of
from hrvviewer.model.beats import CONDUCTED, BeatClass, Beats
from hrvviewer.model.spans import (
    HIGH_GRADE,
    MOBITZ_2,
    UNREADABLE,
    WENCKEBACH,
    Span,
    SpanKind,
    overlapping,
)
from hrvviewer.model.waves import SEEN, Waves, entries, p_wave_before

TWO_TO_ONE = "2:1"
BLOCK_KINDS = (SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK, SpanKind.BLOCKED_PREMATURE)

_CLEAR = 0.7
# The sinus node is a little quicker in a cycle that holds a QRS.
_ON_TIME = 0.82
_FASTEST_ATRIUM_S = 0.3
_LONGER_PR_S, _USUAL_RISE_S = 0.03, 0.045
_MOST_BEATS_BETWEEN = 8
_ESCAPE_S = 1.0
_ESCAPE_BEATS, _FEWEST_ESCAPE_BEATS = 10, 4
_NEIGHBOURS = 4
_SAME_RR = 0.1
_HOLDING = 1.4
_LOCKED = 0.85


def find_blocks(beats: Beats, waves: Waves, spans: Sequence[Span]) -> list[Span]:
    """Suspected spans of the `BLOCK_KINDS`, outside AF and what cannot be read."""
    time_s, seen = beats.time_s, waves.p_confidence >= SEEN
    if len(time_s) < 3:
        return []
    seen &= (waves.p_peak_s > time_s[0] - 1) & (waves.p_peak_s < time_s[-1])
    p_s, confidence = waves.p_peak_s[seen], waves.p_confidence[seen]
    if len(p_s) < 3:
        return []
    excluded = (*UNREADABLE, SpanKind.AF, SpanKind.NON_CAPTURE)
    judged = ~overlapping(time_s[:-1], time_s[1:], (s for s in spans if s.kind in excluded))
    own = p_wave_before(p_s, time_s)
    complete = judged & _dissociated(beats, p_s, judged)
    # A premature or ventricular beat leaves the ventricles refractory, which is no block.
    conducted = np.isin(beats.label, (*CONDUCTED, BeatClass.Q))
    # The PR of a beat that opens or ends complete block is chance, too.
    judged &= (moving_sum(complete, 1) == 0) & conducted[:-1] & (beats.label[1:] != BeatClass.P)
    dropped, early = _unconducted(time_s, p_s, own, judged)
    dropped = _with_hidden_drops(dropped, np.diff(time_s), judged & ~early)
    found = [
        Span(SpanKind.COMPLETE_BLOCK, float(time_s[first]), float(time_s[stop]), suspected=True)
        for first, stop in zip(*runs_of(complete), strict=True)
    ]
    lone = np.isin(np.arange(len(p_s)), own, invert=True)
    clear = np.diff(np.searchsorted(p_s[lone & (confidence >= _CLEAR)], time_s)) > 0
    # To the QRS onset, since the peak moves when a bundle branch recovers.
    onset_s = entries(waves.qrs_onset_s, waves.qrs_of(time_s))
    pr_s = np.where(np.isnan(onset_s), time_s - _USUAL_RISE_S, onset_s) - entries(p_s, own)
    found += _second_degree(time_s, pr_s, dropped, clear, judged)
    found += [
        Span(SpanKind.BLOCKED_PREMATURE, float(time_s[at]), float(time_s[at + 1]), suspected=True)
        for at in np.flatnonzero(early)
    ]
    return sorted(found, key=lambda span: span.start_s)


def _unconducted(time_s: Floats, p_s: Floats, own: Ints, judged: Flags) -> tuple[Ints, Flags]:
    """For each interval: how many punctual P waves it drops, and whether it holds an early one."""
    dropped, early = np.zeros(len(judged), dtype=int), np.zeros(len(judged), dtype=bool)
    first, rr_s = np.searchsorted(p_s, time_s[:-1]), np.diff(time_s)
    stop = np.where(own[1:] >= 0, own[1:], np.searchsorted(p_s, time_s[1:] - 0.3))
    judged = judged & (own[:-1] >= 0)
    holding, whole_s = judged & (stop > first), np.diff(entries(p_s, own))
    plain = judged & (own[1:] == own[:-1] + 1)
    for index in np.flatnonzero(holding).tolist():
        cycles_s = np.diff(p_s[own[index] : max(own[index + 1], stop[index] - 1) + 1])
        near = slice(max(index - _NEIGHBOURS, 0), index + _NEIGHBOURS + 1)
        as_long = rr_s[near] > 0.88 * rr_s[index]
        # Among intervals that are as long and mostly empty, a lone wave is noise or a U wave.
        if len(cycles_s) < 2 or np.sum(holding[near] & as_long) <= np.sum(plain[near] & as_long):
            continue
        usual_s = whole_s[near][plain[near] & ~as_long]
        # With no plain cycle near, the first is judged against those that follow it.
        cycle_s = float(np.median(usual_s) if len(usual_s) else 1.04 * np.median(cycles_s[1:]))
        if cycles_s[0] <= _ON_TIME * cycle_s:
            early[index] = len(cycles_s) == 2 and cycles_s[1] > 0.85 * cycle_s
        elif _marching(cycles_s, cycle_s) and rr_s[index] > _HOLDING * cycle_s:
            dropped[index] = max(round(cycles_s.sum() / np.quantile(cycles_s, 0.4)) - 1, 1)
    # In 2:1 block the P wave can hide in the T wave, while the intervals stay as they are.
    alike = np.abs(np.diff(np.log(rr_s.clip(0.1)))) < _SAME_RR
    for start, last in zip(*runs_of(alike & judged[1:] & judged[:-1]), strict=True):
        run = dropped[start : last + 1]
        if np.count_nonzero(run == 1) >= max(3, 0.25 * len(run)):
            run[run == 0], early[start : last + 1] = 1, False
    return dropped, early


def _with_hidden_drops(dropped: Ints, rr_s: Floats, doubtful: Flags) -> Ints:
    """A long interval near a dropped beat, and as long as that one, drops a beat too."""
    dropped = dropped.copy()
    at = np.flatnonzero(dropped == 1).tolist()
    while at:
        index = at.pop()
        near = slice(max(index - _MOST_BEATS_BETWEEN, 0), index + _MOST_BEATS_BETWEEN + 1)
        alike = np.abs(rr_s[near] / rr_s[index] - 1) < _SAME_RR
        alike &= rr_s[near] > _HOLDING * np.quantile(rr_s[near], 0.25)
        hidden = near.start + np.flatnonzero(alike & doubtful[near] & (dropped[near] == 0))
        dropped[hidden] = 1
        at += hidden.tolist()
    return dropped


def _marching(cycles_s: Floats, cycle_s: float) -> bool:
    """Whether P waves keep the cycle. In a long pause one of them may go unseen."""
    kept = np.abs(np.log(cycles_s / cycle_s)) < 0.25
    enough = kept.all() or (kept.sum() >= 3 and kept.mean() > 0.6)
    return bool(enough and cycle_s > _FASTEST_ATRIUM_S)


def _second_degree(
    time_s: Floats, pr_s: Floats, dropped: Ints, clear: Flags, judged: Flags
) -> Iterator[Span]:
    """Dropped beats that follow each other closely make one episode, if one of them is clear."""
    at = np.flatnonzero(dropped)
    for group in np.split(at, np.flatnonzero(np.diff(at) > _MOST_BEATS_BETWEEN) + 1):
        if clear[group].any():
            start_s, end_s = float(time_s[group[0]]), float(time_s[group[-1] + 1])
            kind = _type_of(group, pr_s, dropped, judged)
            yield Span(SpanKind.AV_BLOCK, start_s, end_s, suspected=True, remark=kind)


def _type_of(group: Ints, pr_s: Floats, dropped: Ints, judged: Flags) -> str:
    if dropped[group].max() > 1:
        return HIGH_GRADE
    # The type shows only where two P waves in a row were conducted before the dropped one.
    typed = group[(group > 0) & (dropped[group - 1] == 0) & judged[group - 1]]
    if len(group) > 1 and len(typed) <= len(group) / 2:
        return TWO_TO_ONE
    shortening_s = pr_s[typed] - pr_s[typed + 1]
    if not np.isfinite(shortening_s).any():
        return ""
    return WENCKEBACH if np.nanmedian(shortening_s) > _LONGER_PR_S else MOBITZ_2


def _dissociated(beats: Beats, p_s: Floats, judged: Flags) -> Flags:
    """The intervals of a slow, regular rhythm through which faster P waves march."""
    time_s = beats.time_s
    rr_s = np.diff(time_s).clip(0.1)
    slow = judged & (rr_s > _ESCAPE_S) & (beats.label[1:] != BeatClass.P)
    slow &= np.abs(np.log(rr_s / moving_quantile(rr_s, 2))) < _SAME_RR
    # A premature beat does not end it.
    slow[1:-1] |= slow[:-2] & slow[2:] & judged[1:-1] & (rr_s[1:-1] < rr_s[:-2])
    first_p = np.searchsorted(p_s, time_s)
    busy, found = np.append(0, np.cumsum(np.diff(first_p) >= 2)), np.zeros(len(rr_s), dtype=bool)
    for start, stop in zip(*runs_of(slow), strict=True):
        if (width := min(_ESCAPE_BEATS, stop - start)) < _FEWEST_ESCAPE_BEATS:
            continue
        firsts = np.unique(np.append(np.arange(start, stop - width, width // 2), stop - width))
        for first in firsts[busy[firsts + width] - busy[firsts] >= 2].tolist():
            own_s = p_s[first_p[first] : first_p[first + width]]
            found[first : first + width] |= _unrelated(own_s, time_s[first : first + width + 1])
        # The P waves can hide, or keep step by chance, while the same escape rhythm goes on.
        found[start:stop] |= found[start:stop].mean() > 0.3
    return found


def _unrelated(p_s: Floats, time_s: Floats) -> bool:
    """Whether the P waves keep a faster cycle, at any point of which a beat may fall."""
    pp_s, rr_s = np.diff(p_s), np.median(np.diff(time_s))
    cycles_s = pp_s[(pp_s > _FASTEST_ATRIUM_S) & (pp_s < 0.85 * rr_s)]
    if len(cycles_s) < 2 or np.median(np.abs(np.diff(time_s) - rr_s)) > 0.025 * rr_s:
        return False
    multiple = pp_s / cycles_s[:, None]
    regular = (np.abs(multiple - multiple.round()) < 0.18) & (multiple > 0.5)
    single = regular & (multiple < 1.5)
    best = int(np.argmax(regular.sum(axis=1) + 0.5 * single.sum(axis=1)))
    if regular[best].mean() < 0.7 or single[best].sum() < max(3, 0.25 * len(pp_s)):
        return False
    nearest_s = p_s[np.abs(p_s - time_s[1:, None] + 0.15).argmin(axis=1)]
    phase = 2 * np.pi * (time_s[1:] - nearest_s) / pp_s[single[best]].mean()
    return bool(np.abs(np.exp(1j * phase).mean()) < _LOCKED)

"""Atrioventricular block and blocked premature beats, from P waves that lead to no QRS."""

from collections.abc import Iterator, Sequence

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, moving_sum, runs_of
from hrvviewer.model.beats import CONDUCTED, BeatClass, Beats
from hrvviewer.model.spans import UNREADABLE, Span, SpanKind, overlapping
from hrvviewer.model.waves import Waves, entries, p_wave_before

WENCKEBACH, MOBITZ_2, TWO_TO_ONE, HIGH_GRADE = "Wenckebach", "Mobitz II", "2:1", "high-grade"
BLOCK_KINDS = (SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK, SpanKind.BLOCKED_PREMATURE)

_SEEN, _CLEAR = 0.5, 0.7
# The sinus node is a little quicker in a cycle that holds a QRS.
_ON_TIME = 0.82
_FASTEST_ATRIUM_S = 0.3
_LONGER_PR_S = 0.03
_MOST_BEATS_BETWEEN = 8
_ESCAPE_S = 1.0
_ESCAPE_REACH = 3


def find_blocks(beats: Beats, waves: Waves, spans: Sequence[Span]) -> list[Span]:
    """Suspected spans of the `BLOCK_KINDS`, outside AF and what cannot be read."""
    time_s, seen = beats.time_s, waves.p_confidence >= _SEEN
    if len(time_s) < 3:
        return []
    seen &= (waves.p_peak_s > time_s[0] - 1) & (waves.p_peak_s < time_s[-1])
    p_s, confidence = waves.p_peak_s[seen], waves.p_confidence[seen]
    if len(p_s) < 3:
        return []
    excluded = (*UNREADABLE, SpanKind.AF, SpanKind.NON_CAPTURE)
    judged = ~overlapping(time_s[:-1], time_s[1:], (s for s in spans if s.kind in excluded))
    own = p_wave_before(p_s, time_s)
    complete = judged & _dissociated(beats, p_s, own, judged)
    # A premature or ventricular beat leaves the ventricles refractory, which is no block.
    conducted = np.isin(beats.label, (*CONDUCTED, BeatClass.Q))
    judged &= ~complete & conducted[:-1] & (beats.label[1:] != BeatClass.P)
    dropped, early = _unconducted(time_s, p_s, confidence, own, judged)
    found = [
        Span(SpanKind.COMPLETE_BLOCK, float(time_s[first]), float(time_s[stop]), suspected=True)
        for first, stop in zip(*runs_of(complete), strict=True)
    ]
    found += _second_degree(time_s, time_s - entries(p_s, own), dropped, judged)
    found += [
        Span(SpanKind.BLOCKED_PREMATURE, float(time_s[at]), float(time_s[at + 1]), suspected=True)
        for at in np.flatnonzero(early)
    ]
    return sorted(found, key=lambda span: span.start_s)


def _unconducted(
    time_s: Floats, p_s: Floats, confidence: Floats, own: Ints, judged: Flags
) -> tuple[Ints, Flags]:
    """For each interval: how many punctual P waves it drops, and whether it holds an early one."""
    dropped, early = np.zeros(len(judged), dtype=int), np.zeros(len(judged), dtype=bool)
    first = np.searchsorted(p_s, time_s[:-1])
    stop = np.where(own[1:] >= 0, own[1:], np.searchsorted(p_s, time_s[1:] - 0.3))
    plain = judged & (own[:-1] >= 0) & (own[1:] == own[:-1] + 1)
    plain_s, plain_at = np.diff(entries(p_s, own))[plain], np.flatnonzero(plain)
    for index in np.flatnonzero(judged & (stop > first) & (own[:-1] >= 0)).tolist():
        last = own[index + 1] if own[index + 1] >= 0 else stop[index] - 1
        cycles_s = np.diff(p_s[own[index] : last + 1])
        near = slice(*np.searchsorted(plain_at, (index - 4, index + 5)))
        usual_s = np.median(plain_s[near]) if near.stop > near.start else np.median(cycles_s[-3:])
        rr_s = time_s[index + 1] - time_s[index]
        if confidence[first[index] : stop[index]].max() < _CLEAR:
            continue
        # With no plain cycle near, two unequal ones are judged against their mean.
        punctual = cycles_s[0] > (_ON_TIME if len(plain_s[near]) else 0.9) * usual_s
        if punctual and cycles_s[0] > _FASTEST_ATRIUM_S and rr_s > 1.4 * cycles_s[0]:
            steady = (
                np.median(cycles_s) < 1.3 * cycles_s[0] and np.median(cycles_s) > 0.75 * cycles_s[0]
            )
            dropped[index] = (stop[index] - first[index]) * (steady and len(cycles_s) > 1)
        elif not punctual and len(cycles_s) == 2:
            early[index] = cycles_s[1] > 0.85 * usual_s and rr_s > 1.25 * usual_s
    return dropped, early


def _second_degree(time_s: Floats, pr_s: Floats, dropped: Ints, judged: Flags) -> Iterator[Span]:
    """Dropped beats that follow each other closely make one episode."""
    at = np.flatnonzero(dropped)
    for group in np.split(at, np.flatnonzero(np.diff(at) > _MOST_BEATS_BETWEEN) + 1):
        if len(group):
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


def _dissociated(beats: Beats, p_s: Floats, own: Ints, judged: Flags) -> Flags:
    """The intervals of a slow, regular rhythm through which faster P waves march."""
    time_s = beats.time_s
    rr_s, pp_s = np.diff(time_s), np.diff(p_s)
    slow = judged & (rr_s > _ESCAPE_S) & (beats.label[1:] != BeatClass.P)
    found = np.zeros(len(rr_s), dtype=bool)
    slow &= np.abs(np.log(np.maximum(rr_s, 0.1) / moving_quantile(rr_s, 2).clip(0.1))) < 0.1
    # A P wave that hides in a QRS, or a lone premature beat, does not end it.
    busy = np.diff(np.searchsorted(p_s, time_s)) >= 2
    starts, stops = runs_of(slow & (moving_sum(busy, _ESCAPE_REACH) > 0))
    lead_s = time_s - p_s[(np.searchsorted(p_s, time_s - 0.05) - 1).clip(0)]
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        width = min(2 * _ESCAPE_REACH, stop - start)
        for first in range(start, stop - width + 1) if width >= 4 else ():
            last = first + width
            cycles_s = pp_s[slice(*np.searchsorted(p_s[:-1], time_s[[first, last]]))]
            if _marches_through(cycles_s, rr_s[first:last], lead_s[first : last + 1]):
                found[first:last] = True
    return found


def _marches_through(pp_s: Floats, rr_s: Floats, lead_s: Floats) -> bool:
    if len(pp_s) <= len(rr_s):
        return False
    cycle_s = np.quantile(pp_s, 0.35)
    multiple = pp_s / cycle_s
    regular = (np.abs(multiple - multiple.round()) < 0.2) & (multiple > 0.5)
    wandering = np.median(np.abs(lead_s - np.median(lead_s))) > 0.04
    return bool(
        regular.mean() > 0.8
        and wandering
        and _FASTEST_ATRIUM_S < cycle_s < 0.85 * rr_s.mean()
        and np.ptp(rr_s) < 0.15 * rr_s.mean()
    )

"""Pauses follow every edit that changes which long intervals there are."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hrvviewer.beats.rhythms.pauses import confirmed_pauses
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import Beats
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, intervals_between
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import Span, SpanKind, covered, stretches_of

_MOST_CHECKED_INTERVALS = 50
_SHORTEST_PAUSE_S = 2.0
_Ends = tuple[float, float]


def with_pauses_following(old: Review, new: Review, recording: Recording) -> Review:
    """A long interval that `old` lacked is a pause if it was part of one, or if the ECG is calm.

    Any other is left to be listed as unconfirmed.
    """
    time_s = new.beats.time_s
    long = np.diff(time_s) > LONGEST_UNCONFIRMED_S
    long_s = set(zip(time_s[:-1][long].tolist(), time_s[1:][long].tolist(), strict=True))
    spans: list[Span] = []
    for span in new.spans:
        if span.kind is SpanKind.PAUSE and span.suspected:
            spans += _open_parts(span, time_s)
        elif span.kind is not SpanKind.PAUSE or (span.start_s, span.end_s) in long_s:
            spans.append(span)
    standing = {(s.start_s, s.end_s) for s in spans if s.kind is SpanKind.PAUSE}
    fresh = _readable_long_s(new) - _readable_long_s(old) - standing
    pauses = stretches_of((span for span in old.spans if not span.suspected), SpanKind.PAUSE)
    # The longest first, and only so many, so that a large deletion does not hold up the window.
    for rank, ends_s in enumerate(sorted(fresh, key=lambda ends_s: ends_s[0] - ends_s[1])):
        if _was_a_pause(ends_s, old.beats.time_s, pauses):
            spans.append(Span(SpanKind.PAUSE, *ends_s))
        elif rank < _MOST_CHECKED_INTERVALS:
            pair = Beats(np.array(ends_s), np.zeros(2, np.uint8), new.beats.resolution_s, "")
            with suppress(FileError):  # An ECG that has gone away confirms nothing.
                spans += confirmed_pauses(replace(recording, beats=pair, spans=new.spans))
    return replace(new, spans=tuple(spans))


def _readable_long_s(review: Review) -> set[_Ends]:
    intervals = intervals_between(review.beats, review.spans)
    long = intervals.clean & (intervals.rr_s > LONGEST_UNCONFIRMED_S)
    return set(zip(intervals.start_s[long].tolist(), intervals.end_s[long].tolist(), strict=True))


def _was_a_pause(ends_s: _Ends, before_s: Floats, pauses: Floats) -> bool:
    """It lies in a pause, or joins one to the empty interval beyond a beat that was false."""
    first = int(np.searchsorted(before_s, ends_s[0], side="right")) - 1
    last = int(np.searchsorted(before_s, ends_s[1]))
    if first < 0 or last >= len(before_s) or last - first > 2:
        return False
    parts_s = np.diff(before_s[first : last + 1])
    confirmed = covered(before_s[first:last] + parts_s / 2, pauses)
    empty = confirmed | (parts_s <= LONGEST_UNCONFIRMED_S)
    return bool(empty.all() and parts_s.max() >= _SHORTEST_PAUSE_S)


def _open_parts(silence: Span, time_s: Floats) -> Iterator[Span]:
    """A beat in a silence gives one side of it an end. The other side is still a silence."""
    first = np.searchsorted(time_s, silence.start_s, side="right")
    inside_s = time_s[first : np.searchsorted(time_s, silence.end_s)].tolist()
    for ends_s in pairwise([silence.start_s, *inside_s, silence.end_s]):
        if not (inside_s and np.isin(ends_s, time_s).all()):
            yield replace(silence, start_s=ends_s[0], end_s=ends_s[1])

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
    spans = list(new.spans if new.beats.time_s is old.beats.time_s else _standing(new))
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


def _standing(review: Review) -> Iterator[Span]:
    """All but the pauses that are no longer an interval, and the parts of silences that ended."""
    beats = review.beats
    time_s = beats.time_s if beats.tentative is None else beats.time_s[~beats.tentative]
    for span in review.spans:
        if span.kind is not SpanKind.PAUSE:
            yield span
        elif span.suspected:
            yield from _open_parts(span, time_s)
        else:
            at = time_s.searchsorted(span.start_s, side="right") - 1
            if time_s[at : at + 2].tolist() == [span.start_s, span.end_s]:
                yield span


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

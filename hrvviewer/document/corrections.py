"""Corrections of beats and spans. Each takes a review and returns the corrected one."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hrvviewer.beats.pauses import confirmed_pauses
from hrvviewer.beats.timing import DEFAULT_PREMATURITY_PERCENT, with_prematurity
from hrvviewer.document.review import Review
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.beats import COLUMNS, NO_TEMPLATE, BeatClass, Beats, Timing
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import Span, SpanKind, without

MARKABLE: tuple[SpanKind, ...] = (SpanKind.NOISE, SpanKind.AF, SpanKind.VF)
_CLOSEST_BEATS_S = 0.1
_CONDUCTED = (BeatClass.N, BeatClass.S)
_MOST_CHECKED_INTERVALS = 50
_TIMING_OF_CLASS = {BeatClass.N: Timing.REGULAR, BeatClass.Q: Timing.ARTEFACT}


def relabel(review: Review, chosen: Flags, beat_class: BeatClass) -> Review:
    """Beats that leave the rest of their template behind form a new one."""
    beats = review.beats
    values = {"label": beat_class, "corrected": True, "tentative": False}
    values["timing"] = _TIMING_OF_CLASS.get(beat_class, Timing.PREMATURE)
    columns: dict[str, Any] = {
        name: np.where(chosen, column.dtype.type(value), column)
        for name, value in values.items()
        if (column := getattr(beats, name)) is not None
    }
    if beats.template is not None:
        kin = _CONDUCTED if beat_class in _CONDUCTED else (beat_class,)
        stays = np.unique(beats.template[~chosen & ~np.isin(beats.label, kin)])
        parting = chosen & np.isin(beats.template, stays[stays != NO_TEMPLATE])
        template = beats.template.copy()
        template[parting] = (
            template.max() + 1 + np.unique(template[parting], return_inverse=True)[1]
        )
        columns["template"] = template
    return replace(review, beats=replace(beats, **columns))


def delete_beats(review: Review, chosen: Flags, recording: Recording) -> Review:
    return _retimed(review, review.beats.taken(~chosen), recording)


def insert_beat(
    review: Review, time_s: float, recording: Recording, beat_class: BeatClass = BeatClass.N
) -> Review:
    """Raises SettingError if there is no room for a beat."""
    beats = _with_beat(review.beats, time_s, {"corrected": True}, recording)
    return relabel(_retimed(review, beats, recording), beats.time_s == time_s, beat_class)


def move_beat(review: Review, index: int, time_s: float, recording: Recording) -> Review:
    """Raises SettingError if there is no room for it."""
    beats = review.beats
    row = {name: c[index] for name in COLUMNS if (c := getattr(beats, name)) is not None}
    others = beats.taken(np.arange(len(beats)) != index)
    moved = _with_beat(others, time_s, row | {"corrected": True}, recording)
    return _retimed(review, moved, recording)


def regroup(review: Review, chosen: Flags, number: int | None = None) -> Review:
    """Put beats into a template, by default a new one."""
    template = review.beats.template
    if template is None:
        raise SettingError("there are no templates without an ECG")
    number = int(template.max()) + 1 if number is None else number
    template = np.where(chosen, template.dtype.type(number), template)
    return replace(review, beats=replace(review.beats, template=template))


def mark(review: Review, kind: SpanKind, start_s: float, end_s: float) -> Review:
    """Spans of the kind that the new one overlaps are cut back to its edges."""
    if not start_s < end_s:
        raise SettingError("the stretch has no length")
    spans = (*_cut(review.spans, (kind,), start_s, end_s), Span(kind, start_s, end_s))
    marked = replace(review, spans=spans)
    return _with_prematurity_in(marked, start_s, end_s) if kind is SpanKind.AF else marked


def unmark(review: Review, kinds: Sequence[SpanKind], start_s: float, end_s: float) -> Review:
    cleared = replace(review, spans=_cut(review.spans, kinds, start_s, end_s))
    for span in review.spans:
        if span.kind is SpanKind.AF and span.kind in kinds:
            cleared = _with_prematurity_in(
                cleared, max(span.start_s, start_s), min(span.end_s, end_s)
            )
    return cleared


def _cut(
    spans: Sequence[Span], kinds: Sequence[SpanKind], start_s: float, end_s: float
) -> tuple[Span, ...]:
    left: list[Span] = []
    for span in spans:
        if span.kind in kinds and span.start_s < end_s and span.end_s > start_s:
            rest = without(np.array([[span.start_s, span.end_s]]), np.array([[start_s, end_s]]))
            left += [replace(span, start_s=a, end_s=b) for a, b in rest.tolist()]
        else:
            left.append(span)
    return tuple(left)


def _with_prematurity_in(review: Review, start_s: float, end_s: float) -> Review:
    """Automatic marks of prematurity go where AF is marked, and come back where it is cleared."""
    beats = review.beats
    first, stop = np.searchsorted(beats.time_s, (start_s, end_s))
    if not beats.automatic or first >= stop:
        return review
    near = np.arange(max(first - 20, 0), min(stop + 2, len(beats)))
    marked = with_prematurity(beats.taken(near), review.spans, DEFAULT_PREMATURITY_PERCENT)
    columns: dict[str, Any] = {}
    for name in ("label", "timing"):
        if (column := getattr(beats, name)) is not None:
            columns[name] = column.copy()
            columns[name][first:stop] = getattr(marked, name)[first - near[0] : stop - near[0]]
    return replace(review, beats=replace(beats, **columns))


def _with_beat(beats: Beats, time_s: float, row: dict[str, Any], recording: Recording) -> Beats:
    if not 0 <= time_s <= recording.duration_s:
        raise SettingError("that lies outside the recording")
    if np.abs(beats.time_s - time_s).min(initial=np.inf) < _CLOSEST_BEATS_S:
        raise SettingError(f"there is a beat within {1000 * _CLOSEST_BEATS_S:.0f} ms already")
    at, row = np.searchsorted(beats.time_s, time_s), row | {"time_s": time_s}
    columns: dict[str, Any] = {
        name: np.insert(column, at, row.get(name, 0))
        for name in COLUMNS
        if (column := getattr(beats, name)) is not None
    }
    return replace(beats, **columns)


def _retimed(review: Review, beats: Beats, recording: Recording) -> Review:
    """Pauses follow the beats: one that is cut in two goes, and new long intervals are checked."""
    long_s = _long_intervals_s(beats.time_s)

    def stands(pause: Span) -> bool:
        if not pause.suspected:
            return (pause.start_s, pause.end_s) in long_s
        return not np.any((beats.time_s > pause.start_s) & (beats.time_s < pause.end_s))

    spans = [span for span in review.spans if span.kind is not SpanKind.PAUSE or stands(span)]
    before_s = _long_intervals_s(review.beats.time_s)
    # The rest stay listed as unconfirmed, so that a large deletion does not hold up the window.
    for ends_s in sorted(long_s - before_s)[:_MOST_CHECKED_INTERVALS]:
        pair = Beats(np.array(ends_s), np.zeros(2, np.uint8), beats.resolution_s, "")
        with suppress(FileError):  # An ECG that has gone away confirms nothing.
            spans += confirmed_pauses(replace(recording, beats=pair, spans=review.spans))
    return replace(review, beats=beats, spans=tuple(spans))


def _long_intervals_s(time_s: Floats) -> set[tuple[float, float]]:
    long = np.diff(time_s) > LONGEST_UNCONFIRMED_S
    return set(zip(time_s[:-1][long].tolist(), time_s[1:][long].tolist(), strict=True))

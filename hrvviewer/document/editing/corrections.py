"""Corrections of beats and spans. Each takes a review and returns the corrected one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from hrvviewer.beats.rhythms.timing import (
    DEFAULT_PREMATURITY_PERCENT,
    in_af_episode,
    sudden_tachycardia,
    with_prematurity,
)
from hrvviewer.document.editing.pauses import with_pauses_following
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Flags
from hrvviewer.model.beats import (
    COLUMNS,
    CONDUCTED,
    NO_TEMPLATE,
    BeatClass,
    Beats,
    Timing,
    same_shape_as,
)
from hrvviewer.model.errors import SettingError
from hrvviewer.model.intervals import SAME_BEAT_S
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Event
from hrvviewer.model.spans import (
    BLOCKED,
    NOT_SINUS,
    ONE_INTERVAL,
    SHORTEST_BLOCK_S,
    Span,
    SpanKind,
    covered,
    merged,
    stretches_of,
    without,
)

MARKABLE: tuple[SpanKind, ...] = (SpanKind.NOISE, SpanKind.AF, SpanKind.VF, SpanKind.UNRATED)
CLEARABLE = (*MARKABLE, *BLOCKED, *NOT_SINUS, SpanKind.FIRST_DEGREE_BLOCK, SpanKind.NO_RUN)
# Pacing can fail during AF, but there is no P wave to be blocked.
_NEEDING_P_WAVES = tuple(kind for kind in BLOCKED if kind is not SpanKind.NON_CAPTURE)
_ATRIAL = (SpanKind.AF, SpanKind.FLUTTER, SpanKind.SVT, SpanKind.JUNCTIONAL)
_OVERRULED_BY: dict[SpanKind, tuple[SpanKind, ...]] = {
    SpanKind.AF: (*_ATRIAL, *_NEEDING_P_WAVES, SpanKind.FIRST_DEGREE_BLOCK),
    SpanKind.SVT: (*_ATRIAL, SpanKind.FIRST_DEGREE_BLOCK),
    SpanKind.JUNCTIONAL: (*_ATRIAL, SpanKind.FIRST_DEGREE_BLOCK),
    SpanKind.AV_BLOCK: (*_ATRIAL, *_NEEDING_P_WAVES),
    SpanKind.COMPLETE_BLOCK: (*_NEEDING_P_WAVES, SpanKind.FIRST_DEGREE_BLOCK),
    SpanKind.NOISE: BLOCKED,
    SpanKind.VF: BLOCKED,
}
_Stretch = TypeVar("_Stretch", Span, Event)
_CONTEXT_BEATS = 200
_TIMING_OF_CLASS = {
    BeatClass.S: Timing.PREMATURE,
    BeatClass.V: Timing.PREMATURE,
    BeatClass.Q: Timing.ARTEFACT,
}


def would_change(beats: Beats, chosen: Flags, beat_class: BeatClass) -> Flags:
    """Those of the chosen that do not have this class already."""
    differs: Flags = beats.label != beat_class
    if beats.tentative is not None:
        differs |= beats.tentative
    if beats.timing is not None:
        differs |= beats.timing != _TIMING_OF_CLASS.get(beat_class, Timing.REGULAR)
    return chosen & differs


def relabel(review: Review, chosen: Flags, beat_class: BeatClass) -> Review:
    """Beats that leave the rest of their template behind form a new one."""
    beats = review.beats
    values = {"label": beat_class, "corrected": True, "tentative": False}
    if beat_class not in CONDUCTED:
        # N and S are set even so, since a threshold of prematurity may show them otherwise.
        chosen = would_change(beats, chosen, beat_class)
        values["aberrant"] = False
    if not chosen.any():
        return review
    values["timing"] = _TIMING_OF_CLASS.get(beat_class, Timing.REGULAR)
    columns: dict[str, Any] = {
        name: np.where(chosen, column.dtype.type(value), column)
        for name, value in values.items()
        if (column := getattr(beats, name)) is not None
    }
    if beats.template is not None:
        kin = same_shape_as(beat_class)
        foreign = ~chosen & (beats.label != kin[0]) & (beats.label != kin[-1])
        stays = np.zeros(int(beats.template.max()) + 1, dtype=bool)
        stays[beats.template[foreign]] = True
        stays[NO_TEMPLATE] = False
        parting = np.flatnonzero(chosen)[stays[beats.template[chosen]]]
        template = beats.template.copy()
        template[parting] = (
            template.max() + 1 + np.unique(template[parting], return_inverse=True)[1]
        )
        columns["template"] = template
    return replace(review, beats=replace(beats, **columns))


def mark_aberrant(review: Review, chosen: Flags, aberrant: bool = True) -> Review:
    """An aberrant beat is conducted, so one that was not N or S becomes S."""
    if aberrant:
        review = relabel(review, chosen & ~np.isin(review.beats.label, CONDUCTED), BeatClass.S)
    beats = review.beats
    before = np.zeros(len(beats), dtype=bool) if beats.aberrant is None else beats.aberrant
    return replace(review, beats=replace(beats, aberrant=np.where(chosen, aberrant, before)))


def delete_beats(review: Review, chosen: Flags, recording: Recording) -> Review:
    return _retimed(review, review.beats.taken(~chosen), recording)


def insert_beat(review: Review, time_s: float, recording: Recording) -> Review:
    """Raises SettingError if there is no room for a beat."""
    row = {"label": BeatClass.N, "corrected": True}
    return _retimed(review, _with_beat(review.beats, time_s, row, recording), recording)


def move_beat(review: Review, index: int, time_s: float, recording: Recording) -> Review:
    """Raises SettingError if there is no room for it."""
    beats = review.beats
    if time_s == beats.time_s[index]:
        return review
    row = {name: c[index] for name in COLUMNS if (c := getattr(beats, name)) is not None}
    others = beats.taken(np.arange(len(beats)) != index)
    moved = _with_beat(others, time_s, row | {"corrected": True}, recording)
    old_s = float(beats.time_s[index])

    def following(stretch: _Stretch) -> _Stretch:
        ends_s = {name: time_s for name in ("start_s", "end_s") if getattr(stretch, name) == old_s}
        return replace(stretch, **cast(dict[str, Any], ends_s))

    if abs(time_s - old_s) < SAME_BEAT_S:
        # It is the same beat, timed better: the pause, block or confirmation at it stands.
        on_beats = (SpanKind.PAUSE, *BLOCKED)
        spans = tuple(following(s) if s.kind in on_beats else s for s in review.spans)
        confirmed = tuple(map(following, review.confirmed))
        if any(s.kind is SpanKind.PAUSE and time_s in (s.start_s, s.end_s) for s in spans):
            return replace(review, beats=moved, spans=spans, confirmed=confirmed)
        review = replace(review, spans=spans, confirmed=confirmed)
    return _retimed(review, moved, recording)


def regroup(review: Review, chosen: Flags, number: int | None = None) -> Review:
    """Put beats into a template, by default a new one."""
    template = review.beats.template
    if template is None:
        raise SettingError("there are no templates without an ECG")
    number = int(template.max()) + 1 if number is None else number
    template = np.where(chosen, template.dtype.type(number), template)
    return replace(review, beats=replace(review.beats, template=template))


def mark(
    review: Review,
    kind: SpanKind,
    start_s: float,
    end_s: float,
    remark: str = "",
    *,
    overrule: bool = True,
) -> Review:
    """Spans of its kind, and those that it rules out, are cut back to the new one's edges.

    The N beats of an SVT become S. `remark` is the type of a block, or the name of a rhythm.
    """
    if not start_s < end_s:
        raise SettingError("the stretch has no length")
    kinds = (kind, *_OVERRULED_BY.get(kind, ())) if overrule else (kind,)
    met = [s for s in review.spans if s.kind in kinds and s.start_s < end_s and s.end_s > start_s]
    alike = all((s.kind, s.remark, s.suspected) == (kind, remark, False) for s in met)
    if (
        overrule
        and alike
        and not len(without(np.array([[start_s, end_s]]), stretches_of(met, kind)))
    ):
        return review
    if kind is SpanKind.FLUTTER:
        review = mark(review, SpanKind.AF, start_s, end_s, overrule=overrule)
    left = _cut(review.spans, kinds, start_s, end_s)
    return _with_spans(review, (*left, Span(kind, start_s, end_s, remark=remark)))


def unmark(review: Review, kinds: Sequence[SpanKind], start_s: float, end_s: float) -> Review:
    """Flutter goes with the AF that it lies in."""
    kinds = (*kinds, SpanKind.FLUTTER) if SpanKind.AF in kinds else kinds
    return _with_spans(review, _cut(review.spans, kinds, start_s, end_s))


def _cut(
    spans: Sequence[Span], kinds: Sequence[SpanKind], start_s: float, end_s: float
) -> tuple[Span, ...]:
    left: list[Span] = []
    for span in spans:
        if span.kind in kinds and span.start_s < end_s and span.end_s > start_s:
            rest = without(np.array([[span.start_s, span.end_s]]), np.array([[start_s, end_s]]))
            # What is left of a single interval, or beside a beat, holds no finding.
            shortest_s = SHORTEST_BLOCK_S * (span.kind in BLOCKED)
            if span.kind not in ONE_INTERVAL:
                left += [
                    replace(span, start_s=a, end_s=b)
                    for a, b in rest.tolist()
                    if b - a > shortest_s
                ]
        else:
            left.append(span)
    return tuple(left)


def _with_spans(review: Review, spans: tuple[Span, ...]) -> Review:
    """The conducted beats that an SVT gains are S, and those that it loses N."""
    was, now = (stretches_of(some, SpanKind.SVT) for some in (review.spans, spans))
    review = _with_af_following(review, spans)
    if np.array_equal(was, now):
        return review
    # An edge that lies on a beat includes it.
    before, after = (covered(review.beats.time_s, merged(np.add(s, (0, 1e-6)))) for s in (was, now))
    changing = (before != after) & np.isin(review.beats.label, CONDUCTED)
    return relabel(relabel(review, changing & after, BeatClass.S), changing & before, BeatClass.N)


def _with_af_following(review: Review, spans: tuple[Span, ...]) -> Review:
    """Automatic marks of prematurity go where AF now is. Where it has gone, timing gives them."""
    beats = review.beats
    now_af = in_af_episode(beats.time_s, spans)
    changed = now_af != in_af_episode(beats.time_s, review.spans)
    if not (beats.automatic and changed.any()):
        return replace(review, spans=spans)
    first, last = np.flatnonzero(changed)[[0, -1]]
    near = np.arange(max(first - _CONTEXT_BEATS, 0), min(last + _CONTEXT_BEATS, len(beats)))
    marked = with_prematurity(beats.taken(near), spans, DEFAULT_PREMATURITY_PERCENT)
    if beats.timing is None:
        free = ~now_af[near] if beats.corrected is None else ~(now_af | beats.corrected)[near]
        run = sudden_tachycardia(marked.time_s) & free & (marked.label == BeatClass.N)
        marked = replace(marked, label=np.where(run, BeatClass.S, marked.label))
    columns: dict[str, Any] = {}
    for name in ("label", "timing"):
        if (column := getattr(beats, name)) is not None:
            columns[name] = column.copy()
            columns[name][changed] = getattr(marked, name)[changed[near]]
    return replace(review, spans=spans, beats=replace(beats, **columns))


def _with_beat(beats: Beats, time_s: float, row: dict[str, Any], recording: Recording) -> Beats:
    if not 0 <= time_s <= recording.duration_s:
        raise SettingError("that lies outside the recording")
    if np.abs(beats.time_s - time_s).min(initial=np.inf) < SAME_BEAT_S:
        raise SettingError(f"there is a beat within {1000 * SAME_BEAT_S:.0f} ms already")
    at, row = np.searchsorted(beats.time_s, time_s), row | {"time_s": time_s}
    columns: dict[str, Any] = {
        name: np.insert(column, at, row.get(name, 0))
        for name in COLUMNS
        if (column := getattr(beats, name)) is not None
    }
    return replace(beats, **columns)


def _retimed(review: Review, beats: Beats, recording: Recording) -> Review:
    return with_pauses_following(review, replace(review, beats=beats), recording)

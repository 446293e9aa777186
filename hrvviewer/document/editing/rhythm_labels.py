"""The rhythms that a physician can mark, and the moving of an episode's edges."""

from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.document.editing import corrections
from hrvviewer.document.state.review import Review
from hrvviewer.model.errors import SettingError
from hrvviewer.model.result import Event
from hrvviewer.model.spans import (
    AF_EPISODE_S,
    BLOCK_TYPES,
    SPAN_TITLES,
    Span,
    SpanKind,
    covered,
    stretches_of,
    without,
)

LONGEST_NAME = 60
_FEWEST_SVT_BEATS = 3
_BESIDE_S = 5.0
"""Less AF than this beside flutter is listed as part of the flutter."""


@dataclass(frozen=True)
class Label:
    """`remark` is the type of a block, or the physician's name for another rhythm."""

    kind: SpanKind
    remark: str = ""

    @property
    def name(self) -> str:
        """As it stands inside a sentence."""
        if self.kind is SpanKind.OTHER_RHYTHM and self.remark:
            return self.remark
        title = SPAN_TITLES[self.kind]
        title = title if title[1].isupper() else title[0].lower() + title[1:]
        return f"{title}, {self.remark}" if self.remark else title


SUPRAVENTRICULAR = tuple(
    map(Label, (SpanKind.AF, SpanKind.FLUTTER, SpanKind.SVT, SpanKind.JUNCTIONAL))
)
BLOCKS = (
    Label(SpanKind.FIRST_DEGREE_BLOCK),
    *(Label(SpanKind.AV_BLOCK, remark) for remark in BLOCK_TYPES),
    Label(SpanKind.COMPLETE_BLOCK),
)


def label_stretch(review: Review, label: Label, start_s: float, end_s: float) -> Review:
    """A rhythm that the physician marks needs no further confirming. Raises SettingError."""
    if label.kind is SpanKind.OTHER_RHYTHM and not label.remark:
        raise SettingError("the rhythm needs a name")
    if label.kind is SpanKind.SVT:
        start_s, end_s = _outer_beats_s(review, start_s, end_s)
    marked = corrections.mark(review, label.kind, start_s, end_s, label.remark)
    return review if marked is review else _confirmed(marked, label.kind, start_s, end_s)


def move_edges(review: Review, span: Span, start_s: float, end_s: float) -> Review:
    """What the episode gains and keeps is the physician's mark. Raises SettingError."""
    if (start_s, end_s) == (span.start_s, span.end_s):
        return review
    if not start_s < end_s:
        raise SettingError("an edge cannot pass the other; clear the mark instead")
    if span.kind is SpanKind.SVT:
        # A run of S beats has no span yet, and must have one to let beats go.
        review = corrections.mark(review, span.kind, span.start_s, span.end_s)
        start_s, end_s = _outer_beats_s(review, start_s, end_s)
    was, now = np.array([[span.start_s, span.end_s]]), np.array([[start_s, end_s]])
    for from_s, to_s in without(was, now).tolist():
        kind = span.kind
        if kind is SpanKind.FLUTTER:
            # AF that goes on beyond the edge takes the stretch back. Otherwise it ends there too.
            beyond_s = np.array([to_s + _BESIDE_S if from_s >= end_s else from_s - _BESIDE_S])
            in_af = covered(beyond_s, stretches_of(review.spans, SpanKind.AF))[0]
            kind = kind if in_af else SpanKind.AF
        review = corrections.unmark(review, [kind], from_s, to_s)
    for from_s, to_s in without(now, was).tolist():
        review = corrections.mark(review, span.kind, from_s, to_s, span.remark)
    # Whatever else was marked within the episode stays.
    review = corrections.mark(review, span.kind, start_s, end_s, span.remark, overrule=False)
    return _confirmed(review, span.kind, start_s, end_s)


def _confirmed(review: Review, kind: SpanKind, start_s: float, end_s: float) -> Review:
    brief = kind is SpanKind.AF and end_s - start_s < AF_EPISODE_S
    event = Event("af_brief" if brief else kind.value, start_s, end_s)
    if kind is SpanKind.NOISE or event in review.confirmed:
        return review
    return replace(review, confirmed=(*review.confirmed, event))


def _outer_beats_s(review: Review, start_s: float, end_s: float) -> tuple[float, float]:
    time_s = review.beats.time_s
    first, stop = np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, side="right")
    if stop - first < _FEWEST_SVT_BEATS:
        raise SettingError(f"an SVT has {_FEWEST_SVT_BEATS} beats or more")
    return float(time_s[first]), float(time_s[stop - 1])

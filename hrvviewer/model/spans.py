"""Stretches of a recording that share a property."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hrvviewer.model.arrays import Flags, Floats

AF_EPISODE_S = 30.0
"""Fibrillation counts as an episode from this length."""


class SpanKind(StrEnum):
    GAP = "gap"
    """Nothing was recorded."""
    NOISE = "noise"
    """The ECG is unreadable, so beats here cannot be trusted."""
    NOISY_LEAD = "noisy_lead"
    """One lead is noisy. Beats still count; analyses of that lead's signal do not."""
    AF = "af"
    VF = "vf"
    """Ventricular flutter or fibrillation: there are no beats to time."""
    PAUSE = "pause"
    """A long interval that the ECG confirms to be empty. If suspected, its end was not seen."""
    UNRATED = "unrated"
    """A reviewer has ruled it out as an extreme of rate, a bradycardia or a tachycardia."""
    NO_RUN = "no_run"
    """A reviewer has ruled out a couplet or run here. Its V beats count as singles."""
    FLUTTER = "flutter"
    """Atrial flutter. It lies within a span of AF, which stands for both."""
    AV_BLOCK = "av_block"
    """Second degree, from the beat before the first dropped one to the beat after the last."""
    COMPLETE_BLOCK = "complete_block"
    BLOCKED_PREMATURE = "blocked_premature"
    """An interval that holds an early P wave which was not conducted."""
    NON_CAPTURE = "non_capture"
    """An interval that holds pacing spikes with no wave after them."""
    FIRST_DEGREE_BLOCK = "first_degree_block"
    """This kind and those after it are marked by a physician, and never found."""
    JUNCTIONAL = "junctional"
    SVT = "svt"
    OTHER_RHYTHM = "other_rhythm"
    """The span's remark names it."""


UNREADABLE = (SpanKind.GAP, SpanKind.NOISE, SpanKind.VF)
"""No interval reaches across these."""
BLOCKED = (
    SpanKind.AV_BLOCK,
    SpanKind.COMPLETE_BLOCK,
    SpanKind.BLOCKED_PREMATURE,
    SpanKind.NON_CAPTURE,
)
"""P waves or pacing spikes lead to no beat here, so the intervals are not the sinus node's."""
NOT_SINUS = (SpanKind.JUNCTIONAL, SpanKind.SVT, SpanKind.OTHER_RHYTHM)
"""Besides AF and block, these rhythms hold no NN interval."""
RULED_OUT = (SpanKind.UNRATED, SpanKind.NO_RUN)
"""These only keep a rejected finding from coming back."""
ONE_INTERVAL = (SpanKind.BLOCKED_PREMATURE, SpanKind.NON_CAPTURE)
"""Each span of these kinds runs from one beat to the next."""
SHORTEST_BLOCK_S = 0.3
"""Less is what the timing of a beat leaves over at the edge of a span."""
HIGH_GRADE = "high-grade"
"""The remark of a block that drops two beats or more in a row."""
VOUCHED = "confirmed"
"""The remark of a pause that a reviewer has confirmed, which outweighs an artefact mark in it."""
WENCKEBACH, MOBITZ_2 = "Wenckebach", "Mobitz II"
BLOCK_TYPES = ("Wenckebach", MOBITZ_2, "2:1", HIGH_GRADE)

SPAN_TITLES = {
    SpanKind.GAP: "Gap",
    SpanKind.NOISE: "Noise",
    SpanKind.NOISY_LEAD: "Noisy lead",
    SpanKind.AF: "AF",
    SpanKind.VF: "VF or ventricular flutter",
    SpanKind.PAUSE: "Pause",
    SpanKind.UNRATED: "Rate rejected",
    SpanKind.NO_RUN: "No run: single V beats",
    SpanKind.FLUTTER: "Atrial flutter",
    SpanKind.AV_BLOCK: "Second-degree AV block",
    SpanKind.COMPLETE_BLOCK: "Complete AV block",
    SpanKind.BLOCKED_PREMATURE: "Blocked atrial premature beat",
    SpanKind.NON_CAPTURE: "Failure to capture",
    SpanKind.FIRST_DEGREE_BLOCK: "First-degree AV block",
    SpanKind.JUNCTIONAL: "Junctional rhythm",
    SpanKind.SVT: "SVT",
    SpanKind.OTHER_RHYTHM: "Other rhythm",
}


@dataclass(frozen=True)
class Span:
    """`suspected` spans were found by this program, and not marked in the file.

    `remark` gives the type of a block, or the name of an `OTHER_RHYTHM`.
    """

    kind: SpanKind
    start_s: float
    end_s: float
    lead: str | None = None
    suspected: bool = False
    remark: str = ""


def overlapping(start_s: Floats, end_s: Floats, spans: Iterable[Span]) -> Flags:
    """Which of the ascending stretches from `start_s` to `end_s` overlap any of `spans`."""
    touched = np.zeros(len(start_s), dtype=bool)
    from_s, to_s = np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2).T
    firsts, stops = np.searchsorted(end_s, from_s, side="right"), np.searchsorted(start_s, to_s)
    for first, stop in np.column_stack([firsts, stops]).tolist():
        touched[first:stop] = True
    return touched


def stretches_of(spans: Iterable[Span], *kinds: SpanKind) -> Floats:
    """The time that spans of these kinds cover, as (start, end) rows in order and apart."""
    rows = [(span.start_s, span.end_s) for span in spans if span.kind in kinds]
    return merged(np.array(rows, dtype=float).reshape(-1, 2))


def merged(stretches: Floats, bridge_s: float = 0.0) -> Floats:
    """Sort (start, end) rows, and join those that overlap or lie within `bridge_s`."""
    if not len(stretches):
        return np.zeros((0, 2))
    start_s, end_s = stretches[np.argsort(stretches[:, 0])].T
    end_s = np.maximum.accumulate(end_s)
    apart = start_s[1:] > end_s[:-1] + bridge_s
    return np.column_stack([start_s[np.append(True, apart)], end_s[np.append(apart, True)]])


def without(stretches: Floats, holes: Floats) -> Floats:
    """What is left of (start, end) rows after cutting out the rows of `holes`."""
    outside = np.concatenate([[-np.inf], merged(stretches).ravel(), [np.inf]]).reshape(-1, 2)
    return merged(np.concatenate([outside, holes])).ravel()[1:-1].reshape(-1, 2)


def common(stretches: Floats, others: Floats) -> Floats:
    """The time that both sets of (start, end) rows cover."""
    return without(stretches, without(stretches, others))


def as_drawn(spans: Iterable[Span]) -> list[Span]:
    """Alike spans that overlap are one. Flutter covers its AF, and a block the pauses in it."""
    spans = list(spans)
    hidden = {
        SpanKind.AF: stretches_of(spans, SpanKind.FLUTTER),
        SpanKind.PAUSE: stretches_of(spans, *BLOCKED),
    }
    alike: dict[tuple[SpanKind, str | None, bool, str], list[Span]] = {}
    for span in spans:
        alike.setdefault((span.kind, span.lead, span.suspected, span.remark), []).append(span)
    return [
        Span(kind, start_s, end_s, lead, suspected, remark)
        for (kind, lead, suspected, remark), group in alike.items()
        for start_s, end_s in without(
            stretches_of(group, kind), hidden.get(kind, np.zeros((0, 2)))
        ).tolist()
    ]


def in_unreadable(time_s: Floats, spans: Iterable[Span]) -> Flags:
    """Which beats cannot be trusted. One on the very edge of a span, as at a gap, can."""
    return overlapping(time_s, time_s, (span for span in spans if span.kind in UNREADABLE))


def covered(time_s: Floats, stretches: Floats) -> Flags:
    """Which instants lie in one of the (start, end) rows, which are in order and apart."""
    if not len(stretches):
        return np.zeros(np.shape(time_s), dtype=bool)
    return np.asarray(np.searchsorted(stretches.ravel(), time_s, side="right") % 2 == 1)

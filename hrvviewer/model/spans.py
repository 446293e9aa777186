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
    FLUTTER = "flutter"
    """Atrial flutter. It lies within a span of AF, which stands for both."""
    AV_BLOCK = "av_block"
    """Second degree, from the beat before the first dropped one to the beat after the last."""
    COMPLETE_BLOCK = "complete_block"
    BLOCKED_PREMATURE = "blocked_premature"
    """An interval that holds an early P wave which was not conducted."""
    NON_CAPTURE = "non_capture"
    """An interval that holds pacing spikes with no wave after them."""


UNREADABLE = (SpanKind.GAP, SpanKind.NOISE, SpanKind.VF)
"""No interval reaches across these."""

SPAN_TITLES = {
    SpanKind.GAP: "Gap",
    SpanKind.NOISE: "Noise",
    SpanKind.NOISY_LEAD: "Noisy lead",
    SpanKind.AF: "AF",
    SpanKind.VF: "VF or flutter",
    SpanKind.PAUSE: "Pause",
    SpanKind.UNRATED: "Rate rejected",
    SpanKind.FLUTTER: "Atrial flutter",
    SpanKind.AV_BLOCK: "Second-degree AV block",
    SpanKind.COMPLETE_BLOCK: "Complete AV block",
    SpanKind.BLOCKED_PREMATURE: "Blocked atrial premature beat",
    SpanKind.NON_CAPTURE: "Failure to capture",
}


@dataclass(frozen=True)
class Span:
    """`suspected` spans were found by this program, and not marked in the file.

    `remark` gives the type of a block.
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
    for span in spans:
        first = np.searchsorted(end_s, span.start_s, side="right")
        touched[first : np.searchsorted(start_s, span.end_s, side="left")] = True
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


def in_unreadable(time_s: Floats, spans: Iterable[Span]) -> Flags:
    """Which beats cannot be trusted. One on the very edge of a span, as at a gap, can."""
    return overlapping(time_s, time_s, (span for span in spans if span.kind in UNREADABLE))


def covered(time_s: Floats, stretches: Floats) -> Flags:
    """Which instants lie in one of the (start, end) rows, which are in order and apart."""
    return np.asarray(np.searchsorted(stretches.ravel(), time_s, side="right") % 2 == 1)

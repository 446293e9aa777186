"""Stretches of a recording that share a property."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hrvviewer.model.arrays import Flags, Floats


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
    """A long interval that the ECG confirms to be empty."""


SPAN_TITLES = {
    SpanKind.GAP: "Gap",
    SpanKind.NOISE: "Noise",
    SpanKind.NOISY_LEAD: "Noisy lead",
    SpanKind.AF: "AF",
    SpanKind.VF: "VF or flutter",
    SpanKind.PAUSE: "Pause",
}


@dataclass(frozen=True)
class Span:
    kind: SpanKind
    start_s: float
    end_s: float
    lead: str | None = None


def overlapping(start_s: Floats, end_s: Floats, spans: Iterable[Span]) -> Flags:
    """Which of the ascending stretches from `start_s` to `end_s` overlap any of `spans`."""
    touched = np.zeros(len(start_s), dtype=bool)
    for span in spans:
        first = np.searchsorted(end_s, span.start_s, side="right")
        touched[first : np.searchsorted(start_s, span.end_s, side="left")] = True
    return touched

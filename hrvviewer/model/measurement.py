"""An interval that the physician has measured with the calipers and kept."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.intervals import Intervals

INTERVAL_NAMES = ("PR", "QRS", "QT")
QT_MEMORY_S = 60.0
"""QT lags the rate, so it is corrected with the mean interval over this time before it."""


@dataclass(frozen=True)
class Measurement:
    """`name` is one of `INTERVAL_NAMES`, or empty."""

    name: str
    start_s: float
    end_s: float

    @property
    def length_ms(self) -> float:
        return 1000 * (self.end_s - self.start_s)

    def qtc_ms(self, intervals: Intervals | None) -> float | None:
        """By Fridericia. None unless it is a QT with usable intervals before it."""
        if self.name != "QT" or intervals is None:
            return None
        before = slice(*np.searchsorted(intervals.end_s, [self.start_s - QT_MEMORY_S, self.end_s]))
        rr_s = intervals.rr_s[before][intervals.usable[before]]
        return self.length_ms / float(np.cbrt(rr_s.mean())) if len(rr_s) else None

    def describe(self, intervals: Intervals | None) -> str:
        text, qtc_ms = f"{self.name} {self.length_ms:.0f} ms".strip(), self.qtc_ms(intervals)
        return text if qtc_ms is None else f"{text}, QTc {qtc_ms:.0f} ms (Fridericia)"

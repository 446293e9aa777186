"""A recording as a reader delivers it. The signal stays on disk."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import Beats
from hrvviewer.model.clock import DAY_S, Clock, format_duration
from hrvviewer.model.spans import Span

LONGEST_RECORDING_S = 366 * DAY_S
SYNTHETIC_NOTICE = "SYNTHETIC DATA: generated, not a patient"


@dataclass(frozen=True, eq=False)
class Lead:
    """One ECG lead. `fetch_mv(start, stop)` is only asked for samples that exist."""

    name: str
    fs_hz: float
    samples: int
    fetch_mv: Callable[[int, int], Floats] = field(repr=False)

    @property
    def duration_s(self) -> float:
        return self.samples / self.fs_hz

    def read_mv(self, start: int, stop: int) -> Floats:
        """Samples `start` to `stop`, NaN where invalid or outside the recording."""
        values_mv = np.full(max(stop - start, 0), np.nan)
        first, last = max(start, 0), min(stop, self.samples)
        if first < last:
            values_mv[first - start : last - start] = self.fetch_mv(first, last)
        return values_mv

    def window(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The times in seconds and values in mV of the samples between two times."""
        start, stop = math.ceil(start_s * self.fs_hz), math.floor(end_s * self.fs_hz) + 1
        return np.arange(start, stop) / self.fs_hz, self.read_mv(start, stop)


@dataclass(frozen=True)
class Patient:
    name: str | None = None
    age_years: float | None = None
    sex: str | None = None

    def describe(self) -> str:
        age = None if self.age_years is None else f"{self.age_years:g} years"
        return ", ".join(part for part in (self.name, age, self.sex) if part)


@dataclass(frozen=True, eq=False)
class Recording:
    """`warnings` says what the reader had to assume or leave out."""

    name: str
    format: str
    duration_s: float
    path: Path | None = None
    clock: Clock = field(default_factory=Clock)
    leads: tuple[Lead, ...] = ()
    beats: Beats | None = None
    spans: tuple[Span, ...] = ()
    patient: Patient = field(default_factory=Patient)
    warnings: tuple[str, ...] = ()
    synthetic: bool = False

    def facts(self) -> dict[str, str]:
        """What identifies the recording, in words, by title."""
        leads = ", ".join(f"{lead.name} ({lead.fs_hz:g} Hz)" for lead in self.leads)
        return {
            "Patient": self.patient.describe() or "no details in the file",
            "Start": self.clock.describe_start(),
            "Length": format_duration(self.duration_s),
            "ECG": leads or "none in the file",
            "Beats from": self.beats.source if self.beats else "nowhere: the file has no labels",
        }

"""A recording as a reader delivers it. The signal stays on disk."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import Beats
from hrvviewer.model.clock import DAY_S, Clock, format_duration
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.label_odds import LabelOdds
from hrvviewer.model.result import Event
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.wave_corrections import WaveCorrection, corrected_waves
from hrvviewer.model.waves import Waves

LONGEST_RECORDING_S = 366 * DAY_S
SYNTHETIC_NOTICE = "SYNTHETIC DATA: generated, not a patient"


@dataclass(frozen=True, eq=False)
class Lead:
    """One ECG lead. `fetch_mv(start, stop)` is only asked for samples that exist.

    Attributes
    ----------
    samples
        From the start of the recording to the lead's end, gaps included.
    calibrated
        False if the file gives no unit or scale. The values are then of about the size of an ECG
        in mV, but no amplitude may be reported from them.
    stored_samples
        How many of `samples` the file holds, if it leaves out the gaps.
    """

    name: str
    fs_hz: float
    samples: int
    fetch_mv: Callable[[int, int], Floats] = field(repr=False)
    calibrated: bool = True
    stored_samples: int | None = None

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
    """`pacemaker` names the device or its mode, if the patient has one."""

    name: str | None = None
    age_years: float | None = None
    sex: str | None = None
    identifier: str | None = None
    birth_date: dt.date | None = None
    referrer: str | None = None
    pacemaker: str | None = None

    def aged_at(self, day: dt.date | None) -> "Patient":
        """With the age on that day, if both it and the date of birth are known."""
        born = self.birth_date
        if not (born and day and born <= day):
            return self
        years = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
        return replace(self, age_years=float(years))

    def describe(self) -> str:
        age = None if self.age_years is None else f"{self.age_years:g} years"
        identifier = self.identifier and f"ID {self.identifier}"
        return ", ".join(part for part in (self.name, identifier, age, self.sex) if part)


@dataclass(frozen=True)
class Marker:
    """A diary entry, a press of the event button, or a comment in the file."""

    time_s: float
    text: str
    duration_s: float | None = None

    @property
    def end_s(self) -> float:
        return self.time_s + (self.duration_s or 0)

    def describe(self) -> str:
        return f"{self.text} ({format_duration(self.duration_s)})" if self.duration_s else self.text


@dataclass(frozen=True, eq=False)
class Recording:
    """What a file holds.

    Attributes
    ----------
    warnings
        What the reader had to assume or leave out.
    markers
        In order of time.
    stored_rr_s
        The intervals as the file lists them, where they may differ from those between `beats`.
    import_options
        The choices with which it was read, the user's and the reader's; None if there were none.
    assessed
        The kinds of span that the file marks or that have been looked for, so that having none
        of them means something.
    signal_files
        The files that hold the ECG, where that is not just `path`.
    waves
        None unless the ECG has been delineated.
    wave_corrections
        The marks that the physician has moved. `waves` stay as they were found.
    rejected
        The observations of analyses that the physician has rejected.
    label_odds
        None unless the classifier has read the ECG.
    """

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
    markers: tuple[Marker, ...] = ()
    stored_rr_s: Floats | None = field(default=None, repr=False)
    import_options: ImportOptions | None = None
    assessed: frozenset[SpanKind] = frozenset()
    signal_files: tuple[Path, ...] = ()
    waves: Waves | None = field(default=None, repr=False)
    wave_corrections: tuple[WaveCorrection, ...] = ()
    rejected: tuple[Event, ...] = ()
    label_odds: LabelOdds | None = field(default=None, repr=False)

    @property
    def source_files(self) -> tuple[Path, ...]:
        """The files that hold the ECG; without one, the file that was opened."""
        return self.signal_files or ((self.path,) if self.path else ())

    @cached_property
    def shown_waves(self) -> Waves | None:
        """With the marks where the physician has moved them."""
        if not (self.waves and self.beats and self.wave_corrections):
            return self.waves
        return corrected_waves(self.waves, self.beats, self.wave_corrections)

    @property
    def why_no_waves(self) -> str:
        """For a recording whose `waves` are None."""
        if SpanKind.PAUSE in self.assessed:
            return "the review was saved without waves, by an earlier version"
        return "the ECG has not been searched for waves" if self.leads else "there is no ECG"

    def markers_between(self, start_s: float, end_s: float) -> list[Marker]:
        return [m for m in self.markers if m.end_s >= start_s and m.time_s <= end_s]

    def facts(self) -> dict[str, str]:
        """What identifies the recording, in words, by title."""
        leads = ", ".join(
            f"{lead.name} ({lead.fs_hz:g} Hz{'' if lead.calibrated else ', unit unknown'})"
            for lead in self.leads
        )
        return {
            "Patient": self.patient.describe() or "no details in the file",
            "Start": self.clock.describe_start(),
            "Length": format_duration(self.duration_s),
            "ECG": leads or "none available",
            "Beats from": self.beats.source if self.beats else "nowhere: the file has no labels",
        }

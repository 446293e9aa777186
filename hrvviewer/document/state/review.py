"""Everything about a recording that a physician can change."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.document.state.tray import TrayEntry
from hrvviewer.model.beats import Beats
from hrvviewer.model.clock import Clock
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.recording import Marker, Patient, Recording
from hrvviewer.model.result import Cell, Event
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span
from hrvviewer.model.wave_corrections import WaveCorrection


@dataclass(frozen=True)
class Notes:
    indication: str = ""
    medication: str = ""
    conclusion: str = ""


@dataclass(frozen=True)
class Bookmark:
    """A strip for the report, centred on `time_s`."""

    time_s: float
    caption: str = ""


@dataclass(frozen=True)
class Completion:
    """Who marked the review complete, under which clinical settings, and on what figures.

    `unreviewed` says in words what was still open then.
    """

    physician: str
    at: dt.datetime
    settings: tuple[tuple[str, Cell], ...]
    scope: Scope
    figures: tuple[tuple[str, float | None], ...]
    unreviewed: tuple[str, ...] = ()


@dataclass(frozen=True)
class SignOff:
    """`summary` is None while it follows the findings; else it was edited from `draft`."""

    summary: str | None = None
    draft: str = ""
    completion: Completion | None = None


@dataclass(frozen=True, eq=False)
class Review:
    """The physician's work on one recording.

    Attributes
    ----------
    confirmed, rejected
        The findings agreed with, and the observations of analyses that were not. A rejected
        rhythm finding leaves no entry, since its beats or spans are corrected instead.
    start
        Takes the place of the file's start, unless it is None.
    reviewed_templates
        The numbers of those that have been ticked off.
    """

    beats: Beats
    spans: tuple[Span, ...]
    patient: Patient
    markers: tuple[Marker, ...]
    notes: Notes = Notes()
    bookmarks: tuple[Bookmark, ...] = ()
    confirmed: tuple[Event, ...] = ()
    sign_off: SignOff = SignOff()
    start: Clock | None = None
    rejected: tuple[Event, ...] = ()
    reviewed_templates: tuple[int, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    wave_corrections: tuple[WaveCorrection, ...] = ()
    tray: tuple[TrayEntry, ...] = ()

    @staticmethod
    def of(recording: Recording) -> "Review":
        """Before any change."""
        beats = recording.beats or Beats(np.zeros(0), np.zeros(0, np.uint8), 0.001, "the reviewer")
        if beats.corrected is None:
            beats = replace(
                beats,
                corrected=np.zeros(len(beats), dtype=bool),
                had_ectopy=beats.names_ectopy,
            )
        if beats.aberrant is None:
            beats = replace(beats, aberrant=np.zeros(len(beats), dtype=bool))
        return Review(beats, recording.spans, recording.patient, recording.markers)

    def applied_to(self, recording: Recording) -> Recording:
        retimed = not (
            recording.beats and np.array_equal(recording.beats.time_s, self.beats.time_s)
        )
        clock = self.start or recording.clock
        return replace(
            recording,
            clock=clock,
            beats=self.beats or None,
            spans=self.spans,
            patient=self.patient.aged_at(clock.start_date),
            wave_corrections=self.wave_corrections,
            rejected=self.rejected,
            markers=self.markers,
            stored_rr_s=None if retimed else recording.stored_rr_s,
        )

"""Everything about a recording that a physician can change."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.model.beats import Beats
from hrvviewer.model.recording import Marker, Patient, Recording
from hrvviewer.model.result import Cell, Event
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span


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
    """Who marked the review complete, under which clinical settings, and on what figures."""

    physician: str
    at: dt.datetime
    settings: tuple[tuple[str, Cell], ...]
    scope: Scope
    figures: tuple[tuple[str, float | None], ...]


@dataclass(frozen=True)
class SignOff:
    """`summary` is None while it follows the findings; else it was edited from `draft`."""

    summary: str | None = None
    draft: str = ""
    completion: Completion | None = None


@dataclass(frozen=True, eq=False)
class Review:
    """`confirmed` holds the findings that the physician has agreed with."""

    beats: Beats
    spans: tuple[Span, ...]
    patient: Patient
    markers: tuple[Marker, ...]
    notes: Notes = Notes()
    bookmarks: tuple[Bookmark, ...] = ()
    confirmed: tuple[Event, ...] = ()
    sign_off: SignOff = SignOff()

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
        return Review(beats, recording.spans, recording.patient, recording.markers)

    def applied_to(self, recording: Recording) -> Recording:
        retimed = not (
            recording.beats and np.array_equal(recording.beats.time_s, self.beats.time_s)
        )
        return replace(
            recording,
            beats=self.beats or None,
            spans=self.spans,
            patient=self.patient,
            markers=self.markers,
            stored_rr_s=None if retimed else recording.stored_rr_s,
        )

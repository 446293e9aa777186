"""The part of a reviewed recording that is exported."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from hrvviewer.document.document import Document
from hrvviewer.document.exporting.anonymity import anonymised
from hrvviewer.model.clock import DAY_S, Clock
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.recording import Lead, Marker, Recording
from hrvviewer.model.scope import Scope
from hrvviewer.readers.names import is_standard_lead

_MOST_SAMPLES_A_FRAME = 9999
_SLACK = 1e-6
"""Of a sample or a second: what arithmetic leaves over at an edge."""


def excerpt_of(
    document: Document, range_s: tuple[float, float] | None = None, *, anonymise: bool = False
) -> Recording:
    """It keeps the source's name and paths, which no export writes, so that those stay guarded."""
    recording = source = document.recording
    if anonymise:
        recording = replace(
            anonymised(document).recording,
            name=source.name,
            path=source.path,
            signal_files=source.signal_files,
            leads=tuple(_plainly_named(lead, at) for at, lead in enumerate(source.leads, start=1)),
        )
    if range_s is None:
        return recording
    return _cut(recording, *Scope(range_s).ranges_s(recording.clock, recording.duration_s)[0])


def frame_of(leads: Sequence[Lead]) -> tuple[float, list[int]]:
    """The highest rate at which all leads have a sample together, and their samples a frame."""
    slowest_hz = min(lead.fs_hz for lead in leads)
    ratios = [Fraction(lead.fs_hz / slowest_hz).limit_denominator(1000) for lead in leads]
    frame_hz = slowest_hz / math.lcm(*(ratio.denominator for ratio in ratios))
    counts = [round(lead.fs_hz / frame_hz) for lead in leads]
    if max(counts) > _MOST_SAMPLES_A_FRAME or not all(
        math.isclose(count * frame_hz, lead.fs_hz, rel_tol=1e-9)
        for count, lead in zip(counts, leads, strict=True)
    ):
        rates = " and ".join(dict.fromkeys(f"{lead.fs_hz:.10g}" for lead in leads))
        raise NotComputableError(f"leads of {rates} Hz cannot share a file without resampling")
    return frame_hz, counts


def frames_in(leads: Sequence[Lead]) -> int:
    counts = frame_of(leads)[1]
    return max(-(-lead.samples // count) for lead, count in zip(leads, counts, strict=True))


def _plainly_named(lead: Lead, number: int) -> Lead:
    """A column's title is free text, which may name the patient."""
    rest = re.sub(r"^e[ck]g[ _-]?", "", lead.name, flags=re.IGNORECASE)
    plain = is_standard_lead(rest) or re.fullmatch(r"\d{0,2}", rest)
    return lead if plain else replace(lead, name=f"ECG {number}")


def _cut(recording: Recording, start_s: float, end_s: float) -> Recording:
    """The range widens to whole frames, so that no sample moves in time."""
    leads = recording.leads
    if leads:
        frame_hz, counts = frame_of(leads)
        first = math.floor(start_s * frame_hz + _SLACK)
        stop = max(math.ceil(end_s * frame_hz - _SLACK), first + 1)
        leads = tuple(_part(x, first * n, stop * n) for x, n in zip(leads, counts, strict=True))
        start_s, end_s = first / frame_hz, stop / frame_hz
    length_s = end_s - start_s

    def moved(time_s: float) -> float:
        return min(max(time_s - start_s, 0.0), length_s)

    # A list of intervals ends on its last beat.
    last_s = end_s + (_SLACK if end_s >= recording.duration_s else -_SLACK)
    if beats := recording.beats:
        beats = beats.taken((beats.time_s >= start_s - _SLACK) & (beats.time_s < last_s))
        marks_s = beats.artefact_marks_s
        beats = replace(
            beats,
            time_s=(beats.time_s - start_s).clip(0),
            artefact_marks_s=marks_s[(marks_s >= start_s) & (marks_s < last_s)] - start_s,
        )
    return Recording(
        name=recording.name,
        format=recording.format,
        duration_s=length_s,
        path=recording.path,
        clock=_later(recording.clock, start_s),
        leads=leads,
        beats=beats,
        spans=tuple(
            replace(span, start_s=moved(span.start_s), end_s=moved(span.end_s))
            for span in recording.spans
            if span.end_s > start_s and span.start_s < end_s
        ),
        patient=recording.patient,
        synthetic=recording.synthetic,
        markers=tuple(
            Marker(moved(m.time_s), m.text, moved(m.end_s) - moved(m.time_s) or None)
            for m in recording.markers_between(start_s, last_s)
        ),
        signal_files=recording.signal_files,
    )


def _part(lead: Lead, first: int, stop: int) -> Lead:
    return replace(
        lead,
        samples=stop - first,
        fetch_mv=lambda start, end: lead.read_mv(first + start, first + end),
        stored_samples=None,
    )


def _later(clock: Clock, by_s: float) -> Clock:
    if not clock.known:
        return clock
    days, rest_s = divmod(round(clock.offset_s + by_s, 6), DAY_S)
    time = (dt.datetime.min + dt.timedelta(seconds=rest_s)).time()
    date = clock.start_date and clock.start_date + dt.timedelta(days)
    return replace(clock, start_time=time, start_date=date)

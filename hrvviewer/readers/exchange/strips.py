"""From stretches of leads, each with its own start, to a Recording."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import HIGHEST_RATE_HZ
from hrvviewer.model.recording import LONGEST_RECORDING_S, Lead, Marker, Patient, Recording
from hrvviewer.readers.exchange.moments import clock_at
from hrvviewer.readers.leads import (
    MOST_LEADS,
    distinctly_named,
    gap_spans,
    uncalibrated,
    unit_warnings,
)
from hrvviewer.readers.marks import with_marked_beats
from hrvviewer.readers.stamps import age_years, birth_date

_SHORTEST_GAP_S = 0.011
_LARGEST_SCALE = 1e9
_MOST_STATEMENTS = 10


@dataclass(frozen=True, eq=False)
class Strip:
    """An unbroken stretch of one lead. It is in counts if the lead is not `calibrated`."""

    start_s: float
    lead: Lead

    @property
    def end_s(self) -> float:
        return self.start_s + self.lead.duration_s


@dataclass(frozen=True, eq=False)
class Contents:
    """Times count from `origin`. `statements` are the annotations that have no time."""

    origin: dt.datetime | None
    strips: Sequence[Strip]
    patient: Patient
    markers: Sequence[Marker]
    statements: Sequence[str]
    warnings: Sequence[str] = ()


def checked_rate_hz(path: Path, rate_hz: float) -> float:
    if not 1 <= rate_hz <= HIGHEST_RATE_HZ:
        raise FileError(path, f"a sampling rate of {rate_hz:g} Hz is not credible")
    return rate_hz


def is_usable_scale(mv_per_count: float, zero_mv: float) -> bool:
    return 1 / _LARGEST_SCALE < abs(mv_per_count) < _LARGEST_SCALE > abs(zero_mv)


def recording_of(path: Path, format_name: str, contents: Contents) -> Recording:
    """It starts with its first sample. There must be a strip."""
    if not all(abs(strip.start_s) < LONGEST_RECORDING_S for strip in contents.strips):
        raise FileError(path, "its parts lie over a year apart, so it is probably damaged")
    strips = sorted(contents.strips, key=lambda strip: strip.start_s)
    first_s = strips[0].start_s
    strips = [replace(strip, start_s=strip.start_s - first_s) for strip in strips]
    leads = distinctly_named([_joined(parts) for parts in _by_lead(path, strips)])
    starts_s = np.array([strip.start_s for strip in strips[1:]])
    reached_s = np.maximum.accumulate([strip.end_s for strip in strips])[:-1]
    missing = starts_s - reached_s > _SHORTEST_GAP_S
    clock, warnings = clock_at(contents.origin, first_s)
    if statements := list(dict.fromkeys(contents.statements))[:_MOST_STATEMENTS]:
        shown = "; ".join(text[:100].rstrip(".") for text in statements)
        warnings.append(f"The file's own statements, which are not checked: {shown}.")
    born = birth_date(contents.patient.birth_date, clock.start_date)
    age = age_years(born, clock.start_date)
    recording = Recording(
        name=path.stem,
        format=format_name,
        duration_s=max(lead.duration_s for lead in leads),
        path=path,
        clock=clock,
        leads=leads,
        spans=gap_spans(reached_s[missing], starts_s[missing]),
        patient=replace(
            contents.patient, birth_date=born, age_years=age or contents.patient.age_years or age
        ),
        warnings=(*contents.warnings, *warnings, *unit_warnings(leads)),
        markers=tuple(
            replace(marker, time_s=marker.time_s - first_s)
            for marker in contents.markers
            if abs(marker.time_s) + abs(marker.end_s) < 4 * LONGEST_RECORDING_S
        ),
    )
    return with_marked_beats(recording)


def _by_lead(path: Path, strips: Sequence[Strip]) -> list[list[Strip]]:
    """A strip continues the lead of its name that has ended before it."""
    leads: list[list[Strip]] = []
    for strip in strips:
        continued = next((parts for parts in leads if _continues(strip, parts[-1])), None)
        if continued is None:
            leads.append(continued := [])
        continued.append(strip)
        if len(leads) > MOST_LEADS:
            raise FileError(path, f"over {MOST_LEADS} leads are beyond the limit")
    return leads


def _continues(strip: Strip, before: Strip) -> bool:
    alike = len({(s.lead.name, s.lead.fs_hz, s.lead.calibrated) for s in (strip, before)}) == 1
    return alike and strip.start_s > max(before.end_s - _SHORTEST_GAP_S, before.start_s)


def _joined(parts: Sequence[Strip]) -> Lead:
    firsts: list[int] = []
    ends: list[int] = []
    for part in parts:
        first, reached = round(part.start_s * part.lead.fs_hz), ends[-1] if ends else 0
        # Rounded start times must not tear a lead that is unbroken.
        firsts.append(first if first - reached > _SHORTEST_GAP_S * part.lead.fs_hz else reached)
        ends.append(firsts[-1] + part.lead.samples)

    def fetch_mv(start: int, stop: int) -> Floats:
        values_mv = np.full(stop - start, np.nan)
        for at in range(bisect_right(ends, start), bisect_right(firsts, stop - 1)):
            first, last = max(start, firsts[at]), min(stop, ends[at])
            stored_mv = parts[at].lead.fetch_mv(first - firsts[at], last - firsts[at])
            values_mv[first - start : last - start] = stored_mv
        return values_mv

    stored = sum(part.lead.samples for part in parts)
    lead = replace(
        parts[0].lead,
        samples=ends[-1],
        fetch_mv=fetch_mv,
        stored_samples=stored if stored < ends[-1] else None,
    )
    return lead if lead.calibrated else uncalibrated(lead)

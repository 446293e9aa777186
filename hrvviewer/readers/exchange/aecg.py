"""HL7 annotated ECG: XML with the samples as text, so they are held in memory."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import MV_PER_UNIT
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.readers import names
from hrvviewer.readers.containers import check_size, placed_xml_elements
from hrvviewer.readers.exchange.aecg_marks import (
    Timebase,
    attribute,
    number_in,
    read_annotation,
    seconds_in,
)
from hrvviewer.readers.exchange.moments import parse_day, parse_moment, seconds_between
from hrvviewer.readers.exchange.strips import (
    Contents,
    Strip,
    checked_rate_hz,
    is_usable_scale,
    recording_of,
)

_WANTED = "trialSubject|code|effectiveTime|sequenceSet|annotation|derivedSeries"
_LEAD_PREFIX = "MDC_ECG_LEAD_"
_MOST_DIGITS = 1e9
_SOME_DIGITS = re.compile(r"(?s).{1,1000000}\S*")
_NAME_PARTS = ("prefix", "given", "family", "suffix")


def is_aecg(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?AnnotatedECG\b", text))


def read_aecg(path: Path) -> Recording:
    check_size(path, path.stat().st_size)
    patient, timebase, is_rhythm = Patient(), Timebase(None), True
    strips: list[Strip] = []
    markers: list[Marker] = []
    statements: list[str] = []
    for parent, element in placed_xml_elements(path, path.read_bytes(), _WANTED):
        if element.tag == "trialSubject":
            patient = _patient(element)
        elif element.tag == "code" and parent == "series":
            is_rhythm = element.get("code", "").upper() != "REPRESENTATIVE_BEAT"
        elif element.tag == "effectiveTime" and parent in ("AnnotatedECG", "series"):
            ends = (element.find("low"), element.find("center"), element)
            moments = (parse_moment(end.get("value", "")) for end in ends if end is not None)
            if is_rhythm and (moment := next(filter(None, moments), None)):
                timebase = _from(moment, timebase if strips else Timebase(None))
        elif element.tag == "sequenceSet" and is_rhythm:
            if not (timebase.origin or strips):
                heads = (parse_moment(head.get("value", "")) for head in element.iter("head"))
                timebase = Timebase(next(filter(None, heads), None))
            strips += _strips(path, element, timebase)
        elif element.tag == "annotation" and is_rhythm:
            more_markers, more_statements = read_annotation(element, timebase)
            markers += more_markers
            statements += more_statements
    if not strips:
        raise FileError(path, "this HL7 aECG file holds no ECG of the rhythm")
    contents = Contents(timebase.origin, strips, patient, markers, statements)
    return recording_of(path, "hl7-aecg", contents)


def _from(start: dt.datetime, before: Timebase) -> Timebase:
    origin = before.origin or start
    return replace(before, origin=origin, series_s=seconds_between(origin, start))


def _strips(path: Path, sequence_set: Element, timebase: Timebase) -> Iterator[Strip]:
    sequences = [(attribute(s, "code", "code"), s) for s in sequence_set.iter("sequence")]
    leads = [(code, s) for code, s in sequences if code.upper().startswith(_LEAD_PREFIX)]
    if not leads:
        return
    axis, times = next(((c, s) for c, s in sequences if c.startswith("TIME_")), ("", sequence_set))
    if not (step_s := seconds_in(times.find("value/increment"))) > 0:
        raise FileError(path, "its ECG has no even step of time, and so no sampling rate")
    rate_hz = checked_rate_hz(path, 1 / step_s)
    # A step of 0.002778 s stands for 360 Hz, and must not drift by 7 s a day.
    digits = len(attribute(times, "value/increment", "value").partition(".")[2])
    step = number_in(times.find("value/increment"))
    whole = abs(round(rate_hz) / rate_hz - 1) <= min(0.5 * 10.0**-digits / step, 0.001)
    rate_hz = float(round(rate_hz)) if whole else rate_hz
    start_s = timebase.time_s(times.find("value/head"), relative=axis == "TIME_RELATIVE")
    for code, sequence in leads:
        name = re.sub(r"^AV(?=[RLF])", "aV", code[len(_LEAD_PREFIX) :])[:40]
        if (lead := _lead(path, name, rate_hz, sequence)).samples:
            yield Strip(timebase.series_s if start_s is None else start_s, lead)


def _lead(path: Path, name: str, rate_hz: float, sequence: Element) -> Lead:
    if attribute(sequence, "value", "compression") or sequence.find("value/reference") is not None:
        raise FileError(path, "its samples are compressed or in another file, which is not read")
    counts = _counts(path, name, sequence.findtext("value/digits", ""))
    mv_per_count, zero_mv = _mv(sequence, "value/scale"), _mv(sequence, "value/origin")
    if not (calibrated := is_usable_scale(mv_per_count, zero_mv)):
        mv_per_count, zero_mv = 1.0, 0.0
    scale = np.float64(mv_per_count)
    return Lead(name, rate_hz, len(counts), lambda a, b: counts[a:b] * scale + zero_mv, calibrated)


def _mv(sequence: Element, where: str) -> float:
    if (element := sequence.find(where)) is None or not (value := number_in(element)):
        return 0.0
    return value * MV_PER_UNIT.get(names.unit_named(element.get("unit", "")) or "", np.nan)


def _counts(path: Path, name: str, digits: str) -> NDArray[np.float32]:
    """In parts: a day's samples as separate strings would take gigabytes."""
    parts = [np.zeros(0, dtype=np.float32)]
    for text in _SOME_DIGITS.finditer(digits):
        try:
            values = np.array(text[0].split(), dtype=float)
        except ValueError:
            values = np.array([np.inf])
        if np.any(np.abs(values) > _MOST_DIGITS):
            raise FileError(path, f"the samples of lead {name} hold something that is no number")
        parts.append(values.astype(np.float32))
    return np.concatenate(parts)


def _patient(subject: Element) -> Patient:
    person = "subjectDemographicPerson"
    words = [
        part.text or "" for tag in _NAME_PARTS for part in subject.iterfind(f"{person}/name/{tag}")
    ]
    name = " ".join(words) or subject.findtext(f"{person}/name", "")
    sex = attribute(subject, f"{person}/administrativeGenderCode", "code")
    return Patient(
        name=" ".join(name.split()) or None,
        sex={"M": "male", "F": "female"}.get(sex.upper()),
        identifier=attribute(subject, "id", "extension") or None,
        birth_date=parse_day(attribute(subject, f"{person}/birthTime", "value")),
    )

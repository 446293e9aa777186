"""The ECG in a DICOM waveform object: ambulatory, general or 12-lead."""

import datetime as dt
import re
from collections.abc import Iterator, MutableSequence, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import MV_PER_UNIT
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.readers import names
from hrvviewer.readers.exchange.dicom_file import Group, read_attributes
from hrvviewer.readers.exchange.moments import parse_day, parse_moment, seconds_between
from hrvviewer.readers.exchange.strips import (
    Contents,
    Strip,
    checked_rate_hz,
    is_usable_scale,
    recording_of,
)
from hrvviewer.readers.files import read_range

if TYPE_CHECKING:
    from pydicom import Dataset

_ECG_CLASSES = "1.2.840.10008.5.1.4.1.1.9.1."
_LEAD_CODE = re.compile(r"2:\d+|5\.6\.3-9-\d+")
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_AVERAGED = re.compile(r"median|averag|represent|template", re.IGNORECASE)
_YEARS = {"Y": 1, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25}
_BLOCK_BYTES = 4 * 2**20


@dataclass(frozen=True)
class _Channel:
    path: Path
    offset: int
    frame: np.dtype[Any]
    index: int
    padding: int | None
    mv_per_count: float
    zero_mv: float

    def fetch_mv(self, start: int, stop: int) -> Floats:
        values = np.empty(stop - start)
        size = self.frame.itemsize
        for at in range(start, stop, step := max(_BLOCK_BYTES // size, 1)):
            data = read_range(self.path, self.offset + at * size, min(step, stop - at) * size)
            values[at - start : at - start + step] = np.frombuffer(data, self.frame)[:, self.index]
        if self.padding is not None:
            values[values == self.padding] = np.nan
        return values * self.mv_per_count + self.zero_mv


def is_dicom(head: bytes) -> bool:
    return head.startswith(b"DICM", 128)


def read_dicom(path: Path) -> Recording:
    try:
        contents = _contents(path, *read_attributes(path))
    except (FileError, PermissionError, ImportError):
        raise
    except Exception:  # pydicom parses on access, and reports damage with a dozen kinds of error.
        raise FileError(path, "this DICOM file is cut off or damaged") from None
    return recording_of(path, "dicom", contents)


def _contents(path: Path, dataset: "Dataset", groups: list[Group]) -> Contents:
    holds_ecg = _text(dataset, "SOPClassUID").startswith(_ECG_CLASSES)
    # A group that is derived from the others is a median beat, or a filtered copy.
    rhythm = [g for g in groups if not _AVERAGED.search(_text(g.attributes, "MultiplexGroupLabel"))]
    rhythm = [
        g for g in rhythm if _text(g.attributes, "WaveformOriginality") != "DERIVED"
    ] or rhythm
    warnings: list[str] = []
    strips = [strip for group in rhythm for strip in _strips(path, group, holds_ecg, warnings)]
    if not strips:
        raise FileError(path, _why_no_ecg(dataset, groups, rhythm))
    starts = (
        _text(dataset, "AcquisitionDateTime"),
        *(_text(dataset, f"{of}Date") + _text(dataset, f"{of}Time") for of in ("Content", "Study")),
    )
    origin = next(filter(None, map(parse_moment, starts)), None)
    if origin and not parse_moment(starts[0]):
        warnings.append("The file gives no time of acquisition; the start may be off.")
    markers, statements = _annotations(dataset, groups, rhythm, origin)
    return Contents(origin, strips, _patient(dataset), markers, statements, sorted(set(warnings)))


def _why_no_ecg(dataset: "Dataset", groups: list[Group], rhythm: list[Group]) -> str:
    if groups and not rhythm:
        return "this DICOM file holds only an averaged beat, and no ECG of the rhythm"
    if channels := [_name(c) for g in groups for c in g.attributes.ChannelDefinitionSequence]:
        return f"this DICOM file holds no ECG, only {names.listed(channels)}"
    kind = dataset.get("SOPClassUID") or dataset.file_meta.get("MediaStorageSOPClassUID")
    if not kind or kind.startswith(_ECG_CLASSES):
        return "this DICOM file holds no samples: it is cut off or damaged"
    return f"this DICOM file holds no ECG samples: its class is {kind.name[:80]}"


def _values(dataset: "Dataset", keyword: str) -> Sequence[Any]:
    value = dataset.get(keyword)
    if isinstance(value, MutableSequence):
        return value
    return [] if value is None or value == "" else [value]


def _text(dataset: "Dataset", keyword: str) -> str:
    return " ".join(
        re.sub(r"[\x00-\x1f]", " ", " ".join(map(str, _values(dataset, keyword)))).split()
    )


def _number(dataset: "Dataset", keyword: str, default: float = 0.0) -> float:
    return float(next(iter(_values(dataset, keyword)), default))


def _code(dataset: "Dataset", sequence: str, keyword: str = "CodeMeaning") -> str:
    return next((_text(item, keyword) for item in _values(dataset, sequence)), "")


def _name(channel: "Dataset") -> str:
    """I for "Lead I (Einthoven)", and aVR for "aVR, augmented voltage, right"."""
    source, label = _code(channel, "ChannelSourceSequence"), _text(channel, "ChannelLabel")
    if not source or "unspecified" in source.lower():
        return label
    return re.split(r"[,(]", source)[0].strip().removeprefix("Lead ")[:40]


def _start_s(group: Group) -> float:
    return _number(group.attributes, "MultiplexGroupTimeOffset") / 1000


def _strips(path: Path, group: Group, holds_ecg: bool, warnings: list[str]) -> Iterator[Strip]:
    attributes = group.attributes
    channels = attributes.ChannelDefinitionSequence
    leads = [(at, channel) for at, channel in enumerate(channels) if _is_ecg(channel, holds_ecg)]
    if not leads:
        return
    coding = _text(attributes, "WaveformSampleInterpretation")
    if coding not in _SAMPLE_TYPES:
        raise FileError(path, f"its samples are stored as {coding[:8]!r}, which is not read")
    sample = np.dtype(group.byte_order + _SAMPLE_TYPES[coding])
    if (attributes.NumberOfWaveformChannels, attributes.WaveformBitsAllocated) != (
        len(channels),
        8 * sample.itemsize,
    ):
        raise FileError(path, "its description of the channels contradicts itself")
    frame = np.dtype((sample, (len(channels),)))
    rate_hz = checked_rate_hz(path, _number(attributes, "SamplingFrequency"))
    declared = int(attributes.NumberOfWaveformSamples)
    if (samples := min(declared, group.size_bytes // frame.itemsize)) < declared:
        warnings.append(f"The file is cut off: it holds {samples:,} of {declared:,} samples.")
    if not samples:
        raise FileError(path, "this DICOM file is cut off: it holds no samples")
    filler = attributes.get("WaveformPaddingValue")
    padding = int(np.frombuffer(filler, sample, 1)[0]) if filler else None
    for index, channel in leads:
        mv_per_unit = MV_PER_UNIT.get(names.unit_named(_unit(channel)) or "", 0.0)
        correction = _number(channel, "ChannelSensitivityCorrectionFactor", 1.0)
        mv_per_count = _number(channel, "ChannelSensitivity") * correction * mv_per_unit
        zero_mv = _number(channel, "ChannelBaseline") * mv_per_unit
        if not (calibrated := is_usable_scale(mv_per_count, zero_mv)):
            mv_per_count, zero_mv = 1.0, 0.0
        stored = _Channel(path, group.offset, frame, index, padding, mv_per_count, zero_mv)
        lead = Lead(_name(channel), rate_hz, samples, stored.fetch_mv, calibrated)
        yield Strip(_start_s(group) + _number(channel, "ChannelOffset"), lead)


def _unit(channel: "Dataset") -> str:
    return _code(channel, "ChannelSensitivityUnitsSequence", "CodeValue")


def _is_ecg(channel: "Dataset", holds_ecg: bool) -> bool:
    """A haemodynamic study may hold leads too, and a general ECG a breathing curve."""
    name, unit = _name(channel), _unit(channel)
    if names.is_other_signal(name) or (unit and names.unit_named(unit) not in MV_PER_UNIT):
        return False
    coded = _LEAD_CODE.fullmatch(_code(channel, "ChannelSourceSequence", "CodeValue"))
    return holds_ecg or bool(coded) or names.says_ecg(name)


def _annotations(
    dataset: "Dataset", groups: list[Group], rhythm: list[Group], origin: dt.datetime | None
) -> tuple[list[Marker], list[str]]:
    """The marks in time, and the statements about the whole. Measurements are left out."""
    markers, statements = [], []
    used = set(rhythm)
    # Some carts put the marks of the median beat on the rhythm's group, at the median's trigger.
    triggers = {g.attributes.get("TriggerSamplePosition") for g in groups if g not in used}
    for item in _values(dataset, "WaveformAnnotationSequence"):
        text = (
            _text(item, "UnformattedTextValue")
            or _code(item, "ConceptCodeSequence")
            or _code(item, "ConceptNameCodeSequence")
        )
        number = int(_number(item, "ReferencedWaveformChannels", 1))
        group = groups[number - 1] if 1 <= number <= len(groups) else rhythm[0]
        if not text or "NumericValue" in item or group not in used:
            continue
        positions = _values(item, "ReferencedSamplePositions")
        if text.lower() == "fiducial point" and triggers.intersection(positions):
            triggers.difference_update(positions)
            continue
        if not (times_s := _times_s(item, group, origin)):
            statements.append(text)
            continue
        kind = _text(item, "TemporalRangeType")
        if kind.endswith("SEGMENT") and len(times_s) > 1:
            pairs = zip(times_s[::2], times_s[1::2], strict=False)
            markers += [Marker(min(pair), text, abs(pair[1] - pair[0]) or None) for pair in pairs]
        else:
            edge = {"BEGIN": " begins", "END": " ends"}.get(kind, "")
            markers += [Marker(time_s, text + edge) for time_s in times_s]
    return markers, statements


def _times_s(item: "Dataset", group: Group, origin: dt.datetime | None) -> list[float]:
    if positions := _values(item, "ReferencedSamplePositions"):
        start_s, rate_hz = _start_s(group), _number(group.attributes, "SamplingFrequency")
        return [start_s + (position - 1) / rate_hz for position in positions]
    if offsets_s := _values(item, "ReferencedTimeOffsets"):
        return [_start_s(group) + float(offset_s) for offset_s in offsets_s]
    moments = (parse_moment(str(text)) for text in _values(item, "ReferencedDateTime"))
    return [seconds_between(origin, moment) for moment in moments if moment and origin]


def _person(dataset: "Dataset", keyword: str) -> str | None:
    """From family^given^middle^prefix^suffix, in the first of its alphabets that is filled in."""
    written = next((name for name in _text(dataset, keyword).split("=") if name.strip("^ ")), "")
    family, given, middle, prefix, suffix, *_ = (*written.split("^"), "", "", "", "")
    return " ".join(f"{prefix} {given} {middle} {family} {suffix}".split()) or None


def _patient(dataset: "Dataset") -> Patient:
    age = re.fullmatch(r"(\d{1,3})([YMWD])", _text(dataset, "PatientAge"))
    years = float(int(int(age[1]) * _YEARS[age[2]])) if age and int(age[1]) else None
    return Patient(
        name=_person(dataset, "PatientName"),
        age_years=None if years and years > 125 else years,
        sex={"M": "male", "F": "female"}.get(_text(dataset, "PatientSex")),
        identifier=_text(dataset, "PatientID") or None,
        birth_date=parse_day(_text(dataset, "PatientBirthDate")),
        referrer=_person(dataset, "ReferringPhysicianName"),
    )

"""The text header (.hea) of a WFDB record."""

import datetime as dt
import re
from dataclasses import dataclass
from pathlib import Path

from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import LONGEST_RECORDING_S, Patient
from hrvviewer.readers.files import files_in, folded
from hrvviewer.readers.stamps import MONTHS
from hrvviewer.readers.text import read_lines

NO_FILE = "~"
_DEFAULT_RATE_HZ = 250.0
_LARGEST_BYTES = 16 * 2**20
_LONGEST_LINE = 1000
_RATE_LIMITS_HZ = (0.01, 100_000.0)
_DECIMAL = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
_RECORD_LINE = re.compile(
    r"(?P<name>\S+?(?: [^\d\s]\S*?)*)(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,4})"
    rf"(?:\s+(?P<rate>{_DECIMAL})(?:/\S+)?(?:\s+(?P<frames>\d{{1,15}})(?:\s+(?P<start>.+))?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>[^.]{1,80}\.\S+|\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>[1-9]\d{0,3}))?"
    r"(?::(?P<skew>\d{1,6}))?(?:\+(?P<offset>\d{1,12}))?"
    rf"(?:\s+(?P<gain>{_DECIMAL})(?:\((?P<baseline>-?\d{{1,12}})\))?(?:/(?P<unit>\S+))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,12})(?:\s+(?P<first>-?\d{1,12})"
    r"(?:\s+-?\d+(?:\s+\d+(?:\s+(?P<name>.+))?)?)?)?)?)?)?"
)
_SEGMENT_LINE = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d{1,15})")
_TIME = re.compile(r"(?<![\d:])(\d\d?):(\d\d?):(\d\d?)(?:[.,](\d{1,6})\d*)?(?![\d:])")
# WFDB leaves out the hours before 01:00. Seconds alone are believed only before a date.
_SHORT_TIME = re.compile(r"(?:(\d\d?):|(?=\S+ +\d+/))\d\d?([.,]\d+)?(?= |$)")
_DATE = re.compile(r"(\d\d?)[-/.](\d\d?|[a-z]{3})[-/.](\d{4})")


@dataclass(frozen=True)
class SignalSpec:
    """`gain` is in counts per `unit`, and 0 where the header gives none."""

    file: str
    format: int
    samples_per_frame: int
    skew_frames: int
    offset_bytes: int
    gain: float
    baseline: int
    first_count: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    """`frames` is 0 where the header gives no length. Segments are (record name, frames)."""

    path: Path
    frame_rate_hz: float
    frames: int
    signals: tuple[SignalSpec, ...]
    segments: tuple[tuple[str, int], ...]
    clock: Clock
    patient: Patient
    warnings: tuple[str, ...]

    def locate(self, name: str) -> Path:
        """A file that the header names, which must lie in or below the header's folder."""
        parts = re.split(r"[\\/]", name)
        if not parts[0] or ".." in parts or ":" in name or "\0" in name:
            raise FileError(self.path, f"it names a file outside its own folder: {name!r}")
        return self.path.parent.joinpath(*parts)

    def find_signal(self, name: str) -> Path:
        """As `locate`, but files get moved out of their folder, and renamed with their header."""
        path = self.locate(name)
        if name == NO_FILE or path.is_file():
            return path
        beside = {folded(other.name): other for other in files_in(self.path.parent)}
        names = [path.name]
        if len({spec.file for spec in self.signals}) == 1 and path.suffix.lower() != ".hea":
            names.append(self.path.stem + path.suffix)
        return next((beside[key] for key in map(folded, names) if key in beside), path)


def read_header(path: Path) -> Header:
    if path.stat().st_size > _LARGEST_BYTES:
        raise FileError(path, "this is too large to be a WFDB header")
    lines = [line[:_LONGEST_LINE] for line in read_lines(path)]
    comments = [line.lstrip("# ") for line in lines if line.startswith("#")]
    entries = [line for line in lines if line and not line.startswith("#")]
    record = _RECORD_LINE.fullmatch(entries[0]) if entries else None
    if not record:
        raise FileError(path, "this is not a WFDB header: its first line does not name a record")
    rate_hz = _decimal(record["rate"]) or _DEFAULT_RATE_HZ
    if not _RATE_LIMITS_HZ[0] <= rate_hz <= _RATE_LIMITS_HZ[1]:
        raise FileError(path, f"a sampling rate of {rate_hz:g} Hz is not credible")
    clock, warnings = _parse_start(record["start"] or "")
    if not _decimal(record["rate"]):
        warnings.append("The header gives no sampling rate; WFDB's default of 250 Hz is assumed.")

    if int(record["frames"] or 0) / rate_hz > LONGEST_RECORDING_S:
        raise FileError(path, "it claims to last more than a year, so it is probably damaged")

    segmented = _is_segmented(record, entries[1:])
    kind, pattern = ("segment", _SEGMENT_LINE) if segmented else ("signal", _SIGNAL_LINE)
    declared = int(record["segments" if segmented else "signals"])
    if len(entries) - 1 < declared:
        raise FileError(path, f"it declares {declared} {kind}s but describes {len(entries) - 1}")
    matches = []
    for line in entries[1 : declared + 1]:
        if not (match := pattern.fullmatch(line)):
            raise FileError(path, f"this is not a valid WFDB {kind} line: {line[:60]!r}")
        matches.append(match)
    return Header(
        path=path,
        frame_rate_hz=rate_hz,
        frames=int(record["frames"] or 0),
        signals=() if segmented else tuple(_signal_spec(match) for match in matches),
        segments=tuple((m["name"], int(m["frames"])) for m in matches) if segmented else (),
        clock=clock,
        patient=_parse_patient(comments),
        warnings=tuple(warnings),
    )


def _is_segmented(record: re.Match[str], lines: list[str]) -> bool:
    """In "mitdb/100", the number is a record in a folder rather than a count of segments."""
    lists_signals = len(lines) == int(record["signals"]) and all("." in line for line in lines)
    return record["segments"] is not None and not lists_signals


def _decimal(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


def _signal_spec(match: re.Match[str]) -> SignalSpec:
    zero = int(match["zero"] or 0)
    return SignalSpec(
        file=match["file"],
        format=int(match["format"]),
        samples_per_frame=int(match["per_frame"] or 1),
        skew_frames=int(match["skew"] or 0),
        offset_bytes=int(match["offset"] or 0),
        gain=_decimal(match["gain"]),
        baseline=int(match["baseline"] or zero),
        first_count=int(match["first"] or zero),
        unit=match["unit"] or "mV",
        name=match["name"] or "",
    )


def _parse_start(text: str) -> tuple[Clock, list[str]]:
    if not text:
        return Clock(), []
    unknown = Clock(), [f"The start {text!r} is not a usable time; elapsed time is shown."]
    if short := _SHORT_TIME.match(text):
        clock, warnings = _parse_start(("0:" if short[1] else "0:0:") + text)
        if not short[2] and 0 < int(short[1] or 0) < 24:
            warnings.append(f"The start {short[0]} is read as WFDB does: minutes and seconds.")
        return (clock, warnings) if clock.known else unknown
    if not (match := _TIME.search(text)):
        return unknown
    hour, minute, second = (int(part) for part in match.groups()[:3])
    date_text = text.replace(match[0], "").strip().lower()
    if (hour, minute, second, date_text) == (0, 0, 0, "0/0/0"):
        return unknown
    if (hour, minute, second) == (24, 0, 0):
        return Clock(dt.time()), ["The start 24:00:00 is taken as midnight, with no date."]
    try:
        time = dt.time(hour, minute, second, int((match[4] or "").ljust(6, "0")))
    except ValueError:
        return unknown
    date = _parse_date(date_text)
    if date_text and not date:
        return Clock(time), [f"The start date {date_text!r} is not day/month/year; it is left out."]
    return Clock(time, date), []


def _parse_date(text: str) -> dt.date | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    day, month, year = match.groups()
    try:
        return dt.date(
            int(year), MONTHS.index(month) + 1 if month.isalpha() else int(month), int(day)
        )
    except ValueError:
        return None


def _parse_patient(comments: list[str]) -> Patient:
    """PhysioNet writes "Age: 64 Sex: F", or opens the first comment with "64 F"."""
    text = "\n".join(comments)
    short = r"\A(\d{1,3}) ([MF])\b"
    age = re.search(r"\bage>?:\s*(\d{1,3}(?:\.\d+)?)\b", text, re.IGNORECASE)
    sex = re.search(r"\bsex>?:\s*([MF])", text, re.IGNORECASE)
    if match := re.search(short, text):
        age_text, sex_text = match[1], match[2]
    else:
        age_text, sex_text = age[1] if age else "", sex[1] if sex else ""
    name = re.search(r"^<?(?:patient )?name>?: *([^<\n]+)", text, re.IGNORECASE | re.MULTILINE)
    return Patient(
        name=name[1].strip() if name else None,
        age_years=float(age_text) if age_text and float(age_text) <= 125 else None,
        sex={"M": "male", "F": "female"}.get(sex_text.upper()),
    )

"""Text in [sections]: Polar's .hrm, and the .sdf of Suunto and Firstbeat."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import format_duration
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Marker, Patient, Recording
from hrvviewer.readers.rr.series import Series, series_recording
from hrvviewer.readers.rr.units import plausible_unit
from hrvviewer.readers.stamps import parse_stamp, parse_start
from hrvviewer.readers.text import read_lines

_Sections = dict[str, list[tuple[int, str]]]
_TITLE = re.compile(r"\[([\w -]+)\][\s;,]*(?:#.*)?")
_MILLISECONDS = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?)[\s;,]*")
_BEAT_TO_BEAT = "238"


def is_hrm(text: str) -> bool:
    return bool(re.search(r"(?i)(^|[\r\n])[ \t]*\[params\]", text))


def is_sdf(text: str) -> bool:
    return bool(re.search(r"(?i)(^|[\r\n])[ \t]*\[(header|custom1)\]", text))


def read_hrm(path: Path) -> Recording:
    sections = _read_sections(path)
    settings = _settings(sections.get("params", []))
    if "interval" not in settings or "hrdata" not in sections:
        raise FileError(path, "this Polar HRM file is cut off: it has no Interval or no [HRData]")
    if settings["interval"] != _BEAT_TO_BEAT:
        raise FileError(
            path,
            f"this Polar HRM file holds heart rates (Interval={settings['interval'][:9]}), "
            f"not RR intervals (Interval={_BEAT_TO_BEAT})",
        )
    rr_s = _intervals_s(path, sections["hrdata"])
    clock, warnings = parse_start(f"{settings.get('date', '')} {settings.get('starttime', '')}")
    length, total_s = parse_stamp(settings.get("length", "")), float(rr_s.sum())
    if length and abs(length.seconds - total_s) > 5 + 0.01 * total_s:
        warnings.append(
            f"The intervals add up to {format_duration(total_s)}, but the header says "
            f"{format_duration(length.seconds)}; times of day may be off."
        )
    recording = series_recording(
        path, "polar-hrm", Series(rr_s, clock=clock, warnings=tuple(warnings))
    )
    laps = filter(None, (parse_stamp(line.split()[0]) for _, line in sections.get("inttimes", [])))
    markers = (Marker(lap.seconds, f"Lap {number}") for number, lap in enumerate(laps, start=1))
    return replace(recording, markers=tuple(markers))


def read_sdf(path: Path) -> Recording:
    sections = _read_sections(path)
    if "custom1" not in sections:
        raise FileError(path, "it has no [CUSTOM1] section, where an SDF file keeps RR intervals")
    settings = _settings([line for lines in sections.values() for line in lines])
    clock, warnings = parse_start(
        re.sub(r"( \d\d?)[:.](\d\d)\.(\d\d)$", r"\1:\2:\3", settings.get("starttime", ""))
    )
    series = Series(_intervals_s(path, sections["custom1"]), clock=clock, warnings=tuple(warnings))
    patient = Patient(name=settings.get("name") or None)
    return replace(series_recording(path, "sdf", series), patient=patient)


def _read_sections(path: Path) -> _Sections:
    sections: _Sections = {}
    lines: list[tuple[int, str]] = []
    for number, line in enumerate(read_lines(path), start=1):
        if title := _TITLE.fullmatch(line):
            lines = sections.setdefault(title[1].strip().lower(), [])
        elif line and not line.startswith(("#", ";", "```")):
            lines.append((number, line))
    return sections


def _settings(lines: list[tuple[int, str]]) -> dict[str, str]:
    pairs = (line.split("=", 1) for _, line in reversed(lines) if "=" in line)
    return {key.strip().lower(): value.strip(" \t\"'") for key, value in pairs}


def _intervals_s(path: Path, lines: list[tuple[int, str]]) -> Floats:
    values_ms = np.empty(len(lines))
    for row, (number, line) in enumerate(lines):
        if not (match := _MILLISECONDS.fullmatch(line)):
            raise FileError(path, f"line {number} should hold one RR interval, not {line[:40]!r}")
        values_ms[row] = float(match[1].replace(",", "."))
    if len(values_ms) > 1 and plausible_unit(values_ms) != "ms":
        raise FileError(path, "its values are not RR intervals in ms; they may be heart rates")
    return values_ms / 1000

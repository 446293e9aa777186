"""The header that ISHNE signal and annotation files share."""

import binascii
import datetime as dt
import struct
from dataclasses import dataclass
from pathlib import Path

from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Patient
from hrvviewer.readers.files import read_range
from hrvviewer.readers.stamps import age_years, birth_date
from hrvviewer.readers.text import field_text

SIGNAL_MARK, ANNOTATION_MARK = b"ISHNE1.0", b"ANN  1.0"
_FIXED_BYTES = 522
_CHECKED_FROM = 10
_LARGEST_FREE_TEXT_BYTES = 16 * 2**20
_LEAD_NAMES = dict(enumerate(
    ("", "generic bipolar", "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF",
     "V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI")
))  # fmt: skip
_PLACEHOLDER_DATE = dt.date(2000, 1, 1)
_OFTEN_DISCONNECTED = 5
_PACEMAKERS = dict(enumerate(
    ("type unknown", "single chamber, unipolar", "dual chamber, unipolar",
     "single chamber, bipolar", "dual chamber, bipolar"), start=1
))  # fmt: skip


@dataclass(frozen=True)
class Header:
    path: Path
    data_offset: int
    data_bytes: int
    declared_samples: int
    rate_hz: int
    lead_names: tuple[str, ...]
    nanovolts: tuple[int, ...]
    clock: Clock
    patient: Patient
    warnings: tuple[str, ...]


def read_header(path: Path) -> Header:
    size = path.stat().st_size
    if size < _FIXED_BYTES:
        raise FileError(path, "this ISHNE file is cut off within its header")
    fixed = read_range(path, 0, _FIXED_BYTES)

    def shorts(offset: int, count: int = 1) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", fixed, offset)

    checksum, text_bytes, declared_samples, _, stored_offset = struct.unpack_from("<H4i", fixed, 8)
    (leads,), (rate_hz,) = shorts(156), shorts(272)
    if rate_hz <= 0:
        raise FileError(path, f"its ISHNE header gives a sampling rate of {rate_hz} Hz")
    if not 1 <= leads <= 12:
        if fixed.startswith(SIGNAL_MARK):
            raise FileError(path, f"its ISHNE header claims {leads} leads; 1 to 12 are possible")
        leads = 0
    offset = _FIXED_BYTES + text_bytes
    if not 0 <= text_bytes <= _LARGEST_FREE_TEXT_BYTES or offset > size:
        raise FileError(
            path, f"it is cut off or damaged: its header claims {text_bytes:,} bytes of free text"
        )

    clock, warnings = _start(_date(*shorts(138, 3)), shorts(150, 3))
    if stored_offset != offset:
        warnings.append("The header gives two places for the data; the end of its text is used.")
    computed = binascii.crc_hqx(read_range(path, _CHECKED_FROM, offset - _CHECKED_FROM), 0xFFFF)
    if checksum not in (computed, computed >> 8 | (computed & 255) << 8):
        fault = "is wrong, so the header may be damaged" if checksum else "is not filled in"
        warnings.append(f"The header's checksum {fault}.")
    if pacemaker := _PACEMAKERS.get(shorts(230)[0]):
        warnings.append("The header says that the patient has a pacemaker.")
    warnings += [
        f"The recorder rates lead {number} as disconnected for over 10 % of the time."
        for number, quality in enumerate(shorts(182, leads), start=1)
        if quality == _OFTEN_DISCONNECTED
    ]
    born = _date(*shorts(132, 3))
    born, recorded = (None if day == _PLACEHOLDER_DATE else day for day in (born, clock.start_date))
    patient = Patient(
        name=f"{field_text(fixed[28:68])} {field_text(fixed[68:108])}".strip() or None,
        age_years=age_years(born, recorded),
        sex={1: "male", 2: "female"}.get(shorts(128)[0]),
        identifier=field_text(fixed[108:128]) or None,
        birth_date=birth_date(born, recorded),
        pacemaker=pacemaker,
    )
    return Header(
        path=path,
        data_offset=offset,
        data_bytes=size - offset,
        declared_samples=declared_samples,
        rate_hz=rate_hz,
        lead_names=tuple(_LEAD_NAMES.get(code, "") for code in shorts(158, leads)),
        nanovolts=shorts(206, leads),
        clock=clock,
        patient=patient,
        warnings=tuple(warnings),
    )


def _date(day: int, month: int, year: int) -> dt.date | None:
    try:
        return dt.date(year, month, day) if year >= 1850 else None
    except ValueError:
        return None


def _start(date: dt.date | None, time: tuple[int, ...]) -> tuple[Clock, list[str]]:
    unknown = Clock(), ["The header gives no usable start time; elapsed time is shown."]
    try:
        clock = Clock(dt.time(time[0], time[1], time[2]), date)
    except ValueError:
        return unknown
    if date is None:
        return (clock, ["The header gives no usable start date."]) if any(time) else unknown
    if date == _PLACEHOLDER_DATE:
        return clock, ["The start date, 1 January 2000, may be a placeholder, and the time too."]
    return clock, []

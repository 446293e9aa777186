"""The layout of an EDF or BDF file, from its header."""

import math
from dataclasses import dataclass
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import LONGEST_RECORDING_S
from hrvviewer.readers.files import read_range
from hrvviewer.readers.text import field_text

_EDF_MARK, _BDF_MARK = b"0       ", b"\xffBIOSEMI"
_BLOCK_BYTES = 256
_MOST_SIGNALS = 2048
_LARGEST_RECORD_BYTES = 256 * 2**20
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True)
class Signal:
    """A value is `count * gain + zero`; `gain` is None where the header's ranges are unusable.

    `samples` and `offset_bytes` are within one record.
    """

    label: str
    transducer: str
    unit: str
    gain: float | None
    zero: float
    samples: int
    offset_bytes: int

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """`records` counts the whole records that the file really holds."""

    path: Path
    sample_bytes: int
    data_offset: int
    records: int
    record_bytes: int
    record_s: float
    discontinuous: bool
    signals: tuple[Signal, ...]
    patient_field: str
    recording_field: str
    date_field: str
    time_field: str
    warnings: tuple[str, ...]


def is_edf(head: bytes) -> bool:
    # A table with columns of fixed width can begin like EDF, but it has line ends.
    is_table = b"\n" in head[:168] or b"\r" in head[:168]
    return head.startswith(_BDF_MARK) or (head.startswith(_EDF_MARK) and not is_table)


def read_header(path: Path) -> Header:
    size = path.stat().st_size
    cut_off = FileError(path, "this EDF file is cut off within its header")
    if size < _BLOCK_BYTES:
        raise cut_off
    fixed = read_range(path, 0, _BLOCK_BYTES)
    count = _whole(path, field_text(fixed[252:256]), "number of signals", _MOST_SIGNALS)
    data_offset = _BLOCK_BYTES * (count + 1)
    if size < data_offset:
        raise cut_off
    sample_bytes = 3 if fixed.startswith(_BDF_MARK) else 2
    signals = _signals(path, read_range(path, _BLOCK_BYTES, _BLOCK_BYTES * count), sample_bytes)
    record_bytes = sample_bytes * sum(signal.samples for signal in signals)
    if not 0 < record_bytes <= _LARGEST_RECORD_BYTES:
        raise FileError(
            path, f"its header claims records of {record_bytes:,} bytes; the limit is 256 MB"
        )
    record_s, declared = _number(field_text(fixed[244:252])), _number(field_text(fixed[236:244]))
    if not 0 <= record_s <= LONGEST_RECORDING_S:
        raise FileError(path, f"its header gives records of {field_text(fixed[244:252])!r} seconds")
    if declared * record_s > LONGEST_RECORDING_S:
        raise FileError(path, "its header claims more than a year, so it is probably damaged")
    records, spare_bytes = divmod(size - data_offset, record_bytes)
    if not records:
        raise FileError(path, "this EDF file is cut off: it holds no whole data record")

    warnings = []
    if not declared > 0:
        warnings.append("The header gives no length; it is taken from the size of the file.")
    elif declared != records:
        fault = "is cut off" if records < declared else "is longer than its header says"
        warnings.append(f"The file {fault}: it holds {records:,} records, not {declared:,.0f}.")
    if spare_bytes and not declared > records:
        warnings.append("The last record is cut off, and is left out.")
    if _number(field_text(fixed[184:192])) != data_offset:
        warnings.append("The header gives its own size wrongly, and may be damaged.")
    return Header(
        path=path,
        sample_bytes=sample_bytes,
        data_offset=data_offset,
        records=records,
        record_bytes=record_bytes,
        record_s=record_s,
        discontinuous=fixed[195:197] == b"+D",
        signals=signals,
        patient_field=field_text(fixed[8:88]),
        recording_field=field_text(fixed[88:168]),
        date_field=field_text(fixed[168:176]),
        time_field=field_text(fixed[176:184]),
        warnings=tuple(warnings),
    )


def _number(text: str) -> float:
    """NaN for anything but a number of a credible size."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if value == 0 or 1e-15 < abs(value) < 1e15 else math.nan


def _whole(path: Path, text: str, meaning: str, most: int) -> int:
    value = _number(text)
    if not (0 <= value <= most and value.is_integer()):
        raise FileError(path, f"its EDF header gives {text!r} as the {meaning} (at most {most:,})")
    return int(value)


def _signals(path: Path, block: bytes, sample_bytes: int) -> tuple[Signal, ...]:
    count = len(block) // _BLOCK_BYTES
    fields, at = [], 0
    for width in _SIGNAL_FIELD_BYTES:
        starts = range(at, at + count * width, width)
        fields.append([field_text(block[start : start + width]) for start in starts])
        at += count * width
    signals, offset_bytes = [], 0
    for label, transducer, unit, *limits, _, samples_text in zip(*fields, strict=True):
        low, high, low_count, high_count = map(_number, limits)
        gain = (high - low) / (high_count - low_count) if high_count != low_count else math.nan
        scale, zero = (gain, low - gain * low_count) if gain and math.isfinite(gain) else (None, 0)
        samples = _whole(path, samples_text, "samples in a record", _LARGEST_RECORD_BYTES // 3)
        signals.append(Signal(label, transducer, unit, scale, zero, samples, offset_bytes))
        offset_bytes += samples * sample_bytes
    return tuple(signals)

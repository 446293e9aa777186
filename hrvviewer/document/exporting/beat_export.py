"""Beats and waves for other programs: CSV, WFDB annotations, and intervals as text for Kubios."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hrvviewer.beats.findings import LOWEST_RATE_HZ
from hrvviewer.files import write_atomically
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Recording
from hrvviewer.model.spans import SpanKind, stretches_of, without
from hrvviewer.model.waves import Waves, entries
from hrvviewer.readers.files import folded, read_head, siblings
from hrvviewer.readers.wfdb.labels import RHYTHMS, code_of

_MARK = "Exported by hrvviewer"
_TEXT_MARK = f"# {_MARK}".encode()
_SYMBOLS = {beat_class: beat_class.name for beat_class in BeatClass} | {BeatClass.P: "/"}
_RHYTHM_NAMES = {kind: names[0] for kind, names in RHYTHMS.items() if kind is not SpanKind.VF} | {
    SpanKind.SVT: "(SVTA",
    SpanKind.JUNCTIONAL: "(NOD",
    SpanKind.FIRST_DEGREE_BLOCK: "(BI",
}
_SKIP, _SUBTYPE, _TEXT = 59, 61, 63
_LONGEST_STEP, _LONGEST_SKIP = 1023, 2**31 - 1
_UNREADABLE = 255
_Entry = tuple[int, str, bytes]
"""A sample number, a symbol, and the words that modify it."""


def export_table(recording: Recording, path: Path) -> None:
    """Write each beat's time and class as CSV."""
    beats, heading = _beats_of(recording), "time_s,label"
    names = np.array([beat_class.name for beat_class in BeatClass])[beats.label].tolist()
    rows = (f"{at_s:.4f},{name}\n" for at_s, name in zip(beats.time_s.tolist(), names, strict=True))
    _refuse_source(recording, path)
    write_atomically(path, f"{heading}\n{''.join(rows)}".encode(), replaces=heading.encode())


def export_waves(recording: Recording, path: Path, *, confidence: bool = False) -> int:
    """Write a row for each beat and for each P wave without one, and return their number."""
    waves, beats = waves_of(recording), recording.beats
    time_s = beats.time_s if beats else np.zeros(0)
    own = waves.conducted_p_of(beats, recording.spans) if beats else np.zeros(0, dtype=int)
    lone = np.flatnonzero(waves.p_without_beat(own))
    order = np.argsort(np.append(time_s, waves.p_peak_s[lone]), kind="stable")
    beat = np.append(np.arange(len(time_s)), np.full(len(lone), -1))[order]
    qrs, p = np.append(waves.qrs_of(time_s), -1)[beat], np.append(own, lone)[order]
    indices = {"p_onset_s": p, "p_peak_s": p, "qrs_onset_s": qrs, "qrs_end_s": qrs, "t_end_s": qrs}
    heading = ",".join(["time_s", *indices])
    if confidence:
        indices |= {"p_confidence": p, "qrs_confidence": qrs}
    columns = {"time_s": entries(time_s, beat)}
    columns |= {name: entries(getattr(waves, name), index) for name, index in indices.items()}
    pattern = ",".join("%.4f" if name.endswith("_s") else "%.2f" for name in columns) + "\n"
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    text = ",".join(columns) + "\n" + "".join(pattern % row for row in rows).replace("nan", "")
    _refuse_source(recording, path)
    write_atomically(path, text.encode(), replaces=heading.encode())
    return len(order)


def waves_of(recording: Recording) -> Waves:
    """Raises NotComputableError, saying how to get them, if there are none."""
    if not recording.waves:
        seen = SpanKind.PAUSE in recording.assessed
        remedy = (
            "Open the recording itself to find them"
            if seen
            else f"They need an ECG of {LOWEST_RATE_HZ} Hz or more"
        )
        raise NotComputableError(
            f"{recording.name} has no waves: {recording.why_no_waves}. {remedy}"
        )
    return recording.waves


def export_intervals(recording: Recording, path: Path) -> int:
    """Write the intervals that are free of gaps, noise and artefacts, and return their number.

    One column of milliseconds, unless some are left out: then each has its time, in seconds.
    """
    intervals = intervals_between(_beats_of(recording), recording.spans)
    if not len(kept := np.flatnonzero(intervals.clean & (intervals.rr_s > 0))):
        raise NotComputableError(f"{recording.name} has no interval free of gaps and noise")
    rr_s, end_s = intervals.rr_s[kept], intervals.end_s[kept]
    if kept[-1] - kept[0] < len(kept):
        title, rows = "RR intervals in ms", [f"{1000 * value_s:.3f}" for value_s in rr_s]
    else:
        title = "time and RR interval, both in seconds"
        rows = [f"{at_s:.6f}\t{value_s:.6f}" for at_s, value_s in zip(end_s, rr_s, strict=True)]
    notice = [f"# {SYNTHETIC_NOTICE}"] if recording.synthetic else []
    _refuse_source(recording, path)
    text = "\r\n".join([f"# {_MARK}: {title}", *notice, *rows, ""])
    write_atomically(path, text.encode(), replaces=_TEXT_MARK)
    return len(kept)


def export_annotations(recording: Recording, path: Path) -> list[Path]:
    """Write the beats, rhythm and noise, and a header if none is there. Returns the files."""
    beats = _beats_of(recording)
    if not re.fullmatch(r"\.\w+", path.suffix) or path.suffix.lower() == ".hea":
        raise FileError(path, "a WFDB annotation file needs an ending of its own, such as .atr")
    _refuse_source(recording, path)
    rate_hz = _rate_hz(beats)
    own_mark = _encode([(0, '"', _text(_MARK))])
    resolution = (0, '"', _text(f"## time resolution: {rate_hz:.12g}"))
    marks = sorted(_entries(recording, beats, rate_hz), key=lambda entry: entry[0])
    write_atomically(path, own_mark + _encode([resolution, *marks]) + b"\0\0", replaces=own_mark)

    headers = [other for other in siblings(path) if other.suffix.lower() == ".hea"]
    if any(
        read_head(h, len(_TEXT_MARK)) != _TEXT_MARK or _is_source(recording, h) for h in headers
    ):
        return [path]
    header_path = next(iter(headers), path.with_suffix(".hea"))
    write_atomically(header_path, _header(recording, path, rate_hz), replaces=_TEXT_MARK)
    return [path, header_path]


def _beats_of(recording: Recording) -> Beats:
    if not recording.beats:
        raise NotComputableError(f"{recording.name} has no beats to export")
    return recording.beats


def _is_source(recording: Recording, path: Path) -> bool:
    """An earlier export may be open now. Each file of a WFDB record's name is part of it."""
    source = recording.path
    if not (source and source.exists() and path.exists()):
        return False
    beside = path.parent.samefile(source.parent) and folded(path.stem) == folded(recording.name)
    of_record = (
        beside and recording.format == "wfdb" and path.suffix.lower() not in (".txt", ".csv")
    )
    return of_record or path.samefile(source)


def _refuse_source(recording: Recording, path: Path) -> None:
    if _is_source(recording, path):
        raise FileError(path, "this file is part of the recording; choose another name")


def _rate_hz(beats: Beats) -> float:
    """The beats' own clock if they lie on its ticks; otherwise milliseconds."""
    rate_hz = round(1 / beats.resolution_s, 6)
    ticks = beats.time_s * rate_hz
    return rate_hz if rate_hz < 1e6 and np.abs(ticks - ticks.round()).max() < 0.01 else 1000.0


def _entries(recording: Recording, beats: Beats, rate_hz: float) -> Iterator[_Entry]:
    symbols = np.array([_SYMBOLS[beat_class] for beat_class in BeatClass])[beats.label]
    if beats.aberrant is not None:
        symbols[beats.aberrant & (beats.label == BeatClass.S)] = "a"
    if beats.tentative is not None:
        symbols[beats.tentative] = "?"
    samples = np.round(beats.time_s * rate_hz).astype(np.int64).tolist()
    yield from ((at, symbol, b"") for at, symbol in zip(samples, symbols.tolist(), strict=True))
    yield from ((round(at_s * rate_hz), "|", b"") for at_s in beats.artefact_marks_s.tolist())

    def runs(*kinds: SpanKind) -> Iterator[tuple[int, int]]:
        for start_s, end_s in stretches_of(recording.spans, *kinds).tolist():
            yield round(start_s * rate_hz), round(end_s * rate_hz)

    yield from ((at, "+", _text(name)) for at, name in _rhythm_changes(recording, rate_hz).items())
    for start, end in runs(SpanKind.VF):
        yield from ((start, "[", b""), (end, "]", b""))
    # WFDB has no mark for a gap. A mark spoils the interval that it ends, so it moves inwards.
    for start, end in runs(SpanKind.GAP, SpanKind.NOISE):
        yield from ((start + 1, "~", _word(_SUBTYPE, _UNREADABLE)), (max(end, start + 2), "~", b""))


def _rhythm_changes(recording: Recording, rate_hz: float) -> dict[int, str]:
    """By sample. WFDB has one rhythm at a time, which lasts until the next is named."""
    starts: dict[int, str] = {}
    ends: dict[int, str] = {}
    taken: Floats = np.zeros((0, 2))
    for kind, name in _RHYTHM_NAMES.items():
        own = without(np.round(stretches_of(recording.spans, kind) * rate_hz), taken)
        taken = np.concatenate([taken, own])
        for start, end in own.astype(np.int64).tolist():
            starts[start], ends[end] = name, "(N"
    return ends | starts


def _word(code: int, field: int) -> bytes:
    return struct.pack("<H", code << 10 | field)


def _text(text: str) -> bytes:
    return _word(_TEXT, len(text)) + text.encode() + b"\0" * (len(text) % 2)


def _encode(marks: list[_Entry]) -> bytes:
    data, position = bytearray(), 0
    for sample, symbol, modifiers in marks:
        while sample - position > _LONGEST_STEP:
            skip = min(sample - position, _LONGEST_SKIP)
            data += _word(_SKIP, 0) + struct.pack("<HH", skip >> 16, skip & 0xFFFF)
            position += skip
        data += _word(code_of(symbol), max(sample - position, 0)) + modifiers
        position = max(sample, position)
    return bytes(data)


def _header(recording: Recording, path: Path, rate_hz: float) -> bytes:
    """It has no signals, and nothing about the patient."""
    name = re.sub(r"[^-\w]", "_", path.stem, flags=re.ASCII)
    line = f"{name} 0 {rate_hz:.12g} {round(recording.duration_s * rate_hz)}"
    if time := recording.clock.start_time:
        line += f" {time.isoformat('milliseconds')}"
        if date := recording.clock.start_date:
            line += f" {date.day:02d}/{date.month:02d}/{date.year:04d}"
    notice = f"# {SYNTHETIC_NOTICE}\n" if recording.synthetic else ""
    return f"# {_MARK}\n{line}\n{notice}".encode()

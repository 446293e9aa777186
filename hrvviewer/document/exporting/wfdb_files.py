"""WFDB annotation files and headers, which the wfdb package writes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hrvviewer.document.exporting.header_text import in_ascii, one_line
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Marker, Recording
from hrvviewer.model.spans import SpanKind, stretches_of, without
from hrvviewer.readers.files import read_head
from hrvviewer.readers.wfdb.labels import RHYTHMS

BEATS_MARK = "Exported by hrvviewer"
RECORD_MARK = "Record exported by hrvviewer"
_SYMBOLS = {beat_class: beat_class.name for beat_class in BeatClass} | {BeatClass.P: "/"}
_RHYTHM_NAMES = {kind: names[0] for kind, names in RHYTHMS.items() if kind is not SpanKind.VF} | {
    SpanKind.SVT: "(SVTA",
    SpanKind.JUNCTIONAL: "(NOD",
    SpanKind.FIRST_DEGREE_BLOCK: "(BI",
}
_UNREADABLE = -1
_LONGEST_NOTE_BYTES = 255
_HEAD_BYTES = 2**16
_Entry = tuple[int, str, int, str]
"""A sample number, a symbol, a subtype and a text."""


def bears(path: Path, *marks: str) -> bool:
    head = read_head(path, _HEAD_BYTES)
    return any(mark.encode() in head for mark in marks)


def record_name(stem: str) -> str:
    return re.sub(r"[^-\w]", "_", in_ascii(stem)) or "record"


def symbols_of(beats: Beats) -> list[str]:
    symbols = np.array([_SYMBOLS[beat_class] for beat_class in BeatClass])[beats.label]
    if beats.aberrant is not None:
        symbols[beats.aberrant & (beats.label == BeatClass.S)] = "a"
    if beats.tentative is not None:
        symbols[beats.tentative] = "?"
    return list(symbols.tolist())


def annotation_rate_hz(beats: Beats, *preferred_hz: float) -> float:
    """The first clock on whose ticks the beats lie, their own last; otherwise milliseconds."""
    for rate_hz in (*preferred_hz, round(1 / beats.resolution_s, 6)):
        ticks = beats.time_s * rate_hz
        if rate_hz < 1e6 and np.abs(ticks - ticks.round()).max() < 0.01:
            return rate_hz
    return 1000.0


def write_annotations(
    recording: Recording, path: Path, rate_hz: float, mark: str, notes: Sequence[Marker] = ()
) -> None:
    import wfdb  # It loads pandas, which takes a second.

    entries = [(0, '"', 0, mark), *_entries(recording, rate_hz)]
    # A comment at sample 0 would describe the file.
    entries += [(max(round(n.time_s * rate_hz), 1), '"', 0, _as_bytes(n.describe())) for n in notes]
    samples, symbols, subtypes, texts = zip(*sorted(entries, key=lambda e: e[0]), strict=True)
    wfdb.wrann(
        "annotations",
        "atr",
        np.array(samples, dtype=np.int64).clip(0),
        symbol=list(symbols),
        subtype=np.array(subtypes),
        aux_note=list(texts),
        fs=rate_hz,
        write_dir=str(path.parent),
    )
    path.with_name("annotations.atr").replace(path)  # wfdb allows only letters in an ending.


def write_header(
    recording: Recording, path: Path, name: str, comments: Sequence[str], **fields: Any
) -> None:
    """`fields` are those of `wfdb.Record`."""
    import wfdb

    clock = recording.clock
    record = wfdb.Record(
        record_name=name,
        base_time=clock.start_time,
        base_date=clock.start_date if clock.known else None,
        comments=[*comments, *[SYNTHETIC_NOTICE] * recording.synthetic],
        **fields,
    )
    if record.n_sig:
        record.wrheader(str(path.parent), expanded=max(record.samps_per_frame) > 1)
    else:  # WFDB allows a record without signals, but the checks of wrheader do not.
        record.wr_header_file(record.get_write_subset("record"), {}, str(path.parent))
    path.with_name(f"{name}.hea").replace(path)


def _as_bytes(text: str) -> str:
    """wfdb writes a byte for each character, and reads Latin-1."""
    text = one_line(text)
    if all(ord(character) < 256 for character in text):
        return text[:_LONGEST_NOTE_BYTES]
    return text.encode()[:_LONGEST_NOTE_BYTES].decode(errors="ignore").encode().decode("latin-1")


def _entries(recording: Recording, rate_hz: float) -> Iterator[_Entry]:
    if beats := recording.beats:
        samples = np.round(beats.time_s * rate_hz).astype(np.int64).tolist()
        yield from ((at, s, 0, "") for at, s in zip(samples, symbols_of(beats), strict=True))
        yield from ((round(at_s * rate_hz), "|", 0, "") for at_s in beats.artefact_marks_s.tolist())

    def runs(*kinds: SpanKind) -> Iterator[tuple[int, int]]:
        for start_s, end_s in stretches_of(recording.spans, *kinds).tolist():
            yield round(start_s * rate_hz), round(end_s * rate_hz)

    yield from ((at, "+", 0, name) for at, name in _rhythm_changes(recording, rate_hz).items())
    for start, end in runs(SpanKind.VF):
        yield from ((start, "[", 0, ""), (end, "]", 0, ""))
    # WFDB has no mark for a gap. A mark spoils the interval that it ends, so it moves inwards.
    for start, end in runs(SpanKind.GAP, SpanKind.NOISE):
        yield from ((start + 1, "~", _UNREADABLE, ""), (max(end, start + 2), "~", 0, ""))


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

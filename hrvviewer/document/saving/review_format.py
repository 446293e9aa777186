"""The contents of a `.hrvreview` file: a ZIP archive of one JSON text and NumPy arrays.

The field names here, and those of the values that they hold, are the saved format.
"""

import datetime as dt
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from hrvviewer.document.state.history import ColumnPatch, Edit, History, Splice
from hrvviewer.document.state.map_view import MapView
from hrvviewer.document.state.review import Bookmark, Notes, SignOff
from hrvviewer.document.state.source import Fingerprint
from hrvviewer.document.state.tray import TrayEntry
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.recording import Marker, Patient
from hrvviewer.model.result import Cell, Event
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.wave_corrections import WaveCorrection

SUFFIX = ".hrvreview"
VERSION = 4
Arrays = Mapping[str, NDArray[Any]]

_FORMAT = "hrvviewer review"
_TEXT = "review.json"
_LARGEST_BYTES = 2**31


@dataclass(frozen=True)
class SavedRecording:
    """`path` is relative to the review, with forward slashes; None for the demo."""

    name: str
    format: str
    duration_s: float
    clock: Clock
    warnings: tuple[str, ...]
    assessed: frozenset[SpanKind]
    synthetic: bool
    path: str | None
    absolute_path: str | None
    import_options: ImportOptions | None
    fingerprint: Fingerprint


@dataclass(frozen=True)
class SavedBeats:
    resolution_s: float
    source: str
    classified: bool
    automatic: bool
    had_ectopy: bool


@dataclass(frozen=True)
class SavedEdit:
    """`columns` gives how many entries each column lost and gained."""

    title: str
    made: dt.datetime
    at_s: float | None
    columns: dict[str, tuple[int, int]]
    spans: Splice[Span] | None = None
    markers: Splice[Marker] | None = None
    bookmarks: Splice[Bookmark] | None = None
    confirmed: Splice[Event] | None = None
    patient: Splice[Patient] | None = None
    notes: Splice[Notes] | None = None
    sign_off: Splice[SignOff] | None = None
    start: Splice[Clock | None] | None = None
    rejected: Splice[Event] | None = None
    reviewed_templates: Splice[int] | None = None
    measurements: Splice[Measurement] | None = None
    wave_corrections: Splice[WaveCorrection] | None = None
    tray: Splice[TrayEntry] | None = None


@dataclass(frozen=True)
class Envelope:
    format: str
    version: int


@dataclass(frozen=True)
class Saved(Envelope):
    """`continues` is, in an automatic copy, the review that the work was going to be saved as.

    Version 1 has no `sign_off`. Before version 3 there are no waves among the arrays, and no
    spans of block, flutter or failed capture. The fields after `sign_off`, the marks of aberration
    and the physician's own rhythm labels came with version 4.
    """

    program: str
    saved: dt.datetime
    recording: SavedRecording
    beats: SavedBeats
    spans: tuple[Span, ...]
    patient: Patient
    markers: tuple[Marker, ...]
    notes: Notes
    bookmarks: tuple[Bookmark, ...]
    confirmed: tuple[Event, ...]
    parameters: dict[str, Cell]
    scope: Scope
    edits: tuple[SavedEdit, ...]
    undone: int
    cursor_s: float = 0.0
    map_view: MapView = field(default_factory=MapView)
    continues: str | None = None
    sign_off: SignOff = field(default_factory=SignOff)
    start: Clock | None = None
    rejected: tuple[Event, ...] = ()
    reviewed_templates: tuple[int, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    wave_corrections: tuple[WaveCorrection, ...] = ()
    tray: tuple[TrayEntry, ...] = ()


def envelope() -> dict[str, Any]:
    return {"format": _FORMAT, "version": VERSION}


def is_review(path: Path) -> bool:
    """By its first member, so that one which is cut off is still known for what it is."""
    try:
        with path.open("rb") as file:
            head = file.read(30 + len(_TEXT))
    except OSError:
        return False
    return head.startswith(b"PK\x03\x04") and head[30:] == _TEXT.encode()


def pack(saved: Saved, arrays: Arrays) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # The standard library can write the odd bytes of a file name that is not UTF-8.
        content = msgspec.to_builtins(saved, enc_hook=float)
        archive.writestr(_TEXT, json.dumps(content, indent=1, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return output.getvalue()


def unpack(path: Path, *, with_arrays: bool = True) -> tuple[Saved, Arrays]:
    """Raises FileError if the file is damaged, foreign or from a newer version."""
    try:
        with path.open("rb") as file:
            try:
                return _unpack(path, zipfile.ZipFile(file), with_arrays)
            except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
                raise damaged(path, "it is cut off or corrupt") from error
            except (KeyError, ValueError, MemoryError, msgspec.MsgspecError) as error:
                raise damaged(path, "a part of it is missing or malformed") from error
    except OSError as error:
        raise FileError(path, error) from error


def damaged(path: Path, how: str) -> FileError:
    return FileError(path, f"this review is damaged: {how}. The file has not been changed")


def _unpack(path: Path, archive: zipfile.ZipFile, with_arrays: bool) -> tuple[Saved, Arrays]:
    if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
        raise damaged(path, "it claims an impossible size")
    # Strict JSON has no NaN, so int refuses the words for it.
    content = json.loads(archive.read(_TEXT), parse_constant=int)
    found = msgspec.convert(content, Envelope)
    if found.format != _FORMAT:
        raise FileError(path, "this is not an hrvviewer review")
    if found.version > VERSION:
        raise FileError(
            path, "this review was saved by a newer version of hrvviewer; update to open it"
        )
    arrays = {
        # Reading the member whole has its checksum tested.
        name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        for name in archive.namelist()
        if with_arrays and name.endswith(".npy")
    }
    return msgspec.convert(content, Saved), arrays


def pack_history(history: History) -> tuple[tuple[SavedEdit, ...], Arrays]:
    """The patches of all edits share two arrays, which keeps a long history quick to write."""
    edits = tuple(
        SavedEdit(
            edit.title,
            edit.made,
            edit.at_s,
            {name: (len(patch.old), len(patch.new)) for name, patch in edit.columns.items()},
            **edit.splices,
        )
        for edit in history.edits
    )
    patches = [patch for edit in history.edits for patch in edit.columns.values()]
    index = [np.zeros(0), *(part for p in patches for part in (p.old_index, p.new_index))]
    values = [np.zeros(0), *(part for p in patches for part in (p.old, p.new))]
    return edits, {
        "edits/index": np.concatenate(index).astype(np.int64),
        "edits/values": np.concatenate(values).astype(np.float64),
    }


def unpack_edits(saved: Saved, arrays: Arrays) -> Iterator[Edit]:
    index, values, start = arrays["edits/index"], arrays["edits/values"], 0
    for edit in saved.edits:
        columns = {}
        for name, (lost, gained) in edit.columns.items():
            old, new = slice(start, start + lost), slice(start + lost, start + lost + gained)
            kind, start = arrays[f"beats/{name}"].dtype, new.stop
            old_values, new_values = values[old].astype(kind), values[new].astype(kind)
            columns[name] = ColumnPatch(index[old], old_values, index[new], new_values)
        splices = {name: value for name, value in vars(edit).items() if isinstance(value, Splice)}
        yield Edit(edit.title, edit.made, edit.at_s, columns, splices)
    if not start == len(index) == len(values):
        raise ValueError("the edits do not fit their arrays")

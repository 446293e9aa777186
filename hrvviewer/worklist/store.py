"""What the pass over an ECG has found, kept so that the recording opens at once.

A stored analysis is exact, holds no patient's details, and can always be made again.
"""

import hashlib
import io
import json
import os
import tempfile
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.folders import private_folder, user_folder
from hrvviewer.model.beats import Beats
from hrvviewer.model.label_odds import LabelOdds
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from hrvviewer.worklist.engine import engine_digest
from hrvviewer.worklist.entry import content_of

MOST_BYTES = 2 * 2**30
_TEXT = "found.json"
_PLACE = ("name", "path", "signal_files", "leads")
_COLUMNAR = {"beats": Beats, "waves": Waves, "label_odds": LabelOdds}
_FOUND = (*_COLUMNAR, "spans", "warnings", "assessed", "stored_rr_s")
_PROBES, _PROBE_SAMPLES = 16, 64
_ABANDONED_AFTER_S = 3600


def worklist_folder() -> Path:
    return user_folder() / "worklist"


@dataclass(frozen=True)
class _Found:
    """`parts` hold, for each of `_COLUMNAR`, the fields that are no arrays."""

    parts: dict[str, dict[str, Any] | None]
    spans: tuple[Span, ...]
    warnings: tuple[str, ...]
    assessed: frozenset[SpanKind]


class Store:
    """Each call is about a document that still awaits its beats."""

    def __init__(self, home: Path | None = None, most_bytes: int = MOST_BYTES) -> None:
        self.folder, self._most_bytes = (home or worklist_folder()) / "analyses", most_bytes

    def find(self, document: Document, progress: Progress) -> Recording | None:
        """The recording with its findings. The ECG is only read whole if one may be there."""
        reading = _reading_digest(document)
        if not any(self.folder.glob(f"{reading}-*")):
            return None
        path = self._path(reading, document, progress)
        try:
            return _unpacked(path, document.original)
        except (OSError, EOFError, zipfile.BadZipFile, RuntimeError, KeyError, ValueError):
            return None

    def note_use(self, document: Document, progress: Progress) -> None:
        with suppress(OSError):
            os.utime(self._path(_reading_digest(document), document, progress))

    def keep(self, document: Document, found: Recording, made_s: float, progress: Progress) -> None:
        """`made_s` is the recording's own time, so that an archive cannot push out today's.

        Raises OSError.
        """
        others = (field.name for field in fields(found) if field.name not in _FOUND)
        if any(getattr(found, name) is not getattr(document.original, name) for name in others):
            raise ValueError("the pass over the ECG changed a field that is not stored")
        if not document.source.fingerprint(progress):
            return
        path = self._path(_reading_digest(document), document, progress)
        private_folder(self.folder.parent)
        handle, name = tempfile.mkstemp(".part", dir=private_folder(self.folder))
        try:
            with os.fdopen(handle, "wb") as file:
                _pack(file, found)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        os.utime(path, (time.time(), min(made_s, time.time())))
        self._trim()

    def _path(self, reading: str, document: Document, progress: Progress) -> Path:
        return self.folder / f"{reading}-{content_of(document.source.fingerprint(progress))}.zip"

    def _trim(self) -> None:
        kept = []
        for path in self.folder.iterdir():
            with suppress(OSError):
                status = path.stat()
                if path.suffix != ".part":
                    kept.append((status.st_mtime, status.st_size, path))
                elif time.time() - status.st_mtime > _ABANDONED_AFTER_S:
                    path.unlink()
        total_bytes = 0
        for _, size_bytes, path in sorted(kept, reverse=True):
            if (total_bytes := total_bytes + size_bytes) > self._most_bytes:
                with suppress(OSError):
                    path.unlink()


def _reading_digest(document: Document) -> str:
    """Of the engine, and of what the fingerprint leaves out: labels, import options and scale."""
    recording = document.original
    read = {f.name: getattr(recording, f.name) for f in fields(recording) if f.name not in _PLACE}
    leads = [
        (
            (lead.name, lead.fs_hz, lead.samples, lead.calibrated, lead.stored_samples),
            [
                lead.read_mv(start, start + _PROBE_SAMPLES)
                for start in range(0, lead.samples, lead.samples // _PROBES + 1)
            ],
        )
        for lead in recording.leads
    ]
    detects = document.awaited_beats is BeatSource.DETECT or not recording.beats
    parts = engine_digest(), detects, read, leads
    built = msgspec.to_builtins(parts, enc_hook=_digest_of_array, order="deterministic")
    return hashlib.sha256(ascii(built).encode()).hexdigest()[:32]


def _digest_of_array(value: object) -> str:
    return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()


def _pack(file: io.BufferedIOBase, found: Recording) -> None:
    arrays = {} if found.stored_rr_s is None else {"stored_rr_s": found.stored_rr_s}

    def split(name: str, part: Any) -> dict[str, Any] | None:
        if part is None:
            return None
        values = {field.name: getattr(part, field.name) for field in fields(part)}
        arrays.update({f"{name}/{k}": v for k, v in values.items() if isinstance(v, np.ndarray)})
        return {key: value for key, value in values.items() if not isinstance(value, np.ndarray)}

    parts = {name: split(name, getattr(found, name)) for name in _COLUMNAR}
    plain = _Found(parts, found.spans, found.warnings, found.assessed)
    with zipfile.ZipFile(file, "w") as archive:
        built = msgspec.to_builtins(plain, enc_hook=lambda number: number.item())
        archive.writestr(_TEXT, json.dumps(built))
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        # No checksum guards the archive's own list of members.
        archive.writestr("members", "\n".join(arrays))


def _unpacked(path: Path, recording: Recording) -> Recording:
    with zipfile.ZipFile(path) as archive:
        found = msgspec.convert(json.loads(archive.read(_TEXT)), _Found)
        arrays = {
            # Reading the member whole has its checksum tested.
            name: np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
            for name in archive.read("members").decode().split()
        }

    def columns(prefix: str) -> dict[str, Any]:
        return {n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)}

    parts: dict[str, Any] = {
        name: None if plain is None else _COLUMNAR[name](**plain, **columns(f"{name}/"))
        for name, plain in found.parts.items()
    }
    return replace(
        recording,
        **parts,
        spans=found.spans,
        warnings=found.warnings,
        assessed=found.assessed,
        stored_rr_s=arrays.get("stored_rr_s"),
    )

"""Which of many files together make up one recording."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.readers import ishne
from hrvviewer.readers.dispatch import HEAD_BYTES
from hrvviewer.readers.edf import is_edf
from hrvviewer.readers.exchange import is_dicom
from hrvviewer.readers.files import ZIP_MARK, folded, read_head
from hrvviewer.readers.rr.fit import is_fit
from hrvviewer.readers.table import read_beat_list
from hrvviewer.readers.text import looks_like_text
from hrvviewer.readers.wfdb.header import read_header
from hrvviewer.readers.wfdb.locating import signal_paths


def namesakes(files: Iterable[Path]) -> dict[tuple[Path, str], list[Path]]:
    """By folder and name without the extension; see `name_key`."""
    groups = defaultdict(list)
    for path in files:
        groups[name_key(path)].append(path)
    return groups


def name_key(path: Path) -> tuple[Path, str]:
    return path.parent, folded(path.stem)


def group_files(files: Sequence[Path]) -> dict[Path, list[Path]]:
    """The files of each recording, by its WFDB header, its ISHNE signal or its only file."""
    owners: dict[Path, Path] = {}
    for group in namesakes(files).values():
        heads = {path: read_head(path, HEAD_BYTES) for path in group if path.is_file()}
        for path, head in heads.items():
            if path.suffix.lower() == ".hea":
                owners |= dict.fromkeys(_named_by(path), path)
                owners |= {other: path for other in heads if _is_wfdb_data(heads[other])}
            elif head.startswith(ishne.SIGNAL_MARK):
                owners |= {other: path for other in heads if _holds_beats(other, heads[other])}
    groups: dict[Path, list[Path]] = {}
    listed = set(files)
    for path in files:
        # A segment's signal belongs to the segment's header, and that to the record's.
        owner = owners.get(path, path)
        owner = owners.get(owner, owner)
        groups.setdefault(owner if owner in listed else path, []).append(path)
    return groups


def _named_by(header_path: Path) -> list[Path]:
    with suppress(FileError, OSError):
        header = read_header(header_path)
        segments = [header_path.parent / f"{name}.hea" for name, _ in header.segments]
        return [*segments, *signal_paths(header)]
    return []


def _is_wfdb_data(head: bytes) -> bool:
    marked = head.startswith((ishne.SIGNAL_MARK, ishne.ANNOTATION_MARK, ZIP_MARK))
    return not (marked or is_dicom(head) or is_edf(head) or is_fit(head) or looks_like_text(head))


def _holds_beats(path: Path, head: bytes) -> bool:
    with suppress(FileError, OSError):
        return head.startswith(ishne.ANNOTATION_MARK) or bool(
            looks_like_text(head) and read_beat_list(path)
        )
    return False

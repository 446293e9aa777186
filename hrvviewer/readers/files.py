"""The files of a recording on disk: finding them, and reading parts of them."""

import os
import unicodedata
from pathlib import Path

from hrvviewer.model.errors import FileError

ZIP_MARK = b"PK\x03\x04"


def folded(name: str) -> str:
    """Copying between systems changes the case of names, and how their accents are composed."""
    return unicodedata.normalize("NFC", name).casefold()


def files_in(folder: Path) -> list[Path]:
    """Nothing if the folder cannot be listed: a file in it may be readable all the same."""
    return [folder / name for name in _names_in(folder)]


def siblings(path: Path) -> list[Path]:
    """The other files whose names differ from this one's in the extension alone."""
    stem = folded(path.stem)
    near = (path.parent / name for name in _names_in(path.parent) if folded(name).startswith(stem))
    alike = [p for p in near if folded(p.stem) == stem and p != path]
    return sorted((p for p in alike if p.is_file()), key=lambda p: p.stem != path.stem)


def _names_in(folder: Path) -> list[str]:
    """Among thousands of records, making and comparing paths would take most of the time."""
    try:
        names = os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []
    return sorted((name for name in names if not name.startswith("._")), key=os.path.normcase)


def read_head(path: Path, size: int) -> bytes:
    """The first bytes of a file that may be of interest; none if it cannot be read."""
    try:
        with path.open("rb", buffering=0) as file:
            return file.read(size)
    except OSError:
        return b""


def read_range(path: Path, offset: int, size: int) -> bytes:
    """Each call has a handle of its own, so threads do not disturb each other."""
    try:
        with path.open("rb") as file:
            file.seek(offset)
            data = file.read(size)
    except OSError as error:
        raise FileError(path, error) from error
    if len(data) < size:
        raise FileError(path, "the file has become shorter since it was opened")
    return data

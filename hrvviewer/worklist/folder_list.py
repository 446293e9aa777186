"""The folders that the user has added.

Each is noted in a file of its own, apart from the index. So the list outlives a damaged index, and
two windows cannot undo each other's changes.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from hrvviewer.files import load_json, save_json
from hrvviewer.folders import private_folder
from hrvviewer.model.errors import FileError

_KIND, _VERSION = "worklist folder", 1


def listed_folders(home: Path) -> list[str]:
    folders = set()
    for note in home.glob("folder-*.json"):
        with suppress(FileError):
            if isinstance(folder := load_json(note, _KIND, _VERSION).get("path"), str):
                folders.add(folder)
    return sorted(folders)


def add_folder(home: Path, folder: Path) -> None:
    """The folder itself is not touched. Raises FileError if the list cannot be written."""
    path = os.path.abspath(folder)  # noqa: PTH100
    if path in listed_folders(home):
        return
    remove_folder(home, folder)  # Its note may be damaged.
    try:
        private_folder(home)
    except OSError as error:
        raise FileError(home, error) from error
    save_json(_note_of(home, folder), _KIND, _VERSION, {"path": path})


def remove_folder(home: Path, folder: Path) -> None:
    try:
        _note_of(home, folder).unlink(missing_ok=True)
    except OSError as error:
        raise FileError(home, error) from error


def _note_of(home: Path, folder: Path) -> Path:
    name = os.fsencode(os.path.normcase(os.path.abspath(folder)))  # noqa: PTH100
    return home / f"folder-{hashlib.sha256(name).hexdigest()[:24]}.json"

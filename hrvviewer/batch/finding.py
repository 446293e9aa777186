"""The recordings among files and folders, each of them once."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hrvviewer.readers.files import files_in
from hrvviewer.readers.grouping import group_files, name_key, namesakes


def find_recordings(paths: Sequence[Path], output: Path) -> dict[Path, list[Path]]:
    """The file to open for each recording, with all the files that it may be read from.

    Folders are searched with their subfolders. A file that is no recording stays in the list,
    so that it gets a row with the cause.
    """
    files: dict[str, Path] = {}
    for path in paths:
        for file in _files_under(path) if os.path.isdir(path) else [path]:  # noqa: PTH112
            files.setdefault(_identity(file), file)
    files.pop(_identity(output), None)
    recordings = group_files(list(files.values()))
    folders = {path.parent for path in recordings}
    beside = namesakes(
        file
        for folder in folders
        for file in files_in(folder)
        if _may_be_input(file.name) and _identity(file) != _identity(output)
    )
    return {
        main: sorted({*parts, *beside.get(name_key(main), ())})
        for main, parts in recordings.items()
    }


def report_names(paths: Iterable[Path], *, anonymised: bool) -> dict[Path, str]:
    """A PDF's name for each. No two differ in case alone, which some file systems ignore."""
    names: dict[Path, str] = {}
    taken: set[str] = set()
    for number, path in enumerate(paths, start=1):
        stem = f"recording-{number:04d}" if anonymised else path.stem
        choices = (stem if count == 1 else f"{stem}-{count}" for count in range(1, number + 1))
        free = next(choice for choice in choices if choice.casefold() not in taken)
        taken.add(free.casefold())
        names[path] = f"{free}.pdf"
    return names


def _may_be_input(name: str) -> bool:
    return not (name.startswith(".") or name.lower().endswith(".pdf"))


def _identity(path: Path) -> str:
    """A link to a header stays itself, since a record's other files are sought beside the link."""
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))


def _files_under(folder: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if _may_be_input(name))
    yield from (Path(error.filename) for error in unreadable)

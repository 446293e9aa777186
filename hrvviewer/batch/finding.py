"""The recordings among files and folders, each of them once."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.readers.files import files_in
from hrvviewer.readers.grouping import group_files, name_key, namesakes

_NUMBERED = re.compile(r"recording-\d{4,}")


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


def report_names(
    paths: Collection[Path], folder: Path, earlier: Mapping[Path, Path], *, anonymised: bool
) -> dict[Path, Path]:
    """A PDF for each. It keeps its `earlier` one, and takes no other file's place.

    No two names differ in case alone, which some file systems ignore.
    """
    names = {
        path: folder / pdf.name
        for path in paths
        if (pdf := earlier.get(path))
        and os.path.realpath(pdf.parent) == os.path.realpath(folder)
        and anonymised == (pdf.stem != path.stem and bool(_NUMBERED.fullmatch(pdf.stem)))
    }
    taken = {pdf.name.casefold() for pdf in (*files_in(folder), *names.values())}
    numbers = count(1)
    for path in (path for path in paths if path not in names):
        stem = f"{path.stem}-review" if path.suffix.lower() == SUFFIX else path.stem
        choices = (
            (f"recording-{number:04d}.pdf" for number in numbers)
            if anonymised
            else (f"{stem}-{n}.pdf" if n > 1 else f"{stem}.pdf" for n in count(1))
        )
        names[path] = folder / next(name for name in choices if name.casefold() not in taken)
        taken.add(names[path].name.casefold())
    return names


def _may_be_input(name: str) -> bool:
    return not (name.startswith(".") or name.lower().endswith(".pdf"))


def _identity(path: Path) -> str:
    """A link to a header stays itself, since a record's other files are sought beside the link."""
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))


def _files_under(folder: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    visited = set()
    for parent, folders, names in os.walk(folder, onerror=unreadable.append, followlinks=True):
        visited.add(os.path.realpath(parent))
        # A link may lead back to a folder above it.
        new = (name for name in folders if os.path.realpath(Path(parent, name)) not in visited)
        folders[:] = sorted(name for name in new if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if _may_be_input(name))
    yield from (Path(error.filename) for error in unreadable)

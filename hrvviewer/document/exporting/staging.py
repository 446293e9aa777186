"""Files of any size that appear whole and together or not at all, and never replace a source."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from hrvviewer.files import replace_file
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.readers.files import folded


def is_source(recording: Recording, path: Path) -> bool:
    """An earlier export may be open now. Each file of a WFDB record's name is part of it."""
    source = recording.path
    with suppress(OSError):
        if not (source and path.exists()):
            return False
        beside = path.parent.samefile(source.parent) and folded(path.stem) == folded(recording.name)
        if beside and recording.format == "wfdb" and path.suffix.lower() not in (".txt", ".csv"):
            return True
        return any(f.exists() and path.samefile(f) for f in (source, *recording.source_files))
    return False


def refuse_source(recording: Recording, path: Path) -> None:
    if is_source(recording, path):
        raise FileError(path, "this file is part of the recording; choose another name")


@contextmanager
def staged(
    recording: Recording, paths: Sequence[Path], is_export: Callable[[Path], bool]
) -> Iterator[Path]:
    """A folder in which to write a file named `part` and the ending of each path.

    They take their places when the block ends. Only files that pass `is_export` are replaced.
    """

    def check() -> None:
        for path in paths:
            refuse_source(recording, path)
            if path.exists() and not (
                path.is_file() and (not path.stat().st_size or is_export(path))
            ):
                raise FileError(path, "a file of another kind has this name; choose a new one")

    try:
        check()
        targets = [Path(os.path.realpath(path)) for path in paths]
        with tempfile.TemporaryDirectory(
            ".part", ".", targets[0].parent, ignore_cleanup_errors=True
        ) as name:
            yield Path(name)
            check()  # Writing may have taken minutes.
            _move_in([Path(name, f"part{path.suffix}") for path in paths], targets)
    except OSError as error:
        cause = error.strerror or "the disk may be full"  # NumPy's short writes name no cause.
        raise FileError(paths[0], f"it cannot be written ({cause})") from error


def _move_in(parts: Sequence[Path], targets: Sequence[Path]) -> None:
    """If one cannot be moved, the earlier files come back: a record must not mix two exports."""
    for part in parts:
        with part.open("r+b") as file:
            os.fsync(file.fileno())
    moves = []
    try:
        for part, target in zip(parts, targets, strict=True):
            if target.exists():
                with suppress(OSError):  # Some disks have no modes.
                    shutil.copymode(target, part)
                replace_file(target, earlier := part.with_stem("earlier"))
                moves.append((target, earlier))
            replace_file(part, target)
            moves.append((part, target))
    except BaseException:
        for origin, place in reversed(moves):
            replace_file(place, origin)
        raise

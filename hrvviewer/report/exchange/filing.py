"""A finished report's files, under a name that no other file has."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from hrvviewer.document.document import Document
from hrvviewer.files import write_atomically
from hrvviewer.model.errors import FileError
from hrvviewer.model.progress import Progress
from hrvviewer.report.exchange.files import OPENINGS, make_files
from hrvviewer.report.exchange.identity import report_stem
from hrvviewer.report.options import Format, ReportOptions


def file_report(
    document: Document,
    folder: Path,
    formats: Collection[Format] = (),
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> tuple[list[Path], tuple[str, ...]]:
    """The PDF and these other formats, and the warnings. No file is ever replaced.

    Raises FileError, and then leaves none of them.
    """
    files, warnings = make_files(document, formats, progress=progress, options=options)
    stem = report_stem(document, anonymised=bool(options and options.anonymised))
    written = [pdf := claimed(folder, stem, [kind.suffix for kind in Format])]
    try:
        for kind, data in files.items():
            write_atomically(path := pdf.with_suffix(kind.suffix), data, replaces=OPENINGS[kind])
            written += [path] * (path != pdf)
    except FileError:
        for path in written:
            with suppress(OSError):
                path.unlink()
        raise
    return written, warnings


def claimed(folder: Path, stem: str, suffixes: list[str]) -> Path:
    """A new, empty file with the first suffix, numbered if the stem is in use with any of them.

    Making it keeps another window from choosing the same name. Raises FileError.
    """
    for name in _numbered(stem):
        paths = [folder / f"{name}{suffix}" for suffix in suffixes]
        if any(map(os.path.lexists, paths)):
            continue
        try:
            paths[0].touch(exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            raise FileError(folder, f"nothing can be written there ({error.strerror})") from error
        return paths[0]
    raise AssertionError("the numbers do not end")


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem}_{number}" for number in count(2))

"""The header of the WFDB record that a file belongs to."""

import re
from collections.abc import Iterator
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.readers.files import files_in, folded, read_head, siblings
from hrvviewer.readers.text import decode
from hrvviewer.readers.wfdb.header import Header, read_header

_MOST_SEARCHED_HEADERS = 2000
_SNIFFED_BYTES = 8192
_SEGMENTED = re.compile(r"^[^#\s]\S*/\d+\s+\d", re.MULTILINE)


def find_header(path: Path, *, is_text: bool) -> Path | None:
    """The header of the WFDB record that `path` belongs to, if it belongs to one.

    A segment belongs to the record that lists it, unless it has annotations of its own.
    """
    own = path if _is_header(path) else next(filter(_is_header, siblings(path)), None)
    if own and own != path and is_text:
        # Text beside a header is something else, unless it is a signal that is printable.
        own = own if _holds_signals_of(own, path) else None
    elif not own and not is_text:
        own = next((other for other in _naming(path) if _holds_signals_of(other, path)), None)
    return own and (_master_of(own) or own)


def signal_paths(header: Header) -> set[Path]:
    return {header.find_signal(spec.file) for spec in header.signals}


def _is_header(path: Path) -> bool:
    return path.suffix.lower() == ".hea"


def _holds_signals_of(header_path: Path, path: Path) -> bool:
    try:
        return path.absolute() in {p.absolute() for p in signal_paths(read_header(header_path))}
    except (FileError, OSError):
        return False


def _openings(folder: Path, like: Path) -> Iterator[tuple[Path, str]]:
    """The headers in a folder with their first lines, those with the most similar names first."""

    def unlikeness(path: Path) -> int:
        pairs = zip(path.stem, like.stem, strict=False)
        return -next((at for at, (a, b) in enumerate(pairs) if a != b), len(path.stem))

    headers = sorted(filter(_is_header, files_in(folder)), key=unlikeness)
    for path in headers[:_MOST_SEARCHED_HEADERS]:
        if path.is_file():
            yield path, folded(decode(read_head(path, _SNIFFED_BYTES)))


def _naming(path: Path) -> Iterator[Path]:
    for folder in dict.fromkeys((path.parent, path.absolute().parent.parent)):
        yield from (header for header, text in _openings(folder, path) if folded(path.name) in text)


def _master_of(segment: Path) -> Path | None:
    try:
        header = read_header(segment)
        if header.segments or set(siblings(segment)) - signal_paths(header):
            return None
    except FileError:
        return None
    for path, text in _openings(segment.parent, segment):
        try:
            if _SEGMENTED.search(text) and segment.stem in dict(read_header(path).segments):
                return path
        except (FileError, OSError):
            continue
    return None

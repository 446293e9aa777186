"""Decoding of text as people and their programs save it."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from hrvviewer.model.errors import FileError

_LARGEST_TEXT_BYTES = 256 * 2**20
_LARGEST_STREAMED_BYTES = 2**30
_LONGEST_LINE = 16 * 2**20
_SNIFFED_BYTES = 2**16
# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def _encoding(data: bytes, *, whole: bool) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    pairs = len(data) // 2
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if pairs >= 8 and high_bytes.count(0) > 0.9 * pairs:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, whole)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    return data.removeprefix(codecs.BOM_UTF8).decode(_encoding(data, whole=True), errors="replace")


def field_text(data: bytes) -> str:
    """A text field of a binary file, which ends at a NUL, on one line."""
    return " ".join(_CONTROL_CHARACTER.sub(" ", decode(data.split(b"\0")[0])).split())


def looks_like_text(head: bytes) -> bool:
    return not _CONTROL_CHARACTER.search(decode(head))


def read_lines(path: Path) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends, without outer spaces."""
    if (size := path.stat().st_size) > _LARGEST_TEXT_BYTES:
        raise FileError(path, f"{size // 2**20} MB of text is beyond the limit of 256 MB")
    text = decode(path.read_bytes()).rstrip("\x1a")
    return [line.strip().lstrip("\ufeff") for line in re.split(r"\r*\n|\r", text)]


def stream_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number, without holding the file in memory."""
    if (size := path.stat().st_size) > _LARGEST_STREAMED_BYTES:
        raise FileError(path, f"{size // 2**20:,} MB of text is beyond the limit of 1 GB")
    with path.open("rb") as binary:
        head = binary.read(_SNIFFED_BYTES)
    encoding = "utf-8" if head.startswith(codecs.BOM_UTF8) else _encoding(head, whole=False)
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), start=1):
            if len(line) == _LONGEST_LINE:
                raise FileError(path, f"line {number} is beyond the limit of 16 million characters")
            # Tabs stay: at either end they stand for empty cells.
            if line := line.strip("\n \ufeff\x1a\0"):
                yield number, line

"""Decoding of text as people and their programs save it."""

import codecs
import re
from pathlib import Path

from hrvviewer.model.errors import FileError

_LARGEST_TEXT_BYTES = 256 * 2**20
# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    pairs = len(data) // 2
    for high_bytes, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if pairs >= 8 and high_bytes.count(0) > 0.9 * pairs:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def looks_like_text(head: bytes) -> bool:
    return not _CONTROL_CHARACTER.search(decode(head))


def read_lines(path: Path) -> list[str]:
    """The lines of a text file, whatever its encoding and line ends, without outer spaces."""
    if (size := path.stat().st_size) > _LARGEST_TEXT_BYTES:
        raise FileError(path, f"{size // 2**20} MB of text is beyond the limit of 256 MB")
    text = decode(path.read_bytes()).rstrip("\x1a")
    return [line.strip().lstrip("\ufeff") for line in re.split(r"\r*\n|\r", text)]

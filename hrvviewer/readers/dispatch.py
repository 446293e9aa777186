"""Choose the reader for a file by its content."""

import os
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import LONGEST_RECORDING_S, Recording
from hrvviewer.readers.rr_column import read_rr_column
from hrvviewer.readers.text import looks_like_text
from hrvviewer.readers.wfdb import find_header, read_wfdb

_HEAD_BYTES = 4096
_READABLE = "hrvviewer reads WFDB records and text files with one RR interval a line"
_UNSUPPORTED = (
    (0, b"ISHNE1.0", "an ISHNE file"),
    (0, b"ANN  1.0", "an ISHNE annotation file"),
    (0, b"0       ", "an EDF file"),
    (0, b"\xffBIOSEMI", "a BDF file"),
    (8, b".FIT", "a FIT file"),
    (0, b"[Params]", "a Polar HRM file"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"PK\x03\x04", "a ZIP archive or an office document"),
)


def read_recording(path: str | os.PathLike[str]) -> Recording:
    """Open any file of a recording. Raises FileError, naming the cause, if that fails."""
    path = Path(path)
    try:
        recording = _read(path)
    except OSError as error:
        raise FileError(Path(error.filename or path), error) from error
    if recording.duration_s > LONGEST_RECORDING_S:
        raise FileError(path, "it claims to last more than a year, so it is probably damaged")
    return recording


def _read(path: Path) -> Recording:
    if path.is_dir():
        raise FileError(path, "this is a folder; choose one of the recording's files")
    if not path.is_file():
        raise FileError(path, "no such file")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise FileError(path, "the file is empty")
    for offset, signature, description in _UNSUPPORTED:
        if head.startswith(signature, offset):
            raise FileError(path, f"this is {description}; {_READABLE}")
    is_text = looks_like_text(head)
    if header_path := find_header(path, is_text=is_text):
        return read_wfdb(path, header_path)
    if is_text:
        return read_rr_column(path)
    raise FileError(
        path,
        f"the format is not recognised; {_READABLE} "
        f"(a WFDB signal or annotation file needs its header, {path.stem}.hea, beside it)",
    )

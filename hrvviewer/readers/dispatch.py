"""Choose the reader for a file by its content."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import (
    HIGHEST_RATE_HZ,
    LOWEST_DETECTION_RATE_HZ,
    Content,
    ImportOptions,
)
from hrvviewer.model.recording import LONGEST_RECORDING_S, Recording
from hrvviewer.readers import exchange, ishne
from hrvviewer.readers.containers import member_names
from hrvviewer.readers.edf import is_edf, read_edf, signal_overview
from hrvviewer.readers.files import ZIP_MARK
from hrvviewer.readers.leads import MOST_LEADS
from hrvviewer.readers.marks import with_diary
from hrvviewer.readers.rr import fit, mibf, sections, xml
from hrvviewer.readers.table import Preview, preview_table, read_beat_list, read_table
from hrvviewer.readers.table.xlsx import WORKBOOK
from hrvviewer.readers.text import decode, looks_like_text
from hrvviewer.readers.wfdb import find_header, read_lone_annotations, read_wfdb

_Reader = Callable[[Path, ImportOptions], Recording]
HEAD_BYTES = 4096
_READABLE = (
    "hrvviewer reads WFDB, ISHNE, EDF and BDF, DICOM and HL7 aECG, "
    "the files of heart-rate monitors, and tables of RR intervals or ECG samples"
)
_FOREIGN = (
    (b"%PDF-", "a PDF document"),
    (b"\xd0\xcf\x11\xe0", "an old or locked Office file (save it as .xlsx or CSV)"),
    (b"\x1f\x8b\x08", "a gzip archive (unpack it first)"),
    (b"\x00\x05\x16\x07", "a Mac's note about another file (open the one without ._)"),
    (b"MATLAB 5", "a MATLAB file without a WFDB header beside it"),
)


def read_recording(
    path: str | os.PathLike[str], *, options: ImportOptions | None = None
) -> Recording:
    """Open any file of a recording. Raises FileError, naming the cause, if that fails.

    That is an AmbiguousFileError if other `options` could settle it.
    """
    path, options = Path(path), options or ImportOptions()
    try:
        recording = _reader_for(path)(path, options)
    except OSError as error:
        raise FileError(Path(error.filename or path), error) from error
    return admitted(path, recording, options)


def admitted(path: Path, recording: Recording, options: ImportOptions) -> Recording:
    """What any reader has delivered, tidied. Raises FileError if it is beyond the limits."""
    _check_limits(path, recording)
    if options != ImportOptions() and recording.import_options is None:
        unused = "The import options were not used: this file says itself what it holds."
        recording = replace(recording, warnings=(*recording.warnings, unused))
    rate_hz = max((lead.fs_hz for lead in recording.leads), default=0)
    if 0 < rate_hz < LOWEST_DETECTION_RATE_HZ and not recording.beats:
        slow = f"The ECG has {rate_hz:g} Hz; detecting beats needs {LOWEST_DETECTION_RATE_HZ} Hz."
        recording = replace(recording, warnings=(*recording.warnings, slow))
    return with_diary(recording)


def preview_file(path: Path, options: ImportOptions) -> Preview:
    """What `options` make of a file; of a table, only the beginning is read."""
    preview = Preview()
    try:
        if (reader := _reader_for(path)) in (read_table, _read_text_table):
            return preview_table(path, options)
        if reader is read_edf:
            labels, rows = signal_overview(path)
            preview = Preview(headings=labels, rows=rows, content=Content.ECG)
        return replace(preview, recording=read_recording(path, options=options))
    except AmbiguousFileError as error:
        return replace(preview, problem=error.doubt)
    except FileError as error:
        return replace(preview, problem=error.cause)
    except OSError as error:
        return Preview(problem=FileError(path, error).cause)


def _reader_for(path: Path) -> _Reader:
    if path.is_dir():
        raise FileError(path, "this is a folder; choose one of the recording's files")
    if not path.is_file():
        raise FileError(path, "no such file")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise FileError(path, "the file is empty")
    if exchange.is_dicom(head):
        return _without_options(exchange.read_dicom)
    if head.startswith((ishne.SIGNAL_MARK, ishne.ANNOTATION_MARK)):
        return _without_options(ishne.read_ishne)
    if is_edf(head):
        return read_edf
    if fit.is_fit(head):
        return _without_options(fit.read_fit)
    if head.startswith(ZIP_MARK):
        is_workbook = WORKBOOK in member_names(path)
        return read_table if is_workbook else _without_options(xml.read_zipped_xml)
    foreign = next((name for mark, name in _FOREIGN if head.startswith(mark)), None)
    is_text = looks_like_text(head)
    if header_path := find_header(path, is_text=is_text or bool(foreign)):
        return _without_options(partial(read_wfdb, header_path=header_path))
    if foreign:
        raise FileError(path, f"this is {foreign}; {_READABLE}")
    if is_text and decode(head).lstrip().startswith("{"):
        raise FileError(path, f"this is JSON or other structured text; {_READABLE}")
    return _text_reader(decode(head)) if is_text else _read_unmarked


def _text_reader(text: str) -> _Reader:
    for recognises, read in (
        (exchange.is_aecg, exchange.read_aecg),
        (xml.is_xml, xml.read_xml),
        (sections.is_hrm, sections.read_hrm),
        (sections.is_sdf, sections.read_sdf),
    ):
        if recognises(text):
            return _without_options(read)
    return mibf.read_mibf if mibf.is_mibf(text) else _read_text_table


def _without_options(read: Callable[[Path], Recording]) -> _Reader:
    return lambda path, _: read(path)


def _read_text_table(path: Path, options: ImportOptions) -> Recording:
    recording = read_table(path, options)
    if recording.import_options and recording.import_options.content is Content.BEAT_TIMES:
        with suppress(FileError):
            if read_beat_list(path):
                return ishne.with_ishne_signal(recording, path)
    return recording


def _read_unmarked(path: Path, options: ImportOptions) -> Recording:
    if recording := read_lone_annotations(path, options.rate_hz):
        return recording
    raise FileError(
        path,
        f"the format is not recognised; {_READABLE} "
        f"(a WFDB signal file needs its header, {path.stem}.hea, beside it)",
    )


def _check_limits(path: Path, recording: Recording) -> None:
    if not recording.duration_s <= LONGEST_RECORDING_S:
        raise FileError(path, "it claims to last more than a year, so it is probably damaged")
    if len(recording.leads) > MOST_LEADS:
        raise FileError(path, f"{len(recording.leads)} leads are beyond the limit of {MOST_LEADS}")
    if (rate_hz := max((lead.fs_hz for lead in recording.leads), default=0)) > HIGHEST_RATE_HZ:
        raise FileError(path, f"a sampling rate of {rate_hz:g} Hz is beyond the limit of 100 kHz")

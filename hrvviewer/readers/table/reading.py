"""Open a table, whether text or a workbook, and hand it to the reader for its content."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import Content, ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.readers import names
from hrvviewer.readers.files import ZIP_MARK, read_head
from hrvviewer.readers.table.beats import read_beat_times, read_intervals
from hrvviewer.readers.table.ecg import read_ecg
from hrvviewer.readers.table.layout import NoTableError, Table, find_table
from hrvviewer.readers.table.meaning import find_meaning
from hrvviewer.readers.table.packed import one_interval_a_row
from hrvviewer.readers.table.rows import text_rows
from hrvviewer.readers.table.xlsx import Workbook

_READERS = {
    Content.INTERVALS: read_intervals,
    Content.BEAT_TIMES: read_beat_times,
    Content.ECG: read_ecg,
}
_PREVIEWED_ROWS = 12_000
_SHOWN_ROWS = 50
_MOST_SHEETS = 50


@dataclass(frozen=True, eq=False)
class Preview:
    """The beginning of a file, and what some import options make of it.

    `content` and `columns` are what would be read. There is a `recording` or a `problem`.
    """

    sheets: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    content: Content | None = None
    columns: tuple[int, ...] = ()
    recording: Recording | None = None
    problem: str = ""


def read_table(path: Path, options: ImportOptions) -> Recording:
    return _read(_choose(path, _tables(path), options), options)


def read_rr_column(path: Path) -> Recording:
    """A text file with one RR interval a line: the simplest of the tables."""
    return read_table(path, ImportOptions())


def read_beat_list(path: Path) -> Recording | None:
    """Labelled beat times without column titles, as a Lifecard system saves beside its ECG."""
    table = find_table(path, text_rows(path))
    meaning = find_meaning(table, ImportOptions())
    listed = meaning.content is Content.BEAT_TIMES and meaning.labels
    return _read(table, ImportOptions()) if listed and not meaning.columns[0].title else None


def preview_table(path: Path, options: ImportOptions) -> Preview:
    preview = Preview()
    try:
        tables = _tables(path)
        preview = Preview(sheets=tuple(filter(None, tables)))
        table = _choose(path, tables, options)
        cells = ([cell.strip() for cell in column.cells[:_SHOWN_ROWS]] for column in table.columns)
        headings = tuple(column.heading for column in table.columns)
        preview = replace(preview, headings=headings, rows=tuple(zip(*cells, strict=True)))
        meaning = find_meaning(table, options)
        columns = tuple(column.index for column in meaning.columns)
        preview = replace(preview, content=meaning.content, columns=columns)
        return replace(preview, recording=_read(table, options, _PREVIEWED_ROWS))
    except FileError as error:
        doubt = error.doubt if isinstance(error, AmbiguousFileError) else error.cause
        return replace(preview, problem=doubt)


def _read(table: Table, options: ImportOptions, most_rows: int | None = None) -> Recording:
    meaning = find_meaning(table, options)
    columns = tuple(column.number for column in meaning.columns)
    settled = replace(options, content=options.content or meaning.content, columns=columns)
    recording = _READERS[meaning.content](table, meaning, settled, most_rows)
    return replace(recording, patient=table.details.patient)


def _tables(path: Path) -> dict[str, Table]:
    """The sheets that hold a table, by name. Text has one, without a name."""
    if read_head(path, 4) != ZIP_MARK:
        return {"": find_table(path, one_interval_a_row(text_rows(path)))}
    sheets = Workbook(path).sheets
    if len(sheets) > _MOST_SHEETS:
        raise FileError(path, f"a workbook of over {_MOST_SHEETS} sheets is beyond the limit")
    tables = {}
    for name, rows in sheets.items():
        with suppress(NoTableError):
            tables[name] = find_table(path, one_interval_a_row(rows))
    if not tables:
        raise FileError(path, "no sheet holds a table of RR intervals, beat times or ECG samples")
    return tables


def _choose(path: Path, tables: dict[str, Table], options: ImportOptions) -> Table:
    sheets = list(tables)
    if options.sheet is not None and sheets != [""]:
        return tables[sheets[names.position_of(path, "sheet with a table", options.sheet, sheets)]]
    if len(sheets) > 1:
        sheets = [name for name in sheets if _is_readable(tables[name], options)] or sheets
    if len(sheets) > 1:
        doubt = f"several sheets hold a table ({names.listed(sheets)})"
        raise AmbiguousFileError(path, doubt, "choose one with --sheet NAME")
    return tables[sheets[0]]


def _is_readable(table: Table, options: ImportOptions) -> bool:
    """A few numbers on a sheet of notes do not count; a long table does, even if unclear."""
    if len(table.columns[0].cells) >= _SHOWN_ROWS:
        return True
    try:
        _read(table, options)
    except FileError:
        return False
    return True

"""The CSV file of a batch. It grows row by row, so it is also what a later run resumes from."""

import csv
import io
import os
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from hrvviewer.files import write_atomically
from hrvviewer.model.errors import FileError
from hrvviewer.model.result import Cell
from hrvviewer.readers.files import read_head

FILE, ERROR, STAMP = "file", "error", "stamp"
Row = Mapping[str, Cell]

_OPENING = f"{FILE},{ERROR},".encode()
# Where ; separates cells, a spreadsheet also starts one in the middle of ours.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[-+=@\uff0b\uff0d\uff1d\uff20])""")
_CONTROL_SIGNS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_LONGEST_CELL = 30_000


def inert(cell: Cell) -> str:
    """One line of text that no spreadsheet takes for a formula. Numbers stay numbers."""
    if cell is None:
        return ""
    if not isinstance(cell, str):
        return str(cell if isinstance(cell, int) else float(cell))
    text = _CONTROL_SIGNS.sub(" ", cell[:_LONGEST_CELL]).encode(errors="backslashreplace").decode()
    return _FORMULA_START.sub(r"\1'", text)


class Sheet:
    """A row's `STAMP` stands for its inputs.

    In the file a checksum follows it, so that a row which was cut off, or rounded by a spreadsheet,
    is not taken over.

    Windows lets nobody write a file that a spreadsheet has open. The rows then go to the
    `spare_of` it, and `diverted` is set until a `write` gets through.
    """

    def __init__(self, path: Path, columns: Sequence[str], stamps: Sequence[str]) -> None:
        """Takes over the rows without an error that the file has for these `stamps`."""
        self._path, self._stamps = path, stamps
        self.diverted = False
        self._columns = dict.fromkeys([FILE, ERROR, *columns])
        wanted, self.rows = set(stamps), dict[str, dict[str, str]]()
        for row in earlier_rows(path):
            stamp = row.get(STAMP, "").partition("x")[0]
            if stamp in wanted and row[STAMP] == _sealed(stamp, row) and not row[ERROR]:
                self.rows[stamp] = row

    def hold_place(self, row: Row) -> None:
        """It stands in until `add` brings the real row, and appears with the next `write`."""
        self.rows[str(row[STAMP])] = {name: inert(cell) for name, cell in row.items()}

    def add(self, row: Row) -> None:
        cells = {inert(name): inert(cell) for name, cell in row.items()}
        replaces = cells[STAMP] in self.rows
        self.rows[cells[STAMP]] = cells
        cells[STAMP] = _sealed(cells[STAMP], cells)
        if self._widen([cells]) or replaces:
            self.write()
            return
        target = spare_of(self._path) if self.diverted else self._path
        try:
            with target.open("ab") as file:
                file.write(self._lines([cells]))
                file.flush()
                os.fsync(file.fileno())
        except PermissionError:
            self.write()
        except OSError as error:
            raise FileError(target, f"it cannot be written ({error.strerror})") from error

    def write(self) -> None:
        """The whole file anew, in the order of the recordings."""
        rows = [self.rows[stamp] for stamp in self._stamps if stamp in self.rows]
        self._widen(rows)
        header = {name: name for name in (*self._columns, STAMP)}
        data, spare = self._lines([header, *rows]), spare_of(self._path)
        try:
            write_atomically(self._path, data, replaces=_OPENING)
        except FileError as error:
            if not (isinstance(error.__cause__, PermissionError) and self._path.is_file()):
                raise
            try:
                write_atomically(spare, data, replaces=_OPENING)
            except FileError:
                raise error from None
            self.diverted = True
        else:
            self.diverted = False
            if read_head(spare, len(_OPENING)) == _OPENING:
                with suppress(OSError):
                    spare.unlink()

    def _widen(self, rows: Iterable[Mapping[str, str]]) -> bool:
        """An analysis may give measures that it has not declared."""
        before = len(self._columns)
        for row in rows:
            self._columns |= {name: None for name, cell in row.items() if cell and name != STAMP}
        return len(self._columns) > before

    def _lines(self, rows: Iterable[Mapping[str, str]]) -> bytes:
        output = io.StringIO()
        csv.DictWriter(output, [*self._columns, STAMP], extrasaction="ignore").writerows(rows)
        return output.getvalue().encode()


def spare_of(path: Path) -> Path:
    return path.parent / f"{path.stem}.pending{path.suffix}"


def earlier_rows(path: Path) -> list[dict[str, str]]:
    """Those of the file, then the later ones of its spare."""
    return [*_rows_in(path), *_rows_in(spare_of(path))]


def _rows_in(path: Path) -> list[dict[str, str]]:
    try:
        with path.open("rb") as file:
            if file.read(len(_OPENING)) != _OPENING:
                return []
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
        header, *rows = (next(csv.reader([line]), []) for line in lines)
    except (OSError, csv.Error):
        return []  # Writing will name whatever is wrong with the file.
    return [dict(zip(header, row, strict=True)) for row in rows if len(row) == len(header)]


def _sealed(stamp: str, cells: Mapping[str, str]) -> str:
    content = sorted((name, cell) for name, cell in cells.items() if cell and name != STAMP)
    return f"{stamp}x{zlib.crc32(ascii(content).encode()):08x}"

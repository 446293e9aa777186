"""The rows of the sheets in an .xlsx workbook."""

import datetime as dt
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from hrvviewer.model.errors import FileError
from hrvviewer.readers.containers import member_names, read_member, xml_elements
from hrvviewer.readers.table.rows import MOST_COLUMNS, Row, RowSource

WORKBOOK = "xl/workbook.xml"
_BUILT_IN_DATE_FORMATS = frozenset(map(str, (*range(14, 23), 45, 46, 47)))
_DATE_ONLY_FORMATS = frozenset(map(str, range(14, 18)))


class Workbook:
    """Cells come as text, like those of any other table. Formulas give their saved values."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._members = set(member_names(path))
        targets = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/")
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.sheets: dict[str, RowSource] = {}
        self._epoch = dt.datetime(1899, 12, 30)
        for element in self._elements(WORKBOOK, "sheet|workbookPr"):
            if element.get("date1904") in ("1", "true"):
                self._epoch = dt.datetime(1904, 1, 1)
            link = next((value for key, value in element.items() if key.endswith("}id")), None)
            if targets.get(link) in self._members:
                self.sheets[element.get("name", "")] = partial(self._rows, targets[link])
        if not self.sheets:
            raise FileError(path, "this workbook has no sheet")
        self._strings = [_text(item) for item in self._elements("xl/sharedStrings.xml", "si")]
        self._date_styles = self._read_date_styles()

    def _elements(self, member: str, tags: str) -> Iterator[Element]:
        if member in self._members:
            yield from xml_elements(self._path, read_member(self._path, member), tags)

    def _read_date_styles(self) -> dict[str, bool]:
        """For each style that shows a number as a date or time, whether it shows a time."""
        timed = {key: key not in _DATE_ONLY_FORMATS for key in _BUILT_IN_DATE_FORMATS}
        styles: list[str] = []
        for element in self._elements("xl/styles.xml", "numFmt|cellXfs"):
            code = element.get("formatCode", "")[:200].lower()
            code = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|general', "", code)
            if re.search("[dyhs]", code):
                timed[element.get("numFmtId", "")] = bool(re.search("[hs]", code))
            styles += [style.get("numFmtId", "") for style in element]
        return {str(at): timed[key] for at, key in enumerate(styles) if key in timed}

    def _rows(self, member: str) -> Iterator[Row]:
        for count, row in enumerate(self._elements(member, "row"), start=1):
            cells: list[str] = []
            try:
                for cell in row:
                    column = _column(cell.get("r", ""), len(cells))
                    if column < MOST_COLUMNS:
                        cells += [""] * (column - len(cells)) + [self._value(cell)]
                number = int(row.get("r", count))
            except (ValueError, IndexError, OverflowError) as error:
                raise FileError(self._path, f"row {count} of the sheet is damaged") from error
            if any(cells):
                yield number, cells

    def _value(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("v") or ""
        if kind == "s":
            return self._strings[int(value)]
        if kind != "n" or not value:
            return " ".join(value.split()) or _text(cell)
        if (timed := self._date_styles.get(cell.get("s", ""))) is None:
            # The number is exact, so 1.024 must not look like a thousand and twenty-four.
            return f"{value}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", value) else value.strip()
        moment = self._epoch + dt.timedelta(milliseconds=round(float(value) * 86_400_000))
        if not timed:
            return moment.date().isoformat()
        if (days := int(float(value))) < 40:
            return f"{24 * days + moment.hour}:{moment:%M:%S.%f}"
        return moment.isoformat(" ", "milliseconds")


def _text(element: Element) -> str:
    """Without the pronunciation guides that East Asian versions add."""
    holder = element.find("is") if element.tag == "c" else element
    parts = [] if holder is None else [*holder.iterfind("t"), *holder.iterfind("r/t")]
    return " ".join("".join(part.text or "" for part in parts).split())


def _column(reference: str, default: int) -> int:
    number = 0
    for letter in reference.rstrip("0123456789")[:4]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1 if number else default

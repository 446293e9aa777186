"""Whole columns of a table, read in blocks so that only their values are held."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.clock import DAY_S, HOUR_S, Clock
from hrvviewer.model.errors import FileError
from hrvviewer.readers.letters import Letters
from hrvviewer.readers.stamps import Stamp, clock_of, parse_stamp
from hrvviewer.readers.table.columns import TYPED, Column, Kind, kind_of
from hrvviewer.readers.table.layout import Table, holds_data
from hrvviewer.readers.table.numbers import NumberReader, tidy
from hrvviewer.readers.table.rows import Row

_BLOCK_ROWS = 20_000
_MOST_VALUES = 100_000_000
_MOST_FOOTER_ROWS = 8
_SUMMARY = re.compile(r"\s*\"?(total|sum|summe|mean|average)\b", re.IGNORECASE)


@dataclass(eq=False)
class Body:
    """Numbers have NaN where missing. Stamps become seconds from the first, which is `clocks`."""

    table: Table
    lines: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    numbers: dict[Column, Floats] = field(default_factory=dict)
    words: dict[Column, Letters] = field(default_factory=dict)
    clocks: dict[Column, tuple[Clock, list[str]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def refusal(self, row: int, fault: str) -> FileError:
        return FileError(self.table.path, f"line {self.lines[row]} {fault}")

    def times(self, column: Column) -> Floats:
        values = self.numbers[column]
        if (missing := np.isnan(values)).any():
            raise self.refusal(int(missing.argmax()), f"has no time in {column.heading}")
        return values


def read_body(table: Table, columns: Sequence[Column], most_rows: int | None = None) -> Body:
    body = Body(table)
    readers = {c: NumberReader(c.suffix) for c in columns if c.kind in (Kind.NUMBER, Kind.EMPTY)}
    numbers: dict[Column, list[Floats]] = {c: [] for c in columns if c.kind is not Kind.TEXT}
    words: dict[Column, list[Letters]] = {c: [] for c in columns if c not in numbers}
    lines: list[Ints] = []
    for block in _blocks(table, columns, most_rows, body.warnings):
        lines.append(np.array([number for number, _ in block]).clip(0, 2**31 - 1).astype(np.int32))
        if len(lines) * _BLOCK_ROWS * len(columns) > _MOST_VALUES:
            raise FileError(table.path, "a table of over 100 million values is beyond the limit")
        for column, parts in words.items():
            parts.append(np.array([tidy(row[column.index]) for _, row in block], dtype="U8"))
        for column, values in numbers.items():
            cells = [row[column.index] for _, row in block]
            if column in readers:
                values.append(readers[column].read(cells))
            else:
                values.append(_moments_s(table, column, block))
            if len(faults := np.nonzero(np.isinf(values[-1]))[0]):
                wanted = "number" if column in readers else "time"
                line, cell = block[faults[0]][0], cells[faults[0]].strip()[:40]
                raise FileError(table.path, f"line {line} should hold a {wanted}, not {cell!r}")
    if not lines:
        raise FileError(table.path, "the table has no complete row")
    body.lines = np.concatenate(lines)
    body.words = {column: np.concatenate(parts) for column, parts in words.items()}
    for column in list(numbers):
        body.numbers[column] = np.concatenate(numbers.pop(column))
        if column not in readers:
            body.numbers[column], body.clocks[column] = _elapsed_s(
                table, column, body.numbers[column]
            )
    return body


def first_stamp(table: Table, column: Column) -> Stamp | None:
    return _stamp(_date_column(table), column, [entry.cells[0] for entry in table.columns])


def _blocks(
    table: Table, columns: Sequence[Column], most_rows: int | None, warnings: list[str]
) -> Iterator[list[Row]]:
    """Rows of data, each with a cell for every column."""
    rows = islice(table.rows(), table.title_rows, most_rows)
    width = len(table.columns)
    held: list[Row] = []
    while block := list(islice(rows, _BLOCK_ROWS)):
        held += [row for row in block if holds_data(row[1])]
        if len(held) > 2 * _MOST_FOOTER_ROWS and len(block) == _BLOCK_ROWS:
            yield _squared(table, held[:-_MOST_FOOTER_ROWS], width)
            held = held[-_MOST_FOOTER_ROWS:]
    footer = 0
    while held and footer < _MOST_FOOTER_ROWS and _is_footer(held[-1][1], columns):
        number, cells = held.pop()
        footer += 1
    if footer:
        shown = " ".join(cells).strip()[:30]
        warnings.append(f"The last {footer} row(s), from line {number} ({shown!r}), are left out.")
    if held:
        yield _squared(table, held, width)


def _is_footer(cells: list[str], columns: Sequence[Column]) -> bool:
    """A total, a closing remark, or a row that was cut off."""
    typed = [column for column in columns if column.kind in TYPED]
    return any(map(_SUMMARY.match, cells)) or any(
        column.index >= len(cells) or kind_of(cells[column.index]) not in (column.kind, Kind.EMPTY)
        for column in typed
    )


def _squared(table: Table, rows: list[Row], width: int) -> list[Row]:
    for number, cells in rows:
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        # A comma within a number would shift the cells, and cut the number short.
        elif len(cells) > width and kind_of(cells[width]) is Kind.NUMBER:
            raise FileError(
                table.path, f"line {number} has more than the table's {width} column(s)"
            )
    return rows


def _date_column(table: Table) -> Column | None:
    return next(iter(table.of_kind(Kind.DATE)), None)


def _stamp(dates: Column | None, column: Column, cells: list[str]) -> Stamp | None:
    text = cells[column.index]
    dated = dates and parse_stamp(f"{tidy(cells[dates.index])} {tidy(text)}")
    return dated or parse_stamp(text) or parse_stamp(tidy(text))


def _moments_s(table: Table, column: Column, block: list[Row]) -> Floats:
    """Each stamp in seconds, read day first and month first; infinite if it is none."""
    dates = _date_column(table)
    moments_s = np.full((len(block), 2), np.inf)
    for row, (_, cells) in enumerate(block):
        if stamp := _stamp(dates, column, cells):
            days = [date.toordinal() - 730_000 for date in stamp.dates] or [0]
            seconds = stamp.seconds - stamp.zone_s
            moments_s[row] = days[0] * DAY_S + seconds, days[-1] * DAY_S + seconds
    return moments_s


def _elapsed_s(
    table: Table, column: Column, moments_s: Floats
) -> tuple[Floats, tuple[Clock, list[str]]]:
    stamp = first_stamp(table, column) or Stamp((), 0)
    # Where the date changes, only the true order of day and month moves on by one day.
    travelled_s = np.abs(np.diff(moments_s, axis=0)).sum(axis=0)
    order = int(np.argmin(travelled_s))
    if len(stamp.dates) == 2 and abs(travelled_s[0] - travelled_s[1]) > DAY_S:
        stamp = Stamp((stamp.dates[order],), stamp.seconds, stamp.zone_s, stamp.utc)
    time_s = moments_s[:, order] - moments_s[0, order]
    if stamp.dates:
        return time_s.round(6), clock_of(stamp)
    period_s = DAY_S if column.cells[0].count(":") > 1 or "." not in column.cells[0] else HOUR_S
    time_s += period_s * np.cumsum(np.diff(time_s, prepend=0) < -period_s / 2)
    return time_s.round(6), start_at(stamp, period_s)


def start_at(stamp: Stamp | None, period_s: int = DAY_S) -> tuple[Clock, list[str]]:
    """Times without a date that begin near 0:00 are elapsed, and tell no time of day."""
    if stamp is None or (not stamp.dates and (stamp.seconds < 60 or period_s < DAY_S)):
        return Clock(), []
    return clock_of(stamp)

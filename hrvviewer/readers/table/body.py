"""Whole columns of a table, read in blocks so that only their values are held."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.clock import DAY_S, HOUR_S, Clock
from hrvviewer.model.errors import FileError
from hrvviewer.readers.letters import Letters
from hrvviewer.readers.stamps import Stamp, clock_of, parse_stamp, without_clock_changes
from hrvviewer.readers.table.columns import TYPED, Column, Kind, kind_of
from hrvviewer.readers.table.layout import Table, holds_data
from hrvviewer.readers.table.numbers import NumberReader, is_missing, tidy
from hrvviewer.readers.table.rows import Row
from hrvviewer.readers.table.titles import Details, read_details

_BLOCK_ROWS = 20_000
_MOST_VALUES = 100_000_000
_MOST_FOOTER_ROWS = 8
_MOST_RESTARTS = 10_000
_SUMMARY = re.compile(r"\s*\"?(total|sum|summe|mean|average)\b", re.IGNORECASE)


@dataclass(eq=False)
class Body:
    """Numbers have NaN where missing. Stamps become seconds from the first, which is `clocks`.

    If it `has_blocks`, `restarts` has the details of each header within the data, by its line.
    """

    table: Table
    lines: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    numbers: dict[Column, Floats] = field(default_factory=dict)
    words: dict[Column, Letters] = field(default_factory=dict)
    clocks: dict[Column, tuple[Clock, list[str]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    has_blocks: bool = False
    restarts: dict[int, Details] = field(default_factory=dict)

    def keep(self, rows: Flags) -> None:
        self.lines = self.lines[rows]
        self.numbers = {column: values[rows] for column, values in self.numbers.items()}
        self.words = {column: words[rows] for column, words in self.words.items()}

    def refusal(self, row: int, fault: str) -> FileError:
        return FileError(self.table.path, f"line {self.lines[row]} {fault}")

    def times(self, column: Column) -> Floats:
        values = self.numbers[column]
        if (missing := np.isnan(values)).any():
            raise self.refusal(int(missing.argmax()), f"has no time in {column.heading}")
        return values


def read_body(
    table: Table,
    columns: Sequence[Column],
    most_rows: int | None = None,
    *,
    has_blocks: bool = False,
) -> Body:
    body = Body(table, has_blocks=has_blocks)
    readers = {c: NumberReader(c.suffix) for c in columns if c.kind in (Kind.NUMBER, Kind.EMPTY)}
    numbers: dict[Column, list[Floats]] = {c: [] for c in columns if c.kind is not Kind.TEXT}
    words: dict[Column, list[Letters]] = {c: [] for c in columns if c not in numbers}
    lines: list[Ints] = []
    for block in _blocks(body, columns, most_rows):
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
    row = next((at for at, cell in enumerate(column.cells) if not is_missing(tidy(cell))), 0)
    return _stamp(_date_column(table), column, [entry.cells[row] for entry in table.columns])


def _without_restarts(body: Body, rows: Iterator[Row], key: str) -> Iterator[Row]:
    table = body.table
    for row in rows:
        if not row[1][0].startswith(key):
            yield row
            continue
        header = [cells for _, cells in (row, *islice(rows, table.title_rows - 1))]
        body.restarts[row[0]] = read_details(table.path, header, one_column=table.one_column)
        if len(body.restarts) > _MOST_RESTARTS:
            raise FileError(table.path, f"over {_MOST_RESTARTS:,} blocks are beyond the limit")


def _blocks(body: Body, columns: Sequence[Column], most_rows: int | None) -> Iterator[list[Row]]:
    """Rows of data, each with a cell for every column."""
    table, warnings = body.table, body.warnings
    rows: Iterator[Row] = islice(table.rows(), table.title_rows, most_rows)
    if body.has_blocks and table.block_key:
        rows = _without_restarts(body, rows, table.block_key)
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
    """Each stamp in seconds, day first and month first; NaN if missing, infinite if no time."""
    dates = _date_column(table)
    moments_s = np.full((len(block), 2), np.inf)
    for row, (_, cells) in enumerate(block):
        if stamp := _stamp(dates, column, cells):
            days = [date.toordinal() - 730_000 for date in stamp.dates] or [0]
            seconds = stamp.seconds - stamp.zone_s
            moments_s[row] = days[0] * DAY_S + seconds, days[-1] * DAY_S + seconds
        elif is_missing(tidy(cells[column.index])):
            moments_s[row] = np.nan
    return moments_s


def _elapsed_s(
    table: Table, column: Column, moments_s: Floats
) -> tuple[Floats, tuple[Clock, list[str]]]:
    time_s, stamped = np.full(len(moments_s), np.nan), ~np.isnan(moments_s[:, 0])
    if not stamped.any():
        raise FileError(table.path, f"{column.heading} holds no times")
    stamp, moments_s = first_stamp(table, column) or Stamp((), 0), moments_s[stamped]
    # Where the date changes, only the true order of day and month moves on by one day.
    travelled_s = np.abs(np.diff(moments_s, axis=0)).sum(axis=0)
    order = int(np.argmin(travelled_s))
    if len(stamp.dates) == 2 and abs(travelled_s[0] - travelled_s[1]) > DAY_S:
        stamp = Stamp((stamp.dates[order],), stamp.seconds, stamp.zone_s, stamp.utc)
    since_s = moments_s[:, order] - moments_s[0, order]
    if stamp.dates:
        clock, warnings = clock_of(stamp)
    else:
        first = next((cell for cell in column.cells if ":" in cell), "")
        period_s = DAY_S if first.count(":") > 1 or "." not in first else HOUR_S
        since_s += period_s * np.cumsum(np.diff(since_s, prepend=0) < -period_s / 2)
        clock, warnings = start_at(stamp, period_s)
    if clock.known and not (stamp.utc or stamp.zone_s):
        since_s, changes = without_clock_changes(since_s, clock)
        warnings += changes
    time_s[stamped] = since_s.round(6)
    return time_s, (clock, warnings)


def start_at(stamp: Stamp | None, period_s: int = DAY_S) -> tuple[Clock, list[str]]:
    """Times without a date that begin near 0:00 are elapsed, and tell no time of day."""
    if stamp is None or (not stamp.dates and (stamp.seconds < 60 or period_s < DAY_S)):
        return Clock(), []
    return clock_of(stamp)

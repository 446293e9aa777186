"""Rows that hold several intervals, as a chest strap sends them once a second."""

import re
from collections.abc import Iterator
from itertools import islice

from hrvviewer.readers.table.numbers import tidy
from hrvviewer.readers.table.roles import Role, role_of
from hrvviewer.readers.table.rows import Row, RowSource

_HEAD_ROWS = 6000
_MOST_TITLE_ROWS = 100
# Narrow, so that neither 1 024 nor 812,5 is taken for two.
_INTERVAL = r"(?:[2-9]\d\d|[1-9]\d{3})(?:\.\d+)?|[0-2]\.\d{2,}"
_ONE = re.compile(_INTERVAL)
_SEVERAL = re.compile(rf"(?:{_INTERVAL})(?:(?: *[;|/] *|,? +)(?:{_INTERVAL}))+")
_LIST = re.compile(r"\[[\d., ]*\]")


def one_interval_a_row(rows: RowSource) -> RowSource:
    """Each interval of a row gets a copy of the row. Other tables come back as they are."""
    head = [cells for _, cells in islice(rows(), _HEAD_ROWS)]
    for title_row, cells in enumerate(head[:_MOST_TITLE_ROWS]):
        titles = [tidy(cell) for cell in cells]
        if len(titles) < 2 or any(title[:1].isdigit() for title in titles):
            continue
        at = next((at for at, t in enumerate(titles) if role_of(t) is Role.INTERVAL), None)
        if at is None:
            continue
        # A last column may spill into cells that have no title.
        stop = at + 1 if any(titles[at + 1 :]) else None
        counts = {len(_intervals(row[at:stop])) for row in head[title_row + 1 :]}
        if (max(counts, default=0) > 1 and 1 in counts) or _has_lists(head[title_row + 1 :], at):
            return lambda: _spread(rows(), title_row, at, stop)
    return rows


def _has_lists(rows: list[list[str]], at: int) -> bool:
    cells = (tidy(row[at]) for row in rows if len(row) > at)
    return any(_LIST.fullmatch(cell) or _SEVERAL.fullmatch(cell) for cell in cells)


def _intervals(cells: list[str]) -> list[str]:
    """Nothing unless the cells hold intervals alone."""
    text = " ".join(filter(None, map(tidy, cells)))
    if _LIST.fullmatch(text):
        return re.findall(r"[\d.]+", text) or [""]
    return _ONE.findall(text) if _ONE.fullmatch(text) or _SEVERAL.fullmatch(text) else []


def _spread(rows: Iterator[Row], title_row: int, at: int, stop: int | None) -> Iterator[Row]:
    yield from islice(rows, title_row + 1)
    for number, cells in rows:
        if intervals := _intervals(cells[at:stop]):
            rest = cells[stop:] if stop else []
            yield from ((number, [*cells[:at], interval, *rest]) for interval in intervals)
        else:
            yield number, cells

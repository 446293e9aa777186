"""The unit and the origin of a table's time column."""

from hrvviewer.model.clock import Clock
from hrvviewer.model.import_options import SECONDS_PER_UNIT
from hrvviewer.readers.stamps import UNIX_RANGE_S, unix_clock
from hrvviewer.readers.table.body import first_stamp, start_at
from hrvviewer.readers.table.columns import Column, Kind
from hrvviewer.readers.table.layout import Table


def unit_for(column: Column, step: float, limits_s: tuple[float, float]) -> str | None:
    """The column's own unit or, if it names none, the one that puts a step within limits."""
    if column.kind is Kind.STAMP:
        units = ["s"]
    else:
        units = [column.unit] if column.unit in SECONDS_PER_UNIT else list(SECONDS_PER_UNIT)
    return next((u for u in units if limits_s[0] <= step * SECONDS_PER_UNIT[u] < limits_s[1]), None)


def unix_start(column: Column) -> tuple[Clock, list[str]] | None:
    """A sensor's own clock counts from any moment, so it tells no time of day."""
    if column.kind is Kind.NUMBER and len(column.values) and "sensor" not in column.title.lower():
        for unit_s in SECONDS_PER_UNIT.values():
            if UNIX_RANGE_S[0] < (start_s := float(column.values[0]) * unit_s) < UNIX_RANGE_S[1]:
                return unix_clock(start_s)
    return None


def find_start(
    table: Table, times: list[Column], read: dict[Column, tuple[Clock, list[str]]]
) -> tuple[Clock, list[str]]:
    """From the rows' own stamps, or else from the titles. `read` has the stamps read whole."""
    for column in sorted(times, key=lambda column: column.kind is not Kind.STAMP):
        stamped = column.kind is Kind.STAMP
        start = read.get(column) or (
            start_at(first_stamp(table, column)) if stamped else unix_start(column)
        )
        if start and start[0].known:
            return start
    return table.details.clock, list(table.details.clock_warnings)

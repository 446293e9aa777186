"""The intervals by hour, by day and night, and in each episode."""

from collections.abc import Iterable

import numpy as np

from hrvviewer.api import (
    HOUR_S,
    Cell,
    Column,
    Flags,
    Period,
    Recording,
    Scope,
    Table,
    covered,
    describe_period,
)

from .findings import KINDS, Excess
from .trends import Trends

_MEDIANS = {
    "pr": "PR",
    "qrs": "QRS",
    "qt": "QT",
    "qtc": "QTc",
    "qtc_bazett": "QTc Bazett",
}
_COLUMNS = (
    Column("measured_min", "Measured (min)"),
    Column("rate_bpm", "Rate (bpm)"),
    *(Column(f"{name}_ms", f"{title} (ms)") for name, title in _MEDIANS.items()),
)


def hourly_table(trends: Trends, recording: Recording) -> Table:
    averages, offset_s = trends.averages, recording.clock.offset_s
    hour = ((averages.start_s + averages.end_s) / 2 + offset_s) // HOUR_S
    rows = tuple(
        (max(number * HOUR_S - offset_s, 0.0), *_cells(trends, hour == number))
        for number in np.unique(hour[averages.in_scope]).tolist()
    )
    columns = (Column("start_s", "Hour", clock=True), *_COLUMNS)
    return Table("Intervals by hour", columns, rows, printed=len(rows) > 1)


def day_night_table(trends: Trends, recording: Recording) -> Table:
    """Empty unless the time of day is known."""
    periods, rows = (Period.DAY, Period.NIGHT), []
    for period in periods if recording.clock.known else ():
        ranges_s = Scope(period=period).ranges_s(recording.clock, recording.duration_s)
        chosen = covered(trends.averages.time_s, np.array(ranges_s)) & trends.averages.in_scope
        if chosen.any():
            line = trends.qt_against_rr(chosen)
            rows.append(
                (period.value, *_cells(trends, chosen), None if isinstance(line, str) else line[0])
            )
    wording = {period.value: describe_period(period).capitalize() for period in periods}
    columns = Column("period", "Period", wording=wording), *_COLUMNS
    columns += (Column("qt_rr_slope", "QT/RR slope"),)
    return Table("Intervals by day and night", columns, tuple(rows), printed=len(rows) > 1)


def episode_table(excesses: Iterable[Excess]) -> Table:
    columns = (
        Column("kind", "Finding", wording={kind: title for kind, (_, title) in KINDS.items()}),
        Column("longest_s", "Longest at", clock=True),
        Column("longest_ms", "Longest (ms)"),
        Column("start_s", "Start", clock=True),
        Column("end_s", "End", clock=True),
        Column("remark", "Remark"),
    )
    rows = tuple(
        (
            excess.kind,
            one.longest_s,
            round(one.longest_ms),
            one.event.start_s,
            one.event.end_s,
            "End of T unclear" if one.unclear else "",
        )
        for excess in excesses
        for one in excess.episodes
    )
    return Table("Episodes over the limits", columns, rows, printed=0 < len(rows) <= 20)


def _cells(trends: Trends, chosen: Flags) -> tuple[Cell, ...]:
    chosen = chosen & trends.averages.in_scope
    rr_s = trends.averages.rr_s[chosen]
    rr_s = rr_s[np.isfinite(rr_s)]
    rate_bpm = round(float(np.mean(60 / rr_s))) if len(rr_s) else None
    medians_ms = (trends.median_ms(name, chosen) for name in _MEDIANS)
    return trends.time_s(chosen) / 60, rate_bpm, *medians_ms

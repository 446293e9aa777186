"""The rhythm of a recording of several days, day by day."""

import datetime as dt
from collections.abc import Sequence

from hrvviewer.analyses.rhythm.findings import episodes_of
from hrvviewer.document.document import Document
from hrvviewer.model.clock import DAY_S, HOUR_S
from hrvviewer.model.result import Cell, Column, Table

_LONGEST_DAY_S = 30 * HOUR_S
_MEANS = ("hr_mean", "af_burden", "flutter_burden")


def lasts_several_days(document: Document) -> bool:
    return document.recording.duration_s > _LONGEST_DAY_S


def daily_table(document: Document) -> Table | None:
    """The hourly table gathered by calendar day, or by 24 h if the time of day is unknown."""
    rhythm, clock = document.compute("rhythm"), document.recording.clock
    hourly = rhythm.tables["hourly"]
    if not (lasts_several_days(document) and hourly.rows):
        return None

    def day_of(time_s: float) -> int:
        return int((time_s + clock.offset_s + 1e-6) // DAY_S)

    days: dict[int, list[dict[str, Cell]]] = {}
    for hour in hourly.records():
        days.setdefault(day_of(float(hour["start_s"] or 0)), []).append(hour)
    longest_s: dict[int, float] = {}
    for pause in (episode for episode in episodes_of(rhythm.detail) if episode.kind == "pause"):
        day = day_of(pause.start_s)
        longest_s[day] = max(longest_s.get(day, 0), pause.duration_s)
    figures = [c for c in hourly.columns if c.name not in ("start_s", "analysable_min")]
    rows = []
    for day, hours in days.items():
        date = clock.start_date and clock.start_date + dt.timedelta(days=day)
        analysed_h = sum(float(hour["analysable_min"] or 0) for hour in hours) / 60
        cells = [_gathered(column.name, hours) for column in figures]
        title = f"{day + 1}: {date}" if date and clock.known else str(day + 1)
        rows.append((title, analysed_h, *cells, *[longest_s.get(day)] * bool(longest_s)))
    columns = [Column("day", "Day"), Column("analysable_h", "Analysed (h)"), *figures]
    columns += [Column("longest_pause", "Longest pause (s)")] * bool(longest_s)
    return Table("Day by day", tuple(columns), tuple(rows))


def _gathered(name: str, hours: Sequence[dict[str, Cell]]) -> Cell:
    known = [
        (value, float(hour["analysable_min"] or 0))
        for hour in hours
        if isinstance(value := hour[name], int | float)
    ]
    if not known:
        return None
    if name in _MEANS:
        return sum(value * minutes for value, minutes in known) / sum(m for _, m in known)
    values = [value for value, _ in known]
    return min(values) if name == "hr_min" else max(values) if name == "hr_max" else sum(values)

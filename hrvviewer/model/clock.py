"""Seconds from the start of a recording, shown as clock time where the start is known."""

import datetime as dt
import re
from dataclasses import dataclass

from hrvviewer.model.errors import SettingError

HOUR_S = 3600
DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    """The start of a recording. Files often give a time without a date, or neither.

    `utc_offset_s` is set only where the file counts in UTC; it is 0 if the local time is unknown.
    """

    start_time: dt.time | None = None
    start_date: dt.date | None = None
    utc_offset_s: int | None = None

    @property
    def _zone(self) -> dt.timezone | None:
        offset_s = self.utc_offset_s
        return None if offset_s is None else dt.timezone(dt.timedelta(seconds=offset_s))

    @property
    def known(self) -> bool:
        return self.start_time is not None

    @property
    def offset_s(self) -> float:
        """Seconds from midnight to the start; 0 when unknown, which gives elapsed time."""
        time = self.start_time
        if time is None:
            return 0.0
        return time.hour * HOUR_S + time.minute * 60 + time.second + time.microsecond / 1e6

    @property
    def axis_title(self) -> str:
        return "Time of day" if self.known else "Elapsed time"

    def start_iso(self) -> str | None:
        """ISO 8601 date and time, the time alone if the date is unknown, or None."""
        if self.start_time is None:
            return None
        if self.start_date is None:
            return self.start_time.isoformat()
        return dt.datetime.combine(self.start_date, self.start_time, self._zone).isoformat()

    def describe_start(self) -> str:
        if self.start_time is None:
            return "unknown"
        time = f"{self.start_time:%H:%M:%S} {self._zone or ''}".strip()
        return f"{self.start_date} {time}" if self.start_date else f"{time}, date unknown"

    def format(self, time_s: float, *, seconds: bool = True, day: bool = False) -> str:
        """Clock time, or elapsed time as +1:05:00, which cannot be taken for a time of day."""
        whole_s = int(max(time_s + self.offset_s, 0) + 1e-6)
        days, shown_s = divmod(whole_s, DAY_S) if self.known else (0, whole_s)
        hours = f"{shown_s // HOUR_S:{'02d' if self.known else '+d'}}"
        text = f"{hours}:{shown_s // 60 % 60:02d}"
        if seconds:
            text += f":{shown_s % 60:02d}"
        return f"{text} (day {days + 1})" if day and days else text

    def parse(self, text: str, duration_s: float, near_s: float = 0.0) -> float:
        """Seconds from the start for a time as `format` writes it, or raise SettingError.

        A time of day without a day is taken on the day that lies nearest to `near_s`.
        """
        pattern = r"\+?(\d{1,4})[:.h](\d\d)(?:[:.](\d\d))?[\s,(]*(?:d(?:ay)?\s*(\d{1,3})\)?)?"
        if not (found := re.fullmatch(pattern, text.strip().lower())):
            raise SettingError(f"write a time such as 14:30 or 14:30:05, not {text!r}")
        hours, minutes, seconds, day = (int(part or 0) for part in found.groups())
        if max(minutes, seconds) > 59 or (self.known and hours > 23):
            raise SettingError(f"{text} is not a time")
        time_s = hours * HOUR_S + minutes * 60 + seconds - self.offset_s
        days = range(int(duration_s // DAY_S) + 2) if self.known and not day else [max(day - 1, 0)]
        inside_s = [t for d in days if -60 < (t := time_s + d * DAY_S) <= duration_s]
        if not inside_s:
            ends = " to ".join(self.format(t, day=True) for t in (0, duration_s))
            raise SettingError(f"{text} lies outside the recording, which runs from {ends}")
        return max(min(inside_s, key=lambda t: abs(t - near_s)), 0.0)

    def ticks(self, start_s: float, end_s: float, most: int) -> list[tuple[float, str]]:
        """At most about `most` round times within a range, with their labels."""
        steps_s = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200)
        needed_s = (end_s - start_s) / max(most, 1)
        step_s = next((s for s in steps_s if s >= needed_s), DAY_S * int(needed_s // DAY_S + 1))
        first = -int(-(start_s + self.offset_s) // step_s)
        last = int((end_s + self.offset_s) // step_s)
        times_s = [index * step_s - self.offset_s for index in range(first, last + 1)]
        if not self.known and step_s >= 60:
            return [(t, _elapsed_tick(round(t / 60), step_s, end_s)) for t in times_s]
        several_days = end_s - start_s > 2 * DAY_S
        return [(t, self.format(t, seconds=step_s < 60, day=several_days)) for t in times_s]


def _elapsed_tick(minutes: int, step_s: float, end_s: float) -> str:
    """With its unit, since +0:02 could as well be two seconds."""
    if step_s >= HOUR_S:
        return f"+{minutes // 60} h"
    return f"+{minutes} min" if end_s <= 2 * HOUR_S else f"+{minutes // 60} h {minutes % 60:02d}"


def format_duration(duration_s: float) -> str:
    whole_s = round(duration_s)
    if whole_s >= HOUR_S:
        hours, minutes = divmod(round(duration_s / 60), 60)
        return f"{hours} h {minutes:02d} min"
    if whole_s >= 60:
        return f"{whole_s // 60} min {whole_s % 60:02d} s"
    return f"{duration_s:.3g} s"

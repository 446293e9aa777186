"""Dates and times of day, however they are spelled."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import DAY_S, HOUR_S, Clock

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
UTC_WARNING = "The file counts in UTC and gives no time zone, so day and night may be shifted."
UNIX_RANGE_S = (6e8, 4e9)
"""1989 to 2096: a number in this range is a moment rather than an elapsed time."""

_LONGEST_TEXT = 64
_CHANGE_HOURS = range(5)
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_LATE_STAMP_S = 4.0
_STAMP = re.compile(
    r"(?:(?P<date>.*?\d)(?:,? +|[t_]))?(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]?\d))?(?:[.,:](?P<fraction>\d{1,9}))? ?(?P<half>[ap]m)?"
    r" ?(?:(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_h>[01]\d):?(?P<zone_min>[0-5]\d)?)?)"
    r"(?: (?P<later_date>\w+[-/. ]\w+[-/. ]\d+))?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d\d?|[a-z]{3,9})[-/., ] ?(\d{1,4})")


@dataclass(frozen=True)
class Stamp:
    """`dates` holds the day-first and the month-first reading, or nothing without a date."""

    dates: tuple[dt.date, ...]
    seconds: float
    zone_s: int = 0
    utc: bool = False


@lru_cache(maxsize=256)
def parse_dates(text: str) -> tuple[dt.date, ...]:
    """The dates that a text can mean, day first before month first."""
    text = _WEEKDAY.sub("", text.strip().lower())
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _DATE.fullmatch(text)):
        return ()
    first, mark, second, third = match.groups()
    if first.isdigit() and len(first) == 4:
        orders = [(first, second, third)]
    elif len(third) not in (2, 4):
        return ()
    elif mark == "." and first.isdigit():
        orders = [(third, second, first)]
    else:
        orders = [(third, second, first), (third, first, second)]
    dates = []
    for year, month, day in orders:
        try:
            number = MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            century = 0 if len(year) == 4 else 1900 if int(year) >= 85 else 2000
            dates.append(dt.date(century + int(year), number, int(day)))
        except ValueError:
            continue
    return tuple(dict.fromkeys(dates))


def parse_stamp(text: str) -> Stamp | None:
    """A time of day with or without a date, or an elapsed time such as 12:03.5."""
    text = text.strip(" \t'\"[]").lower()
    if len(text) > _LONGEST_TEXT or not (match := _STAMP.fullmatch(text)):
        return None
    date_text = match["date"] or match["later_date"]
    dates = parse_dates(date_text) if date_text else ()
    hour, minute, fraction_s = int(match["hour"]), int(match["minute"]), match["fraction"]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    if date_text and (not dates or hour > 23):
        return None
    if fraction_s and not match["second"]:
        return None if dates else Stamp((), 60 * hour + minute + float(f".{fraction_s}"))
    seconds = hour * HOUR_S + 60 * minute + float(f"{match['second'] or 0}.{fraction_s or 0}")
    zone_s = int(match["zone_h"] or 0) * HOUR_S + 60 * int(match["zone_min"] or 0)
    utc = bool(match["utc"]) and not zone_s
    return Stamp(dates, seconds, -zone_s if match["sign"] == "-" else zone_s, utc)


def clock_of(stamp: Stamp) -> tuple[Clock, list[str]]:
    """The time as it is written, whatever its zone: that is the patient's time of day."""
    if stamp.seconds >= DAY_S:
        return Clock(), ["The start is not a time of day; elapsed time is shown."]
    time = (dt.datetime.min + dt.timedelta(seconds=stamp.seconds)).time()
    if len(stamp.dates) > 1:
        either = " or ".join(map(str, stamp.dates))
        return Clock(time), [f"The start date may be {either}; it is left out."]
    date = stamp.dates[0] if stamp.dates else None
    return (Clock(time, date, 0), [UTC_WARNING]) if stamp.utc else (Clock(time, date), [])


def parse_start(text: str) -> tuple[Clock, list[str]]:
    if stamp := parse_stamp(text):
        return clock_of(stamp)
    unusable = f"The start {text.strip()[:40]!r} is not a usable time; elapsed time is shown."
    return Clock(), [unusable] if text.strip() else []


def unix_clock(unix_s: float, utc_offset_s: int | None = None) -> tuple[Clock, list[str]]:
    """Never the time zone of this computer, which need not be the patient's."""
    moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=round(unix_s + (utc_offset_s or 0), 3))
    warnings = [UTC_WARNING] if utc_offset_s is None else []
    return Clock(moment.time(), moment.date(), utc_offset_s or 0), warnings


def without_clock_changes(since_s: Floats, start: Clock) -> tuple[Floats, list[str]]:
    """Local times with daylight saving taken out: a jump of an hour, on the hour, at night."""
    steps_s, warnings = np.diff(since_s, prepend=0), []
    ordinary_s = steps_s[(steps_s > 0) & (steps_s < HOUR_S / 2)]
    slack_s = _LATE_STAMP_S + (float(np.median(ordinary_s)) if len(ordinary_s) else 0)
    shift_s = np.zeros(len(since_s))
    for row in np.flatnonzero(np.abs(np.abs(steps_s) - HOUR_S) <= slack_s).tolist():
        before_s = start.offset_s + float(since_s[row - 1])
        day, hour = divmod(hours := round(before_s / HOUR_S), 24)
        if abs(before_s - hours * HOUR_S) > slack_s or hour not in _CHANGE_HOURS:
            continue
        date = start.start_date and dt.date.fromordinal(
            min(max(start.start_date.toordinal() + day, 1), dt.date.max.toordinal())
        )
        if date is None or date.month in _CHANGE_MONTHS:
            shift_s[row] = np.sign(steps_s[row]) * HOUR_S
            warnings.append(
                f"The jump of one hour at {hour:02d}:00 is taken for the clock change of daylight "
                "saving, not for a gap. Later times are shown as if the clocks had not changed."
            )
    return since_s - np.cumsum(shift_s), list(dict.fromkeys(warnings))


def age_years(born: dt.date | None, recorded: dt.date | None) -> float | None:
    if not (born and recorded):
        return None
    years = recorded.year - born.year - ((recorded.month, recorded.day) < (born.month, born.day))
    return float(years) if 0 <= years <= 125 else None


def birth_date(born: dt.date | None, recorded: dt.date | None) -> dt.date | None:
    """None for a date that gives no possible age, as placeholders do."""
    return born if recorded is None or age_years(born, recorded) is not None else None

"""Dates and times as DICOM and HL7 both write them: YYYYMMDDHHMMSS.fff+ZZZZ."""

import datetime as dt
import re

from hrvviewer.model.clock import Clock

_MOMENT = re.compile(
    r"((?:18[5-9]|19\d|2\d\d)\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)?(\d\d)?(\.\d{1,9})?)?"
    r"(?:([-+])([01]\d)([0-5]\d))?"
)


def parse_moment(text: str, *, needs_time: bool = True) -> dt.datetime | None:
    if not (match := _MOMENT.fullmatch(text.strip())) or (needs_time and not match[4]):
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    offset = dt.timedelta(hours=int(match[9] or 0), minutes=int(match[10] or 0))
    zone = dt.timezone(-offset if match[8] == "-" else offset) if match[8] else None
    try:
        moment = dt.datetime(year, month, day, hour, minute, second, tzinfo=zone)
    except ValueError:
        return None
    return moment + dt.timedelta(seconds=float(match[7] or 0))


def parse_day(text: str) -> dt.date | None:
    moment = parse_moment(text, needs_time=False)
    return moment.date() if moment else None


def seconds_between(first: dt.datetime, then: dt.datetime) -> float:
    """If only one names its zone, the other is taken to share it."""
    if not (first.tzinfo and then.tzinfo):
        first, then = first.replace(tzinfo=None), then.replace(tzinfo=None)
    return (then - first).total_seconds()


def clock_at(origin: dt.datetime | None, after_s: float) -> tuple[Clock, list[str]]:
    """The time as it is written, whatever its zone: that is the patient's time of day."""
    if origin is None:
        return Clock(), ["The file gives no usable start; elapsed time is shown."]
    start = origin + dt.timedelta(seconds=after_s)
    return Clock(start.time(), start.date()), []

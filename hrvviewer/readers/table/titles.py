"""What the lines above a table say about it: its start, its rate and its unit."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.readers.names import plain, unit_named
from hrvviewer.readers.stamps import (
    UNIX_RANGE_S,
    clock_of,
    parse_dates,
    parse_stamp,
    parse_start,
    unix_clock,
)
from hrvviewer.readers.table.numbers import NumberReader, is_number, tidy

_LONGEST_TITLE = 200
_ENTRY = re.compile(r"([^\W\d][\w .()\[\]/-]*?)\s*(?:[:=,;\t]+|\s(?=\d))\s*(.*)")
_START = re.compile(r"((measurement|recording|session) )?(start|begin)\w*( (date|time|of \w+))*")
_DATE_OR_TIME = re.compile(r"((record(ed|ing)|measurement) )?(date|time|date ?(and )?time|datum)")
_RATE = re.compile(r"(sampl\w+ ?(rate|freq\w*)|fs|abtastrate)( ?[(\[]hz[)\]])?")
_HERTZ = re.compile(r"(\d{1,6}(?:[.,]\d{1,9})?) ?(hz|hertz)?")
_IN_FILE_NAME = re.compile(
    r"(?<!\d)(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)[ _T-]+(\d\d)[-_.: ]?(\d\d)[-_.: ]?(\d\d)(?!\d)"
)


@dataclass(frozen=True)
class Details:
    """`counter` is the column that numbers the samples, and the count at which it starts again."""

    clock: Clock = field(default_factory=Clock)
    clock_warnings: tuple[str, ...] = ()
    rate_hz: float | None = None
    unit: str | None = None
    headings: list[str] = field(default_factory=list)
    ecg_columns: tuple[int, ...] = ()
    counter: tuple[int, int] | None = None


def read_details(path: Path, rows: list[list[str]]) -> Details:
    if any("opensignals" in cells[0].lower() for cells in rows[:3]):
        return _open_signals(path, rows)
    starts, rate_hz, unit = list[str](), None, None
    for cells in rows:
        line = "\t".join(filter(None, (cell.strip(" \"'") for cell in cells)))
        line = line[:_LONGEST_TITLE].lstrip("#%/ \t")
        if parse_stamp(spaced := line.replace("\t", " ")):
            starts.append(spaced)
        elif start_s := _empatica_start_s(cells):
            clock, warnings = unix_clock(start_s)
            return Details(clock, tuple(warnings))
        elif entry := _ENTRY.fullmatch(line):
            key, value = plain(entry[1]), " ".join(entry[2].strip(",;\"'").split())
            if _START.fullmatch(key) or _DATE_OR_TIME.fullmatch(key):
                starts += [value] if parse_stamp(value) or parse_dates(value) else []
            elif _RATE.fullmatch(key) and (hertz := _HERTZ.fullmatch(value.lower())):
                # 1,000 and 1.000 are a thousand: nothing is sampled once a second.
                digits = re.sub(r"^(\d)[.,](000)$", r"\1\2", hertz[1])
                rate_hz = float(digits.replace(",", ".")) or None
            elif key in ("unit", "units"):
                unit = unit_named(value)
    clock, warnings = _start(starts) if starts else _start_in_name(path)
    return Details(clock, tuple(warnings), rate_hz, unit)


def _empatica_start_s(cells: list[str]) -> float | None:
    words = list(filter(None, map(tidy, cells)))
    numbers = list(filter(is_number, words))
    if len(words) == 2 and numbers and "ibi" in map(str.lower, words):
        start_s = float(NumberReader().read(numbers)[0])
        return start_s if UNIX_RANGE_S[0] < start_s < UNIX_RANGE_S[1] else None
    return None


def _start(texts: list[str]) -> tuple[Clock, list[str]]:
    """The date and the time may have a line each."""
    time = next((text for text in texts if parse_stamp(text)), "")
    date = next((text for text in texts if parse_dates(text)), "")
    stamp = parse_stamp(f"{date} {time}") or parse_stamp(time)
    return clock_of(stamp) if stamp else (Clock(), [])


def _start_in_name(path: Path) -> tuple[Clock, list[str]]:
    match = _IN_FILE_NAME.search(path.stem)
    if match and (stamp := parse_stamp("{}-{}-{} {}:{}:{}".format(*match.groups()))):
        return clock_of(stamp)[0], ["The start is taken from the name of the file."]
    return Clock(), []


def _open_signals(path: Path, rows: list[list[str]]) -> Details:
    """JSON describes each device, whose columns end with those of its sensors."""
    # The line may have been split at the commas or tabs that separate the table's cells.
    text = next((",".join(cells) for cells in rows if "{" in cells[0]), "")
    headings: list[str] = []
    ecg_columns = []
    try:
        described = json.JSONDecoder().raw_decode(text, text.index("{"))[0].values()
        devices = sorted(described, key=lambda device: int(device.get("position", 0)))
        for device in devices:
            headings += map(str, device["column"])
            first_sensor = len(headings) - len(device["sensor"])
            sensors = enumerate(device["sensor"], start=first_sensor)
            ecg_columns += [at for at, sensor in sensors if "ECG" in str(sensor).upper()]
        first = devices[0]
        bits = (
            int(first["resolution"][0]) if len(first["resolution"]) == len(first["column"]) else 0
        )
        rate_hz = float(first["sampling rate"])
        time = re.sub(r":(\d):", r":0\1:", str(first.get("time", "")))
        clock, warnings = parse_start(f"{first.get('date', '')} {time}")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise FileError(path, "the description in this OpenSignals file is damaged") from None
    counter = (0, 2**bits) if headings[:1] == ["nSeq"] and 2 <= bits <= 32 else None
    return Details(clock, tuple(warnings), rate_hz, None, headings, tuple(ecg_columns), counter)

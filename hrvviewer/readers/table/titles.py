"""What the lines above a table say about it: its start, rate, units, leads and patient."""

import json
import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path

from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Patient
from hrvviewer.readers.names import unit_named
from hrvviewer.readers.stamps import (
    UNIX_RANGE_S,
    age_years,
    birth_date,
    clock_of,
    parse_dates,
    parse_stamp,
    parse_start,
    unix_clock,
)
from hrvviewer.readers.table.entries import Entry, Topic, line_of, read_entry
from hrvviewer.readers.table.numbers import NumberReader, is_number, tidy

_CHANNEL_COUNT = re.compile(r"(\d{1,3})\schannels?", re.IGNORECASE)
_IN_FILE_NAME = re.compile(
    r"(?<!\d)(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)[ _T-]+(\d\d)[-_.: ]?(\d\d)[-_.: ]?(\d\d)(?!\d)"
)


@dataclass(frozen=True)
class Details:
    """What was found; the defaults stand for nothing.

    Attributes
    ----------
    counter
        The column that numbers the samples, and the count at which it starts again.
    channels
        A title for each column of values, which leaves out the time.
    understood
        The rows that were read as details, and so are no column titles.
    lists_channels
        The header is AcqKnowledge's, after which a row gives each channel's number of samples.
    """

    clock: Clock = field(default_factory=Clock)
    clock_warnings: tuple[str, ...] = ()
    rate_hz: float | None = None
    unit: str | None = None
    headings: list[str] = field(default_factory=list)
    ecg_columns: tuple[int, ...] = ()
    counter: tuple[int, int] | None = None
    channels: tuple[str, ...] = ()
    patient: Patient = field(default_factory=Patient)
    rate_warnings: tuple[str, ...] = ()
    understood: frozenset[int] = frozenset()
    lists_channels: bool = False


def read_details(path: Path, rows: list[list[str]], *, one_column: bool = False) -> Details:
    if any("opensignals" in cells[0].lower() for cells in rows[:3]):
        return _open_signals(path, rows)
    if start_s := next(filter(None, map(_empatica_start_s, rows)), None):
        clock, warnings = unix_clock(start_s)
        return Details(clock, tuple(warnings))
    lines = [line_of(cells) for cells in rows]
    found = {
        at: e for at, line in enumerate(lines) if (e := read_entry(line, one_column=one_column))
    }
    entries = list(found.values())
    starts, rates = _about(Topic.START, entries), _about(Topic.RATE, entries)
    clock, warnings = _start([e.values[0] for e in starts]) if starts else _start_in_name(path)
    if starts and starts[0].guessed:
        warnings.append(f"The start is taken from the line {starts[0].key[:30]!r}.")
    details = Details(
        clock,
        tuple(warnings),
        patient=_patient(entries, clock),
        understood=frozenset(at for at, entry in found.items() if entry.topic is not Topic.NAME),
    )
    if rates:
        rate_hz = float(rates[-1].values[0])
        doubt = f"The {rate_hz:g} Hz above the table are taken for the sampling rate."
        details = replace(details, rate_hz=rate_hz, rate_warnings=(doubt,) * rates[-1].guessed)
    for at, line in enumerate(lines):
        count = _CHANNEL_COUNT.fullmatch(line) if rates else None
        if count and (stop := at + 1 + 2 * int(count[1])) <= len(lines):
            listed = [" ".join(text.split()) for text in lines[at + 1 : stop]]
            understood = details.understood | set(range(at, stop))
            details = replace(details, understood=understood, lists_channels=True)
            return _with_channels(details, listed[::2], listed[1::2])
    return _with_channels(details, *_channels(entries))


def _about(topic: Topic, entries: list[Entry]) -> list[Entry]:
    """Those with a known key; or else a guess, if it is the only one."""
    about = [entry for entry in entries if entry.topic is topic]
    agreed = len({entry.values for entry in about}) == 1
    return [entry for entry in about if not entry.guessed] or (about if agreed else [])


def _channels(entries: list[Entry]) -> tuple[list[str], list[str]]:
    titles, units, ranges = (
        list(found[-1].values) if (found := _about(topic, entries)) else []
        for topic in (Topic.CHANNELS, Topic.UNITS, Topic.RANGES)
    )
    # LabChart writes a channel in the unit of its range, unless it names another.
    if any(entry.key == "channeltitle" for entry in entries):
        pairs = zip_longest(units, ranges, fillvalue="")
        units = [unit.strip("*") or of_range for unit, of_range in pairs]
    return titles, units


def _with_channels(details: Details, titles: list[str], units: list[str]) -> Details:
    if len(set(units)) <= 1:
        return replace(details, channels=tuple(titles), unit=unit_named("".join(units[:1])))
    pairs = zip_longest(titles, units, fillvalue="")
    return replace(details, channels=tuple(f"{t} ({u})".strip() if u else t for t, u in pairs))


def _patient(entries: list[Entry], clock: Clock) -> Patient:
    """A plain "Name" is the patient's only beside a date of birth."""
    births = [parse_dates(entry.values[0]) for entry in _about(Topic.BIRTH, entries)]
    born = birth_date(births[0][0], clock.start_date) if births and len(births[0]) == 1 else None
    named = (e.values[0] for e in _about(Topic.NAME, entries) if births or "patient" in e.key)
    return Patient(
        next(named, "")[:100] or None, age_years(born, clock.start_date), birth_date=born
    )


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

"""GE Marquette's machine-independent beat file: a letter and an interval for each beat."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrvviewer.model.clock import DAY_S
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.readers.rr.series import Series, series_recording
from hrvviewer.readers.rr.units import settle_unit
from hrvviewer.readers.stamps import parse_stamp, parse_start
from hrvviewer.readers.text import read_lines

_END_OF_HEADER = "end header"
_BEAT = re.compile(r"([A-Za-z?])[\s,;]*(\d{1,9}(?:[.,]\d{1,9})?)")
# Q is a normal beat here. The meaning of any other letter is not known.
_LETTERS = {"Q": "N", "V": "V", "A": "S", "Z": "X"}


def is_mibf(text: str) -> bool:
    return bool(re.search(rf"(?is)=.*[\r\n][ \t]*{_END_OF_HEADER}[ \t]*[\r\n]", text))


def read_mibf(path: Path, options: ImportOptions) -> Recording:
    lines = read_lines(path)
    end = next((at for at, line in enumerate(lines) if line.lower() == _END_OF_HEADER), len(lines))
    pairs = (line.split("=", 1) for line in lines[:end] if "=" in line)
    settings = {key.strip().lower(): value.strip() for key, value in pairs}
    start_time = settings.get("start time", "")
    clock, warnings = parse_start(start_time and f"{settings.get('start date', '')} {start_time}")
    values: list[float] = []
    symbols = []
    resumed = {0: parse_stamp(settings.get("first beat", ""))}
    for number, line in enumerate(lines[end + 1 :], start=end + 2):
        if match := _BEAT.fullmatch(line):
            symbols.append(match[1].upper())
            values.append(float(match[2].replace(",", ".")))
        elif line.startswith("#"):
            # After an interruption, such a line gives the time at which the beats go on.
            resumed[len(values)] = parse_stamp(line[1:]) or resumed.get(len(values))
        elif line:
            raise FileError(path, f"line {number} should hold a beat of MIBF, not {line[:40]!r}")
    if len(values) < 2:
        raise FileError(path, "it holds fewer than two RR intervals")
    _, unit_s, unit_warnings = settle_unit(path, np.array(values), "ms", options)
    rr_s = unit_s * np.array(values)
    time_s = np.cumsum(rr_s)
    for row, stamp in resumed.items():
        if stamp and clock.known and row < len(rr_s):
            expected_s = time_s[row] - rr_s[row]
            # The stamp has no date, and may be a little before the sum of rounded intervals.
            time_s[row:] += (stamp.seconds - clock.offset_s - expected_s + 60) % DAY_S - 60
    if unknown := sorted(set(symbols) - set(_LETTERS)):
        warnings.append(f"Beats labelled {', '.join(unknown)} count as unclassified.")
    letters = np.array([_LETTERS.get(symbol, "Q") for symbol in symbols])
    series = Series(
        rr_s, time_s, letters=letters, clock=clock, warnings=(*warnings, *unit_warnings)
    )
    used = ImportOptions(unit=options.unit, rate_hz=options.rate_hz)
    recording = series_recording(path, "mibf", series)
    return replace(recording, import_options=None if used == ImportOptions() else used)

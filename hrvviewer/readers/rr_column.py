"""A text file with one RR interval a line, in milliseconds or seconds."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.readers.text import read_lines

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?")
_GROUPED = re.compile(r"[1-9]\d?[., ']\d{3}")
_NAMES_INTERVALS = re.compile(r"(?<![a-z])(r-?ri?|nn|ibi|intervals?)(?![a-z])", re.IGNORECASE)
_NAMES_RATES = re.compile(r"(?<![a-z])(bpm|hr|heart ?rate)(?![a-z])", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is a lost value, not a comment.
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")
_PLAUSIBLE_MEDIAN_S = (0.2, 3.0)
_MOST_TITLE_LINES = 40


def read_rr_column(path: Path) -> Recording:
    titles, cells = _split_titles(path, read_lines(path))
    values = _parse(path, cells)
    warnings = []
    if skipped := [t for t in titles if not (_COMMENT.match(t) or _NAMES_INTERVALS.search(t))]:
        warnings.append(
            f"{len(skipped)} line(s) above the numbers were skipped as titles, "
            f"ending with {skipped[-1][:30]!r}."
        )
    if lost := int(np.sum(values == 0)):
        warnings.append(f"{lost} row(s) hold 0 and were left out; no analysis reaches across one.")
    if np.sum(values > 0) < 2:
        raise FileError(path, "it holds fewer than two RR intervals")
    rr_s = _to_seconds(path, values[values > 0], " ".join(titles))
    time_s = np.concatenate([[0.0], np.cumsum(rr_s)])
    after_lost = np.cumsum(values > 0)[values == 0]
    after_lost = after_lost[(after_lost > 0) & (after_lost < len(rr_s))]
    beats = Beats(
        time_s=time_s,
        label=np.full(len(time_s), BeatClass.Q, dtype=np.uint8),
        resolution_s=_resolution_s(rr_s),
        source=f"RR intervals in {path.name}, without beat classes",
        classified=False,
        artefact_marks_s=time_s[after_lost] + rr_s[after_lost] / 2,
    )
    return Recording(
        path.stem, "rr-text", float(time_s[-1]), path, beats=beats, warnings=tuple(warnings)
    )


def _split_titles(path: Path, lines: list[str]) -> tuple[list[str], list[tuple[int, str]]]:
    """The lines of words above the numbers, and each later line with its line number."""
    titles: list[str] = []
    cells: list[tuple[int, str]] = []
    for number, line in enumerate(lines, start=1):
        cell = unicodedata.normalize("NFKC", line).rstrip(",; \t").strip("\"' \t")
        if not cell:
            continue
        if _COMMENT.match(cell):
            titles += [] if cells else [cell]
        elif cells or _NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell):
            cells.append((number, cell))
        elif sum(not _COMMENT.match(title) for title in titles) < _MOST_TITLE_LINES:
            titles.append(cell)
        else:
            break
    if not cells:
        raise FileError(
            path, "this text is neither a WFDB header nor a single column of RR intervals"
        )
    return titles, cells


def _parse(path: Path, cells: list[tuple[int, str]]) -> Floats:
    # Beside whole milliseconds such as 987, "1,024" and "1.024" are thousands, not decimals.
    grouped = any(cell.isdigit() and len(cell) == 3 for _, cell in cells)
    values = np.empty(len(cells))
    for row, (number, cell) in enumerate(cells):
        if grouped and _GROUPED.fullmatch(cell):
            cell = re.sub(r"\D", "", cell)
        if len(cell) > 40 or not _NUMBER.fullmatch(cell):
            raise FileError(path, f"line {number} should hold one RR interval, not {cell[:40]!r}")
        values[row] = float(cell.replace(",", "."))
        if values[row] < 0:
            raise FileError(path, f"line {number} holds {cell}: an RR interval cannot be negative")
    return values


def _to_seconds(path: Path, values: Floats, titles: str) -> Floats:
    named_intervals = bool(_NAMES_INTERVALS.search(titles))
    if len(values) >= 10 and np.all(np.diff(values) > 0) and values[-1] > 3 * values[0]:
        raise FileError(path, "the values only rise, like beat times; RR intervals are needed")
    if not named_intervals and _NAMES_RATES.search(titles):
        raise FileError(path, "its title says it holds heart rates; RR intervals are needed")
    if not named_intervals and _looks_like_ecg(values):
        raise FileError(
            path,
            "the values look like ECG samples, not RR intervals; "
            "if they are intervals, put a line that says RR above them",
        )
    median = float(np.median(values))
    for units_per_s in (1, 1000):
        if _PLAUSIBLE_MEDIAN_S[0] <= median / units_per_s <= _PLAUSIBLE_MEDIAN_S[1]:
            return values / units_per_s
    raise FileError(
        path,
        f"the median value is {median:g}, which is no RR interval "
        "in seconds (0.2 to 3) or in milliseconds (200 to 3000)",
    )


def _looks_like_ecg(values: Floats) -> bool:
    """A QRS is a rare steep slope that lasts several samples; an ectopic interval turns at once."""
    steps = np.diff(values)
    power = float(np.mean(steps**2))
    if len(steps) < 200 or power == 0:
        return False
    persistence = float(np.mean(steps[1:] * steps[:-1])) / power
    return persistence > 0.3 and float(np.mean(steps**4)) / power**2 > 8


def _resolution_s(rr_s: Floats) -> float:
    """The recorder's clock step, which shows as a comb in the values; otherwise 1 ms."""
    low_s, high_s = np.quantile(rr_s, [0.1, 0.9])
    central_s = rr_s[(rr_s >= low_s) & (rr_s <= high_s)]
    steps_s = np.diff(np.unique(central_s.round(6)))
    repeated = len(central_s) >= 4 * len(steps_s) >= 8
    if repeated and steps_s.min() > 0.0015 and steps_s.max() < 0.021:
        return float(steps_s[steps_s < 1.6 * steps_s.min()].mean())
    return 0.001

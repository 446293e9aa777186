"""Which columns of a table to read, and as what. Where that is unclear, the user is asked."""

import re
from dataclasses import dataclass

import numpy as np

from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import (
    BEAT_UNITS,
    ECG_UNITS,
    MV_PER_UNIT,
    NO_COLUMN,
    Content,
    ImportOptions,
)
from hrvviewer.readers import names
from hrvviewer.readers.letters import KNOWN_LETTERS, with_own_letters
from hrvviewer.readers.table.columns import Column, Kind
from hrvviewer.readers.table.layout import Table
from hrvviewer.readers.table.roles import NAMES_INTERVALS, NAMES_RATES, Role, split_title
from hrvviewer.readers.table.shape import looks_like_ecg

_PROCESSED = re.compile(r"correct|filter|clean|interpol|resampl", re.IGNORECASE)
_OTHER_WAVE = re.compile(r"(?<![a-z])[pqst][_ -]?peak|ppg|rsp|scr", re.IGNORECASE)
_TIMES = (Role.TIME, Role.BEAT_TIME)


@dataclass(frozen=True)
class Meaning:
    """`times` are the columns that may give each row's time, and `labels` the beat classes."""

    content: Content
    columns: list[Column]
    times: list[Column]
    labels: Column | None


def find_meaning(table: Table, options: ImportOptions) -> Meaning:
    labels = next(filter(_holds_labels, table.of_kind(Kind.TEXT)), None)
    times = [column for column in table.columns if _is_time(column)]
    if options.time_column is not None:
        none = options.time_column.lower() == NO_COLUMN
        given = [] if none else [_column_named(table, options.time_column)]
    else:
        given = None
    content = options.content or _implied_content(options)
    chosen = list(dict.fromkeys(_column_named(table, name) for name in options.columns))
    chosen = chosen or _choose_columns(table, content, [*times, *(given or ())], labels)
    times = [column for column in (times if given is None else given) if column not in chosen]
    content = content or _guess_content(table, chosen[0], times, options)
    if content is not Content.ECG and len(chosen) > 1:
        raise _which_column(table, chosen)
    if content is not Content.BEAT_TIMES and any(c.kind is Kind.STAMP for c in chosen):
        raise FileError(table.path, f"{chosen[0].heading} holds times, not intervals or samples")
    return Meaning(content, chosen, times, labels)


def _column_named(table: Table, name: str) -> Column:
    headings = [column.heading for column in table.columns]
    column = table.columns[names.position_of(table.path, "column", name, headings)]
    if column.kind not in (Kind.NUMBER, Kind.STAMP):
        raise FileError(table.path, f"{column.heading} holds no numbers")
    return column


def _holds_labels(column: Column) -> bool:
    letters = with_own_letters(np.array([cell.strip(" \"'") for cell in column.cells], dtype="U8"))
    known = [letter in KNOWN_LETTERS for letter in letters.tolist()]
    return sum(known) > 0.8 * len(known) and column.role in (
        Role.LABEL,
        Role.UNKNOWN,
        Role.BEAT_TIME,
    )


def _is_time(column: Column) -> bool:
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.STAMP
    if column.flags_beats:
        return False
    if column.role in _TIMES:
        return column.rises or column.ordered_share > 0.7
    if column.counts_rows:
        return column.unit in ("s", "ms")
    # V1 is a lead, but also what R calls a first column without a name.
    unnamed = column.role is Role.UNKNOWN or column.title == "V1"
    return column.rises and (unnamed or column.role is Role.INTERVAL)


def _is_index(column: Column) -> bool:
    return column.counts_rows and column.role not in (Role.HEART_RATE, Role.INTERVAL, Role.ECG)


def _implied_content(options: ImportOptions) -> Content | None:
    return Content.ECG if options.unit in ECG_UNITS else None


def _choose_columns(
    table: Table, content: Content | None, times: list[Column], labels: Column | None
) -> list[Column]:
    numbers = table.of_kind(Kind.NUMBER)
    if content and len(numbers) == 1 and not (content is Content.BEAT_TIMES and times):
        return numbers
    if table.details.ecg_columns and content in (None, Content.ECG):
        return [
            column for column in numbers if column.index in table.details.ecg_columns
        ] or numbers
    values = [c for c in numbers if c not in times and not (_is_index(c) and len(numbers) > 1)]
    for role, meant in ((Role.ECG, Content.ECG), (Role.INTERVAL, Content.INTERVALS)):
        named = [column for column in values if column.role is role]
        if named and content in (None, meant):
            named = _leads_among(named) if role is Role.ECG else named
            return [column for column in named if not _PROCESSED.search(column.title)] or named
    if empty := [c for c in table.of_kind(Kind.EMPTY) if c.role in (Role.ECG, Role.INTERVAL)]:
        raise FileError(table.path, f"the column {empty[0].heading!r} is empty")

    flags = [c for c in values if c.flags_beats and (c.role is Role.BEAT_TIME or len(values) == 1)]
    if flags and content in (None, Content.BEAT_TIMES):
        return [column for column in flags if not _OTHER_WAVE.search(column.title)] or flags
    unknown = [column for column in values if column.role in (Role.UNKNOWN, Role.TIME)]
    beat_times = [column for column in times if column.role is Role.BEAT_TIME]
    bare = not values or (labels and all(column.role is Role.OTHER for column in values))
    listed = content is Content.BEAT_TIMES or (not content and (beat_times or bare))
    if times and listed:
        return _choose_beat_times(table, beat_times or times, bool(content or labels))
    if not unknown and any(column.role is Role.HEART_RATE for column in values):
        raise FileError(table.path, "its title says it holds heart rates; RR intervals are needed")
    if len(unknown) > 1:
        if steps := [c for c in unknown if any(_are_steps_of(c, time) for time in times)]:
            return steps[:1]
        if content is Content.ECG or all(looks_like_ecg(column.values) for column in unknown):
            return unknown
    # Among named columns, one whose name says nothing may hold anything.
    alone = len(values) == 1 and len(table.of_kind(Kind.TEXT)) == bool(labels)
    if len(unknown) == 1 and (
        alone or content or any(_are_steps_of(unknown[0], t) or _steps_evenly(t) for t in times)
    ):
        return unknown
    raise _which_column(table, values or numbers)


def _leads_among(voltages: list[Column]) -> list[Column]:
    """Beside a column that is named as a lead, a unit alone makes none of a column with a name."""
    titles = {column: split_title(column.title)[0] for column in voltages}
    leads = [
        c for c, name in titles.items() if names.says_ecg(name) or names.is_standard_lead(name)
    ]
    return [c for c in voltages if not leads or c in leads or names.is_nameless(titles[c])]


def _choose_beat_times(table: Table, times: list[Column], known: bool) -> list[Column]:
    """Seconds are finer than a count of samples at an unknown rate, or a stamp."""
    column = min(times, key=lambda c: (c.kind is Kind.STAMP, c.unit not in ("s", "ms")))
    plain_clock = column.kind is Kind.STAMP or column.counts_rows
    if plain_clock and not known and column.role is not Role.BEAT_TIME:
        raise AmbiguousFileError(
            table.path,
            "it holds times, but neither RR intervals nor ECG samples",
            "if they are the times of beats, add --content beat-times",
        )
    return [column]


def _are_steps_of(column: Column, time: Column) -> bool:
    if time.kind is not Kind.NUMBER or not 2 < len(time.values) == len(column.values):
        return False
    steps = np.diff(time.values)
    return any(
        np.mean(np.abs(steps * factor - values) < 0.01 * values) > 0.5
        for factor in (1, 1000, 0.001)
        for values in (column.values[1:], column.values[:-1])
    )


def _guess_content(
    table: Table, column: Column, times: list[Column], options: ImportOptions
) -> Content:
    if _is_time(column) or column.flags_beats:
        return Content.BEAT_TIMES
    if column.role is Role.INTERVAL or options.unit in BEAT_UNITS or column.unit in ("s", "ms"):
        return Content.INTERVALS
    details = table.details
    if column.role is Role.ECG or details.ecg_columns or details.unit in MV_PER_UNIT:
        return Content.ECG
    if options.rate_hz:
        return Content.ECG
    if any(_are_steps_of(column, time) for time in times):
        return Content.INTERVALS
    if any(map(_steps_evenly, times)):
        return Content.ECG
    titles = names.plain(" ".join(table.titles))
    if NAMES_INTERVALS.search(titles) and not (details.rate_hz and looks_like_ecg(column.values)):
        return Content.INTERVALS
    if looks_like_ecg(column.values):
        return Content.ECG
    # Of a column that the user names, only its own title counts.
    own_title = names.plain(column.title) if options.columns else titles
    if NAMES_RATES.search(own_title) or column.suffix.lower() == "bpm":
        raise FileError(table.path, "its title says it holds heart rates; RR intervals are needed")
    return Content.INTERVALS


def _steps_evenly(time: Column) -> bool:
    """As the clock of an ECG does, in seconds or in milliseconds."""
    if time.kind is not Kind.NUMBER or len(time.values) < 3:
        return False
    step = float(np.ptp(time.values)) / (len(time.values) - 1)
    return step < 0.05 or (step <= 20 and float(np.ptp(np.diff(time.values))) < 0.01 * step)


def _which_column(table: Table, columns: list[Column]) -> FileError:
    if not columns:
        return FileError(table.path, "the table holds no numbers")
    choice = names.listed([column.heading for column in columns])
    doubt = f"it is not clear which column holds RR intervals or an ECG, if any ({choice})"
    return AmbiguousFileError(table.path, doubt, "choose with --column NAME or --column NUMBER")

"""A table of intervals or of beat times as a Recording."""

import re
from dataclasses import replace

import numpy as np

from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.clock import DAY_S
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import (
    BEAT_UNITS,
    HIGHEST_RATE_HZ,
    SAMPLES,
    SECONDS_PER_UNIT,
    ImportOptions,
)
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.letters import lettered_beats
from hrvviewer.readers.rr.clock import place
from hrvviewer.readers.rr.series import Series, dropouts_among, series_recording
from hrvviewer.readers.rr.units import (
    BLUETOOTH_RATE_HZ,
    in_bluetooth_ticks,
    plausible_unit,
    resolution_s,
    settle_unit,
)
from hrvviewer.readers.table.body import Body, read_body
from hrvviewer.readers.table.columns import Column, Kind
from hrvviewer.readers.table.layout import Table
from hrvviewer.readers.table.meaning import Meaning
from hrvviewer.readers.table.roles import Role
from hrvviewer.readers.table.times import find_start, unit_for, unix_start

_FORMAT = "rr-text"
_FLAGS = {
    Role.LOST_CONTACT: SpanKind.GAP,
    Role.CONTACT: SpanKind.GAP,
    Role.UNRELIABLE: SpanKind.NOISE,
}
_SHORTEST_BELIEVED_MS = 400
_FEWEST_ROWS = 6
_TICKS_TITLE = re.compile(r"(?<!\d)1024(?!\d)")


def read_intervals(
    table: Table, meaning: Meaning, options: ImportOptions, most_rows: int | None
) -> Recording:
    (column,) = meaning.columns
    flags = [c for c in table.columns if c.role in _FLAGS and c.kind in (Kind.NUMBER, Kind.TEXT)]
    labels = [meaning.labels] if meaning.labels else []
    body = read_body(table, [column, *meaning.times, *flags, *labels], most_rows)
    _keep_beats_only(body, column, meaning.times)
    values = body.numbers[column]
    if (negative := values < 0).any():
        row = int(negative.argmax())
        raise body.refusal(row, f"holds {values[row]:g}: an RR interval cannot be negative")
    if np.sum(values > 0) < 2:
        raise FileError(table.path, "it holds fewer than two RR intervals")
    unit, unit_s, unit_warnings = settle_unit(table.path, values, _stated(table, column), options)
    time_s, repeated, time_warnings = _row_times_s(body, meaning.times, values * unit_s)
    if unit == "ms" and (_TICKS_TITLE.search(column.title) or in_bluetooth_ticks(values, time_s)):
        if options.unit:
            unit_warnings.append("The values seem to be in 1/1024 s rather than in ms.")
        else:
            unit_warnings.append("The values are read as 1/1024 s, the unit of Bluetooth straps.")
            options = replace(options, rate_hz=BLUETOOTH_RATE_HZ)
            unit, unit_s = SAMPLES, 1 / BLUETOOTH_RATE_HZ
            time_s, repeated, time_warnings = _row_times_s(body, meaning.times, values * unit_s)
    rr_s = values * unit_s
    clock, clock_warnings = find_start(table, meaning.times, body.clocks)
    flagged: dict[SpanKind, Flags] = {}
    for flag in flags:
        flagged[_FLAGS[flag.role]] = flagged.get(_FLAGS[flag.role], False) | _set(body, flag)
    letters = body.words[meaning.labels] if meaning.labels else None
    warnings = (*table.warnings, *body.warnings, *unit_warnings, *clock_warnings, *time_warnings)
    series = Series(rr_s, time_s, 0.0, letters, flagged, repeated, clock, warnings)
    recording = series_recording(table.path, _FORMAT, series)
    return replace(recording, import_options=replace(options, unit=unit))


def read_beat_times(
    table: Table, meaning: Meaning, options: ImportOptions, most_rows: int | None
) -> Recording:
    (column,), path = meaning.columns, table.path
    labels = [meaning.labels] if meaning.labels else []
    stated: str | None = None
    if column.flags_beats:
        clocks = (c for c in meaning.times if c.unit or not c.counts_rows)
        time = None if options.rate_hz else next(clocks, None)
        body = read_body(table, [column, *filter(None, [time]), *labels], most_rows)
        on = body.numbers[column] > 0
        body.keep(first := on & np.diff(on, prepend=False))
        if time:
            column, times = time, body.times(time)
        else:
            options, stated = _at_known_rate(table, options), SAMPLES
            times = np.flatnonzero(first).astype(float)
    else:
        body = read_body(table, [column, *labels], most_rows)
        times = body.times(column)
    steps = np.diff(times)
    if (backwards := steps < 0).any():
        raise body.refusal(int(backwards.argmax()) + 1, "has a beat time before the one above it")
    if np.sum(steps > 0) < 2:
        raise FileError(path, "it holds fewer than two RR intervals")
    stated = stated or ("s" if column.kind is Kind.STAMP else _stated(table, column))
    unit, unit_s, warnings = settle_unit(
        path, steps, stated, options, "step between the beat times"
    )
    if unit == "ms" and not (stated or options.unit or unix_start(column) or np.any(times % 1)):
        if np.median(steps) < _SHORTEST_BELIEVED_MS or table.details.rate_hz:
            doubt = "the beat times may be milliseconds or numbers of samples"
            raise AmbiguousFileError(path, doubt, "add --unit ms, or --rate HZ for samples")
        warnings.append("The beat times are taken as milliseconds, not as numbers of samples.")
    clock, clock_warnings = find_start(table, [column, *meaning.times], body.clocks)
    # Times that count from the start keep their origin; a moment or a stamp is the start itself.
    counted = 0 <= times[0] * unit_s < DAY_S and clock == table.details.clock
    time_s = (times - (0 if counted else times[0])) * unit_s
    letters = body.words[meaning.labels] if meaning.labels else np.full(len(times), "Q")
    rr_s = steps * unit_s
    beats, spans, label_warnings = lettered_beats(time_s, letters, resolution_s(rr_s), path.name)
    if not beats:
        raise FileError(path, "every row is labelled as an artefact")
    if not beats.classified:
        spans, label_warnings = dropouts_among(beats.time_s[:-1], beats.time_s[1:])
    return Recording(
        name=path.stem,
        format=_FORMAT,
        duration_s=float(time_s[-1]),
        path=path,
        clock=clock,
        beats=beats,
        spans=spans,
        warnings=(*table.warnings, *body.warnings, *warnings, *clock_warnings, *label_warnings),
        stored_rr_s=rr_s,
        import_options=replace(options, unit=unit),
    )


def _at_known_rate(table: Table, options: ImportOptions) -> ImportOptions:
    rate_hz = options.rate_hz or table.details.rate_hz
    if not (rate_hz and 1 <= rate_hz <= HIGHEST_RATE_HZ):
        doubt = "the column is 1 at each beat, but the file does not give the rate of its rows"
        raise AmbiguousFileError(table.path, doubt, "give it with --rate HZ")
    return replace(options, rate_hz=rate_hz, unit=SAMPLES)


def _keep_beats_only(body: Body, column: Column, times: list[Column]) -> None:
    """Some loggers write a row at every tick of their clock, whether or not a beat has come."""
    values = body.numbers[column]
    signs = np.sign(np.nan_to_num(values))
    flips = (np.diff(signs, prepend=0) != 0) & (signs != 0)
    # Zephyr repeats the last interval, and changes its sign at each beat.
    changes = np.sum((np.diff(values, prepend=0) != 0) & (signs != 0))
    if np.any(signs < 0) and flips.sum() >= max(0.95 * changes, _FEWEST_ROWS):
        body.numbers[column] = np.abs(values)
        body.keep(flips)
    elif np.isnan(values).any() and (unit := plausible_unit(values)):
        # Rows that are empty for want of a beat leave the intervals as long as the clock.
        total_s = float(np.nansum(values)) * SECONDS_PER_UNIT[unit]
        if any(total_s > 0.98 * _seconds_ticked(body.numbers[time]) for time in times):
            body.keep(~np.isnan(values))


def _seconds_ticked(times: Floats) -> float:
    """How many rows a clock has stamped that ticks once a second; infinite for any other."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    even = (np.mean(np.abs(steps / second - 1) < 0.05) > 0.9 for second in (1, 1000))
    return len(steps) if len(steps) > _FEWEST_ROWS and any(even) else np.inf


def _stated(table: Table, column: Column) -> str | None:
    return next((unit for unit in (column.unit, table.details.unit) if unit in BEAT_UNITS), None)


def _set(body: Body, flag: Column) -> Flags:
    if flag.kind is Kind.NUMBER:
        on: Flags = np.nan_to_num(body.numbers[flag]) != 0
    else:
        on = np.isin(np.char.lower(body.words[flag]), ("true", "yes", "y", "x", "wahr", "1"))
    # A sensor that cannot tell contact writes 0 throughout.
    return ~on & on.any() if flag.role is Role.CONTACT else on


def _row_times_s(
    body: Body, columns: list[Column], rr_s: Floats
) -> tuple[Floats | None, Flags | None, list[str]]:
    """The times that show the gaps best, the rows that repeat another, and warnings."""
    valid = rr_s > 0
    mean_s = float(np.median(rr_s[valid]))
    repeated = np.zeros(len(rr_s), dtype=bool)
    ranked = []
    for column in columns:
        times = body.numbers[column]
        timed = np.flatnonzero(~np.isnan(times))
        steps = np.diff(times[timed]) / np.diff(timed)
        # Unlike the mean, this is blind to gaps; unlike the median, to rows that share a stamp.
        step = float(np.median(steps[steps > 0]) * np.mean(steps > 0)) if np.any(steps > 0) else 0.0
        if not (unit := unit_for(column, step, (0.5 * mean_s, 30 * mean_s))):
            continue
        times = _filled_times(times, np.nan_to_num(rr_s) / SECONDS_PER_UNIT[unit])
        unit_s, moments = SECONDS_PER_UNIT[unit], column.kind is Kind.STAMP or unix_start(column)
        counted = not moments and 0 <= times[0] * unit_s < DAY_S
        time_s = (times - (0 if counted else times[0])) * unit_s
        placement = place(rr_s[valid], time_s[valid])
        if placement.exact:
            repeated[1:] |= (np.diff(times) == 0) & (rr_s[1:] == rr_s[:-1])
            # Polar's V800 begins at time 0 with a copy of the first interval.
            repeated[0] |= (
                counted and times[0] == 0 and rr_s[0] == rr_s[1] and _closes(time_s, rr_s)
            )
        ranked.append((placement.exact and placement.gaps > 0, bool(moments), time_s))
    if columns and not ranked:
        raise AmbiguousFileError(
            body.table.path,
            f"the times in {columns[0].heading} do not advance by one interval a row, "
            "so the values may be averages rather than single beats",
            "to read them as beats all the same, add --time-column none",
        )
    count = int(repeated[1:].sum())
    warnings = [f"{count} row(s) repeat the one above and were left out."] if count else []
    return max(ranked, key=lambda entry: entry[:2])[2] if ranked else None, repeated, warnings


def _filled_times(times: Floats, intervals: Floats) -> Floats:
    """A row without a time follows the one before it by its own interval."""
    timed, summed = np.flatnonzero(~np.isnan(times)), np.cumsum(intervals)
    before = timed[np.maximum(np.searchsorted(timed, np.arange(len(times)), side="right") - 1, 0)]
    return np.asarray(times[before] + (summed - summed[before]))


def _closes(time_s: Floats, rr_s: Floats) -> bool:
    """Whether the times are those of the closing beats, rather than of the opening ones."""
    steps_s = np.diff(time_s)
    closing, opening = (np.sum(np.abs(steps_s - rr) < 0.002) for rr in (rr_s[1:], rr_s[:-1]))
    return bool(closing > opening)

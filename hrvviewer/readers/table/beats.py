"""A table of intervals or of beat times as a Recording."""

from dataclasses import replace

import numpy as np

from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.clock import DAY_S
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import BEAT_UNITS, SECONDS_PER_UNIT, ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.letters import lettered_beats
from hrvviewer.readers.rr.clock import place
from hrvviewer.readers.rr.series import Series, dropouts_among, series_recording
from hrvviewer.readers.rr.units import resolution_s, settle_unit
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


def read_intervals(
    table: Table, meaning: Meaning, options: ImportOptions, most_rows: int | None
) -> Recording:
    (column,) = meaning.columns
    flags = [c for c in table.columns if c.role in _FLAGS and c.kind in (Kind.NUMBER, Kind.TEXT)]
    labels = [meaning.labels] if meaning.labels else []
    body = read_body(table, [column, *meaning.times, *flags, *labels], most_rows)
    values = body.numbers[column]
    if (negative := values < 0).any():
        row = int(negative.argmax())
        raise body.refusal(row, f"holds {values[row]:g}: an RR interval cannot be negative")
    if np.sum(values > 0) < 2:
        raise FileError(table.path, "it holds fewer than two RR intervals")
    unit, unit_s, unit_warnings = settle_unit(table.path, values, _stated(table, column), options)
    rr_s = values * unit_s
    clock, clock_warnings = find_start(table, meaning.times, body.clocks)
    time_s, repeated, time_warnings = _row_times_s(body, meaning.times, rr_s)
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
    body = read_body(table, [column, *([meaning.labels] if meaning.labels else [])], most_rows)
    times = body.times(column)
    steps = np.diff(times)
    if (backwards := steps < 0).any():
        raise body.refusal(int(backwards.argmax()) + 1, "has a beat time before the one above it")
    if np.sum(steps > 0) < 2:
        raise FileError(path, "it holds fewer than two RR intervals")
    stated = "s" if column.kind is Kind.STAMP else _stated(table, column)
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
        times = body.times(column)
        steps = np.diff(times)
        # Unlike the mean, this is blind to gaps; unlike the median, to rows that share a stamp.
        step = float(np.median(steps[steps > 0]) * np.mean(steps > 0)) if np.any(steps > 0) else 0.0
        if not (unit := unit_for(column, step, (0.5 * mean_s, 30 * mean_s))):
            continue
        unit_s, moments = SECONDS_PER_UNIT[unit], column.kind is Kind.STAMP or unix_start(column)
        counted = not moments and 0 <= times[0] * unit_s < DAY_S
        time_s = (times - (0 if counted else times[0])) * unit_s
        placement = place(rr_s[valid], time_s[valid])
        if placement.exact:
            repeated[1:] |= (steps == 0) & (rr_s[1:] == rr_s[:-1])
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


def _closes(time_s: Floats, rr_s: Floats) -> bool:
    """Whether the times are those of the closing beats, rather than of the opening ones."""
    steps_s = np.diff(time_s)
    closing, opening = (np.sum(np.abs(steps_s - rr) < 0.002) for rr in (rr_s[1:], rr_s[:-1]))
    return bool(closing > opening)

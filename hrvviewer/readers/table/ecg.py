"""A table of ECG samples as a Recording. Text cannot be read in windows, so its values are held."""

from dataclasses import dataclass, field, replace

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.clock import DAY_S, Clock
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import (
    ECG_UNITS,
    HIGHEST_RATE_HZ,
    MV_PER_UNIT,
    SECONDS_PER_UNIT,
    UNKNOWN_UNIT,
    ImportOptions,
)
from hrvviewer.model.recording import LONGEST_RECORDING_S, Lead, Recording
from hrvviewer.readers.leads import (
    distinctly_named,
    gap_spans,
    uncalibrated,
    unit_warnings,
    with_gaps,
)
from hrvviewer.readers.names import short_lead_name
from hrvviewer.readers.table.body import Body, read_body
from hrvviewer.readers.table.columns import Column, Kind
from hrvviewer.readers.table.layout import Table
from hrvviewer.readers.table.meaning import Meaning
from hrvviewer.readers.table.roles import Role
from hrvviewer.readers.table.times import find_start, unit_for

_CREDIBLE_STEP_S = (1 / 20_000, 1 / 20)
_CREDIBLE_HEIGHT_MV = (0.01, 150)
_START_STEP_S = 1.0


@dataclass(frozen=True, eq=False)
class _Timing:
    """The first row and the time of each unbroken run of samples."""

    rate_hz: float
    run_rows: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    run_times_s: Floats = field(default_factory=lambda: np.zeros(1))
    warnings: tuple[str, ...] = ()


def read_ecg(
    table: Table, meaning: Meaning, options: ImportOptions, most_rows: int | None
) -> Recording:
    if options.unit not in (None, *ECG_UNITS):
        raise FileError(table.path, f"an ECG cannot be in {options.unit}")
    details, time = table.details, _best_clock(meaning.times)
    rate_hz = options.rate_hz or details.rate_hz
    if not (time or rate_hz):
        raise _unknown_rate(table, meaning)
    if rate_hz and not 1 <= rate_hz <= HIGHEST_RATE_HZ:
        raise FileError(table.path, f"a sampling rate of {rate_hz:g} Hz is not credible")
    counter = table.columns[0] if details.counter and table.columns[0].kind is Kind.NUMBER else None
    columns = [*meaning.columns, *filter(None, (time, counter))]
    body = read_body(table, columns, most_rows, has_blocks=True)
    # Times without a unit may be in minutes, so a rate that the file names outranks them.
    unitless = time and time.kind is Kind.NUMBER and not (time.unit or details.rate_warnings)
    timing = None
    if body.restarts and rate_hz:
        timing = _timing_from_blocks(body, rate_hz)
    elif time:
        timing = _timing_from_clock(body, time, rate_hz if unitless else options.rate_hz)
    if timing is None:
        if not rate_hz:
            raise _unknown_rate(table, meaning)
        body.warnings += () if options.rate_hz else details.rate_warnings
        timing = _timing_from_counter(body, counter, rate_hz) if counter else _Timing(rate_hz)
        if time and not time.counts_rows:
            body.warnings.append(
                f"The times in {time.heading} do not fit {rate_hz:g} Hz and are not used."
            )
    if timing.run_times_s[-1] > LONGEST_RECORDING_S:
        raise FileError(table.path, "its times span more than a year, so it is probably damaged")

    units = [options.unit or column.unit or details.unit for column in meaning.columns]
    warnings = [*table.warnings, *body.warnings, *timing.warnings]
    leads = []
    for column, unit in zip(meaning.columns, units, strict=True):
        if unit in MV_PER_UNIT and not _is_credible(column, unit):
            warnings.append(f"In {unit}, {column.heading} is far from the size of an ECG.")
            unit = options.unit
        lead = _lead(short_lead_name(column.title), timing.rate_hz, body.numbers.pop(column), unit)
        leads.append(with_gaps(lead, timing.run_rows, timing.run_times_s))
    named = distinctly_named(leads)
    lengths_s = np.diff(timing.run_rows) / timing.rate_hz
    gaps = gap_spans(timing.run_times_s[:-1] + lengths_s, timing.run_times_s[1:])
    if gaps:
        warnings.append(f"Samples are missing in {len(gaps)} place(s); those are gaps.")
    clock, clock_warnings = find_start(table, meaning.times, body.clocks)
    # The options give one unit to every lead, so leads that differ must be read as they were now.
    kept_units = {
        u if lead.calibrated else UNKNOWN_UNIT for u, lead in zip(units, named, strict=True)
    }
    unit = kept_units.pop() if len(kept_units) == len(set(units)) == 1 else None
    return Recording(
        name=table.path.stem,
        format="ecg-text",
        duration_s=named[0].duration_s,
        path=table.path,
        clock=clock,
        leads=named,
        spans=gaps,
        warnings=(*warnings, *clock_warnings, *unit_warnings(named)),
        import_options=replace(options, unit=unit, rate_hz=timing.rate_hz),
    )


def _unknown_rate(table: Table, meaning: Meaning) -> AmbiguousFileError:
    if meaning.columns[0].role is Role.ECG or meaning.times:
        doubt = "the file does not give the sampling rate of its ECG"
        return AmbiguousFileError(table.path, doubt, "give it with --rate HZ")
    return AmbiguousFileError(
        table.path,
        "the values look like ECG samples, at an unknown sampling rate",
        "give it with --rate HZ (and the unit with --unit), or add --content rr for intervals",
    )


def _best_clock(times: list[Column]) -> Column | None:
    """A sensor's own count is steadier than the stamps of the phone that received it."""
    return min(times, key=lambda c: (c.kind is Kind.STAMP, c.unit is None), default=None)


def _lead(name: str, rate_hz: float, stored: Floats, unit: str | None) -> Lead:
    # Single precision holds a 24-bit converter's counts, in half the memory.
    values, factor = stored.astype(np.float32), np.float64(MV_PER_UNIT.get(unit or "", 1.0))
    lead = Lead(name, rate_hz, len(values), lambda start, stop: values[start:stop] * factor)
    return lead if unit in MV_PER_UNIT else uncalibrated(lead)


def _is_credible(column: Column, unit: str) -> bool:
    height_mv = float(np.ptp(column.values)) * MV_PER_UNIT[unit] if len(column.values) else 0
    return not height_mv or _CREDIBLE_HEIGHT_MV[0] < height_mv < _CREDIBLE_HEIGHT_MV[1]


def _filled_times(body: Body, column: Column) -> Floats:
    """A sample without a time lies between its neighbours; before a gap, it follows the last."""
    times = body.numbers[column]
    timed = np.flatnonzero(~np.isnan(times))
    if len(timed) in (0, 1, len(times)):
        return body.times(column)
    slopes = np.diff(times[timed]) / np.diff(timed)
    usual = float(np.median(slopes))
    rows = np.arange(len(times))
    before = np.maximum(np.searchsorted(timed, rows, side="right") - 1, 0)
    # Where a packet of samples shares a time, the usual step is 0.
    slopes = np.append(np.where(slopes > 1.4 * usual, usual, slopes), usual)[before]
    slopes[: timed[0]] = usual
    body.warnings.append(
        f"{len(times) - len(timed):,} row(s) have no time; they are placed by their neighbours."
    )
    return np.asarray(times[timed[before]] + (rows - timed[before]) * slopes)


def _timing_from_blocks(body: Body, rate_hz: float) -> _Timing:
    """Each block is unbroken, and its header says when it begins."""
    first = body.table.details
    rows, times_s = [0], [0.0]
    for number, (line, block) in enumerate(body.restarts.items(), start=2):
        which = f"block {number}, from line {line},"
        if len({(d.rate_hz, d.unit, d.channels) for d in (first, block)}) > 1:
            raise FileError(
                body.table.path, f"{which} has another rate, unit or channels; export it alone"
            )
        row = int(np.searchsorted(body.lines, line))
        reached_s = times_s[-1] + (row - rows[-1]) / rate_hz
        start_s = _seconds_after(first.clock, block.clock)
        if not start_s or start_s < reached_s - _START_STEP_S:
            raise FileError(
                body.table.path, f"{which} gives no start after the one before; export it alone"
            )
        if start_s > reached_s + 1 / rate_hz and row < len(body.lines):
            rows.append(row)
            times_s.append(start_s)
    return _Timing(rate_hz, np.array(rows), np.array(times_s))


def _seconds_after(first: Clock, then: Clock) -> float | None:
    if not (first.start_date and then.start_date):
        return None
    return (then.start_date - first.start_date).days * DAY_S + then.offset_s - first.offset_s


def _timing_from_clock(body: Body, column: Column, given_hz: float | None) -> _Timing | None:
    """None if the times give no credible rate, or another than the one that the user gives."""
    times = _filled_times(body, column)
    steps = np.diff(times)
    if not np.any(steps > 0) or ((column.counts_rows or np.all(steps == 1)) and not column.unit):
        return None
    usual = float(np.median(steps[steps > 0]))
    # Rounded times, and stamps that a packet of samples shares, step unevenly without any loss.
    even = np.mean(np.abs(steps - usual) > 0.1 * usual) < 0.02
    longest = 1.5 * usual if even else 2.5 * max(usual, float(np.quantile(steps, 0.98)))
    if (backwards := steps < -longest).any():
        if given_hz:
            return None
        raise body.refusal(int(backwards.argmax()) + 1, "has a time before the one above it")
    unbroken = steps <= longest
    # Rows that share a time count only from the first change of time to the last.
    changes = steps > 0
    counted = unbroken.copy()
    if not even:
        counted[: changes.argmax() + 1] = counted[len(steps) - changes[::-1].argmax() :] = False
    if not counted.any():
        return None
    step = float(steps[counted].mean())
    if not (unit := unit_for(column, step, _CREDIBLE_STEP_S)):
        return None
    unit_s = SECONDS_PER_UNIT[unit]
    rate_hz = 1 / (step * unit_s)
    # A whole rate is meant if it stays within the rounding of the times to the end.
    runs = 1 + int(np.sum(~unbroken))
    drift_s = abs(rate_hz / round(rate_hz) - 1) * step * unit_s * int(unbroken.sum())
    if drift_s <= runs * max(float(np.ptp(steps[unbroken])) * unit_s, 1e-6):
        rate_hz = float(round(rate_hz))
    if given_hz and abs(given_hz / rate_hz - 1) > 0.01:
        return None
    warnings: tuple[str, ...] = ()
    if unit != "s" and not column.unit and not given_hz:
        warnings = (f"The times are taken to be in {unit}, which gives {rate_hz:.6g} Hz.",)
    rows = np.concatenate([[0], np.flatnonzero(~unbroken) + 1])
    return _Timing(given_hz or rate_hz, rows, (times[rows] - times[0]) * unit_s, warnings)


def _timing_from_counter(body: Body, column: Column, rate_hz: float) -> _Timing:
    _, period = body.table.details.counter or (0, 1)
    skipped = (np.diff(body.times(column)) - 1) % period
    rows = np.concatenate([[0], np.flatnonzero(skipped) + 1])
    lost = np.concatenate([[0], np.cumsum(skipped[skipped > 0])])
    doubt = f"The sample counter starts again at {period}, so gaps may be longer than shown."
    return _Timing(rate_hz, rows, (rows + lost) / rate_hz, (doubt,) if len(rows) > 1 else ())

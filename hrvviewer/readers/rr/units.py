"""The unit of a list of intervals, and the step of the clock that timed them."""

from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import BEAT_UNITS, SAMPLES, SECONDS_PER_UNIT, ImportOptions
from hrvviewer.model.intervals import STEADY_RANGE_S

BLUETOOTH_RATE_HZ = 1024.0
_COMPARED_ROWS = (50, 300)
_CLOCK_TOLERANCE = 0.006


def plausible_unit(values: Floats) -> str | None:
    """Seconds or milliseconds, if either makes the values a heart's intervals."""
    return next((unit for unit in ("s", "ms") if _fits(values, SECONDS_PER_UNIT[unit])), None)


def settle_unit(
    path: Path, values: Floats, stated: str | None, options: ImportOptions, what: str = "value"
) -> tuple[str, float, list[str]]:
    """The unit of the intervals, its length in seconds, and warnings. `stated` is the file's."""
    if options.unit not in (None, *BEAT_UNITS):
        raise FileError(path, f"intervals and beat times cannot be in {options.unit}")
    unit = options.unit or (SAMPLES if options.rate_hz else stated)
    if unit == SAMPLES:
        if not options.rate_hz:
            doubt = "the beats are counted in samples, at an unknown rate"
            raise AmbiguousFileError(path, doubt, "give it with --rate HZ")
        return unit, 1 / options.rate_hz, []
    if unit in SECONDS_PER_UNIT and (options.unit or _fits(values, SECONDS_PER_UNIT[unit])):
        return unit, SECONDS_PER_UNIT[unit], []
    if found := plausible_unit(values):
        mislabelled = f"The values are said to be in {unit}, but can only be in {found}."
        return found, SECONDS_PER_UNIT[found], [mislabelled] if unit else []
    raise AmbiguousFileError(
        path,
        f"the median {what} is {_median(values):g}, which is no RR interval "
        "in seconds (about 0.2 to 3) or in milliseconds (200 to 3000)",
        "say what the numbers are with --content, --unit and --rate",
    )


def in_bluetooth_ticks(values: Floats, time_s: Floats | None) -> bool:
    """Whether supposed milliseconds outrun the file's clock by 2.4 %, all along."""
    rows = min(len(values) // 2, _COMPARED_ROWS[1])
    if time_s is None or rows < _COMPARED_ROWS[0]:
        return False
    summed = np.nancumsum(values)
    counted, passed_s = summed[rows:] - summed[:-rows], time_s[rows:] - time_s[:-rows]
    agrees = np.abs(passed_s * BLUETOOTH_RATE_HZ - counted) < _CLOCK_TOLERANCE * counted
    # A gap lengthens the clock, so it speaks neither for it nor against.
    gapless = passed_s * 1000 < (1 + 2 * _CLOCK_TOLERANCE) * counted
    return bool(agrees.sum() > max(0.6 * gapless.sum(), 0.1 * len(agrees)))


def resolution_s(rr_s: Floats) -> float:
    """The recorder's clock step, which shows as a comb in the values; otherwise 1 ms."""
    low_s, high_s = np.quantile(rr_s, [0.1, 0.9])
    central_s = rr_s[(rr_s >= low_s) & (rr_s <= high_s)]
    steps_s = np.diff(np.unique(central_s.round(6)))
    repeated = len(central_s) >= 4 * len(steps_s) >= 8
    if repeated and steps_s.min() > 0.0015 and steps_s.max() < 0.021:
        return float(steps_s[steps_s < 1.6 * steps_s.min()].mean())
    return 0.001


def _median(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def _fits(values: Floats, unit_s: float) -> bool:
    return STEADY_RANGE_S[0] <= _median(values) * unit_s <= STEADY_RANGE_S[1]

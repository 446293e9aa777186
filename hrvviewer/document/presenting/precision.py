"""Figures as they are printed: with the digits that they can bear. The JSON keeps them all."""

import re

from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.result import Measure, format_number

_LEAST_PERCENT = 0.01
# For each unit, the sizes below which a figure gets one decimal, and two.
_DECIMALS_BELOW = {
    "bpm": (0, 0),
    "µV": (0, 0),
    "min": (10, 0),
    "h": (100, 1),
    "ms": (10, 1),
    "%": (10, 1),
    "s": (60, 1),
}
_FIGURE = re.compile(r"(?<![\d.,])(\d+\.\d+) (bpm|%|s(?![\w/]))")


def number_text(value: float, unit: str = "") -> str:
    """Without the unit. A share is never rounded to none or to all."""
    if unit not in _DECIMALS_BELOW or isinstance(value, int) or value == 0:
        return format_number(value)
    if unit == "%" and 0 < value < _LEAST_PERCENT:
        return f"<{_LEAST_PERCENT}"
    if unit == "%" and 99.5 <= value < 100 - 1e-6:
        return ">99"
    decimals = sum(round(abs(value), 2) < limit for limit in _DECIMALS_BELOW[unit])
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def amount(value: float, unit: str) -> str:
    return f"{number_text(value, unit)} {unit}".strip()


def duration_text(duration_s: float) -> str:
    """To a tenth of a second under 10 s, and to the minute from 10 min."""
    if 600 <= duration_s < HOUR_S - 30:
        return f"{duration_s / 60:.0f} min"
    if duration_s >= 10:
        return format_duration(round(duration_s))
    return amount(float(duration_s), "s")


def measure_text(measure: Measure) -> str:
    if measure.value is None:
        return measure.text
    if measure.unit == "s" and measure.wording == format_duration(measure.value):
        return duration_text(measure.value)
    return rounded_in(measure.wording or "") or amount(measure.value, measure.unit)


def rounded_in(sentence: str) -> str:
    """For the figures in an analysis's own words; never for what a user has typed."""

    def shorter(found: re.Match[str]) -> str:
        return min(found[0], amount(float(found[1]), found[2]), key=len)

    return _FIGURE.sub(shorter, sentence)

"""The part of a recording that the analyses look at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.clock import DAY_S, HOUR_S, Clock
from hrvviewer.model.errors import SettingError


class Period(StrEnum):
    ALL = "all"
    DAY = "day"
    NIGHT = "night"


PERIOD_HOURS = {Period.DAY: (7, 23), Period.NIGHT: (23, 7)}


def describe_period(period: Period) -> str:
    first_h, last_h = PERIOD_HOURS[period]
    return f"{period.value} ({first_h:02d}:00–{last_h:02d}:00)"


@dataclass(frozen=True)
class Scope:
    """A range of time, a period of the day, or both. The default is the whole recording."""

    range_s: tuple[float, float] | None = None
    period: Period = Period.ALL

    @property
    def restricted(self) -> bool:
        return self != Scope()

    def ranges_s(self, clock: Clock, duration_s: float) -> list[tuple[float, float]]:
        """The included stretches. Raises SettingError if the scope does not fit the recording."""
        start_s, end_s = self.range_s or (0.0, duration_s)
        if self.range_s and not (0 <= start_s < min(end_s, duration_s)):
            raise SettingError(
                f"the range {start_s:g} to {end_s:g} s holds none of the recording, "
                f"which runs from 0 to {duration_s:.0f} s"
            )
        end_s = min(end_s, duration_s)
        if self.period is Period.ALL:
            return [(start_s, end_s)]
        if not clock.known:
            raise SettingError("day and night are unknown: the file gives no start time")
        first_h, last_h = PERIOD_HOURS[self.period]
        length_s = (last_h - first_h) % 24 * HOUR_S
        days = range(-1, math.ceil(duration_s / DAY_S) + 1)
        openings_s = [day * DAY_S + first_h * HOUR_S - clock.offset_s for day in days]
        clipped = [(max(t, start_s), min(t + length_s, end_s)) for t in openings_s]
        return [(first_s, last_s) for first_s, last_s in clipped if first_s < last_s]

    def describe(self, clock: Clock) -> str:
        parts = []
        if self.range_s:
            parts.append(" to ".join(clock.format(t, day=True) for t in self.range_s))
        if self.period is not Period.ALL:
            parts.append(describe_period(self.period))
        return ", ".join(parts) or "whole recording"


def within_ranges(
    start_s: Floats, end_s: Floats, ranges_s: Sequence[tuple[float, float]] | None
) -> Flags:
    """Which ascending stretches lie wholly inside one of the ranges; None admits all."""
    inside = np.full(len(start_s), ranges_s is None)
    for first_s, last_s in ranges_s or ():
        inside[np.searchsorted(start_s, first_s) : np.searchsorted(end_s, last_s, "right")] = True
    return inside

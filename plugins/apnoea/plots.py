"""The night at a glance, and a few minutes of it close up."""

import numpy as np

from hrvviewer.api import Axis, Band, Bars, Clock, Flags, Floats, Line, Plot, runs_of

from .breathing import Breathing
from .model import THRESHOLD
from .night import MINUTE_S, Sinus

_FLAGGED = "Cyclic variation"
_LONGEST_BRIDGE_S = 6.0
_DEPTH_STEP_S = 10


def night_plots(
    sinus: Sinus, chance: Floats, flagged: Flags, asleep: Flags, clock: Clock
) -> dict[str, Plot]:
    """From the first minute of sleep to the last."""
    first, last = np.flatnonzero(asleep)[[0, -1]].tolist()
    shown = slice(first, last + 1)
    time_s = MINUTE_S * (np.arange(first, last + 1) + 0.5)
    axis = _time_axis(clock, MINUTE_S * first, MINUTE_S * (last + 1))
    ranges_bpm = _ranges(sinus.time_s, 60 / sinus.rr_s, MINUTE_S * first, MINUTE_S, len(time_s))
    low, high = np.where(np.isfinite(chance[shown]), ranges_bpm, np.nan)
    floor = 10 * np.floor(np.nanmin(low) / 10 - 0.8)
    ceiling = np.nanquantile(high, 0.995) + 5
    marks = _marks(flagged, floor + 0.04 * (ceiling - floor))
    rate = Plot(
        "Heart rate through the night",
        axis,
        Axis("Rate", "bpm", limits=(floor, ceiling)),
        (
            Band(time_s, low, high, "Slowest to fastest sinus beat of each minute"),
            *(Line(time_s, edge, width=0.8) for edge in (low, high)),
            marks,
        ),
    )
    percent = 100 * chance[shown]
    others = np.isfinite(percent) & ~flagged[shown]
    minutes = Plot(
        "Minute by minute",
        axis,
        Axis("Score", "%", limits=(0, 100)),
        (
            Bars(time_s[flagged[shown]], percent[flagged[shown]], MINUTE_S, _FLAGGED, "accent"),
            Bars(time_s[others], percent[others], MINUTE_S, "None, or rejected"),
            Line(time_s[[0, -1]], np.full(2, 100 * THRESHOLD), colour="text", width=1, dashed=True),
        ),
        "How much each minute resembles those with apnoea. Minutes without a bar are not assessed.",
    )
    return {"rate": rate, "minutes": minutes}


def close_up(sinus: Sinus, ends_s: tuple[float, float], clock: Clock, title: str) -> Plot:
    line = _line_within(sinus.time_s, 60 / sinus.rr_s, ends_s)
    return Plot(title, _time_axis(clock, *ends_s), Axis("Rate", "bpm"), (line,))


def breathing_plots(
    breathing: Breathing, ends_s: tuple[float, float], clock: Clock
) -> dict[str, Plot]:
    """Every breath between `ends_s`, and their depth through that night."""
    time_s, percent = breathing.time_s, breathing.percent
    count = int((time_s[-1] - time_s[0]) // _DEPTH_STEP_S) + 1
    low, high = _ranges(time_s, percent, time_s[0], _DEPTH_STEP_S, count)
    middle_s = time_s[0] + _DEPTH_STEP_S * (np.arange(count) + 0.5)
    most = max(1.2 * float(np.nanquantile(np.abs(percent), 0.995)), 1)
    size = Axis("QRS size", "%", limits=(-most, most))
    source = f"The size of each QRS in lead {breathing.lead}, against the beats around it."
    return {
        "breathing": Plot(
            "Breathing in those minutes",
            _time_axis(clock, *ends_s),
            Axis(size.title, size.unit),
            (_line_within(time_s, percent, ends_s),),
            f"{source} It follows the chest's movement, which goes on against a closed airway.",
        ),
        "breathing_depth": Plot(
            "Breathing through that night",
            _time_axis(clock, time_s[0], time_s[-1]),
            size,
            (Band(middle_s, low, high),),
            f"{source} The band is its range in each {_DEPTH_STEP_S} s; posture changes it too.",
        ),
    }


def _time_axis(clock: Clock, start_s: float, end_s: float) -> Axis:
    return Axis(clock.axis_title, clock=True, limits=(start_s, end_s))


def _ranges(time_s: Floats, values: Floats, start_s: float, step_s: float, count: int) -> Floats:
    """The least and the greatest value in each step, as two rows; NaN where there is none."""
    edges = np.searchsorted(time_s, start_s + step_s * np.arange(count + 1))
    padded = np.append(values, np.nan)
    extremes = [extreme.reduceat(padded, edges)[:-1] for extreme in (np.fmin, np.fmax)]
    return np.where(np.diff(edges) > 0, extremes, np.nan)


def _marks(flagged: Flags, height: float) -> Band:
    """A bar from the foot of the plot for each run."""
    starts, stops = runs_of(flagged)
    time_s = MINUTE_S * np.column_stack([starts, stops, stops]).ravel().astype(float)
    top = np.tile([height, height, np.nan], len(starts))
    return Band(time_s, 0 * top, top, _FLAGGED, "accent")


def _line_within(time_s: Floats, values: Floats, ends_s: tuple[float, float]) -> Line:
    inside = slice(*np.searchsorted(time_s, ends_s))
    time_s, values = time_s[inside], values[inside]
    gaps = np.flatnonzero(np.diff(time_s) > _LONGEST_BRIDGE_S) + 1
    return Line(np.insert(time_s, gaps, time_s[gaps]), np.insert(values, gaps, np.nan), width=1)

"""The trends of level and deviation, and a beat laid over the reference beat."""

import math
from collections.abc import Sequence

import numpy as np

from hrvviewer.api import (
    Axis,
    Band,
    Clock,
    Floats,
    Handle,
    Ints,
    Line,
    Plot,
    Points,
    Settings,
    WaveMark,
)

from .episodes import EPISODE, SHIFT, Episode, microvolts
from .levels import Levels, Reference, height_mv

_MOST_POINTS = 1500
_MOST_STACKED = 2
_SHOWN_MS = (-240, 440)
POINT_LIMITS_MS = (0, 160)
ISOELECTRIC_LIMITS_MS = (-100, 0)


def _curves(levels: Levels, values_uv: Floats) -> list[Line]:
    """A long recording is drawn by the value farthest from the usual in each stretch."""
    averages, curves = levels.averages, []
    size = math.ceil(len(averages) / _MOST_POINTS)
    for lead, lead_uv in enumerate(values_uv):
        if np.isfinite(lead_uv).any():
            away_uv = np.nan_to_num(np.abs(lead_uv - np.nanmedian(lead_uv)), nan=-1)
            away_uv = np.pad(away_uv, (0, -len(away_uv) % size), constant_values=-2)
            drawn = away_uv.reshape(-1, size).argmax(axis=1) + np.arange(0, len(away_uv), size)
            time_s, colour = averages.time_s[drawn], f"series_{lead % 8}"
            curves.append(Line(time_s, lead_uv[drawn], levels.name(lead), colour, 1.2))
    return curves


def trend_plots(
    levels: Levels,
    reference: Reference,
    episodes: Sequence[Episode],
    settings: Settings,
    clock: Clock,
) -> dict[str, Plot]:
    averages, threshold_uv = levels.averages, settings["threshold_uv"]
    scope = np.flatnonzero(averages.in_scope)
    ends_s = np.array([averages.start_s[scope[0]], averages.end_s[scope[-1]]])
    x = Axis(clock.axis_title, clock=True, limits=(ends_s[0], ends_s[1]))
    deviation_uv, level_uv = (
        np.where(averages.in_scope, values_uv, np.nan)
        for values_uv in (reference.deviation_uv, levels.level_uv)
    )
    reach_uv = 1.1 * max(float(np.nanmax(np.abs(deviation_uv))), 1.5 * threshold_uv)
    layers: list[Band | Line] = []
    for kind, label, colour in (
        (EPISODE, "Episode", "accent"),
        (SHIFT, "With QRS change", "muted"),
    ):
        if rows := [(e.start_s, e.end_s, np.nan) for e in episodes if e.kind == kind]:
            edge_uv = np.full(3 * len(rows), reach_uv)
            layers.append(Band(np.ravel(rows), -edge_uv, edge_uv, label, colour))
    for sign, label in ((1, f"±{threshold_uv:g} µV"), (-1, "")):
        layers.append(Line(ends_s, np.full(2, sign * threshold_uv), label, "accent", 1, True))
    deviation = Plot(
        "ST deviation",
        x,
        Axis("Deviation", "µV", limits=(-reach_uv, reach_uv)),
        (*layers, *_curves(levels, deviation_uv)),
        f"From the reference beat at {clock.format(reference.time_s, day=True)}.",
    )
    span_uv = min(float(np.nanmin(level_uv)), 0) - 50, max(float(np.nanmax(level_uv)), 0) + 50
    marker = Line(np.full(2, reference.time_s), np.array(span_uv), "Reference", "muted", 1, True)
    level = Plot(
        "ST level",
        x,
        Axis("Level", "µV", limits=span_uv),
        (marker, *_curves(levels, level_uv)),
        "Against the PR segment.",
        handles=(
            Handle(
                "Reference", reference.time_s, (0, averages.end_s[-1]), "reference_s", 0, "muted"
            ),
        ),
    )
    return {"deviation": deviation, "level": level}


def beat_plot(
    levels: Levels, reference: Reference | None, window: int, title: str, lead: int | None = None
) -> Plot:
    """In that lead, or else in those that deviate most, one below the other."""
    averages = levels.averages
    x, y = Axis("Time from the R peak", "ms", limits=_SHOWN_MS), Axis("Amplitude", "mV")
    values_uv = (reference.deviation_uv if reference else levels.level_uv)[:, window]
    leads = [int(one) for one in np.argsort(-np.abs(values_uv)) if np.isfinite(values_uv[one])]
    leads = sorted(leads[:_MOST_STACKED]) if lead is None else [lead]
    if not leads:
        return Plot(title, x, y, (), "There are too few quiet normal beats here to measure.")
    offset_ms = 1000 * averages.offset_s
    shown = (offset_ms >= _SHOWN_MS[0]) & (offset_ms <= _SHOWN_MS[1])
    handles = _handles(levels, window)
    points_ms = np.array([handle.x for handle in handles])
    layers: list[Line | Points] = []
    top_mv = floor_mv = 0.0
    for one in leads:
        first = one == leads[0]
        beats_mv = [_on_baseline_mv(levels, one, np.array([window]))]
        if reference:
            beats_mv.append(_on_baseline_mv(levels, one, reference.windows[one]))
        low_mv, high_mv = (float(f(np.array(beats_mv)[:, shown])) for f in (np.min, np.max))
        high_mv = max(high_mv, 0.4)
        zero_mv = 0.0 if first else math.floor(2 * (floor_mv - high_mv)) / 2
        top_mv, floor_mv = max(top_mv, high_mv + zero_mv), zero_mv + low_mv
        layers.append(Line(np.array(_SHOWN_MS), np.full(2, zero_mv), "", "muted", 0.6, True))
        looks = (("This beat", "text", 1.5), ("Reference", "primary", 1.2))
        for beat_mv, (label, colour, width) in reversed(list(zip(beats_mv, looks, strict=False))):
            label = label if first and reference else ""
            layers.append(Line(offset_ms[shown], beat_mv[shown] + zero_mv, label, colour, width))
        points_mv = np.interp(points_ms, offset_ms, beats_mv[0]) + zero_mv
        layers.append(Points(points_ms, points_mv, colour="accent", size=5))
        place = np.array([[_SHOWN_MS[0] + 95], [zero_mv + 0.75 * high_mv]])
        words = f"{levels.name(one)} {microvolts(values_uv[one])}"
        layers.append(Points(place[0], place[1], colour="text", size=0, texts=(words,)))
    upright_mv = np.array([floor_mv, top_mv])
    marks = [Line(np.full(2, h.x), upright_mv, "", h.colour, 1, dashed=True) for h in handles]
    after_ms = points_ms[2] - points_ms[1]
    caption = f"{'Deviation' if reference else 'Level'} at J + {after_ms:.0f} ms. "
    caption += "Lines: isoelectric, J and ST point."
    return Plot(title, x, y, (*marks, *layers), caption, handles=handles)


def _on_baseline_mv(levels: Levels, lead: int, windows: Ints) -> Floats:
    beats_mv = levels.beats_mv(lead)[windows]
    zero_mv = height_mv(levels.averages, beats_mv, levels.isoelectric_s[windows])
    return np.asarray(np.median(beats_mv - zero_mv[:, None], axis=0))


def _handles(levels: Levels, window: int) -> tuple[Handle, ...]:
    """The isoelectric, J and ST points. J is the QRS end of the whole template."""
    averages = levels.averages
    onset_ms, j_ms, isoelectric_ms, st_ms = (
        float(1000 * column_s[window])
        for column_s in (levels.onset_s, levels.j_s, levels.isoelectric_s, levels.st_s)
    )
    like = averages.template == averages.template[window]
    found_ms = float(1000 * np.nanmedian(averages.found_s[WaveMark.QRS_END][like]))
    mark = averages.handle(window, WaveMark.QRS_END)
    point = "fast_point_ms" if levels.fast[window] else "point_ms"

    def within(x: float, zero: float, limits: tuple[float, float]) -> tuple[float, float]:
        return min(zero + limits[0], x), max(zero + limits[1], x)

    return (
        Handle(
            "Isoelectric point",
            isoelectric_ms,
            within(isoelectric_ms, onset_ms, ISOELECTRIC_LIMITS_MS),
            "isoelectric_ms",
            onset_ms,
            "muted",
        ),
        Handle("J point", j_ms, within(j_ms, 0, mark.limits), mark.moves, found_ms, mark.colour),
        Handle("ST point", st_ms, within(st_ms, j_ms, POINT_LIMITS_MS), point, j_ms),
    )

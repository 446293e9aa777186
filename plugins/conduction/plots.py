"""The trends, QT against RR, and an averaged beat with its marks."""

import math

import numpy as np

from hrvviewer.api import (
    Axis,
    Clock,
    Floats,
    Line,
    Plot,
    Points,
    Settings,
    WaveMark,
    counted,
    known_medians,
)

from .trends import BOUNDS, TITLES, Trends

_COLOURS = {"pr": "wave_p", "qrs": "wave_qrs", "qt": "muted", "qtc": "wave_t"}
_LEAD_COLOURS = ("text", *(f"series_{index}" for index in (4, 1, 3, 2, 6, 7, 5)))
_MOST_POINTS = 1500
_MARGIN_MS = 15


def _thinned(trends: Trends, values: Floats) -> Floats:
    """Medians over as many neighbouring windows as keep a plot light."""
    size = math.ceil(len(trends.averages) / _MOST_POINTS)
    padded = np.pad(values, (0, -len(values) % size), constant_values=np.nan)
    return known_medians(padded.reshape(-1, size))


def _dots(trends: Trends, x: Floats, y: Floats, label: str, colour: str) -> Points:
    """Each leads to one of its own measured windows."""
    known = np.isfinite(x + y)
    time_s = trends.averages.time_s
    middle_s, x, y = (_thinned(trends, np.where(known, v, np.nan)) for v in (time_s, x, y))
    drawn = np.isfinite(y)
    at_s = time_s[known][np.searchsorted(time_s[known], middle_s[drawn])]
    return Points(x[drawn], y[drawn], label, colour, 3 if len(at_s) > 200 else 5, time_s=at_s)


def trend_plots(trends: Trends, settings: Settings, clock: Clock) -> dict[str, Plot]:
    averages, plots = trends.averages, {}
    scope = np.flatnonzero(averages.in_scope)
    ends_s = np.array([averages.start_s[scope[0]], averages.end_s[scope[-1]]])
    for key, title, names, limits in (
        ("qt", f"QT and QTc ({settings['formula']})", ("qt", "qtc"), ("long_qtc", "marked_qtc")),
        ("pr", "PR", ("pr",), ("long_pr",)),
        ("qrs", "QRS", ("qrs",), ("wide_qrs",)),
    ):
        if len(scope) < 2 or trends.median_ms(key) is None:
            continue
        dots = [
            _dots(trends, averages.time_s, trends.values_ms[name], TITLES[name], _COLOURS[name])
            for name in names
        ]
        lines = []
        for kind, colour in zip(limits, ("accent", "urgent"), strict=False):
            limit_ms = settings[f"{kind}_ms"]
            lines.append(Line(ends_s, np.full(2, limit_ms), f"{limit_ms:g} ms", colour, 1, True))
        drawn_ms = np.concatenate([one.y for one in dots] + [one.y for one in lines])
        y = Axis(
            "Interval", "ms", limits=(drawn_ms.min() - _MARGIN_MS, drawn_ms.max() + _MARGIN_MS)
        )
        x = Axis(clock.axis_title, clock=True, limits=(ends_s[0], ends_s[1]))
        plots[key] = Plot(title, x, y, (*lines, *dots))
    return plots


def qt_rr_plot(trends: Trends, slope: float, intercept_ms: float) -> Plot:
    rr_ms = np.where(trends.averages.in_af, np.nan, 1000 * trends.averages.recent_rr_s)
    dots = _dots(trends, rr_ms, trends.values_ms["qt"], "", "wave_t")
    ends_ms = np.array([dots.x.min(), dots.x.max()])
    line = Line(ends_ms, intercept_ms + slope * ends_ms, f"Slope {slope:.3f}", "accent")
    axes = Axis("Mean RR of the minute before", "ms"), Axis("QT", "ms")
    return Plot("QT against RR", *axes, (dots, line), "Outside AF.")


def typical_window(trends: Trends) -> int:
    """Of those with the most intervals, the one whose intervals lie nearest to the medians."""
    distance_ms = np.where(trends.averages.in_scope, 0.0, np.inf)
    for name in BOUNDS:
        if (median_ms := trends.median_ms(name)) is not None:
            distance_ms += np.nan_to_num(np.abs(trends.values_ms[name] - median_ms), nan=1000)
    return int(np.argmin(distance_ms - trends.averages.count / 4))


def beat_plot(trends: Trends, window: int, clock: Clock, title: str = "Averaged beat") -> Plot:
    averages = trends.averages
    x = Axis("Time from the R peak", "ms")
    calibrated = all(lead.calibrated for lead in averages.leads)
    y = Axis("Amplitude", "mV") if calibrated else Axis("Amplitude, not calibrated")
    title += f" at {clock.format(averages.start_s[window], day=True)}"
    if not averages.count[window]:
        return Plot(title, x, y, (), "There are too few readable normal beats here to average.")
    marks = [mark for mark in WaveMark if np.isfinite(averages.marks_s[mark][window])]
    handles = {mark: averages.handle(window, mark) for mark in marks}
    offset_ms, marks_ms = 1000 * averages.offset_s, [handle.x for handle in handles.values()]
    shown = (offset_ms >= min(marks_ms[0] - 80, -300)) & (offset_ms <= max(marks_ms[-1] + 160, 480))
    traces = [
        Line(offset_ms[shown], lead_mv[window, shown], lead.name, _LEAD_COLOURS[index % 8], 1.2)
        for index, (lead, lead_mv) in enumerate(
            zip(averages.leads, averages.values_mv, strict=True)
        )
        if np.isfinite(lead_mv[window, 0])
    ]
    low_mv, high_mv = min(t.y.min() for t in traces), max(t.y.max() for t in traces)
    step_mv = (high_mv - low_mv) / 8
    upright_mv = np.array([low_mv - 1.6 * step_mv, high_mv])
    layers: list[Line | Points] = [
        Line(np.full(2, handle.x), upright_mv, "", handle.colour, 1, dashed=True)
        for handle in handles.values()
    ]
    for name, (first, last) in BOUNDS.items():
        if np.isfinite(length_ms := trends.measured_ms[name][window]):
            ends_ms, bar_mv = np.array([handles[first].x, handles[last].x]), upright_mv[0]
            words_ms, words_mv = ends_ms.mean(), bar_mv + 0.7 * step_mv
            if name == "qrs":  # It is too narrow for its words, which go beside it.
                bar_mv = words_mv = high_mv + 0.2 * step_mv
                words_ms = ends_ms[1] + np.ptp(offset_ms[shown]) / 9
            colour, words = handles[first if name == "pr" else last].colour, TITLES[name]
            at = np.array([words_ms]), np.array([words_mv])
            layers.append(Line(ends_ms, np.full(2, bar_mv), "", colour, 2))
            layers.append(Points(*at, "", colour, 0, texts=(f"{words} {length_ms:.0f}",)))
    facts = [counted(int(averages.count[window]), "beat")]
    if np.isfinite(qtc_ms := trends.measured_ms["qtc"][window]):
        facts.append(f"QTc {qtc_ms:.0f} ms at {60 / averages.recent_rr_s[window]:.0f} bpm")
    caption = f"{'; '.join(facts)}."
    if trends.withheld[window]:
        caption += " The end of T is unclear: this QT counts once its mark is dragged into place."
    return Plot(title, x, y, (*layers, *traces), caption, handles=tuple(handles.values()))

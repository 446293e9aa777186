"""The plots of the M-curve and of the pairs behind it."""

from collections.abc import Callable

import numpy as np

from hrvviewer.analyses.mcurve.curve import REFERENCE_RATE_BPM, MCurve
from hrvviewer.analyses.mcurve.fits import Fits, measured_noise_per_s
from hrvviewer.analyses.mcurve.pairs import Pairs, distinct_cells
from hrvviewer.model.arrays import Floats
from hrvviewer.model.plot import Axis, Band, Layer, Line, Plot, Points

RATE_AXIS = Axis("Heart rate", "bpm")
_CELLS_ACROSS = 130
_DENSITY = "Pairs, from few to many (log scale)"


def curve_layers(curve: MCurve, label: str = "M-curve", colour: str = "primary") -> list[Layer]:
    """The line, and dots for bins without a neighbour, which a line cannot show."""
    rate_bpm = curve.rate_bpm
    alone = ~np.isin(rate_bpm - 1, rate_bpm) & ~np.isin(rate_bpm + 1, rate_bpm)
    return [
        Line(*curve.drawn(curve.rmssd_ms), label, colour, width=2),
        Points(rate_bpm[alone], curve.rmssd_ms[alone], colour=colour, size=4),
    ]


def curve_plot(curve: MCurve, noise_floor_ms: float, fits: Fits | None, *, log: bool) -> Plot:
    rate_bpm, low_ms = curve.drawn(curve.low_ms)
    layers: list[Layer] = [
        Band(rate_bpm, low_ms, curve.drawn(curve.high_ms)[1], "95 % band"),
        *curve_layers(curve),
    ]
    caption = ""
    # On a log axis, a floor far below the curve would only squeeze it.
    if not log or noise_floor_ms > curve.rmssd_ms.min() / 4:
        ends_bpm = rate_bpm[[0, -1]] + (-1, 1)
        floor_ms = np.full(2, noise_floor_ms)
        layers.append(Line(ends_bpm, floor_ms, "Noise floor", "muted", width=1, dashed=True))
    if fits:
        for fit, label, colour in (
            (fits.single, "One exponential", "series_1"),
            (fits.double, "Two exponentials", "series_4"),
        ):
            fitted_ms = np.exp(fit.log_ms(fits.rate_bpm))
            layers.append(Line(fits.rate_bpm, fitted_ms, label, colour, dashed=fit != fits.chosen))
        model_ms = fits.model.rmssd_ms(fits.rate_bpm)
        layers.append(Line(fits.rate_bpm, model_ms, "Integrate-and-fire", "series_3"))
        break_bpm = fits.chosen.break_bpm
        if break_bpm and fits.rate_bpm[0] <= break_bpm <= fits.rate_bpm[-1]:
            at_bpm = np.array([break_bpm])
            at_ms = np.exp(fits.chosen.log_ms(at_bpm))
            layers.append(Points(at_bpm, at_ms, "Break point", "series_4", 10, diamond=True))
        caption = "Of the two exponential fits, the solid one has the lower BIC and is reported."
    if not isinstance(hrv80_ms := curve.hrv80_ms, str):
        at_80 = np.array([float(REFERENCE_RATE_BPM)]), np.array([hrv80_ms])
        layers.append(Points(*at_80, "HRV(80)", "accent", size=8))
    limits = None if log else (0, 1.08 * max(float(curve.high_ms.max()), noise_floor_ms))
    title = "M-curve" + ", semi-log" * log + ", with fits" * bool(fits)
    return Plot(title, RATE_AXIS, Axis("RMSSD", "ms", log, limits=limits), tuple(layers), caption)


def noise_plot(curve: MCurve, fits: Fits) -> Plot:
    measured = measured_noise_per_s(curve.rate_bpm, curve.rmssd_ms)
    layers = (
        Points(curve.rate_bpm, measured, "From the curve", size=5),
        Line(fits.rate_bpm, fits.model.noise_per_s(fits.rate_bpm), "Fitted", "series_3"),
    )
    caption = "The noise on the pacemaker's charging current that would give this M-curve."
    return Plot("Model noise d(HR)", RATE_AXIS, Axis("d", "1/s"), layers, caption)


def poincare_plot(curve: MCurve, resolution_s: float) -> Plot:
    step_ms = 1000 * resolution_s
    layers = _clouds(curve, lambda p: (1000 * p.first_s, 1000 * p.second_s), (step_ms, step_ms))
    axes = Axis("RR interval", "ms"), Axis("Next RR interval", "ms")
    return Plot("Poincaré plot", *axes, tuple(layers), shade_title=_DENSITY)


def change_plot(curve: MCurve, resolution_s: float) -> Plot:
    layers = _clouds(curve, lambda p: (p.rate_bpm, p.change_ms), (0.25, 1000 * resolution_s), False)
    rate_bpm, rmssd_ms = curve.drawn(curve.rmssd_ms)
    layers.append(Line(rate_bpm, rmssd_ms, "± M-curve", "accent", width=2))
    layers.append(Line(rate_bpm, -rmssd_ms, colour="accent", width=2))
    axis = Axis("Change of interval, dRR", "ms")
    return Plot("dRR against heart rate", RATE_AXIS, axis, tuple(layers), shade_title=_DENSITY)


def _clouds(
    curve: MCurve,
    coordinates: Callable[[Pairs], tuple[Floats, Floats]],
    finest: tuple[float, float],
    with_rejected: bool = True,
) -> list[Layer]:
    """One real pair stands for each occupied cell of a grid, so that every dot has its ECG."""
    groups = [curve.rejected, curve.kept] if with_rejected and len(curve.rejected) else [curve.kept]
    positions = [np.column_stack(coordinates(pairs)) for pairs in groups]
    # Whole multiples of the clock step keep the cells from beating against the sampling comb.
    steps = np.ceil(np.ptp(np.vstack(positions), axis=0) / _CELLS_ACROSS / finest).clip(1) * finest
    layers: list[Layer] = []
    for pairs, points in zip(groups, positions, strict=True):
        first, _, counts = distinct_cells(points + steps / 1000, (steps[0], steps[1]))
        by_count = np.argsort(counts, kind="stable")
        x, y = points[first[by_count]].T
        time_s = pairs.time_s[first[by_count]]
        if pairs is curve.kept:
            shade = np.log(counts[by_count]) / np.log(max(counts.max(), 2))
            layers.append(Points(x, y, size=4, shade=shade, time_s=time_s))
        else:
            layers.append(Points(x, y, "Left out by the filter", "muted", 3, time_s=time_s))
    return layers

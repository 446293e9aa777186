"""The plots of the standard analysis."""

from collections.abc import Mapping

import numpy as np

from hrvviewer.api import Axis, Bars, Clock, Floats, Line, Plot, Points, format_duration

from .histogram import BIN_MS, Histogram
from .segments import SEGMENT_S, Segments
from .series import Series
from .spectra import BANDS, Spectra

_POINCARE_CELLS = 150
_FLOOR_MS2 = 0.01


def trend_plot(segments: Segments, clock: Clock) -> Plot:
    trends = {"SDNN": segments.sdnn_ms, "RMSSD": segments.rmssd_ms}
    highest_ms = max(float(np.nanmax(np.concatenate([*trends.values()]))), 1)
    axis = Axis("Variability", "ms", limits=(0, 1.2 * highest_ms))
    return _trends("Five-minute SDNN and RMSSD", axis, segments, trends, clock)


def band_trend_plot(segments: Segments, trends: Mapping[str, Floats], clock: Clock) -> Plot:
    shown = {name.upper(): np.maximum(power, _FLOOR_MS2) for name, power in trends.items()}
    return _trends("Five-minute LF and HF", Axis("Power", "ms²", log=True), segments, shown, clock)


def _trends(
    title: str, axis: Axis, segments: Segments, trends: Mapping[str, Floats], clock: Clock
) -> Plot:
    breaks = np.flatnonzero(np.diff(segments.start_s) > SEGMENT_S + 1) + 1
    middle_s = segments.start_s + SEGMENT_S / 2
    time_s = np.insert(middle_s, breaks, middle_s[breaks] - SEGMENT_S)
    layers: list[Line | Points] = []
    for (label, values), colour in zip(trends.items(), ("primary", "accent"), strict=True):
        broken = np.insert(values, breaks, np.nan)
        layers.append(Line(time_s, broken, label, colour, width=1))
        # A line cannot show a value that has no neighbour.
        known = np.pad(np.isfinite(broken), 1)
        if np.any(alone := known[1:-1] & ~known[:-2] & ~known[2:]):
            layers.append(Points(time_s[alone], broken[alone], colour=colour, size=3))
    return Plot(title, Axis(clock.axis_title, clock=True), axis, tuple(layers))


def spectrum_plot(spectra: Spectra) -> Plot:
    bands = [BANDS[name] for name in spectra.welch.power_ms2]
    shown = spectra.frequency_hz >= bands[0].low_hz
    frequency_hz = spectra.frequency_hz[shown]
    welch, lomb = (
        np.where(spectrum.density_ms2_hz > _FLOOR_MS2, spectrum.density_ms2_hz, _FLOOR_MS2)[shown]
        for spectrum in (spectra.welch, spectra.lomb)
    )
    ends = np.array([min(welch.min(), lomb.min()), max(welch.max(), lomb.max())])
    edges = (
        Line(np.full(2, BANDS[name].low_hz), ends, colour="muted", width=1, dashed=True)
        for name in ("lf", "hf")
    )
    count, length = len(spectra.windows), format_duration(spectra.windows.length_s)
    return Plot(
        "Spectrum",
        Axis("Frequency", "Hz", limits=(0, BANDS["hf"].high_hz)),
        Axis("Density", "ms²/Hz", log=True),
        (
            *edges,
            Line(frequency_hz, lomb, "Lomb-Scargle", "accent", width=1),
            Line(frequency_hz, welch, "Welch"),
        ),
        f"{f'Mean of {count:,} windows' if count > 1 else 'One window'} of {length}. "
        "Dashed lines divide VLF, LF and HF.",
    )


def histogram_plot(histogram: Histogram, with_triangle: bool) -> Plot:
    filled = np.flatnonzero(histogram.counts)
    bars = Bars((filled + 0.5) * BIN_MS, histogram.counts[filled].astype(float), BIN_MS)
    corners_ms = (np.array(histogram.corners) + 0.5) * BIN_MS
    heights = np.array([0.0, histogram.counts.max(), 0.0])
    layers = (bars, Line(corners_ms, heights, "TINN triangle")) if with_triangle else (bars,)
    return Plot("NN histogram", Axis("NN interval", "ms"), Axis("Intervals"), layers)


def poincare_plot(series: Series) -> Plot:
    """One real pair stands for each cell of a grid, so the core is thinned and no outlier lost."""
    first = np.flatnonzero(series.adjacent)
    low_ms, high_ms = float(series.nn_ms.min()) - 20, float(series.nn_ms.max()) + 20
    cell = ((series.nn_ms - low_ms) / (high_ms - low_ms) * _POINCARE_CELLS).astype(np.int64)
    cells = cell[first] * _POINCARE_CELLS + cell[first + 1]
    counts = np.bincount(cells)
    example = np.zeros(len(counts), dtype=np.int64)
    example[cells] = first
    filled = np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :]
    shown, shade = example[filled], np.log(counts[filled]) / np.log(max(counts.max(), 2))
    points = Points(
        series.nn_ms[shown],
        series.nn_ms[shown + 1],
        size=3,
        shade=shade,
        time_s=series.end_s[shown],
    )
    axes = (
        Axis(title, "ms", limits=(low_ms, high_ms)) for title in ("NN interval", "Next NN interval")
    )
    return Plot("Poincaré plot", next(axes), next(axes), (points,), shade_title="Density")

"""The plots of one segment's orbits."""

import numpy as np

from hrvviewer.analyses.deferred import signal
from hrvviewer.analyses.upo.orbits import Peak, Recurrences
from hrvviewer.analyses.upo.recurrence import LONGEST_RETURN, Embedding
from hrvviewer.analyses.upo.segment import RATE_HZ
from hrvviewer.analyses.upo.surrogates import KINDS
from hrvviewer.model.arrays import Floats
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Bars, Layer, Line, Plot, Points, SpaceLayer, SpacePlot

RETURN_TIMES_S = np.arange(LONGEST_RETURN + 1, dtype=float) / RATE_HZ
RETURN_AXIS = Axis("Recurrence time", "s", limits=(0, LONGEST_RETURN / RATE_HZ))


def histogram_plot(recurrences: Recurrences) -> Plot:
    smoothed = recurrences.smoothed
    counts = np.where(np.isnan(smoothed), 0.0, recurrences.counts)
    tops = np.array([peak.m for peak in recurrences.peaks], dtype=int)
    return Plot(
        "UPO histogram",
        RETURN_AXIS,
        Axis("Points", limits=(0, 1.08 * max(float(counts.max()), 1))),
        (
            Bars(RETURN_TIMES_S, counts, 1 / RATE_HZ, "Count"),
            Line(RETURN_TIMES_S, smoothed, "Smoothed"),
            Points(RETURN_TIMES_S[tops], smoothed[tops], "Orbits", "accent"),
        ),
        "The peak at the origin, made by points that have not yet moved away, is left out.",
    )


def attractor_plot(recurrences: Recurrences, peak: Peak | None) -> SpacePlot:
    x, y, z = Embedding(recurrences.embedding.tau, 3).points(recurrences.series).T
    layers = [SpaceLayer(Line(x, y, "ECG", "muted", width=0.4), z)]
    if peak:
        candidates = recurrences.points_on(peak)
        start = candidates[np.argmin(np.abs(recurrences.times[candidates] - peak.m))]
        loop = slice(start, start + recurrences.times[start] + 1)
        label = f"Orbit {recurrences.peaks.index(peak) + 1}, {peak.m / RATE_HZ:.2f} s"
        layers.append(SpaceLayer(Line(x[loop], y[loop], label, "accent", width=2), z[loop]))
    return SpacePlot(
        "Attractor",
        (Axis("x(t)"), Axis("x(t + τ)"), Axis("x(t + 2τ)")),
        tuple(layers),
        "The ECG, scaled from 0 to 1, against its own later values.",
    )


def spectrum_plot(series: Floats) -> Plot:
    frequency_hz, power = signal.welch(series, RATE_HZ, nperseg=min(2048, len(series)))
    return Plot(
        "Power spectrum",
        Axis("Frequency", "Hz", limits=(0, RATE_HZ / 2)),
        Axis("Power", "1/Hz", log=True),
        (Line(frequency_hz[1:], power[1:], width=1),),
        "Welch's estimate for the ECG, filtered from 0.5 to 45 Hz and scaled from 0 to 1.",
    )


def significance_plot(curves: dict[str, Floats]) -> Plot:
    used = np.arange(1.0, len(curves["phase"]) + 1)
    layers: list[Layer] = [
        Line(used, curve, KINDS[kind], series_colour(index))
        for index, (kind, curve) in enumerate(curves.items())
    ]
    layers.append(Line(used[[0, -1]], np.full(2, 2.0), "S = 2", "muted", width=1, dashed=True))
    return Plot(
        "S against the number of surrogates",
        Axis("Surrogates"),
        Axis("Significance S"),
        tuple(layers),
        "Above 2, the orbits are not explained by linear noise. That does not show chaos.",
    )

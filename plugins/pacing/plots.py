"""The share of pacing over time, and histograms whose bars lead to the ECG."""

import numpy as np

from hrvviewer.api import (
    Axis,
    Band,
    Bars,
    Clock,
    Flags,
    Floats,
    Line,
    Plot,
    Points,
)

from .chambers import Chambers

_STEPS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_STEPS = 120
_BIN_MS = 10
_LONGEST_MS = 2500
_COLOURS = {"atrial": "primary", "ventricular": "class_P", "dual": "class_F", "paced": "class_P"}


def share_plot(
    chambers: Chambers, modes: dict[str, Flags], failures_s: Floats, clock: Clock
) -> Plot:
    """The kinds are stacked, so the top edge is all pacing."""
    first_s, last_s = chambers.time_s[chambers.counted][[0, -1]]
    step_s = next((s for s in _STEPS_S if last_s - first_s <= s * _MOST_STEPS), _STEPS_S[-1])
    steps = max(round((last_s - first_s) / step_s), 1)
    edges_s = np.append(first_s + step_s * np.arange(steps), last_s)
    beats = np.histogram(chambers.time_s[chambers.counted], edges_s)[0]
    time_s = np.repeat(edges_s, 2)[1:-1]
    low = np.repeat(np.where(beats > 0, 0.0, np.nan), 2)
    layers: list[Band | Line | Points] = []
    for name, flags in modes.items():
        if flags.any():
            percent = 100 * np.histogram(chambers.time_s[flags], edges_s)[0] / np.maximum(beats, 1)
            high, colour = low + np.repeat(percent, 2), _COLOURS[name]
            edge = Line(time_s, np.where(high > low, high, np.nan), colour=colour)
            layers += [Band(time_s, low, high, name.capitalize(), colour), edge]
            low = high
    if len(failures_s):
        height = np.full(len(failures_s), 107.0)
        title = "Suspected failure"
        layers.append(Points(failures_s, height, title, "accent", 9, True, time_s=failures_s))
    return Plot(
        "Paced beats",
        Axis(clock.axis_title, clock=True),
        Axis("Share of beats", "%", limits=(0, 114)),
        tuple(layers),
        f"In steps of {step_s} s." if step_s < 60 else f"In steps of {step_s // 60} min.",
    )


def histogram(title: str, caption: str, time_s: Floats, length_s: Floats) -> Plot:
    """A dot tops each bar, so that a single stray interval shows and can be clicked."""
    length_ms = np.rint(np.minimum(1000 * length_s, _LONGEST_MS) / _BIN_MS) * _BIN_MS
    centre_ms, first, count = np.unique(length_ms, return_index=True, return_counts=True)
    if centre_ms[-1] == _LONGEST_MS:
        caption += f" The last bar holds all from {_LONGEST_MS} ms."
    limits_ms = max(centre_ms[0] - 100, 0), centre_ms[-1] + 100
    return Plot(
        title,
        Axis("Interval", "ms", limits=limits_ms),
        Axis("Count"),
        (
            Bars(centre_ms, count.astype(float), _BIN_MS, colour="class_P"),
            Points(centre_ms, count.astype(float), colour="class_P", size=4, time_s=time_s[first]),
        ),
        caption,
    )

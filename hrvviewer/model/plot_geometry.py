"""Ranges, ticks and projections, shared by the screen and the report."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.clock import DAY_S, Clock
from hrvviewer.model.plot import Axis, Band, Bars, HeatMap, Layer, Line, Plot, Points, SpacePlot

DEFAULT_TURN_DEG = (-55.0, 22.0)


def to_scale(axis: Axis, values: Floats) -> Floats:
    """Positions along an axis. On a log axis, values of zero or less have none (NaN)."""
    values = np.asarray(values, dtype=float)
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values


def axis_range(axis: Axis, values: Sequence[Floats]) -> tuple[float, float]:
    """The positions that an axis spans: its limits, or the data with a margin."""
    if axis.limits:
        low, high = to_scale(axis, np.array(axis.limits))
        return float(low), float(high)
    positions = to_scale(axis, np.concatenate([np.zeros(0), *values]))
    positions = positions[np.isfinite(positions)]
    if not len(positions):
        return 0.0, 1.0
    low, high = float(positions.min()), float(positions.max())
    margin = 0.05 * (high - low) or 0.5
    return (low if low == 0 and not axis.log else low - margin), high + margin


def plot_ranges(plot: Plot) -> tuple[tuple[float, float], tuple[float, float]]:
    xs: list[Floats] = []
    ys: list[Floats] = []
    for layer in plot.layers:
        if isinstance(layer, HeatMap):
            xs.append(np.array(layer.x_limits))
            ys.append(np.array(layer.y_limits))
            continue
        xs.append(layer.x)
        ys += [layer.low, layer.high] if isinstance(layer, Band) else [layer.y]
        if isinstance(layer, Bars):
            ys.append(np.zeros(1))
    return axis_range(plot.x, xs), axis_range(plot.y, ys)


def finite_runs(*columns: Floats) -> list[slice]:
    """The stretches in which no column is NaN."""
    starts, stops = runs_of(np.asarray(np.isfinite(columns).all(axis=0)))
    return [slice(start, stop) for start, stop in zip(starts, stops, strict=True)]


def filled_outlines(plot: Plot, layer: Band | Bars) -> list[tuple[Floats, Floats]]:
    """The polygons, in axis positions, that make up a filled layer."""
    if isinstance(layer, Bars):
        sides = layer.x[:, None] + layer.width / 2 * np.array([-1, -1, 1, 1])
        heights = np.nan_to_num(layer.y)[:, None] * np.array([0, 1, 1, 0])
        if plot.y.log and plot.y.limits:  # Such an axis has no zero for the bars to stand on.
            heights = np.maximum(heights, plot.y.limits[0])
        return [(to_scale(plot.x, sides.ravel()), to_scale(plot.y, heights.ravel()))]
    x = to_scale(plot.x, layer.x)
    low, high = to_scale(plot.y, layer.low), to_scale(plot.y, layer.high)
    return [
        (np.append(x[run], x[run][::-1]), np.append(low[run], high[run][::-1]))
        for run in finite_runs(x, low, high)
    ]


def axis_ticks(
    axis: Axis, span: Sequence[float], most: float, clock: Clock
) -> list[tuple[float, str]]:
    """Ticks for an axis with room for `most` short numbers; clock times need more room."""
    if axis.clock:
        return clock.ticks(
            span[0], span[1], int(most * (0.4 if span[1] - span[0] > 2 * DAY_S else 0.7))
        )
    # One tick alone gives no scale, so a short axis is allowed to get crowded.
    attempts = (number_ticks(span[0], span[1], int(most) + more, axis.log) for more in range(6))
    return next((ticks for ticks in attempts if len(ticks) > 1), [])


def number_ticks(low: float, high: float, most: int, log: bool = False) -> list[tuple[float, str]]:
    """Round values between two axis positions, as (position, label)."""
    if not high > low:
        return []
    most = max(most, 2)
    if log:
        if high - low < 0.6:
            return [(math.log10(v), text) for v, text in number_ticks(10**low, 10**high, most)]
        factors = (1, 2, 5) if 3 * (high - low) <= most + 1 else (1,)
        stride = math.ceil((high - low) / (most + 1))
        powers = range(math.floor(low), math.ceil(high) + 1, stride)
        values = [factor * 10.0**power for power in powers for factor in factors]
        return [(math.log10(v), f"{v:g}") for v in values if low <= math.log10(v) <= high]
    needed = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(needed))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor >= needed)
    indices = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(index * step, f"{index * step:g}") for index in indices]


def view_basis(azimuth_deg: float, elevation_deg: float) -> Floats:
    """Rows: the screen's right and up, and the direction towards the viewer. z is up."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    right = np.array([-math.sin(azimuth), math.cos(azimuth), 0.0])
    level = math.cos(elevation)
    towards = np.array([level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)])
    return np.array([right, np.cross(towards, right), towards])


def flatten(space: SpacePlot, turn_deg: tuple[float, float] = DEFAULT_TURN_DEG) -> Plot:
    """A 3D plot as seen from (azimuth, elevation), in a box with ticked and titled edges."""
    basis = view_basis(*turn_deg)
    columns = [(entry.layer.x, entry.layer.y, entry.z) for entry in space.layers]
    ranges = [axis_range(axis, [c[k] for c in columns]) for k, axis in enumerate(space.axes)]
    layers = _box(space.axes, ranges, basis)
    for entry, coordinates in zip(space.layers, columns, strict=True):
        in_box = [
            2 * (to_scale(axis, values) - low) / (high - low) - 1
            for axis, values, (low, high) in zip(space.axes, coordinates, ranges, strict=True)
        ]
        x, y = basis[:2] @ np.array(in_box)
        layers.append(replace(entry.layer, x=x, y=y))
    frame = Axis("", limits=(-2.3, 2.3)), Axis("", limits=(-1.9, 1.6))
    return Plot(space.title, *frame, tuple(layers), space.caption, bare=True)


def _box(axes: Sequence[Axis], ranges: Sequence[tuple[float, float]], basis: Floats) -> list[Layer]:
    layers: list[Layer] = []
    for index, (axis, (low, high)) in enumerate(zip(axes, ranges, strict=True)):
        along = np.eye(3)[index]
        middles = [np.insert(pair, index, 0.0) for pair in itertools.product((-1, 1), repeat=2)]
        for middle in middles:
            x, y = basis[:2] @ np.array([middle - along, middle + along]).T
            layers.append(Line(x, y, colour="grid", width=1))
        # Ticks go on the lowest edge, or the leftmost for z, so they stay outside the box.
        edge = min(middles, key=lambda middle: float(basis[0 if index == 2 else 1] @ middle))
        outward = edge if index == 2 else edge * (1, 1, 0.6)
        ticks = number_ticks(low, high, 4, axis.log)
        places = [
            edge + 0.13 * outward + along * (2 * (position - low) / (high - low) - 1)
            for position, _ in ticks
        ]
        x, y = basis[:2] @ np.array([*places, edge + 0.55 * outward]).T
        texts = (*(text for _, text in ticks), axis.label)
        layers.append(Points(x, y, colour="text", size=0, texts=texts))
    return layers

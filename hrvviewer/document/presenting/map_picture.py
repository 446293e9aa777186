"""Everything drawn in the 4D map, as plain geometry for both the screen and the report."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hrvviewer.analyses.return_map.cones import shadow_half_angle_rad
from hrvviewer.analyses.return_map.geometry import ReturnMap, Windows
from hrvviewer.analyses.return_map.lines import MapLine
from hrvviewer.analyses.return_map.series import PUBLISHED_INTERVALS
from hrvviewer.document.state.map_view import Colouring, MapView
from hrvviewer.model.arrays import Floats, Ints, all_in_run, read_only
from hrvviewer.model.beats import CLASS_TITLES, BeatClass
from hrvviewer.model.clock import DAY_S, Clock
from hrvviewer.model.palette import colour_rgb, scale_rgb
from hrvviewer.model.plot_geometry import number_ticks

FRAME_REACHES = 1.15
"""Half the height of a view that shows the axes and their labels, in units of the reach."""

_SUBSCRIPTS = "₁₂₃₄"
_RIM_POINTS = 32
# In heights of a label, across and down, the nearest first.
_LABEL_STEPS = sorted(
    ((across, down) for across in range(-14, 15) for down in range(-10, 11)),
    key=lambda step: math.hypot(1.1 * step[0], step[1]),
)
# A window takes the colour of the last of these classes that any of its beats has.
_CLASS_PRECEDENCE = tuple(BeatClass[name] for name in "NQPSFV")

Rgb = tuple[int, int, int]
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class ColourKey:
    """Either a palette `scale` with ticks from 0 to 1, or a list of named colours."""

    title: str
    scale: str = ""
    ticks: tuple[tuple[float, str], ...] = ()
    swatches: tuple[tuple[Rgb, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Label:
    position: Floats
    text: str
    colour: str
    important: bool = False


@dataclass(frozen=True, eq=False)
class Cloud:
    """`reach` is the length of the axes and cones: nearly every point lies within it.

    Attributes
    ----------
    vectors
        The four components of which `xyz` is a projection.
    axes
        Where the unit step of each drawn axis goes.
    raised
        The dots that no other may cover.
    scale_labels
        For axes that are not components.
    """

    xyz: Floats
    rgb: NDArray[np.uint8]
    reach: float
    key: ColourKey
    symbol: str
    vectors: Floats | None = None
    axes: Floats = field(default_factory=lambda: np.eye(3))
    raised: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    scale_labels: tuple[Label, ...] = ()
    colour_limit: float = 0.0

    @property
    def axis_ends(self) -> Floats:
        """Start and end of each axis."""
        return self.reach * np.stack([-self.axes, self.axes], axis=1)

    def axis_labels(self) -> list[Label]:
        if self.scale_labels:
            return list(self.scale_labels)
        ticks = number_ticks(-self.reach, self.reach, 6)
        outer = [tick for tick in ticks if 0.4 < tick[0] / self.reach < 0.97][-1:]
        titles = [
            Label(1.07 * self.reach * axis, f"{self.symbol}{subscript}", "text", important=True)
            for axis, subscript in zip(self.axes, _SUBSCRIPTS, strict=False)
        ]
        return titles + [
            Label(at * axis, text, "muted") for axis in self.axes for at, text in outer
        ]


@dataclass(frozen=True, eq=False)
class ConeShape:
    """`rim` is None when the cone lies so far along the colour axis that it casts no cone."""

    label: Label
    tip: Floats
    rim: Floats | None
    members: Ints


def projection(fourth_deg: float, fourth_axis: Sequence[float]) -> Floats:
    """Three orthonormal rows: the directions in four dimensions that are drawn as x, y and z."""
    axis, angle = np.array(fourth_axis, dtype=float), math.radians(fourth_deg)
    axis /= np.linalg.norm(axis) or 1
    kept = np.eye(3) + (math.cos(angle) - 1) * np.outer(axis, axis)
    return np.column_stack([kept, math.sin(angle) * axis])


def turned(cloud: Cloud, view: MapView) -> Cloud:
    """An unturned cloud, turned in its fourth dimension. Each dot keeps its colour."""
    if cloud.vectors is None or not view.fourth_deg:
        return cloud
    axes = projection(view.fourth_deg, view.fourth_axis).T
    return replace(cloud, xyz=cloud.vectors @ axes.astype(np.float32), axes=axes)


def cloud_of(
    windows: Windows, view: MapView, clock: Clock, *, dark: bool, like: Cloud | None = None
) -> Cloud:
    """It takes the reach and the scale of colours from a cloud that it is to be `like`."""
    vectors = windows.delta
    if view.local:
        vectors = vectors / np.maximum(windows.level, 1e-9)[:, None]
    xyz = np.ascontiguousarray(vectors[:, :3])
    reach = max(1.1 * float(np.quantile(np.linalg.norm(xyz, axis=1), 0.997)), 0.02)
    symbol, limit = "δ" if view.local else "Δ", 0.0
    if view.colouring is Colouring.BEAT_CLASS:
        rgb, key = _class_colours(windows, dark)
    elif view.colouring is Colouring.TIME:
        rgb, key = _time_colours(windows.time_s, clock)
    else:
        limit = float(f"{max(np.quantile(np.abs(vectors[:, 3]), 0.99), 0.01):.1g}")
        limit = (like.colour_limit if like else 0) or limit
        rgb = scale_rgb("diverging", 0.5 + vectors[:, 3] / (2 * limit))
        ticks = ((0.0, f"≤ −{limit:g}"), (0.5, "0"), (1.0, f"≥ {limit:g}"))
        key = ColourKey(f"{symbol}₄", "diverging", ticks)
        if windows.order < 5:
            key = ColourKey(f"No {symbol}₄ at N = {windows.order}")
    reach = like.reach if like else reach
    return turned(Cloud(xyz, rgb, reach, key, symbol, vectors, colour_limit=limit), view)


def describe_axes(windows: Windows, view: MapView, count: int | None = None) -> str:
    """`count` is for when only some of the windows are drawn."""
    unit = (
        "the window's mean" if view.local else f"the mean interval, {windows.series.mean_ms:.0f} ms"
    )
    counted = f"{len(windows) if count is None else count:,} windows of {windows.order} intervals"
    if windows.series.published:
        counted += f" (as published: from the first {PUBLISHED_INTERVALS:,} at most)"
    turn = f" Turned {view.fourth_deg:.0f}° in 4D." if view.fourth_deg else ""
    return f"{counted}. Axes in units of {unit}.{turn}"


def _class_colours(windows: Windows, dark: bool) -> tuple[NDArray[np.uint8], ColourKey]:
    intervals = windows.intervals
    label = np.append(intervals.opening_label, intervals.closing_label[-1])
    rgb = np.zeros((len(windows), 3), dtype=np.uint8)
    swatches = []
    for beat_class in _CLASS_PRECEDENCE:
        holds = ~all_in_run(label != beat_class, windows.order + 1)[windows.starts]
        if holds.any():
            rgb[holds] = colour = colour_rgb(f"class_{beat_class.name}", dark=dark)
            swatches.append((colour, f"{beat_class.name} {CLASS_TITLES[beat_class]}"))
    return rgb, ColourKey("Beats in the window", swatches=tuple(swatches))


def _time_colours(time_s: Floats, clock: Clock) -> tuple[NDArray[np.uint8], ColourKey]:
    first_s, length_s = float(time_s[0]), max(float(np.ptp(time_s)), 1.0)
    if clock.known and length_s > DAY_S / 2:
        ticks = tuple((hour / 24, f"{hour:02d}:00") for hour in range(0, 25, 6))
        rgb = scale_rgb("cyclic", (time_s + clock.offset_s) % DAY_S / DAY_S)
        return rgb, ColourKey(clock.axis_title, "cyclic", ticks)
    marks = clock.ticks(first_s, first_s + length_s, 5)
    ticks = tuple(((at_s - first_s) / length_s, text) for at_s, text in marks)
    rgb = scale_rgb("sequential", (time_s - first_s) / length_s)
    return rgb, ColourKey(clock.axis_title, "sequential", ticks)


def cone_shapes(return_map: ReturnMap, view: MapView, reach: float) -> list[ConeShape]:
    """The shadow of each shown cone in the three drawn components."""
    return [
        cone_shape(cone.line, return_map.tolerance_rad[name], return_map.members(name), view, reach)
        for name, cone in return_map.cones.items()
        if view.shows(cone.line)
    ]


def cone_shape(
    line: MapLine, tolerance_rad: float, members: Ints, view: MapView, reach: float
) -> ConeShape:
    surface = _cone_surface(line, tolerance_rad, reach, view.fourth_deg, view.fourth_axis)
    return ConeShape(*surface, members)


def drawn_axis(line: MapLine) -> Floats:
    """The four components of a line's axis that the map has."""
    return np.append(line.axis, [0.0] * 3)[:4]


@lru_cache(maxsize=128)
def _cone_surface(
    line: MapLine,
    tolerance_rad: float,
    reach: float,
    fourth_deg: float,
    fourth_axis: tuple[float, ...],
) -> tuple[Label, Floats, Floats | None]:
    """Remembered, since a step of one tolerance leaves the other cones as they are."""
    seen = projection(fourth_deg, fourth_axis) @ drawn_axis(line)
    length = float(np.linalg.norm(seen))
    along = seen / length if length > 1e-9 else np.zeros(3)
    half_angle = shadow_half_angle_rad(seen, tolerance_rad)
    rim = None if half_angle is None else read_only(reach * _rim(along, half_angle))
    text = line.name if half_angle is not None or not line.name else f"{line.name} (no cone in 3D)"
    label = Label(1.15 * reach * along, text, line.colour, important=True)
    return label, read_only(reach * along), rim


def _rim(along: Floats, half_angle_rad: float) -> Floats:
    circle = _circle_round(tuple(along.tolist()))
    return np.asarray(math.cos(half_angle_rad) * along + math.sin(half_angle_rad) * circle)


@lru_cache(maxsize=128)
def _circle_round(along: tuple[float, ...]) -> Floats:
    across = np.cross(along, np.eye(3)[np.argmin(np.abs(along))])
    across /= np.linalg.norm(across)
    turn = np.linspace(0, 2 * np.pi, _RIM_POINTS, endpoint=False)[:, None]
    return np.asarray(np.cos(turn) * across + np.sin(turn) * np.cross(along, across))


def place_labels(
    boxes: Iterable[tuple[Label, Box]],
    size: tuple[float, float] | None = None,
    taken: Iterable[Box] = (),
) -> list[tuple[Label, float, float]]:
    """Centres for labels given as (x, y, width, height) about their centres, none overlapping.

    Important labels step to the nearest free place, within a picture of this `size` and off
    what is `taken`; the others give way.
    """
    placed, filled = [], list(taken)
    for label, (x, y, width, height) in sorted(boxes, key=lambda entry: not entry[0].important):
        if size and label.important:
            x = min(max(x, width / 2), size[0] - width / 2)
            y = min(max(y, height / 2), size[1] - height / 2)
        for across, down in _LABEL_STEPS if label.important else _LABEL_STEPS[:1]:
            at_x, at_y = x + across * height, y + down * height
            if size and not (
                width / 2 <= at_x <= size[0] - width / 2
                and height / 2 <= at_y <= size[1] - height / 2
            ):
                continue
            if all(
                2 * abs(at_x - x0) >= width + w0 or 2.001 * abs(at_y - y0) >= height + h0
                for x0, y0, w0, h0 in filled
            ):
                filled.append((at_x, at_y, width, height))
                placed.append((label, at_x, at_y))
                break
    return placed

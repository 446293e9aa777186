"""The map seen along or across one cone, so that what seems to be inside it is inside it.

Any projection hides two of the four dimensions, and with them a part of each dot's angle to the
cone's axis. These two pictures are drawn from the whole angle instead, at any order.
"""

import math
from dataclasses import replace
from enum import StrEnum

import numpy as np

from hrvviewer.analyses.return_map.cones import runs_in_chunks, unit_vectors
from hrvviewer.analyses.return_map.geometry import Windows
from hrvviewer.analyses.return_map.lines import MapLine
from hrvviewer.document.presenting.map_picture import Cloud, ConeShape, Label, drawn_axis
from hrvviewer.model.arrays import Flags, Floats, Ints

FACING_DEG = (-90.0, 90.0)
"""The turn at which x runs to the right and y upwards."""

_RIM_POINTS = 96
_MARKED_RAD = (0.25, 0.5, 1.0, 2.0)


class Sight(StrEnum):
    ALONG = "along"
    ACROSS = "across"


def sighted(
    cloud: Cloud,
    windows: Windows,
    line: MapLine,
    sight: Sight,
    min_amplitude_ms: float,
    *,
    local: bool,
) -> tuple[Cloud, Flags]:
    """The cloud anew, and which of its windows have a direction and so a place in it.

    Along, a dot's distance from the middle is its angle to the axis. Across, it has its true
    length and its true angle to the x axis.
    """
    assert cloud.vectors is not None
    angle_rad, length = np.empty(len(windows)), np.empty(len(windows))
    counted = np.empty(len(windows), dtype=bool)
    for first, runs_ms in runs_in_chunks(windows.series.rr_ms, windows.starts, windows.order):
        chunk, directions = (
            slice(first, first + runs_ms.shape[1]),
            unit_vectors(runs_ms, min_amplitude_ms),
        )
        angle_rad[chunk] = np.arccos((line.axis @ directions).clip(-1, 1))
        length[chunk] = np.linalg.norm(runs_ms[:-1] - runs_ms.mean(axis=0), axis=0)
        counted[chunk] = directions.any(axis=0)
    length /= windows.series.mean_ms * (np.maximum(windows.level, 1e-9) if local else 1)
    # The side on which a dot lies comes from two directions at right angles to the axis.
    sideways = cloud.vectors @ np.linalg.svd(drawn_axis(line)[None])[2][1:3].T
    if sight is Sight.ALONG:
        bearing = np.arctan2(sideways[:, 1], sideways[:, 0])
        parts = angle_rad * np.cos(bearing), angle_rad * np.sin(bearing), length.clip(max=1) / 20
        labels = [Label(np.array([at, 0, 0]), f"{at:g} rad", "muted") for at in _MARKED_RAD]
        cloud = replace(cloud, reach=math.pi, axes=np.eye(3)[:2])
    else:
        across = np.copysign(length * np.sin(angle_rad), sideways[:, 0])
        parts = length * np.cos(angle_rad), across, np.zeros(len(windows))
        cloud = replace(cloud, axes=np.eye(3)[:2])
        labels = [label for label in cloud.axis_labels() if not label.important]
        labels = labels or [Label(np.zeros(3), "0", "muted")]
    xyz = np.column_stack(parts).astype(np.float32)
    return replace(cloud, xyz=xyz, vectors=None, scale_labels=tuple(labels)), counted


def sighted_cone(
    cloud: Cloud, line: MapLine, tolerance_rad: float, members: Ints, sight: Sight
) -> ConeShape:
    """A disc, or a wedge that reaches past the farthest member."""
    rim: Floats
    if sight is Sight.ALONG:
        turn = np.linspace(0, 2 * np.pi, _RIM_POINTS, endpoint=False)
        rim = tolerance_rad * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
        tip = np.array([0, 1.3 * tolerance_rad, 0])
    else:
        length = 1.02 * float(cloud.xyz[members, 0].max(initial=cloud.reach))
        rim = length * np.array([[1, side * math.tan(tolerance_rad), 0] for side in (1, -1)])
        tip = np.array([1.06 * length, 0, 0])
    return ConeShape(Label(tip, line.name, line.colour, important=True), tip, rim, members)


def describe_sight(line: MapLine, sight: Sight) -> str:
    if sight is Sight.ALONG:
        return (
            f"Along {line.name}: a dot's distance from the middle is its whole angle to the axis."
        )
    return f"Across {line.name}: each dot lies at its true distance from the axis."

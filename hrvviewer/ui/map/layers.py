"""The map's dots in the order in which they cover each other, for either way of drawing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hrvviewer.document.presenting.map_picture import Cloud, ConeShape, Rgb
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.palette import colour_rgb
from hrvviewer.ui.map.thinning import stand_ins, thinned

CONE_OPACITY = 0.13
ROUND_LAYERS = ("halos", "kin", "selected")
KIN_COLOUR = "measured"
LIFT_REACHES = {"members": 0.1, "raised": 4.0, "kin": 4.2, "selected": 4.4}
"""Shifts towards the viewer, which change nothing but which dot covers which."""

_MOVING_CLOUD_DOTS = 8000
_MOVING_MARKED_DOTS = 2500
_SELECTED_CELLS = 150
_HALO_EXTRA_PX = 4
_MEMBER_EXTRA_PX = 0.6


@dataclass(frozen=True, eq=False)
class Dots:
    xyz: Floats = field(default_factory=lambda: np.zeros((0, 3), dtype=np.float32))
    rgb: NDArray[np.uint8] = field(default_factory=lambda: np.zeros((0, 3), dtype=np.uint8))
    reach: float = 1.0
    moving_budget: int = _MOVING_MARKED_DOTS

    def __len__(self) -> int:
        return len(self.xyz)

    def shown(self, *, moving: bool) -> "Dots":
        return self._thin if moving and len(self) > self.moving_budget else self

    @cached_property
    def _thin(self) -> "Dots":
        kept = stand_ins(self.xyz, self.reach, self.moving_budget)
        return Dots(self.xyz[kept], self.rgb[kept])


class Layers:
    """A member keeps its own colour, which is data, inside a halo in its cone's.

    `kin` are the other windows of the beats that a lasso has `selected`. No coordinate of a dot
    or a cone is larger than `extent`.
    """

    def __init__(self) -> None:
        self.dots = dict.fromkeys(("cloud", "halos", *LIFT_REACHES), Dots())
        self.size_px = dict.fromkeys(self.dots, 1.0)
        self.cones: Sequence[ConeShape] = ()
        self.member_windows: Ints = np.zeros(0, dtype=np.int64)
        self.cone_rgb = Dots().rgb
        self.extent = 1.0

    def set_cloud(self, cloud: Cloud) -> None:
        self.extent = max(float(np.abs(cloud.xyz).max(initial=0)), cloud.reach)
        self.dots["cloud"] = Dots(cloud.xyz, cloud.rgb, cloud.reach, _MOVING_CLOUD_DOTS)
        self.dots["raised"] = Dots(cloud.xyz[cloud.raised], cloud.rgb[cloud.raised], cloud.reach)

    def set_cones(
        self, cloud: Cloud, cones: Sequence[ConeShape], point_size_px: int, *, dark: bool
    ) -> None:
        self.cones = cones
        self.member_windows = np.concatenate([np.zeros(0, np.int64), *(c.members for c in cones)])
        colours = [colour_rgb(cone.label.colour, dark=dark) for cone in cones]
        self.cone_rgb = np.array(colours, dtype=np.uint8).reshape(-1, 3)
        halo_rgb = self.cone_rgb.repeat([len(cone.members) for cone in cones], axis=0)
        xyz, rgb = cloud.xyz.take(self.member_windows, 0), cloud.rgb.take(self.member_windows, 0)
        self.dots["halos"] = Dots(xyz, halo_rgb, cloud.reach)
        self.dots["members"] = Dots(xyz, rgb, cloud.reach)
        for name, extra_px in (
            ("cloud", 0),
            ("halos", _HALO_EXTRA_PX),
            ("members", _MEMBER_EXTRA_PX),
            ("raised", 2),
        ):
            self.size_px[name] = point_size_px + extra_px

    def set_selected(self, xyz: Floats, reach: float, size_px: float, *, dark: bool) -> None:
        self._mark("selected", xyz, reach, size_px, colour_rgb("text", dark=dark))

    def set_kin(self, xyz: Floats, reach: float, size_px: float, *, dark: bool) -> None:
        self._mark("kin", xyz, reach, size_px, colour_rgb(KIN_COLOUR, dark=dark))

    def _mark(self, name: str, xyz: Floats, reach: float, size_px: float, rgb: Rgb) -> None:
        self.size_px[name] = size_px
        if len(xyz) or len(self.dots[name]):
            xyz = xyz[thinned(xyz, reach / _SELECTED_CELLS)]
            self.dots[name] = Dots(xyz, np.full((len(xyz), 3), rgb, dtype=np.uint8), reach)

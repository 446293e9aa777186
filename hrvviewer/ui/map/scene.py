"""The map drawn by VTK, which needs OpenGL."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from pyvistaqt import QtInteractor

from hrvviewer.document.presenting.map_picture import Cloud, ConeShape
from hrvviewer.model.arrays import Ints
from hrvviewer.model.palette import colour_rgb
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.ui.map.layers import CONE_OPACITY, LIFT_REACHES, ROUND_LAYERS, Dots
from hrvviewer.ui.map.mesh import Mesh
from hrvviewer.ui.map.thinning import thinned
from hrvviewer.ui.map.viewport import MapViewport
from hrvviewer.ui.theme import colour, is_dark

__all__ = ["MapScene", "thinned"]

_ACTORS = (
    "cloud",
    "thin",
    "axes",
    "selected",
    "kin",
    "raised",
    "halos",
    "members",
    "cones",
    "rims",
)
_CORNERS = {"axes": 2, "rims": 2, "cones": 3}


class MapScene(MapViewport):
    def __init__(self) -> None:
        super().__init__()
        self._meshes = {name: Mesh(_CORNERS.get(name, 1)) for name in _ACTORS}
        self.actors = {name: mesh.actor for name, mesh in self._meshes.items()}
        for actor in self.actors.values():
            self.plotter.renderer.AddActor(actor)
        self.actors["cones"].GetProperty().SetOpacity(CONE_OPACITY)
        for name in ROUND_LAYERS:
            self.actors[name].GetProperty().RenderPointsAsSpheresOn()
        self._filled: dict[str, Dots] = {}
        self._view: object = None

    def clear(self) -> None:
        super().clear()
        self._filled.clear()
        for mesh in self._meshes.values():
            mesh.empty()

    def shut_down(self) -> None:
        """Real graphics drivers crash at exit unless the plotter is closed first."""
        super().shut_down()
        self.plotter.close()

    def show_cloud(self, cloud: Cloud) -> None:
        super().show_cloud(cloud)
        self._show_dots("cloud", self.layers.dots["cloud"])
        grey = np.tile(colour_rgb("muted", dark=is_dark()), (2 * len(cloud.axes), 1))
        self._meshes["axes"].fill(cloud.axis_ends.reshape(-1, 3), grey)
        background = colour("background")
        self.plotter.renderer.SetBackground(
            background.redF(), background.greenF(), background.blueF()
        )

    def show_cones(self, cloud: Cloud, cones: Sequence[ConeShape], point_size_px: int) -> None:
        super().show_cones(cloud, cones, point_size_px)
        for name in ("cones", "rims"):
            self.actors[name].SetVisibility(len(cones) > 0)
        if not cones:
            return
        rims = [cone.tip[None] if cone.rim is None else cone.rim for cone in cones]
        counts, apex = tuple(len(rim) + 1 for rim in rims), np.zeros((1, 3))
        vertices = np.concatenate([part for rim in rims for part in (apex, rim)])
        rgb = self.layers.cone_rgb.repeat(counts, axis=0)
        for name, cells in zip(("cones", "rims"), _faces_and_edges(counts), strict=True):
            self._meshes[name].fill(vertices, rgb, cells)

    def _make_plotter(self) -> Any:
        plotter = QtInteractor(self, multi_samples=0, auto_update=False, lighting="none")
        plotter.renderer.UseOITOff()
        plotter.camera.ParallelProjectionOn()
        plotter.camera.SetUseExplicitAspectRatio(True)
        return plotter

    def _prepare_frame(self, cloud: Cloud) -> None:
        for layer, dots in self.layers.dots.items():
            # The cloud has two actors, so that a drag does not send it to the driver again.
            name = "thin" if layer == "cloud" and self.moving else layer
            self._show_dots(name, dots.shown(moving=self.moving))
            size_px = self.layers.size_px[layer] * self.devicePixelRatioF()
            self.actors[name].GetProperty().SetPointSize(size_px)
        self.actors["cloud" if self.moving else "thin"].VisibilityOff()
        sizes = self.width(), self.height(), self.layers.size_px["halos"]
        view = (
            self._turn_deg,
            *self._px_per_unit,
            *self._focus,
            cloud.reach,
            self.layers.extent,
            sizes,
        )
        if view != self._view:
            self._view = view
            self._place_camera(cloud)

    def _place_camera(self, cloud: Cloud) -> None:
        _, up, towards = view_basis(*self._turn_deg)
        # A halo is a ball of so many pixels, which from afar would swallow its member.
        halo = self.layers.size_px["halos"] / float(self._px_per_unit.min())
        reach = max(cloud.reach, halo / LIFT_REACHES["members"])
        for name, lift_reaches in LIFT_REACHES.items():
            self.actors[name].SetPosition(*(lift_reaches * reach * towards))
        camera, focus = self.plotter.camera, self._focus
        camera.SetFocalPoint(*focus)
        distance = 4 * max(self.layers.extent, reach) + float(np.linalg.norm(focus))
        camera.SetPosition(*(focus + 2 * distance * towards))
        camera.SetViewUp(*up)
        width, height = (self.width(), self.height()) / self._px_per_unit
        camera.SetParallelScale(height / 2)
        camera.SetExplicitAspectRatio(width / height)
        camera.SetClippingRange(0.1 * distance, 4 * distance)

    def _show_dots(self, name: str, dots: Dots) -> None:
        self.actors[name].SetVisibility(len(dots) > 0)
        if self._filled.get(name) is not dots:
            self._filled[name] = dots
            self._meshes[name].fill(dots.xyz, dots.rgb)


@lru_cache(maxsize=1)
def _faces_and_edges(counts: tuple[int, ...]) -> tuple[Ints, Ints]:
    """For cones of so many vertices, the apex first. Without a rim, a cone is a line."""
    ends = np.cumsum(counts)
    apex = np.repeat(ends - counts, counts)
    here = np.arange(ends[-1])
    following = here + 1
    following[ends - 1] = ends - counts + 1
    faces = np.column_stack([apex, here, following])[here != apex]
    return faces, np.where(faces[:, 1:2] == faces[:, 2:], faces[:, :2], faces[:, 1:])

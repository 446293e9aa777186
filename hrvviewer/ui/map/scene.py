"""The VTK scene: the cloud of windows, the cones and the camera."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista as pv
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from hrvviewer.document.map_picture import FRAME_REACHES, Cloud, ConeShape
from hrvviewer.document.selection import inside_outline
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.palette import colour_rgb
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.ui.map.overlay import MapOverlay
from hrvviewer.ui.theme import colour, is_dark
from hrvviewer.ui.widgets.basics import column
from hrvviewer.ui.widgets.lasso import Lasso

_PICK_RADIUS_PX = 9
_DRAG_PX = 4
_TURN_DEG_PER_PX = 0.4
_ZOOM_PER_WHEEL_STEP = 1.2
_ZOOM_LIMITS = (0.01, 300.0)
_REST_MS = 250
_THINNING_CELLS = 45
_LIFT_REACHES = 0.1
_SELECTED_CELLS = 150


def thinned(xyz: Floats, cell: float) -> Ints:
    """One point for each occupied cell: the dense core thins, and a lone point always stays."""
    x, y, z = np.floor(xyz / cell).clip(-(2**19), 2**19).astype(np.int64).T
    return np.unique((x << 42) + (y << 21) + z, return_index=True)[1]


class MapScene(QWidget):
    """A drag turns the map, a right drag or Shift drag shifts it, the wheel zooms, a click picks.

    With Ctrl, or while `lassoing`, a drag draws a lasso instead. `lassoed` carries the windows
    inside it, and whether Shift was down.

    The projection is parallel, so that angles look the same everywhere.
    """

    picked = Signal(int)
    turned = Signal(float, float)
    lassoed = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self.plotter = QtInteractor(self, multi_samples=0, auto_update=False, lighting="none")
        self.plotter.setAcceptDrops(False)
        self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotter.installEventFilter(self)
        self.plotter.renderer.UseOITOff()
        self.plotter.camera.ParallelProjectionOn()
        self.actors = {
            name: self._add_actor()
            for name in ("cloud", "thin", "axes", "selected", "halos", "members", "cones", "rims")
        }
        self.actors["cones"].GetProperty().SetOpacity(0.13)
        self.actors["halos"].GetProperty().RenderPointsAsSpheresOn()
        self.overlay = MapOverlay(self, self.to_screen)
        self.actors["selected"].GetProperty().RenderPointsAsSpheresOn()
        self._lasso, self.lassoing = Lasso(self), False
        self.setLayout(column(self.plotter))
        self.setMinimumSize(240, 160)

        self._cloud: Cloud | None = None
        self._members = np.zeros(0, dtype=np.int64)
        self._turn_deg = (0.0, 0.0)
        self._centre = np.zeros(3)
        self.zoom = 1.0
        self._pressed_at = self._dragged_to = QPointF()
        self._dragging = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.draw)

    def shut_down(self) -> None:
        """Real graphics drivers crash at exit unless the plotter is closed first."""
        self._rest.stop()
        self._cloud = None
        self.plotter.close()

    def show_cloud(self, cloud: Cloud) -> None:
        self._cloud = cloud
        self._fill("cloud", pv.PolyData(cloud.xyz), cloud.rgb)
        kept = thinned(cloud.xyz, cloud.reach / _THINNING_CELLS)
        self._fill("thin", pv.PolyData(cloud.xyz[kept]), cloud.rgb[kept])
        axes = pv.PolyData(cloud.axis_ends.reshape(-1, 3), lines=[2, 0, 1, 2, 2, 3, 2, 4, 5])
        self._fill("axes", axes, np.tile(colour_rgb("muted", dark=is_dark()), (6, 1)))
        self.plotter.set_background(colour("background").name())
        self.overlay.key = cloud.key

    def show_cones(self, cloud: Cloud, cones: Sequence[ConeShape], point_size_px: int) -> None:
        points: list[Floats] = []
        faces: list[int] = []
        lines: list[int] = []
        rgb = [colour_rgb(cone.label.colour, dark=is_dark()) for cone in cones]
        for cone in cones:
            apex = sum(map(len, points))
            points.append(np.vstack([np.zeros(3), cone.tip if cone.rim is None else cone.rim]))
            rim = list(range(apex + 1, apex + len(points[-1])))
            loop = [apex, *rim] if cone.rim is None else [*rim, rim[0]]
            lines += [len(loop), *loop]
            for here, following in zip(rim, [*rim[1:], rim[0]], strict=True):
                faces += [3, apex, here, following]
        self._members = np.concatenate([np.zeros(0, dtype=np.int64), *(c.members for c in cones)])
        for name in ("cones", "rims"):
            self.actors[name].SetVisibility(len(cones) > 0)
        for name in ("halos", "members"):
            self.actors[name].SetVisibility(len(self._members) > 0)
        if cones:
            vertices, vertex_rgb = np.vstack(points), np.repeat(rgb, list(map(len, points)), axis=0)
            self._fill("cones", pv.PolyData(vertices, faces=faces), vertex_rgb)
            self._fill("rims", pv.PolyData(vertices, lines=lines), vertex_rgb)
        if len(self._members):
            # A member keeps its own colour, which is data, inside a halo in its cone's.
            halo_rgb = np.repeat(rgb, [len(cone.members) for cone in cones], axis=0)
            self._fill("halos", pv.PolyData(cloud.xyz[self._members]), halo_rgb)
            self._fill("members", pv.PolyData(cloud.xyz[self._members]), cloud.rgb[self._members])
        for name, size_px in (("cloud", 0), ("thin", 0), ("halos", 4), ("members", 0.6)):
            self.actors[name].GetProperty().SetPointSize(
                (point_size_px + size_px) * self.devicePixelRatioF()
            )
        self.overlay.labels = [cone.label for cone in cones] + cloud.axis_labels()

    def show_selected(self, xyz: Floats, size_px: float) -> None:
        self.actors["selected"].SetVisibility(len(xyz) > 0)
        self.actors["selected"].GetProperty().SetPointSize(size_px * self.devicePixelRatioF())
        if len(xyz) and self._cloud:
            xyz = xyz[thinned(xyz, self._cloud.reach / _SELECTED_CELLS)]
            rgb = np.tile(colour_rgb("text", dark=is_dark()), (len(xyz), 1))
            self._fill("selected", pv.PolyData(xyz), rgb)

    def turn_to(self, turn_deg: tuple[float, float]) -> None:
        self._turn_deg = turn_deg

    def frame(self, zoom: float) -> None:
        """Centre the origin; at a zoom of 1 the axes just fit."""
        self._centre, self.zoom = np.zeros(3), zoom

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1])
        self.draw(moving=True)

    def draw(self, *, moving: bool = False) -> None:
        """While something moves, the thinned cloud stands in until it comes to rest."""
        if self._cloud is None:
            return
        self.actors["cloud"].SetVisibility(not moving)
        self.actors["thin"].SetVisibility(moving)
        if moving:
            self._rest.start()
        _, up, towards = view_basis(*self._turn_deg)
        # Along the line of sight a shift changes nothing but which dot covers which.
        self.actors["members"].SetPosition(*(_LIFT_REACHES * self._cloud.reach * towards))
        self.actors["selected"].SetPosition(*(2 * _LIFT_REACHES * self._cloud.reach * towards))
        camera = self.plotter.camera
        camera.SetFocalPoint(*self._centre)
        distance = 2 * max(float(np.abs(self.actors["cloud"].GetBounds()).max()), self._cloud.reach)
        camera.SetPosition(*(self._centre + 2 * distance * towards))
        camera.SetViewUp(*up)
        camera.SetParallelScale(self.height() / 2 / self._px_per_unit)
        camera.SetClippingRange(0.1 * distance, 4 * distance)
        self.plotter.render()
        self.overlay.update()

    def to_screen(self, xyz: Floats) -> Floats:
        right, up, _ = view_basis(*self._turn_deg)
        offsets = (xyz - self._centre) @ np.array([right, -up]).T
        return np.asarray(offsets * self._px_per_unit + (self.width() / 2, self.height() / 2))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.overlay.setGeometry(self.rect())
        self.overlay.raise_()
        self.draw(moving=True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            self.zoom_by(math.pow(_ZOOM_PER_WHEEL_STEP, event.angleDelta().y() / 120))
            return True
        if not isinstance(event, QMouseEvent):
            return False
        at = event.position()
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            self.setFocus()
            self._pressed_at = self._dragged_to = at
            self._dragging = False
            wanted = self.lassoing or event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if wanted and event.button() == Qt.MouseButton.LeftButton:
                self._lasso.extend(at)
        elif self._lasso.drawing:
            self._lasso.extend(at)
            if event.type() == QEvent.Type.MouseButtonRelease:
                self._close_lasso(event)
        elif event.type() == QEvent.Type.MouseMove and event.buttons():
            self._dragging |= (at - self._pressed_at).manhattanLength() >= _DRAG_PX
            if self._dragging:
                self._drag(event, at - self._dragged_to)
                self._dragged_to = at
        elif event.type() == QEvent.Type.MouseButtonRelease:
            if self._dragging:
                self.turned.emit(*self._turn_deg)
            elif event.button() == Qt.MouseButton.LeftButton:
                self._pick(at)
        return True

    @property
    def _px_per_unit(self) -> float:
        reach = self._cloud.reach if self._cloud else 1.0
        return self.zoom * min(self.width(), self.height()) / (2 * FRAME_REACHES * reach)

    def _drag(self, event: QMouseEvent, step: QPointF) -> None:
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.buttons() == Qt.MouseButton.LeftButton and not shifted:
            azimuth, elevation = self._turn_deg
            elevation = min(max(elevation + _TURN_DEG_PER_PX * step.y(), -90), 90)
            self._turn_deg = azimuth - _TURN_DEG_PER_PX * step.x(), elevation
        else:
            right, up, _ = view_basis(*self._turn_deg)
            self._centre = self._centre + (step.y() * up - step.x() * right) / self._px_per_unit
        self.draw(moving=True)

    def _close_lasso(self, event: QMouseEvent) -> None:
        if len(outline := self._lasso.finish()) < 3:
            self._pick(event.position())
        elif self._cloud:
            inside = np.flatnonzero(inside_outline(self.to_screen(self._cloud.xyz), outline))
            self.lassoed.emit(inside, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def _pick(self, at: QPointF) -> None:
        """The dot nearest to the click; a member counts as nearer by its larger size."""
        if self._cloud is None:
            return
        distance_px = np.linalg.norm(self.to_screen(self._cloud.xyz) - (at.x(), at.y()), axis=1)
        distance_px[self._members] -= 1
        if distance_px.min() <= _PICK_RADIUS_PX:
            self.picked.emit(int(distance_px.argmin()))

    def _add_actor(self) -> Any:
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(pv.PolyData())
        mapper.SetColorModeToDirectScalars()
        actor = vtkActor()
        actor.SetMapper(mapper)
        actor.GetProperty().LightingOff()
        self.plotter.renderer.AddActor(actor)
        return actor

    def _fill(self, name: str, mesh: Any, rgb: Ints) -> None:
        mesh.point_data.set_scalars(rgb.astype(np.uint8), "rgb")
        self.actors[name].GetMapper().SetInputData(mesh)

"""The map's camera and what the mouse does to it, whatever draws the dots."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.presenting.map_picture import FRAME_REACHES, Cloud, ConeShape, Label
from hrvviewer.document.state.selection import inside_outline
from hrvviewer.model.arrays import Floats
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.ui.map.layers import Layers
from hrvviewer.ui.map.overlay import MapOverlay
from hrvviewer.ui.theme import is_dark
from hrvviewer.ui.widgets.basics import column
from hrvviewer.ui.widgets.lasso import Lasso

_PICK_RADIUS_PX = 9
_DRAG_PX = 4
_TURN_DEG_PER_PX = 0.4
_ZOOM_PER_WHEEL_STEP = 1.2
_ZOOM_LIMITS = (0.01, 300.0)
_REST_MS = 250


class MapViewport(QWidget):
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
        self.layers = Layers()
        self.moving = self._cloud_seen = False
        self._cloud: Cloud | None = None
        self._axis_labels: list[Label] = []
        self._turn_deg = (0.0, 0.0)
        self._centre = np.zeros(3)
        self.zoom = 1.0
        self._pressed_at = self._dragged_to = QPointF()
        self._dragging = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.draw)

        self.plotter = self._make_plotter()
        self.plotter.setAcceptDrops(False)
        self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotter.installEventFilter(self)
        self.overlay = MapOverlay(self, self.to_screen)
        self.overlay.painted.connect(self._note_cloud_seen)
        self._lasso, self.lassoing = Lasso(self), False
        self.setLayout(column(self.plotter))
        self.setMinimumSize(240, 160)

    def clear(self) -> None:
        """Let go of everything that belongs to a recording."""
        self._rest.stop()
        self._cloud, self.layers = None, Layers()
        self.overlay.labels, self.overlay.marker = (), None

    def shut_down(self) -> None:
        self.clear()

    def show_cloud(self, cloud: Cloud) -> None:
        self._cloud, self._cloud_seen = cloud, False
        self.layers.set_cloud(cloud)
        self._axis_labels = cloud.axis_labels()
        self.overlay.key = cloud.key

    def show_cones(self, cloud: Cloud, cones: Sequence[ConeShape], point_size_px: int) -> None:
        self.layers.set_cones(cloud, cones, point_size_px, dark=is_dark())
        self.overlay.labels = [cone.label for cone in cones] + self._axis_labels

    def show_selected(self, xyz: Floats, size_px: float) -> None:
        if self._cloud:
            self.layers.set_selected(xyz, self._cloud.reach, size_px, dark=is_dark())

    def turn_to(self, turn_deg: tuple[float, float]) -> None:
        self._turn_deg = turn_deg

    def frame(self, zoom: float) -> None:
        """Centre the origin; at a zoom of 1 the axes just fit."""
        self._centre, self.zoom = np.zeros(3), zoom

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1])
        self.draw(moving=True)

    def draw(self, *, moving: bool = False) -> None:
        """Ask for a frame. While something moves, thinned dots stand in until it comes to rest.

        Steps that arrive faster than frames share one, so a slow screen never lags the mouse.
        """
        if self._cloud is None:
            return
        # A new cloud appears whole, although the window is still finding its layout.
        self.moving = moving and self._cloud_seen
        if self.moving:
            self._rest.start()
        else:
            self._rest.stop()
        self._prepare_frame(self._cloud)
        self.plotter.update()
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

    def _make_plotter(self) -> Any:
        """The widget that the dots are drawn on."""
        raise NotImplementedError

    def _prepare_frame(self, cloud: Cloud) -> None:
        """Bring the plotter up to date with the layers and the camera."""

    @property
    def _px_per_unit(self) -> float:
        reach = self._cloud.reach if self._cloud else 1.0
        return self.zoom * min(self.width(), self.height()) / (2 * FRAME_REACHES * reach)

    def _note_cloud_seen(self) -> None:
        self._cloud_seen = True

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
        distance_px[self.layers.member_windows] -= 1
        if distance_px.min() <= _PICK_RADIUS_PX:
            self.picked.emit(int(distance_px.argmin()))

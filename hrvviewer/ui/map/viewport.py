"""The map's camera and what the mouse does to it, whatever draws the dots."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.presenting.map_picture import Cloud, ConeShape, Label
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
_HOVER_MS = 120
_MOST_STRETCH = 2.5
# Room for the key at the left and the caption below: in all, and the shift of the middle.
_MARGINS_PX = np.array([90, 34])
_SHIFT_PX = np.array([15, 7])


class MapViewport(QWidget):
    """A drag turns the map, a right drag or Shift drag shifts it, the wheel zooms, a click picks.

    With Ctrl, or while `lassoing`, a drag draws a lasso instead. `lassoed` carries the windows
    inside it, and whether Shift was down.

    `hovered` carries the dot on which the mouse rests, or -1. A `twin` shares the camera.

    The projection is parallel. Unless it has `equal_scales` it is stretched to fill the widget,
    which keeps what is inside a cone inside. A `flat` picture cannot be turned.
    """

    picked = Signal(int)
    hovered = Signal(int)
    turned = Signal(float, float)
    lasso_begun = Signal()
    lassoed = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self.layers = Layers()
        self.moving = self._cloud_seen = False
        self._cloud: Cloud | None = None
        self._axis_labels: list[Label] = []
        self._turn_deg = (0.0, 0.0)
        self._centre = np.zeros(3)
        self._half_size = np.ones(2)
        self.zoom = 1.0
        self.equal_scales = self.flat = False
        self.twin: MapViewport | None = None
        self._hovering_at = QPointF()
        self._hover = QTimer(self, singleShot=True, interval=_HOVER_MS)
        self._hover.timeout.connect(lambda: self.hovered.emit(self._dot_at(self._hovering_at)))
        self._pressed_at = self._dragged_to = QPointF()
        self._dragging = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.draw)

        self.plotter = self._make_plotter()
        self.plotter.setAcceptDrops(False)
        self.plotter.setMouseTracking(True)
        self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotter.installEventFilter(self)
        self.overlay = MapOverlay(self, self.to_screen)
        self.overlay.painted.connect(self._note_cloud_seen)
        self._lasso, self.lassoing = Lasso(self), False
        self.setLayout(column(self.plotter))
        self.setMinimumSize(150, 120)

    def clear(self) -> None:
        """Let go of everything that belongs to a recording."""
        self._rest.stop()
        self._hover.stop()
        self._cloud, self.layers = None, Layers()
        self.overlay.labels, self.overlay.marker = (), None

    def shut_down(self) -> None:
        self.clear()
        if twin := self.twin:
            self.twin = twin.twin = None
            twin.shut_down()

    def show_cloud(self, cloud: Cloud) -> None:
        self._cloud, self._cloud_seen = cloud, False
        self.layers.set_cloud(cloud)
        self._axis_labels = cloud.axis_labels()
        self.overlay.key = cloud.key

    def show_cones(self, cloud: Cloud, cones: Sequence[ConeShape], point_size_px: int) -> None:
        self.layers.set_cones(cloud, cones, point_size_px, dark=is_dark())
        self.overlay.labels = [c.label for c in cones if c.label.text] + self._axis_labels

    def show_selected(self, xyz: Floats, kin_xyz: Floats, size_px: float) -> None:
        if self._cloud:
            self.layers.set_selected(xyz, self._cloud.reach, size_px + 1, dark=is_dark())
            self.layers.set_kin(kin_xyz, self._cloud.reach, size_px, dark=is_dark())

    def turn_to(self, turn_deg: tuple[float, float]) -> None:
        self._turn_deg = turn_deg
        self.share_camera()

    def frame(self, xyz: Floats, share: float = 1.0, also: Floats | None = None) -> None:
        """Fill the widget with this share of the points, with those `also` and the origin."""
        plane = view_basis(*self._turn_deg)[:2]
        held = [np.zeros((1, 2))] if also is None else [np.zeros((1, 2)), also @ plane.T]
        if len(xyz):
            tail = (1 - share) / 4
            held.append(np.quantile(xyz @ plane.T, (tail, 1 - tail), axis=0))
        low, high = np.vstack(held).min(axis=0), np.vstack(held).max(axis=0)
        self._centre, self.zoom = (low + high) / 2 @ plane, 1.0
        self._half_size = np.maximum((high - low) / 2, 1e-3)
        self.share_camera()

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1])
        self._camera_moved()

    def share_camera(self) -> None:
        if twin := self.twin:
            twin._turn_deg, twin._centre, twin.zoom = self._turn_deg, self._centre, self.zoom
            twin._half_size, twin.equal_scales = self._half_size, self.equal_scales
            twin.flat = self.flat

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
        offsets = (xyz - self._focus) @ np.array([right, -up]).T
        return np.asarray(offsets * self._px_per_unit + (self.width() / 2, self.height() / 2))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.overlay.setGeometry(self.rect())
        self.overlay.raise_()
        self.draw(moving=True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Leave, QEvent.Type.Wheel) or isinstance(event, QMouseEvent):
            self._hover.stop()
            self.hovered.emit(-1)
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
                self.lasso_begun.emit()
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
        elif event.type() == QEvent.Type.MouseMove:
            self._hovering_at = at
            self._hover.start()
        elif event.type() == QEvent.Type.MouseButtonRelease:
            if self._dragging and not self.flat:
                self.turned.emit(*self._turn_deg)
            elif not self._dragging and event.button() == Qt.MouseButton.LeftButton:
                self._pick(at)
        return True

    def _make_plotter(self) -> Any:
        """The widget that the dots are drawn on."""
        raise NotImplementedError

    def _prepare_frame(self, cloud: Cloud) -> None:
        """Bring the plotter up to date with the layers and the camera."""

    @property
    def _px_per_unit(self) -> Floats:
        """Across and down."""
        room_px = np.maximum(np.array([self.width(), self.height()]) - _MARGINS_PX, 40)
        filling = room_px / (2 * self._half_size)
        most = filling.min() * (1 if self.equal_scales else _MOST_STRETCH)
        return np.asarray(self.zoom * np.minimum(filling, most))

    @property
    def _focus(self) -> Floats:
        """What is drawn at the middle of the widget."""
        plane = view_basis(*self._turn_deg)[:2]
        return np.asarray(self._centre - (_SHIFT_PX / self._px_per_unit) @ plane)

    def _camera_moved(self) -> None:
        self.share_camera()
        self.draw(moving=True)
        if self.twin:
            self.twin.draw(moving=True)

    def _note_cloud_seen(self) -> None:
        self._cloud_seen = True

    def _drag(self, event: QMouseEvent, step: QPointF) -> None:
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.buttons() == Qt.MouseButton.LeftButton and not (shifted or self.flat):
            azimuth, elevation = self._turn_deg
            elevation = min(max(elevation + _TURN_DEG_PER_PX * step.y(), -90), 90)
            self._turn_deg = azimuth - _TURN_DEG_PER_PX * step.x(), elevation
        else:
            shift = (-step.x(), step.y()) / self._px_per_unit
            self._centre = self._centre + shift @ view_basis(*self._turn_deg)[:2]
        self._camera_moved()

    def _close_lasso(self, event: QMouseEvent) -> None:
        if len(outline := self._lasso.finish()) < 3:
            self._pick(event.position())
        elif self._cloud:
            inside = np.flatnonzero(inside_outline(self.to_screen(self._cloud.xyz), outline))
            self.lassoed.emit(inside, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def _pick(self, at: QPointF) -> None:
        if (dot := self._dot_at(at)) >= 0:
            self.picked.emit(dot)

    def _dot_at(self, at: QPointF) -> int:
        """The nearest, or -1. One that is drawn larger counts as nearer."""
        if self._cloud is None or not len(self._cloud.xyz):
            return -1
        distance_px = np.linalg.norm(self.to_screen(self._cloud.xyz) - (at.x(), at.y()), axis=1)
        distance_px[self.layers.member_windows] -= 1
        distance_px[self._cloud.raised] -= 3
        return int(distance_px.argmin()) if distance_px.min() <= _PICK_RADIUS_PX else -1

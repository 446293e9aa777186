"""The map as a 2D projection, drawn by Qt alone where there is no OpenGL."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.document.presenting.map_picture import Cloud, ConeShape
from hrvviewer.model.arrays import Floats
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.ui.map.layers import CONE_OPACITY, LIFT_REACHES, ROUND_LAYERS
from hrvviewer.ui.map.raster import Raster
from hrvviewer.ui.map.viewport import MapViewport
from hrvviewer.ui.theme import colour


class _Canvas(QWidget):
    """Keeps its picture, since the cursor mark and the lasso are often painted over it."""

    def __init__(self, parent: QWidget, paint: Callable[[QPainter], None]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._paint = paint
        self.picture = QImage()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self.devicePixelRatioF()
        if self.picture.size() != self.size() * scale:
            self.picture = QImage(self.size() * scale, QImage.Format.Format_RGB32)
            self.picture.setDevicePixelRatio(scale)
            self.picture.fill(colour("background"))
            with QPainter(self.picture) as painter:
                self._paint(painter)
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self.picture)


class FlatScene(MapViewport):
    def clear(self) -> None:
        super().clear()
        self.plotter.picture = QImage()

    def _make_plotter(self) -> _Canvas:
        return _Canvas(self, self._paint)

    def _prepare_frame(self, cloud: Cloud) -> None:
        self.plotter.picture = QImage()

    def _paint(self, painter: QPainter) -> None:
        if self._cloud is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour("muted"), 1))
        for ends in self._cloud.axis_ends:
            painter.drawPolyline(_points(self.to_screen(ends)))
        # Under the dots, whose colours are data.
        for cone in self.layers.cones:
            self._paint_cone(painter, cone)
        self._paint_dots(painter, self._cloud)

    def _paint_cone(self, painter: QPainter, cone: ConeShape) -> None:
        apex, pen = self.to_screen(np.zeros((1, 3))), QPen(colour(cone.label.colour), 1)
        if cone.rim is None:
            painter.setPen(pen)
            painter.drawPolyline(_points(np.vstack([apex, self.to_screen(cone.tip[None])])))
            return
        rim = self.to_screen(cone.rim)
        # A line of sight crosses two walls of a cone.
        painter.setBrush(colour(cone.label.colour, 1 - (1 - CONE_OPACITY) ** 2))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawConvexPolygon(_hull(np.vstack([apex, rim])))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen)
        painter.drawPolygon(_points(rim))

    def _paint_dots(self, painter: QPainter, cloud: Cloud) -> None:
        scale, size = self.devicePixelRatioF(), self.plotter.picture.size()
        raster = Raster(size.width(), size.height())
        towards = view_basis(*self._turn_deg)[2]
        for name, layer in self.layers.dots.items():
            if not len(dots := layer.shown(moving=self.moving)):
                continue
            depth = dots.xyz @ towards + LIFT_REACHES.get(name, 0) * cloud.reach
            raster.add_dots(
                scale * self.to_screen(dots.xyz),
                0.5 + depth / (14 * self.layers.extent),
                dots.rgb,
                scale * self.layers.size_px[name],
                round_dots=name in ROUND_LAYERS,
            )
        pixels = raster.argb()
        image = QImage(
            pixels.data, size.width(), size.height(), QImage.Format.Format_ARGB32_Premultiplied
        )
        image.setDevicePixelRatio(scale)
        painter.drawImage(0, 0, image)


def _points(places: Floats) -> list[QPointF]:
    return [QPointF(x, y) for x, y in places.tolist()]


def _hull(places: Floats) -> list[QPointF]:
    """The convex outline, by Andrew's monotone chain."""
    ordered = sorted(places.tolist())
    outline: list[tuple[float, float]] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[tuple[float, float]] = []
        for x, y in sweep:
            while len(chain) > 1:
                (x0, y0), (x1, y1) = chain[-2:]
                if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                    break
                chain.pop()
            chain.append((x, y))
        outline += chain[:-1]
    return [QPointF(x, y) for x, y in outline]

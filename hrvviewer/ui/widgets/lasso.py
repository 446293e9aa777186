"""An outline that the mouse draws over another widget."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.model.arrays import Floats
from hrvviewer.ui.theme import colour

_STEP_PX = 4


class Lasso(QWidget):
    """With `band`, it marks a range from left to right instead."""

    def __init__(self, parent: QWidget, *, band: bool = False) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._host, self._band = parent, band
        self._points: list[QPointF] = []

    @property
    def drawing(self) -> bool:
        return bool(self._points)

    def extend(self, point: QPointF) -> None:
        if not self._points:
            self.setGeometry(self._host.rect())
            self.raise_()
        if not self._points or (point - self._points[-1]).manhattanLength() >= _STEP_PX:
            self._points.append(point)
            self.update()

    def finish(self) -> Floats:
        """The (x, y) rows; a mere click gives one."""
        outline, self._points = np.array([point.toTuple() for point in self._points]), []
        self.update()
        return outline

    def paintEvent(self, event: QPaintEvent) -> None:
        if len(self._points) < 2:
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour("text"), 1.2, Qt.PenStyle.DashLine))
            painter.setBrush(colour("primary", 0.12))
            if self._band:
                left, right = self._points[0].x(), self._points[-1].x()
                painter.drawRect(QRectF(left, -2, right - left, self.height() + 4))
            else:
                painter.drawPolygon(self._points)

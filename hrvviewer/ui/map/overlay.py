"""The map's text and colour bar. Qt draws them, sharp at any scale and with any sign."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QLinearGradient, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.document.presenting.map_picture import ColourKey, Label, place_labels
from hrvviewer.model.arrays import Floats
from hrvviewer.model.palette import scale_rgb
from hrvviewer.ui.theme import colour

_MARGIN_PX = 10
_BAR_WIDTH_PX = 12
_MARKER_RADIUS_PX = 8


class MapOverlay(QWidget):
    """`to_screen` maps rows of map coordinates to rows of widget coordinates."""

    painted = Signal()

    def __init__(self, parent: QWidget, to_screen: Callable[[Floats], Floats]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._to_screen = to_screen
        self.labels: Sequence[Label] = ()
        self.key = ColourKey("")
        self.caption = self.notice = ""
        self.marker: Floats | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_labels(painter)
            if self.marker is not None:
                painter.setPen(QPen(colour("text"), 2))
                centre = QPointF(*self._to_screen(self.marker[None])[0])
                painter.drawEllipse(centre, _MARKER_RADIUS_PX, _MARKER_RADIUS_PX)
            self._paint_key(painter)
            painter.setPen(colour("muted"))
            corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft
            area = self.rect().adjusted(_MARGIN_PX, 0, -self.width() // 2 - 80, -4)
            painter.drawText(area, corner | Qt.TextFlag.TextWordWrap, self.caption)
            corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
            painter.drawText(self.rect().adjusted(0, 0, -_MARGIN_PX, -4), corner, self.notice)
        self.painted.emit()

    def _paint_labels(self, painter: QPainter) -> None:
        if not self.labels:
            return
        bold = self.font()
        bold.setBold(True)
        metrics = QFontMetricsF(bold)
        places = self._to_screen(np.array([label.position for label in self.labels]))
        boxes = [
            (label, (x, y, metrics.horizontalAdvance(label.text) + 6, metrics.height()))
            for label, (x, y) in zip(self.labels, places, strict=True)
        ]
        for label, x, y in place_labels(boxes):
            box = QRectF(0, 0, metrics.horizontalAdvance(label.text) + 4, metrics.height())
            box.moveCenter(QPointF(x, y))
            painter.fillRect(box, colour("background", 0.7))
            painter.setFont(bold if label.important else self.font())
            painter.setPen(colour(label.colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label.text)
        painter.setFont(self.font())

    def _paint_key(self, painter: QPainter) -> None:
        key, line_px = self.key, self.fontMetrics().height()
        top, length = _MARGIN_PX + 1.6 * line_px, min(150, self.height() / 3)
        if key.scale:
            gradient = QLinearGradient(0, top + length, 0, top)
            for stop in np.linspace(0, 1, 5):
                gradient.setColorAt(
                    stop, QColor(*scale_rgb(key.scale, np.array([stop]))[0].tolist())
                )
            painter.fillRect(QRectF(_MARGIN_PX, top, _BAR_WIDTH_PX, length), gradient)
        entries = [(top + length * (1 - position), text) for position, text in key.ticks]
        for line, (rgb, text) in enumerate(key.swatches):
            y = top + (line + 0.3) * line_px
            painter.fillRect(QRectF(_MARGIN_PX, y - 5, 10, 10), QColor(*rgb))
            entries.append((y, text))
        painter.setPen(colour("text"))
        painter.drawText(QPointF(_MARGIN_PX, _MARGIN_PX + 0.7 * line_px), key.title)
        for y, text in entries:
            painter.drawText(QPointF(_MARGIN_PX + _BAR_WIDTH_PX + 5, y + 0.3 * line_px), text)

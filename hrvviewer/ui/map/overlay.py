"""The map's text and colour bar. Qt draws them, sharp at any scale and with any sign."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QLinearGradient, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.document.presenting.map_picture import Box, ColourKey, Label, place_labels
from hrvviewer.model.arrays import Floats
from hrvviewer.model.palette import scale_rgb
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import paint_fitted

_MARGIN_PX = 10
_BAR_WIDTH_PX = 12
_MARKER_RADIUS_PX = 8
_Align = Qt.AlignmentFlag


class MapOverlay(QWidget):
    """`to_screen` maps rows of map coordinates to rows of widget coordinates.

    The `title` and the `legend`, of colours' names and their meanings, go at the top right.
    """

    painted = Signal()

    def __init__(self, parent: QWidget, to_screen: Callable[[Floats], Floats]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._to_screen = to_screen
        self.labels: Sequence[Label] = ()
        self.key = ColourKey("")
        self.caption = self.notice = self.title = ""
        self.legend: Sequence[tuple[str, str]] = ()
        self.marker: Floats | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            taken = [self._paint_key(painter), *self._paint_notes(painter)]
            self._paint_labels(
                painter, [(*r.center().toTuple(), r.width(), r.height()) for r in taken]
            )
            if self.marker is not None:
                painter.setPen(QPen(colour("text"), 2))
                centre = QPointF(*self._to_screen(self.marker[None])[0])
                painter.drawEllipse(centre, _MARKER_RADIUS_PX, _MARKER_RADIUS_PX)
        self.painted.emit()

    def _paint_notes(self, painter: QPainter) -> list[QRectF]:
        line_px, quiet = self.fontMetrics().height(), self.palette().placeholderText().color()
        foot = QRectF(4, self.height() - line_px - 1, self.width() - 8, line_px)
        painter.fillRect(foot, colour("background", 0.8))
        painter.setPen(quiet)
        paint_fitted(painter, foot, _Align.AlignLeft, self.caption)
        lines = [(colour("text"), self.title), (quiet, self.notice)]
        lines += [(colour(name), f"● {text}") for name, text in self.legend]
        taken = [foot]
        for number, (ink, text) in enumerate(line for line in lines if line[1]):
            width = min(self.fontMetrics().horizontalAdvance(text) + 2, self.width() - 8)
            taken.append(
                box := QRectF(self.width() - width - 4, 2 + number * line_px, width, line_px)
            )
            painter.fillRect(box, colour("background", 0.8))
            painter.setPen(ink)
            paint_fitted(painter, box, _Align.AlignRight, text)
        return taken

    def _paint_labels(self, painter: QPainter, taken: list[Box]) -> None:
        if not self.labels:
            return
        bold = self.font()
        bold.setBold(True)
        metrics = QFontMetricsF(bold)
        places = self._to_screen(np.array([label.position for label in self.labels]))
        boxes = [
            (label, (x, y, metrics.horizontalAdvance(label.text) + 6, metrics.height()))
            for label, (x, y) in zip(self.labels, places.tolist(), strict=True)
        ]
        for label, x, y in place_labels(boxes, (self.width(), self.height()), taken):
            box = QRectF(0, 0, metrics.horizontalAdvance(label.text) + 4, metrics.height())
            box.moveCenter(QPointF(x, y))
            painter.fillRect(box, colour("background", 0.85))
            painter.setFont(bold if label.important else self.font())
            painter.setPen(colour(label.colour))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label.text)
        painter.setFont(self.font())

    def _paint_key(self, painter: QPainter) -> QRectF:
        """Returns the area that it takes."""
        key, line_px = self.key, self.fontMetrics().height()
        top, length = _MARGIN_PX + 1.6 * line_px, min(150, self.height() / 3)
        entries = [(top + length * (1 - position), text) for position, text in key.ticks]
        swatches = [(top + (n + 0.3) * line_px, *swatch) for n, swatch in enumerate(key.swatches)]
        entries += [(y, text) for y, _, text in swatches]
        width_of = self.fontMetrics().horizontalAdvance
        widths = [width_of(key.title), *(_BAR_WIDTH_PX + 5 + width_of(t) for _, t in entries)]
        bottom = max((y for y, _ in entries), default=line_px) + line_px / 2
        area = QRectF(0, 0, _MARGIN_PX + max(widths) + 2, bottom)
        painter.fillRect(area, colour("background", 0.8))
        if key.scale:
            gradient = QLinearGradient(0, top + length, 0, top)
            for stop in np.linspace(0, 1, 5):
                gradient.setColorAt(
                    stop, QColor(*scale_rgb(key.scale, np.array([stop]))[0].tolist())
                )
            painter.fillRect(QRectF(_MARGIN_PX, top, _BAR_WIDTH_PX, length), gradient)
        for y, rgb, _ in swatches:
            painter.fillRect(QRectF(_MARGIN_PX, y - 5, 10, 10), QColor(*rgb))
        painter.setPen(colour("text"))
        painter.drawText(QPointF(_MARGIN_PX, _MARGIN_PX + 0.7 * line_px), key.title)
        for y, text in entries:
            painter.drawText(QPointF(_MARGIN_PX + _BAR_WIDTH_PX + 5, y + 0.3 * line_px), text)
        return area

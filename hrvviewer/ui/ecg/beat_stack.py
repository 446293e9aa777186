"""The stacked beats: each a thin column of colour, aligned on R, 2,000 to a page."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.presenting import beat_stack
from hrvviewer.document.presenting.beat_stack import AFTER_S, BEATS_A_PAGE, BEFORE_S
from hrvviewer.model.arrays import Flags, Floats, nearest_index, runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.palette import scale_rgb
from hrvviewer.model.recording import Lead
from hrvviewer.ui.ecg.pointer import DRAG_PX, point_at
from hrvviewer.ui.theme import colour, is_dark

ORIGIN = "the stacked beats"
_CLASSES_PX = 9
_LEVELS = 255


class BeatStack(QWidget):
    """A drag selects beats, with Ctrl in addition. A click asks for that beat on ECG paper."""

    opened = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._document: Document | None = None
        self._lead = 0
        self._picture: tuple[object, QImage, str] = None, QImage(), ""
        self._pressed_at: QPointF | None = None
        self._dragged: range | None = None

    @property
    def page(self) -> range:
        """The indices of the beats shown."""
        if not (self._document and len(self._time_s)):
            return range(0)
        first = nearest_index(self._time_s, self._document.cursor_s) // BEATS_A_PAGE * BEATS_A_PAGE
        return range(first, min(first + BEATS_A_PAGE, len(self._time_s)))

    def show_ecg(self, document: Document, lead: int) -> None:
        self._document, self._lead = document, lead
        self.update()

    def turn_page(self, direction: int) -> None:
        first = self.page.start + direction * BEATS_A_PAGE
        if self._document and 0 <= first < len(self._time_s):
            self._document.move_cursor(self._time_s[first])

    def place_of(self, index: int) -> QPointF:
        """The R wave of a beat of the page."""
        beats, area = next(row for row in self._rows() if index in row[0])
        x = area.left() + (index - beats.start + 0.5) * area.width() / len(beats)
        return QPointF(x, area.top() + area.height() * BEFORE_S / (BEFORE_S + AFTER_S))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.page:
            self._pressed_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pressed_at, at = self._pressed_at, event.position()
        if pressed_at is None:
            return
        if self._dragged or (at - pressed_at).manhattanLength() >= DRAG_PX:
            first, last = sorted(map(self._beat_at, (pressed_at, at)))
            self._dragged = range(first, last + 1)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed_at, dragged, document = self._pressed_at, self._dragged, self._document
        self._pressed_at = self._dragged = None
        if pressed_at is None or not document:
            return
        adding = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if dragged:
            document.move_cursor(self._time_s[dragged.start])
            document.select(self._time_s[dragged.start : dragged.stop], ORIGIN, add=adding)
        else:
            point_at(document, event, float(self._time_s[self._beat_at(pressed_at)]), 0)
            if not adding:
                self.opened.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.turn_page(-int(event.angleDelta().y() / 120))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            if not (document := self._document) or self._lead >= len(document.recording.leads):
                return
            image, problem = self._image(document.recording.leads[self._lead])
            if problem:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, problem)
                return
            for beats, area in self._rows():
                source = QRectF(beats.start - self.page.start, 0, len(beats), image.height())
                painter.drawImage(area, image, source)
                self._paint_marks(painter, document, beats, area)
                self._paint_axes(painter, document, beats, area)

    @property
    def _time_s(self) -> Floats:
        beats = self._document.recording.beats if self._document else None
        return beats.time_s if beats else np.zeros(0)

    def _rows(self) -> list[tuple[range, QRectF]]:
        """As many as give every beat a column of pixels of its own."""
        page, line_px = self.page, self.fontMetrics().height()
        left = self.fontMetrics().horizontalAdvance("+400 ms ") + 4
        width = max(self.width() - left - 4, 100)
        count = max(-(-len(page) // width), 1)
        each, height = -(-len(page) // count), self.height() / count
        return [
            (
                beats,
                QRectF(left, top, width * len(beats) / each, height - _CLASSES_PX - line_px - 4),
            )
            for row in range(count)
            if (beats := page[row * each : (row + 1) * each])
            for top in [round(row * height) + _CLASSES_PX + 1]
        ]

    def _beat_at(self, point: QPointF) -> int:
        beats, area = min(self._rows(), key=lambda row: abs(row[1].center().y() - point.y()))
        at = int((point.x() - area.left()) / area.width() * len(beats))
        return beats[min(max(at, 0), len(beats) - 1)]

    def _image(self, lead: Lead) -> tuple[QImage, str]:
        if not (page := self.page):
            return QImage(), "There are no beats to stack."
        time_s = self._time_s[page.start : page.stop]
        if (key := (lead, time_s.tobytes(), is_dark())) != self._picture[0]:
            try:
                shades = beat_stack.shades_of(beat_stack.stacked_mv(lead, time_s))
            except FileError as error:
                return QImage(), f"The ECG cannot be read: {error}"
            self._picture = key, _coloured(shades), ""
        return self._picture[1:]

    def _paint_marks(
        self, painter: QPainter, document: Document, beats: range, area: QRectF
    ) -> None:
        """Classes above the columns, and the selection and the cursor on them."""
        shown, column_px = slice(beats.start, beats.stop), area.width() / len(beats)

        def boxes(flags: Flags, top: float, height: float) -> list[QRectF]:
            return [
                QRectF(area.left() + first * column_px, top, (stop - first) * column_px, height)
                for first, stop in np.column_stack(runs_of(flags)).tolist()
            ]

        label = document.study.beats.label[shown]
        for beat_class in list(BeatClass)[1:]:
            shade = colour(f"class_{beat_class.name}")
            for box in boxes(label == beat_class, area.top() - _CLASSES_PX, _CLASSES_PX - 2):
                painter.fillRect(box, shade)
        chosen = document.selection.among(self._time_s[shown])
        if self._dragged:
            index = np.arange(beats.start, beats.stop)
            chosen = (index >= self._dragged.start) & (index < self._dragged.stop)
        wash, foot = colour("text", 0.22), colour("text")
        for box in boxes(chosen, area.top(), area.height()):
            painter.fillRect(box, wash)
            painter.fillRect(box.adjusted(0, box.height() - 4, 0, 0), foot)
        if (cursor := nearest_index(self._time_s, document.cursor_s)) in beats:
            x = self.place_of(cursor).x()
            painter.setPen(QPen(colour("text"), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))

    def _paint_axes(
        self, painter: QPainter, document: Document, beats: range, area: QRectF
    ) -> None:
        line_px, time_s = self.fontMetrics().height(), self._time_s[beats.start : beats.stop]
        painter.setPen(colour("text"))
        for offset_ms in range(-400, 401, 200 if area.height() > 7 * line_px else 400):
            y = area.top() + area.height() * (BEFORE_S + offset_ms / 1000) / (BEFORE_S + AFTER_S)
            box = QRectF(0, y - line_px / 2, area.left() - 5, line_px)
            text = f"{offset_ms:+d} ms".replace("-", "−") if offset_ms else "R"
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, text)
            painter.drawLine(QLineF(area.left() - 3, y, area.left(), y))
        free_px, most = area.left(), int(area.width() // 110)
        for at_s, text in document.recording.clock.ticks(time_s[0], time_s[-1], most):
            x = area.left() + int(np.searchsorted(time_s, at_s)) * area.width() / len(beats)
            right = x + 8 + self.fontMetrics().horizontalAdvance(text)
            if free_px <= x and right <= self.width():
                painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() + 4))
                painter.drawText(QPointF(x + 3, area.bottom() + line_px - 2), text)
                free_px = right


def _coloured(shades: Floats) -> QImage:
    """A column for each row of `shades`, grey where they are NaN."""
    scale = scale_rgb("wave_dark" if is_dark() else "wave", np.linspace(0, 1, _LEVELS))
    table = np.append(
        scale.astype(np.int64) @ (1 << 16, 1 << 8, 1) | 0xFF << 24, colour("muted").rgb()
    )
    levels = np.nan_to_num((shades.T + 1) * (_LEVELS // 2) + 0.5, nan=_LEVELS).astype(np.uint8)
    pixels = np.ascontiguousarray(table.astype(np.uint32)[levels])
    height, width = pixels.shape
    return QImage(pixels.data, width, height, 4 * width, QImage.Format.Format_RGB32).copy()

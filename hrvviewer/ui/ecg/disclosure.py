"""Full disclosure: one lead, line after line, for paging through the whole recording."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.model.palette import span_colour
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.display import PX_PER_MM, Display
from hrvviewer.ui.theme import colour, is_dark

LINE_S = 30
GAIN_SHARE = 0.4
_LINE_PX = 46
_USUAL_GAIN_MM_PER_MV = 10


class Disclosure(QWidget):
    """A click sets the cursor, and a double click asks for that place on ECG paper."""

    opened = Signal()

    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self._document: Document | None = None
        self._lead = 0
        self._page: tuple[object, QPixmap] = None, QPixmap()

    @property
    def page_s(self) -> float:
        return LINE_S * max(self.height() // _LINE_PX, 1)

    @property
    def gain_mm_per_mv(self) -> float:
        return GAIN_SHARE * (self._display.look.gain_mm_per_mv or _USUAL_GAIN_MM_PER_MV)

    def show_ecg(self, document: Document, lead: int) -> None:
        self._document, self._lead = document, lead
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._document:
            line = min(event.position().y() // _LINE_PX, self.page_s // LINE_S - 1)
            share = (event.position().x() - self._margin_px) / (self.width() - self._margin_px)
            self._document.move_cursor(
                self._start_s(self._document) + LINE_S * (line + max(share, 0))
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._document:
            turned_s = self.page_s * event.angleDelta().y() / 120
            self._document.move_cursor(self._document.cursor_s - turned_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (document := self._document) or self._lead >= len(document.recording.leads):
            return
        # The traces are drawn once a page; only the cursor and the calipers move on it.
        drawn = document.recording, document.selection, self._lead, self._display.look, is_dark()
        if (key := (*drawn, self._start_s(document), self.size())) != self._page[0]:
            self._page = key, self._draw_page(document)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._page[1])
            for sheet in self._lines(painter, document):
                sheet.rule(document.cursor_s, QPen(colour("primary"), 2))
                if document.stretch_s:
                    start_s, end_s = sorted(document.stretch_s)
                    sheet.shade(start_s, end_s, "primary")

    def _draw_page(self, document: Document) -> QPixmap:
        ratio, recording = self.devicePixelRatioF(), document.recording
        page = QPixmap(self.size() * ratio)
        page.setDevicePixelRatio(ratio)
        page.fill(colour("background"))
        with QPainter(page) as painter:
            font = self.font()
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            for sheet in self._lines(painter, document):
                for span in sheet.spans_of(recording):
                    sheet.shade(span.start_s, span.end_s, span_colour(span), 0.2)
                lead, filters = recording.leads[self._lead], self._display.look.filters
                baseline_px, px_per_mv = sheet.area.bottom() - 12, self.gain_mm_per_mv * PX_PER_MM
                if problem := painting.paint_trace(sheet, lead, filters, baseline_px, px_per_mv):
                    sheet.tag(problem, 0, sheet.area.top())
                painting.paint_labels(sheet, document, normal=False)
                painter.setPen(colour("muted"))
                margin = QRectF(4, sheet.area.top(), self._margin_px, sheet.area.height())
                text = recording.clock.format(sheet.start_s)
                painter.drawText(margin, Qt.AlignmentFlag.AlignVCenter, text)
        return page

    @property
    def _margin_px(self) -> int:
        return self.fontMetrics().horizontalAdvance("000:00:00")

    def _start_s(self, document: Document) -> float:
        return document.cursor_s // self.page_s * self.page_s

    def _lines(self, painter: QPainter, document: Document) -> list[painting.Sheet]:
        width_px, start_s = self.width() - self._margin_px, self._start_s(document)
        return [
            painting.Sheet(
                painter,
                QRectF(self._margin_px, line * _LINE_PX + 12, width_px, _LINE_PX - 12),
                start_s + line * LINE_S,
                width_px / LINE_S,
            )
            for line in range(int(self.page_s // LINE_S))
            if start_s + line * LINE_S < document.recording.duration_s
        ]

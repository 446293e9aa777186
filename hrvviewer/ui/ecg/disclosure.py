"""Full disclosure: one lead, line after line, for paging through the whole recording."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.bands import Band, bands_between, findings_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.display import PX_PER_MM, Display
from hrvviewer.ui.ecg.pointer import point_at
from hrvviewer.ui.theme import colour, is_dark

LINE_S = 30
GAIN_SHARE = 0.4
_LINE_PX, _LABELS_PX = 46, 11
_SNAP_PX = 7
_COMPLEX_S = (-0.12, 0.36)
_SMALLEST_RANGE_MV = 0.3


class Disclosure(QWidget):
    """A click sets the cursor, and a double click asks for that place on ECG paper."""

    opened = Signal()

    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self._document: Document | None = None
        self._lead = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._page: tuple[object, QPixmap] = None, QPixmap()

    @property
    def page_s(self) -> float:
        return LINE_S * max(self.height() // _LINE_PX, 1)

    @property
    def visible_s(self) -> tuple[float, float]:
        start_s = self._start_s(self._document) if self._document else 0.0
        return start_s, start_s + self.page_s

    def show_ecg(self, document: Document, lead: int) -> None:
        self._document, self._lead = document, lead
        self.update()

    def x_of(self, time_s: float) -> float:
        """On its line."""
        return self._margin_px + time_s % LINE_S / LINE_S * (self.width() - self._margin_px)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._document:
            line = min(event.position().y() // _LINE_PX, self.page_s // LINE_S - 1)
            s_per_px = LINE_S / (self.width() - self._margin_px)
            along_s = max(event.position().x() - self._margin_px, 0) * s_per_px
            time_s = self._start_s(self._document) + LINE_S * line + along_s
            point_at(self._document, event, time_s, _SNAP_PX * s_per_px)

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
        if (
            key := (*drawn, findings_of(document), self._start_s(document), self.size())
        ) != self._page[0]:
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
            lead, look = recording.leads[self._lead], self._display.look
            sheets = self._lines(painter, document)
            traces = [painting.read_trace(lead, s.start_s, s.end_s, look.filters) for s in sheets]
            px_per_mv = GAIN_SHARE * look.gain_mm_per_mv * PX_PER_MM or _fitting_px_per_mv(traces)
            bands = bands_between(document, *self.visible_s)
            for sheet, trace in zip(sheets, traces, strict=True):
                _paint_bands(sheet, bands)
                _paint_line(sheet, document, trace, px_per_mv)
                painter.setPen(colour("text"))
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
                QRectF(
                    self._margin_px, line * _LINE_PX + _LABELS_PX, width_px, _LINE_PX - _LABELS_PX
                ),
                start_s + line * LINE_S,
                width_px / LINE_S,
            )
            for line in range(int(self.page_s // LINE_S))
            if start_s + line * LINE_S < document.recording.duration_s
        ]


def _fitting_px_per_mv(traces: list[painting.Trace]) -> float:
    """One gain for the page, which a line or two of artefact do not spoil."""
    ranges_mv = [trace.extent_mv[1] - trace.extent_mv[0] for trace in traces if not trace.problem]
    usual_mv = float(np.quantile(ranges_mv, 0.7)) if ranges_mv else 0
    return (_LINE_PX - _LABELS_PX + 4) / max(usual_mv, _SMALLEST_RANGE_MV)


def _paint_bands(sheet: painting.Sheet, bands: list[Band]) -> None:
    for band in reversed(bands):
        if band.end_s > sheet.start_s and band.start_s < sheet.end_s:
            area = sheet.shade(band.start_s, band.end_s, band.colour, 0.15)
            sheet.painter.fillRect(area.adjusted(0, area.height() - 2, 0, 0), colour(band.colour))


def _paint_line(
    sheet: painting.Sheet, document: Document, trace: painting.Trace, px_per_mv: float
) -> None:
    """Each beat that is not N is drawn in the colour of its class."""
    if trace.problem:
        sheet.tag(trace.problem, 0, sheet.area.top())
        return
    middle_mv = float(np.nanquantile(trace.values_mv, (0.002, 0.998)).mean())
    zero_px = sheet.area.center().y() + middle_mv * px_per_mv
    label = np.zeros(len(trace.time_s), dtype=np.uint8)
    if beats := document.recording.beats:
        # A beat's colour starts before its R, and ends after its T or at the next beat.
        since_s = trace.time_s - _COMPLEX_S[0]
        last = np.searchsorted(beats.time_s, since_s, side="right") - 1
        within = (last >= 0) & (trace.time_s - beats.time_s[last] < _COMPLEX_S[1])
        label = np.where(within, beats.label[last], label)
    for beat_class in map(BeatClass, np.flatnonzero(np.bincount(label)).tolist()):
        own = np.convolve(label == beat_class, np.ones(3, dtype=bool), "same")
        part = replace(trace, values_mv=np.where(own, trace.values_mv, np.nan))
        name = "text" if beat_class is BeatClass.N else f"class_{beat_class.name}"
        painting.paint_samples(sheet, part, zero_px, px_per_mv, name)
    painting.paint_labels(sheet, document, normal=False)

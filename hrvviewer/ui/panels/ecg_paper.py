"""The ECG around the cursor, on ECG paper."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import SPAN_TITLES, SpanKind
from hrvviewer.ui.theme import colour

_PX_PER_MM = 96 / 25.4
_SPEED_MM_PER_S = 25
_PX_PER_S = _SPEED_MM_PER_S * _PX_PER_MM
_NARROWEST_LANE_PX = 38
_FULL_GAIN_LANE_PX = 68
_WHEEL_S_PER_UNIT = 1 / 120
_CENTRED = Qt.AlignmentFlag.AlignCenter


class EcgPaper(QWidget):
    """A small square is always 40 ms wide. As many leads are shown as fit."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(80)
        self._document: Document | None = None
        self._window_s: tuple[float, float] | None = None
        self._start_s = 0.0

    @property
    def visible_s(self) -> tuple[float, float]:
        return self._start_s, self._start_s + self.width() / _PX_PER_S

    def show_ecg(self, document: Document, window_s: tuple[float, float] | None) -> None:
        """`window_s` is the stretch behind the map's marked point."""
        self._document, self._window_s = document, window_s
        length_s = self.width() / _PX_PER_S
        latest_s = document.recording.duration_s - length_s
        self._start_s = max(min(document.cursor_s - length_s / 2, latest_s), 0)
        self.update()

    def describe_scale(self) -> str:
        leads = self._document.recording.leads if self._document else ()
        shown, _, gain_mm_per_mv = self._lanes(leads)
        hidden = f"; enlarge to see all {len(leads)} leads" if len(shown) < len(leads) else ""
        unknown = [lead.name for lead in shown if not lead.calibrated]
        gain = f"{gain_mm_per_mv} mm/mV on the grid"
        if unknown:
            others = (
                f"{gain} except for {', '.join(unknown)}: " if len(unknown) < len(shown) else ""
            )
            gain = f"{others}⚠ amplitude not calibrated"
        return f"{_SPEED_MM_PER_S} mm/s, {gain}{hidden}"

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._document:
            self._document.move_cursor(self._start_s + event.position().x() / _PX_PER_S)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._document:
            turned = event.angleDelta().y() or event.angleDelta().x()
            self._document.move_cursor(self._document.cursor_s - turned * _WHEEL_S_PER_UNIT)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            if self._document is None:
                return
            self._paint_grid(painter)
            self._paint_spans(painter, self._document)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            leads, lane_px, gain_mm_per_mv = self._lanes(self._document.recording.leads)
            for index, lead in enumerate(leads):
                baseline_px = self._text_px + (index + 0.66) * lane_px
                self._paint_lead(painter, lead, baseline_px, gain_mm_per_mv * _PX_PER_MM)
            painter.fillRect(0, 0, self.width(), self._text_px, colour("background", 0.8))
            self._paint_beats(painter, self._document)
            self._paint_markers(painter, self._document)

    @property
    def _text_px(self) -> int:
        return self.fontMetrics().height()

    def _x(self, time_s: float) -> float:
        return (time_s - self._start_s) * _PX_PER_S

    def _lanes(self, leads: tuple[Lead, ...]) -> tuple[tuple[Lead, ...], float, int]:
        room_px = self.height() - 2 * self._text_px
        shown = leads[: max(room_px // _NARROWEST_LANE_PX, 1)]
        lane_px = room_px / max(len(shown), 1)
        return shown, lane_px, 10 if lane_px >= _FULL_GAIN_LANE_PX else 5

    def _paint_grid(self, painter: QPainter) -> None:
        top, bottom = self._text_px, self.height() - self._text_px
        start_s, end_s = self.visible_s
        for name, step_mm in (("ecg_grid", 1), ("ecg_grid_major", 5)):
            step_s = step_mm / _SPEED_MM_PER_S
            xs = [self._x(t) for t in np.arange(start_s // step_s * step_s, end_s, step_s)]
            ys = np.arange(top, bottom, step_mm * _PX_PER_MM).tolist()
            painter.setPen(QPen(colour(name), 0))
            painter.drawLines([QLineF(x, top, x, bottom) for x in xs])
            painter.drawLines([QLineF(0, y, self.width(), y) for y in ys])

    def _paint_spans(self, painter: QPainter, document: Document) -> None:
        recording, (start_s, end_s) = document.recording, self.visible_s
        top, bottom = self._text_px, self.height() - self._text_px

        def shade(from_s: float, to_s: float, name: str) -> QRectF:
            left, right = self._x(max(from_s, start_s)), self._x(min(to_s, end_s))
            area = QRectF(left, top, right - left, bottom - top)
            painter.fillRect(area, colour(name, 0.12))
            return area

        if self._window_s:
            shade(*self._window_s, "primary")
        spans = [span for span in recording.spans if span.end_s > start_s and span.start_s < end_s]
        for line, span in enumerate(spans):
            area = shade(span.start_s, span.end_s, f"span_{span.kind}")
            title = (
                f"{span.lead} noisy" if span.kind is SpanKind.NOISY_LEAD else SPAN_TITLES[span.kind]
            )
            painter.setPen(colour("text"))
            painter.drawText(
                area.adjusted(0, line % 3 * top, -4, 0), Qt.AlignmentFlag.AlignRight, title
            )
        painter.setPen(colour("muted"))
        for time_s, text in recording.clock.ticks(start_s, end_s, self.width() // 150):
            painter.drawLine(QLineF(self._x(time_s), bottom, self._x(time_s), bottom + 4))
            painter.drawText(QPointF(self._x(time_s) + 3, self.height() - 3), text)
        painter.setPen(QPen(colour("primary"), 1, Qt.PenStyle.DashLine))
        painter.drawLine(
            QLineF(self._x(document.cursor_s), top, self._x(document.cursor_s), bottom)
        )

    def _paint_markers(self, painter: QPainter, document: Document) -> None:
        start_s, end_s = self.visible_s
        top, bottom = self._text_px, self.height() - self._text_px
        painter.setPen(QPen(colour("marker"), 2))
        for line, marker in enumerate(document.recording.markers_between(start_s, end_s)):
            left, right = self._x(marker.time_s), self._x(min(marker.end_s, end_s))
            painter.drawLine(QLineF(left, top, left, bottom))
            left = max(left, 0)
            painter.drawLine(QLineF(left, bottom, right, bottom))
            metrics = self.fontMetrics()
            text = metrics.elidedText(f" {marker.describe()} ", Qt.TextElideMode.ElideRight, 400)
            box = QRectF(0, top * (1 + line % 3), metrics.horizontalAdvance(text), top)
            box.moveLeft(min(left + 2, self.width() - box.width()))
            painter.fillRect(box, colour("background", 0.85))
            painter.drawText(box, Qt.AlignmentFlag.AlignLeft, text)

    def _paint_beats(self, painter: QPainter, document: Document) -> None:
        if not (beats := document.recording.beats):
            return

        def write(time_s: float, text: str, name: str) -> None:
            painter.setPen(colour(name))
            painter.drawText(QRectF(self._x(time_s) - 40, 0, 80, self._text_px), _CENTRED, text)

        intervals, (start_s, end_s) = document.study.intervals, self.visible_s
        first = np.searchsorted(intervals.end_s, start_s)
        for index in range(first, np.searchsorted(intervals.start_s, end_s)):
            rr_s = intervals.rr_s[index]
            text = f"{1000 * rr_s:.0f}" if intervals.usable[index] else f"({1000 * rr_s:.0f})"
            if rr_s * _PX_PER_S > self.fontMetrics().horizontalAdvance(f"{text}N"):
                write(intervals.start_s[index] + rr_s / 2, text, "muted")
        bold = self.font()
        bold.setBold(True)
        painter.setFont(bold)
        for index in range(*np.searchsorted(beats.time_s, self.visible_s)):
            name = BeatClass(int(beats.label[index])).name
            write(beats.time_s[index], name, f"class_{name}")
        painter.setFont(self.font())

    def _paint_lead(
        self, painter: QPainter, lead: Lead, baseline_px: float, px_per_mv: float
    ) -> None:
        painter.setPen(QPen(colour("text"), 1))
        try:
            time_s, values_mv = lead.window(*self.visible_s)
            problem = "no signal here" if np.isnan(values_mv).all() else ""
        except FileError as error:
            problem = f"cannot be read: {error}"
        if not problem:
            y = baseline_px - (values_mv - np.nanmedian(values_mv)) * px_per_mv
            painter.drawPath(pg.arrayToQPath((time_s - self._start_s) * _PX_PER_S, y, "finite"))
        title = f" {lead.name}{'' if lead.calibrated else ' (not in mV)'} {problem}"
        box = QRectF(self.fontMetrics().boundingRect(title + " "))
        box.moveTopLeft(QPointF(0, baseline_px + 3))
        painter.fillRect(box, colour("background", 0.85))
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, title)

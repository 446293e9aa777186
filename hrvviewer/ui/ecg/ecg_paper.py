"""The ECG around the cursor, on ECG paper."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.model.arrays import nearest_index
from hrvviewer.model.palette import span_colour
from hrvviewer.model.recording import Lead
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.display import PX_PER_MM, Display
from hrvviewer.ui.ecg.wave_painting import LEGEND, paint_waves
from hrvviewer.ui.theme import colour

_NARROWEST_LANE_PX = 38
_FULL_GAIN_LANE_PX = 68
_WHEEL_PX_PER_UNIT = 0.8
_DRAG_PX = 4
_SNAP_PX = 9


class EcgPaper(QWidget):
    """A click sets the cursor, a drag the calipers, and a drag of a label moves its beat.

    Without `all_leads`, as many leads are shown as fit.
    """

    beat_dragged = Signal(int, float)
    insertion_asked = Signal()
    step_asked = Signal(int)

    def __init__(self, display: Display | None = None, *, all_leads: bool = False) -> None:
        super().__init__()
        self.setMinimumHeight(80)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.display, self._all_leads = display or Display(), all_leads
        self._document: Document | None = None
        self._window_s: tuple[float, float] | None = None
        self._centre_s = self._cursor_s = 0.0
        self._pressed_at, self._dragged_to = QPointF(), QPointF()
        self._dragging = False
        self._held_beat: int | None = None
        self._measured_mv: tuple[tuple[float, float] | None, float] = None, 0.0

    @property
    def visible_s(self) -> tuple[float, float]:
        length_s = self.width() / self.display.look.px_per_s
        duration_s = self._document.recording.duration_s if self._document else 0.0
        start_s = max(min(self._centre_s - length_s / 2, duration_s - length_s), 0)
        return start_s, start_s + length_s

    def show_ecg(self, document: Document, window_s: tuple[float, float] | None) -> None:
        """`window_s` is the stretch behind the map's marked point."""
        # The paper holds still under the mouse, and follows any other move of the cursor.
        if document is not self._document or document.cursor_s != self._cursor_s:
            self._centre_s = self._cursor_s = document.cursor_s
        self._document, self._window_s = document, window_s
        self.update()

    def describe_scale(self) -> str:
        leads, look = self._document.recording.leads if self._document else (), self.display.look
        shown, _, gain_mm_per_mv = self._lanes(leads)
        hidden = f"; the ECG tab shows all {len(leads)} leads" if len(shown) < len(leads) else ""
        unknown = [lead.name for lead in shown if not lead.calibrated]
        gain = f"{gain_mm_per_mv:g} mm/mV on the grid"
        if unknown:
            others = f"{gain} except for {', '.join(unknown)}: " * (len(unknown) < len(shown))
            gain = f"{others}⚠ amplitude not calibrated"
        parts = f"{look.speed_mm_per_s:g} mm/s", gain, look.filters.describe()
        return ", ".join(filter(None, parts)) + hidden + self._describe_waves()

    def _describe_waves(self) -> str:
        if not (self.display.look.waves and self._document) or self._document.awaited_beats:
            return ""
        recording = self._document.recording
        return f"; {LEGEND}" if recording.waves else f"; no waves: {recording.why_no_waves}"

    def x_of(self, time_s: float) -> float:
        return (time_s - self.visible_s[0]) * self.display.look.px_per_s

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not (document := self._document):
            return
        self._pressed_at, self._dragging = event.position(), False
        time_s, beats, beat = self._time_at(event.position()), document.recording.beats, None
        if beats:
            beat = nearest_index(beats.time_s, time_s)
            if abs(self.x_of(beats.time_s[beat]) - event.position().x()) <= _SNAP_PX:
                time_s = float(beats.time_s[beat])
            else:
                beat = None
        self._held_beat = beat if event.position().y() < self._text_px else None
        self._cursor_s = min(max(time_s, 0), document.recording.duration_s)
        at_s = np.array([time_s])
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            document.select(at_s, "a click", add=True)
        elif len(document.selection) and not document.selection.among(at_s)[0]:
            # Or the next key would relabel beats that the user is no longer looking at.
            document.select(at_s[:0])
        document.move_cursor(time_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragged_to = at = event.position()
        if not (self._document and event.buttons() & Qt.MouseButton.LeftButton):
            return
        self._dragging |= (at - self._pressed_at).manhattanLength() >= _DRAG_PX
        if self._dragging and self._held_beat is None:
            self._document.set_stretch((self._time_at(self._pressed_at), self._time_at(at)))
            gain_mm_per_mv = self._lanes(self._document.recording.leads)[2]
            rise_mv = abs(at.y() - self._pressed_at.y()) / (gain_mm_per_mv * PX_PER_MM)
            self._measured_mv = self._document.stretch_s, rise_mv
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        beat, dragged, self._held_beat, self._dragging = (
            self._held_beat,
            self._dragging,
            None,
            False,
        )
        if beat is not None and dragged:
            self._cursor_s = self._time_at(event.position())
            self.beat_dragged.emit(beat, self._cursor_s)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.insertion_asked.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.step_asked.emit(1 if event.key() == Qt.Key.Key_Right else -1)
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._document:
            turned = event.angleDelta().y() or event.angleDelta().x()
            step_s = turned * _WHEEL_PX_PER_UNIT / self.display.look.px_per_s
            self._document.move_cursor(self._centre_s - step_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            if self._document:
                area = QRectF(self.rect().adjusted(0, self._text_px, 0, -self._text_px))
                sheet = painting.Sheet(painter, area, self.visible_s[0], self.display.look.px_per_s)
                self._paint(sheet, self._document)

    def _paint(self, sheet: painting.Sheet, document: Document) -> None:
        recording, painter = document.recording, sheet.painter
        painting.paint_grid(sheet)
        spans = sheet.spans_of(recording)
        for span in spans:
            sheet.shade(span.start_s, span.end_s, span_colour(span), 0.08)
        if self._window_s:
            sheet.shade(*self._window_s, "primary", 0.07)
        sheet.rule(document.cursor_s, QPen(colour("primary"), 1, Qt.PenStyle.DashLine))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint_waves(sheet, recording, every=self.display.look.waves)
        leads, lane_px, gain_mm_per_mv = self._lanes(recording.leads)
        for index, lead in enumerate(leads):
            baseline_px, filters = (
                self._text_px + (index + 0.66) * lane_px,
                self.display.look.filters,
            )
            problem = painting.paint_trace(
                sheet, lead, filters, baseline_px, gain_mm_per_mv * PX_PER_MM
            )
            title = f"{lead.name}{'' if lead.calibrated else ' (not in mV)'} {problem}".strip()
            sheet.tag(title, 0, self._text_px + index * lane_px)
        for top in (0, self.height() - self._text_px):
            painter.fillRect(0, top, self.width(), self._text_px, colour("background", 0.8))
        painting.paint_times(sheet, recording)
        painting.paint_intervals(sheet, document)
        painting.paint_labels(sheet, document)
        painting.paint_span_titles(sheet, spans)
        painting.paint_notes(sheet, document)
        if calipers_s := document.calipers_s:
            measured_s, rise_mv = self._measured_mv
            in_mv = measured_s == document.stretch_s and all(lead.calibrated for lead in leads)
            painting.paint_calipers(sheet, calipers_s, f", {rise_mv:.2f} mV" * in_mv)
        if self._dragging and self._held_beat is not None:
            sheet.rule(self._time_at(self._dragged_to), QPen(colour("accent"), 2))

    @property
    def _text_px(self) -> int:
        return self.fontMetrics().height()

    def _time_at(self, point: QPointF) -> float:
        return self.visible_s[0] + point.x() / self.display.look.px_per_s

    def _lanes(self, leads: tuple[Lead, ...]) -> tuple[tuple[Lead, ...], float, float]:
        room_px = self.height() - 2 * self._text_px
        shown = leads if self._all_leads else leads[: max(room_px // _NARROWEST_LANE_PX, 1)]
        lane_px = room_px / max(len(shown), 1)
        fitting = (
            10 if lane_px >= _FULL_GAIN_LANE_PX else 5 if lane_px >= _NARROWEST_LANE_PX else 2.5
        )
        return shown, lane_px, self.display.look.gain_mm_per_mv or fitting

"""The ECG around the cursor, on ECG paper that answers to the mouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QToolTip

from hrvviewer.document.document import Document
from hrvviewer.model.measurement import Measurement
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.calipers import CaliperBar, paint_marching
from hrvviewer.ui.ecg.display import PX_PER_MM, Display
from hrvviewer.ui.ecg.paper_painting import grip_at
from hrvviewer.ui.ecg.paper_view import PaperView
from hrvviewer.ui.ecg.pointer import DRAG_PX, SNAP_PX, beat_near, point_at
from hrvviewer.ui.panels.mark_commands import HeldEdge, MarkCommands
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import tool_tip

_WHEEL_PX_PER_UNIT = 0.8
_LEG_PX = 4
_MOST_TOLD = 8


@dataclass(frozen=True)
class _HeldBeat:
    index: int


@dataclass(frozen=True)
class _HeldLeg:
    """One leg of the calipers. The other stays at `fixed_s`."""

    fixed_s: float


@dataclass(frozen=True)
class _HeldCalipers:
    ends_s: tuple[float, float]


_Held = _HeldBeat | _HeldLeg | _HeldCalipers | HeldEdge | Measurement
_POINTERS = {
    _HeldLeg: Qt.CursorShape.SplitHCursor,
    HeldEdge: Qt.CursorShape.SplitHCursor,
    _HeldCalipers: Qt.CursorShape.OpenHandCursor,
    Measurement: Qt.CursorShape.PointingHandCursor,
}


class EcgPaper(PaperView):
    """A click sets the cursor, and a drag the calipers.

    A beat is dragged by its label, an episode's edge by its grip, and calipers by a leg or the bar.
    """

    beat_dragged = Signal(int, float)
    insertion_asked = Signal()
    step_asked = Signal(int)

    def __init__(self, display: Display | None = None, *, all_leads: bool = False) -> None:
        super().__init__(display, all_leads=all_leads)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setMouseTracking(True)
        self.commands: MarkCommands | None = None
        self.caliper_bar = CaliperBar(self, self.display, lambda: self.commands)
        self._pressed_at, self._column = QPointF(), 0
        self._pressed_s = self._dragged_s = 0.0
        self._dragging = False
        self._held: _Held | None = None
        self._measured_mv: tuple[tuple[float, float] | None, float] = None, 0.0

    def show_ecg(self, document: Document, window_s: tuple[float, float] | None) -> None:
        super().show_ecg(document, window_s)
        self._place_bar()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not (document := self._document):
            return
        self._pressed_at, self._dragging = event.position(), False
        self._column = self._column_at(self._pressed_at)
        self._pressed_s, self._held = self._time_at(self._pressed_at, self._column), None
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = self._handle_at(self._pressed_at) or _HeldLeg(self._pressed_s)
        if not isinstance(self._held, HeldEdge | Measurement):
            with self._still():
                point_at(document, event, self._pressed_s, SNAP_PX / self.display.look.px_per_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, held, document = event.position(), self._held, self._document
        if not (document and held and event.buttons() & Qt.MouseButton.LeftButton):
            self.setCursor(_POINTERS.get(type(self._handle_at(at)), Qt.CursorShape.ArrowCursor))
            return
        self._dragged_s = self._time_at(at, self._column)
        self._dragging |= (at - self._pressed_at).manhattanLength() >= DRAG_PX
        if self._dragging and isinstance(held, _HeldLeg):
            document.set_stretch((held.fixed_s, self._dragged_s))
            rise_mm = abs(at.y() - self._pressed_at.y()) / PX_PER_MM
            drawn_s = document.stretch_s if held.fixed_s == self._pressed_s else None
            self._measured_mv = drawn_s, rise_mm / self.arrangement.gains_mm_per_mv[self._column]
        elif self._dragging and isinstance(held, _HeldCalipers):
            start_s, end_s = held.ends_s
            room_s = document.recording.duration_s - end_s
            shift_s = min(max(self._dragged_s - self._pressed_s, -start_s), room_s)
            document.set_stretch((start_s + shift_s, end_s + shift_s))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, dragged, self._held, self._dragging = self._held, self._dragging, None, False
        time_s = self._time_at(event.position(), self._column)
        with self._still():
            if isinstance(held, _HeldBeat) and dragged:
                self.beat_dragged.emit(held.index, time_s)
            elif isinstance(held, HeldEdge) and dragged:
                held.drop(self.commands, time_s)
            elif isinstance(held, Measurement) and not dragged and self.commands:
                self.commands.remove_measurement(held)
        self._place_bar()
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            with self._still():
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
            self._document.move_cursor(sum(self.visible_s) / 2 - step_s)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tool_tip(self.told_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def told_at(self, point: QPointF) -> str:
        """At the foot, where titles may have lacked room: the episodes and entries there."""
        if not self._document or point.y() < self._area(0).bottom() - SNAP_PX:
            return ""
        time_s = self._time_at(point, self._column_at(point))
        reach_s = SNAP_PX / self.display.look.px_per_s
        markers = self._document.recording.markers_between(time_s - reach_s, time_s + reach_s)
        titles = [band.title for band in self.bands if band.start_s <= time_s <= band.end_s]
        return "; ".join([*titles, *(marker.describe() for marker in markers)][:_MOST_TOLD])

    def _paint_tools(self, sheet: painting.Sheet, document: Document) -> None:
        if calipers_s := document.calipers_s:
            if self.display.marching:
                paint_marching(sheet, calipers_s)
            measured_s, rise_mv = self._measured_mv
            in_mv = all(lead.calibrated for lead in self.arrangement.leads)
            in_mv &= measured_s == document.stretch_s and rise_mv > 0
            painting.paint_calipers(sheet, calipers_s, f", {rise_mv:.2f} mV" * in_mv)
        if self._dragging and isinstance(self._held, _HeldBeat | HeldEdge):
            sheet.rule(self._dragged_s, QPen(colour("accent"), 2))

    @contextmanager
    def _still(self) -> Iterator[None]:
        """Also if a panel comes or goes through the click, and changes the paper's width."""
        self._holding_still, self._pinned_s = True, self.visible_s[0]
        try:
            yield
        finally:
            self._holding_still = False

    def _place_bar(self) -> None:
        calipers_s = self._document.calipers_s if self._document else None
        from_s, to_s = self.visible_s
        if self._dragging or not calipers_s or calipers_s[1] < from_s or calipers_s[0] > to_s:
            self.caliper_bar.hide()
            return
        column = min(self._column, self._columns - 1)
        left_px, right_px = (self.x_of(time_s, column) for time_s in calipers_s)
        room = QRectF(self.rect())
        room.setBottom(min(room.bottom(), self._foot_px(column) + 2 * self._text_px))
        self.caliper_bar.show_beside(left_px, right_px, room)

    def _handle_at(self, point: QPointF) -> _Held | None:
        if not (document := self._document):
            return None
        column, px_per_s = self._column_at(point), self.display.look.px_per_s
        area, time_s = self._area(column), self._time_at(point, column)
        if point.y() < area.top():
            beat = beat_near(document, time_s, SNAP_PX / px_per_s)
            return None if beat is None else _HeldBeat(beat)
        for cross, measurement in self._crosses:
            if cross.contains(point):
                return measurement
        if point.y() >= grip_at(0, area).top():
            for span in (band.movable for band in self.bands if band.movable):
                for edge_s, fixed_s in ((span.start_s, span.end_s), (span.end_s, span.start_s)):
                    if abs(edge_s - time_s) * px_per_s <= _LEG_PX + 1:
                        return HeldEdge(span, fixed_s)
        if (ends_s := document.calipers_s) and len(set(document.stretch_s or ())) > 1:
            for leg_s, fixed_s in (ends_s, ends_s[::-1]):
                if abs(leg_s - time_s) * px_per_s <= _LEG_PX:
                    return _HeldLeg(fixed_s)
            if ends_s[0] < time_s < ends_s[1] and point.y() < area.top() + self._text_px:
                return _HeldCalipers(ends_s)
        return None

    def _column_at(self, point: QPointF) -> int:
        return int(self._columns > 1 and point.x() >= self.width() / 2)

    def _time_at(self, point: QPointF, column: int) -> float:
        """The nearest time that is in view and in the recording."""
        start_s, end_s = self.visible_s
        time_s = start_s + (point.x() - self._area(column).left()) / self.display.look.px_per_s
        duration_s = self._document.recording.duration_s if self._document else end_s
        return min(max(time_s, start_s), end_s, duration_s)

"""The ECG of the dot on which the mouse rests."""

from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.analyses.return_map.geometry import Windows
from hrvviewer.model.recording import Recording
from hrvviewer.ui.beats.small_strip import paint_small_strip
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import paint_fitted

_CONTEXT_S = 0.4
_GAP_PX = 14


class HoverCard(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        line_px = self.fontMetrics().height()
        self.resize(21 * line_px, 7 * line_px)
        self.caption = ""
        self._strip: tuple[Recording, float, tuple[float, float]] | None = None
        self.hide()

    def show_window(
        self, recording: Recording, windows: Windows, window: int, beat_s: float, beside: QPoint
    ) -> None:
        start_s, end_s = windows.span_s(window)
        self._strip = recording, beat_s, (start_s - _CONTEXT_S, end_s + _CONTEXT_S)
        intervals = ", ".join(f"{rr_ms:.0f}" for rr_ms in windows.rr_ms(window)[:7])
        when = recording.clock.format(beat_s, day=True)
        self.caption = f"{when}  RR {intervals}{' …' * (windows.order > 7)} ms"
        parent = self.parentWidget()
        assert parent is not None
        above = beside.y() - _GAP_PX - self.height()
        x = min(beside.x() - self.width() // 2, parent.width() - self.width())
        self.move(max(x, 0), above if above >= 0 else beside.y() + _GAP_PX)
        self.show()
        self.raise_()
        self.update()

    def drop(self) -> None:
        self._strip = None
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._strip:
            return
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            painter.setBrush(colour("background"))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            area = QRectF(self.rect()).adjusted(4, 2, -4, -3)
            painter.setPen(colour("text"))
            paint_fitted(painter, area, Qt.AlignmentFlag.AlignTop, self.caption)
            paper = area.adjusted(0, self.fontMetrics().height(), 0, 0)
            paint_small_strip(painter, paper, *self._strip)

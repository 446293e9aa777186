"""A page of small pictures, of which one or several can be chosen."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from hrvviewer.ui.theme import colour

_Modifier = Qt.KeyboardModifier
_WHEEL_NOTCH = 120


class TileGrid(QWidget):
    """A click chooses a tile; Ctrl adds one; Shift, a drag or Ctrl+A choose a row of them.

    `shape` gives the columns and rows for a size. Only tiles on the page can be `chosen`, so
    nothing out of sight is ever acted on. `picked` is for the user's choices, and says
    whether a page was merely turned. `paged` is for any change of the page.
    """

    picked = Signal(bool)
    paged = Signal()

    def __init__(
        self,
        paint: Callable[[QPainter, QRectF, int], None],
        shape: Callable[[QSize], tuple[int, int]],
        title: str,
    ) -> None:
        super().__init__()
        self._paint, self._shape = paint, shape
        self.count = self.current = self._anchor = self._turned = 0
        self.chosen: list[int] = []
        self.notice = ""
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def page_size(self) -> int:
        columns, rows = self._shape(self.size())
        return columns * rows

    @property
    def page(self) -> range:
        first = self.current - self.current % self.page_size
        return range(first, min(first + self.page_size, self.count))

    def describe_page(self) -> str:
        page = self.page
        return f"{page.start + 1:,} to {page.stop:,} of {self.count:,}" if page else ""

    def show_tiles(self, count: int, current: int = 0, chosen: Iterable[int] = ()) -> None:
        self.count, self.current = count, min(max(current, 0), max(count - 1, 0))
        self.chosen = sorted(place for place in set(chosen) if place in self.page)
        if self._anchor not in self.chosen:
            self._anchor = self.current
        self.update()
        self.paged.emit()

    def pick(
        self, current: int, chosen: Iterable[int] | None = None, *, turned: bool = False
    ) -> None:
        """As the user would."""
        if self.count:
            current = min(max(current, 0), self.count - 1)
            self.show_tiles(self.count, current, [current] if chosen is None else chosen)
            self.picked.emit(turned)

    def turn_page(self, direction: int) -> None:
        if 0 <= (first := self.page.start + direction * self.page_size) < self.count:
            self.pick(first, turned=True)

    def area_of(self, place: int) -> QRectF:
        columns, rows = self._shape(self.size())
        width, height = self.width() / columns, self.height() / rows
        line, column = divmod(place % self.page_size, columns)
        return QRectF(column * width, line * height, width, height)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position())
        if place is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if event.modifiers() & _Modifier.ControlModifier:
            chosen = set(self.chosen) ^ {place} or {place}
            self.pick(place if place in chosen else min(chosen), chosen)
        elif event.modifiers() & _Modifier.ShiftModifier:
            self._reach(place)
        else:
            self.pick(place)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position())
        dragged = event.buttons() & Qt.MouseButton.LeftButton and not event.modifiers()
        if dragged and place is not None and place != self.current:
            self._reach(place)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        columns, key = self._shape(self.size())[0], Qt.Key(event.key())
        steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
        steps |= {Qt.Key.Key_Up: -columns, Qt.Key.Key_Down: columns}
        steps |= {Qt.Key.Key_Home: -self.count, Qt.Key.Key_End: self.count}
        if event.matches(QKeySequence.StandardKey.SelectAll):
            self.pick(self.current, self.page)
        elif key not in steps:
            event.ignore()
        elif event.modifiers() & _Modifier.ShiftModifier:
            self._reach(min(max(self.current + steps[key], self.page.start), self.page.stop - 1))
        else:
            self.pick(self.current + (steps[key] if self.chosen or steps[key] != 1 else 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned += event.angleDelta().y()
        if abs(self._turned) >= _WHEEL_NOTCH:
            direction, self._turned = (1 if self._turned < 0 else -1), 0
            self.turn_page(direction)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_tiles(self.count, self.current, self.chosen)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            if not self.count:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.notice)
            for place in self.page:
                area, chosen = self.area_of(place), place in self.chosen
                painter.save()
                painter.setClipRect(area)
                if chosen:
                    painter.fillRect(area, colour("primary", 0.1))
                self._paint(painter, area.adjusted(3, 2, -3, -3), place)
                painter.restore()
                marked = chosen and place == self.current
                painter.setPen(
                    QPen(colour("primary") if chosen else colour("muted", 0.5), 3 * marked)
                )
                painter.drawRect(area.adjusted(1, 1, -2, -2) if chosen else area)

    def _reach(self, place: int) -> None:
        self.pick(place, range(min(self._anchor, place), max(self._anchor, place) + 1))

    def _place_at(self, point: QPointF) -> int | None:
        return next((place for place in self.page if self.area_of(place).contains(point)), None)

"""A list whose items are small pictures, drawn only when they come into view."""

from collections.abc import Callable

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from hrvviewer.ui.theme import colour

_Index = QModelIndex | QPersistentModelIndex
Paint = Callable[[QPainter, QRectF, int], None]


class _Rows(QAbstractListModel):
    count = 0

    def rowCount(self, parent: _Index | None = None) -> int:
        return self.count

    def data(self, index: _Index, role: int = 0) -> object:
        return None


class _Delegate(QStyledItemDelegate):
    def __init__(self, tiles: "Tiles", paint: Paint) -> None:
        super().__init__(tiles)
        self._tiles, self._paint = tiles, paint

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(10, self._tiles.row_px)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        area = QRectF(option.rect)
        painter.save()
        painter.setClipRect(area)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, colour("primary", 0.16))
        painter.setPen(QPen(colour("grid"), 0))
        painter.drawLine(option.rect.bottomLeft(), option.rect.bottomRight())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint(painter, area.adjusted(4, 2, -4, -3), index.row())
        painter.restore()


class Tiles(QListView):
    """`chosen` is emitted when the user changes which rows are highlighted, or clicks one."""

    chosen = Signal()

    def __init__(self, paint: Paint, lines: float, title: str) -> None:
        super().__init__()
        self.row_px = round(lines * self.fontMetrics().height())
        self._rows, self._quiet = _Rows(self), False
        self.setAccessibleName(title)
        self.setModel(self._rows)
        self.setItemDelegate(_Delegate(self, paint))
        self.setUniformItemSizes(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(self.row_px)
        self.selectionModel().selectionChanged.connect(self._announce)
        self.clicked.connect(self._announce)

    @property
    def count(self) -> int:
        return self._rows.count

    @property
    def rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def show_rows(self, count: int, current: int | None = None, *, highlight: bool = True) -> None:
        """Announces nothing."""
        self._quiet, position = True, self.verticalScrollBar().value()
        if count != self._rows.count:
            self._rows.beginResetModel()
            self._rows.count = count
            self._rows.endResetModel()
            self.verticalScrollBar().setValue(position)
        if current is not None and count:
            self.setCurrentIndex(self._rows.index(min(current, count - 1)))
        if current is None or not highlight:
            self.clearSelection()
        self._quiet = False
        self.viewport().update()

    def _announce(self) -> None:
        if not self._quiet and self.rows:
            self.chosen.emit()

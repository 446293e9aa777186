"""Shows any Table. A row with a time leads to its ECG."""

import textwrap

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from hrvviewer.model.clock import Clock
from hrvviewer.model.result import Table
from hrvviewer.ui.widgets.basics import tool_tip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_COLUMN_LIMITS_PX = (38, 360)
_NARROWEST_PROSE_PX = 110


class _Model(QAbstractTableModel):
    table = Table("", (), ())
    clock = Clock()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        titled = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return textwrap.fill(self.table.columns[section].title, 12) if titled else None

    def data(self, index: _Index, role: int = 0) -> object:
        if role in (_Role.DisplayRole, _Role.ToolTipRole):
            text = self.table.cell_text(index.row(), index.column(), self.clock)
            return text if role == _Role.DisplayRole else tool_tip(text)
        cell = self.table.rows[index.row()][index.column()]
        if role == _Role.TextAlignmentRole and not isinstance(cell, str):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None


class TableView(QTableView):
    time_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setResizeContentsPrecision(40)
        self.horizontalHeader().setMinimumSectionSize(_COLUMN_LIMITS_PX[0])
        self.horizontalHeader().setMaximumSectionSize(_COLUMN_LIMITS_PX[1])
        self.setStyleSheet("QTableView::item { padding: 0 4px; }")
        self.clicked.connect(self._follow)

    @property
    def table(self) -> Table:
        return self._model.table

    def show_table(self, table: Table, clock: Clock) -> None:
        if table is self.table:
            return
        self._model.beginResetModel()
        self._model.table, self._model.clock = table, clock
        self._model.endResetModel()
        self._fit_columns()
        modes = QHeaderView.ResizeMode
        short = len(table.rows) < 30
        self.verticalHeader().setSectionResizeMode(modes.ResizeToContents if short else modes.Fixed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """A last column of prose wraps into the room that is left, if that is enough to read."""
        self.resizeColumnsToContents()
        if any(isinstance(row[-1], str) for row in self.table.rows):
            last = len(self.table.columns) - 1
            # The scroll bar is always allowed for, or its coming and going would resize this again.
            room_px = self.width() - self.verticalScrollBar().sizeHint().width() - 4
            room_px -= self.horizontalHeader().sectionPosition(last)
            if _NARROWEST_PROSE_PX <= room_px < self.columnWidth(last):
                self.setColumnWidth(last, room_px)

    def _follow(self, index: QModelIndex) -> None:
        for column, cell in zip(self.table.columns, self.table.rows[index.row()], strict=True):
            if column.clock and isinstance(cell, float):
                self.time_chosen.emit(cell)
                return

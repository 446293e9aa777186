"""Shows any Table. A row with a time leads to its ECG."""

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from hrvviewer.model.clock import Clock
from hrvviewer.model.result import Table
from hrvviewer.ui.widgets.basics import tool_tip

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_COLUMN_LIMITS_PX = (46, 300)


class _Model(QAbstractTableModel):
    table = Table("", (), ())
    clock = Clock()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        titled = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.table.columns[section].title if titled else None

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
        self.resizeColumnsToContents()
        if len(table.rows) < 30:
            self.resizeRowsToContents()

    def _follow(self, index: QModelIndex) -> None:
        for column, cell in zip(self.table.columns, self.table.rows[index.row()], strict=True):
            if column.clock and isinstance(cell, float):
                self.time_chosen.emit(cell)

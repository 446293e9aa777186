"""The worklist's rows as a table."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from hrvviewer.model.clock import format_duration
from hrvviewer.model.result import NO_VALUE
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import sentence, tool_tip
from hrvviewer.worklist.rows import STATUS_TITLES, Row, Status, matching, plain

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
PATIENT, IDENTIFIER, START, LENGTH, STATUS, FINDINGS, FILE = range(7)
_TITLES = ("Patient", "ID", "Recorded", "Length", "Status", "Urgent findings", "File")
_SHARES = {PATIENT: 0.17, IDENTIFIER: 0.08, FILE: 0.12}
_WIDEST = {START: "2000-00-00 00:00", LENGTH: "000 h 00 min", STATUS: "Cannot be read"}
_FAULTY = (Status.UNCLEAR, Status.UNREADABLE)
_SORT_KEYS: dict[int, Callable[[Row], Any]] = {
    PATIENT: lambda row: (not row.facts.patient.name, plain(row.facts.patient.name or "")),
    IDENTIFIER: lambda row: row.facts.patient.identifier or "",
    START: lambda row: (bool(row.facts.clock.start_date), row.start),
    LENGTH: lambda row: row.facts.duration_s or 0,
    STATUS: lambda row: row.status,
    FILE: lambda row: plain(row.name),
}


def _findings(row: Row) -> list[str]:
    """Never empty for an analysed recording, where a blank could be read as harmless."""
    if row.status in _FAULTY:
        advice = ["Open it to say what it holds."] if row.status is Status.UNCLEAR else []
        return [sentence(row.facts.problem), *advice]
    if not row.urgent:
        return ["Not analysed yet"]
    caveat = [row.urgent.caveat] if row.urgent.caveat else []
    return [*row.urgent.findings, *caveat] or ["None found"]


class _Model(QAbstractTableModel):
    rows: Sequence[Row] = ()
    analysing = ""

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        titled = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _TITLES[section] if titled else None

    def data(self, index: _Index, role: int = 0) -> object:
        row, column = self.rows[index.row()], index.column()
        if role == _Role.DisplayRole:
            return " ".join(self._text(row, column).split())
        if role == _Role.ToolTipRole:
            lines = (tool_tip(line)[4:-5] for line in self._details(row, column) if line)
            return f"<qt>{'<br>'.join(lines)}</qt>"
        if role == _Role.ForegroundRole:
            return self._colour(row, column)
        if role == _Role.FontRole and column == PATIENT and _is_pressing(row):
            font = QFont()
            font.setBold(True)
            return font
        return self._alignment(column) if role == _Role.TextAlignmentRole else None

    def _text(self, row: Row, column: int) -> str:
        facts = row.facts
        if column == STATUS:
            if row.away:
                return "Out of reach"
            busy = row.status is Status.NEW and row.file == self.analysing
            return "Analysing…" if busy else STATUS_TITLES[row.status]
        if column == FINDINGS:
            return (" " if row.status in _FAULTY else " · ").join(_findings(row))
        texts = {
            PATIENT: facts.patient.name or ("" if facts.duration_s is None else "No name"),
            IDENTIFIER: facts.patient.identifier,
            START: row.start,
            LENGTH: None if facts.duration_s is None else format_duration(facts.duration_s),
            FILE: row.name,
        }
        return texts[column] or NO_VALUE

    def _details(self, row: Row, column: int) -> list[str]:
        facts = row.facts
        details = {
            PATIENT: [facts.patient.describe() or "The file gives no details of the patient."],
            START: [f"Start: {facts.clock.describe_start()}"],
            STATUS: [STATUS_TITLES[row.status], *facts.warnings],
            FINDINGS: _findings(row),
            FILE: list(dict.fromkeys([row.file, facts.file])),
        }
        return details.get(column) or [self._text(row, column)]

    def _colour(self, row: Row, column: int) -> QColor | None:
        quiet = QApplication.palette().color(QPalette.ColorRole.PlaceholderText)
        if row.status is Status.COMPLETE:
            return quiet
        if column == STATUS and (row.away or row.status in _FAULTY):
            return colour("notable")
        if column == STATUS and row.status is Status.IN_REVIEW:
            return colour("primary")
        if column == FINDINGS and row.status not in _FAULTY:
            return colour("urgent") if _is_pressing(row) else quiet
        unnamed = column == PATIENT and not row.facts.patient.name
        return quiet if unnamed or column == FILE else None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if column == LENGTH else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


def _is_pressing(row: Row) -> bool:
    return bool(row.urgent and row.urgent.findings) and row.status is not Status.COMPLETE


class WorklistTable(QTableView):
    """The selection stays with its recording, wherever an update moves that."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self._all: Sequence[Row] = ()
        self._search = ""
        self.setModel(self._model)
        self.setAccessibleName("Recordings")
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setStyleSheet("QTableView::item, QHeaderView::section { padding: 4px 6px; }")
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(FINDINGS, QHeaderView.ResizeMode.Stretch)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(FINDINGS, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._arrange)
        self.doubleClicked.connect(self.choose)

    @property
    def rows(self) -> Sequence[Row]:
        """As they are shown."""
        return self._model.rows

    @property
    def current(self) -> Row | None:
        selected = self.selectionModel().selectedRows()
        return self.rows[selected[0].row()] if selected else None

    def show_rows(self, rows: Sequence[Row], analysing: str = "") -> None:
        self._model.analysing = analysing
        if rows is not self._all:
            self._all = rows
            self._arrange()
        self.viewport().update()

    def search(self, text: str) -> None:
        self._search = text
        self._arrange()
        self.scrollToTop()

    def choose(self) -> None:
        if row := self.current:
            self.chosen.emit(row)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.choose()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            for column, share in _SHARES.items():
                self.setColumnWidth(column, round(share * self.width()))
            for column, text in _WIDEST.items():
                self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(text) + 24)

    def _arrange(self) -> None:
        header, current = self.horizontalHeader(), self.current
        rows = list(matching(self._all, self._search))
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        if key := _SORT_KEYS.get(header.sortIndicatorSection()):
            rows.sort(key=key, reverse=descending)
        elif descending:
            rows.reverse()
        scrolled = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.rows = rows
        self._model.endResetModel()
        if current:
            place = next((n for n, row in enumerate(rows) if row.file == current.file), None)
            if place is not None:
                self.selectRow(place)
        self.verticalScrollBar().setValue(scrolled)

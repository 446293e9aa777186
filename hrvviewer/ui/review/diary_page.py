"""The diary with the rhythm at each entry, and the strips chosen for the report."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDockWidget,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.document import Document
from hrvviewer.document.state.review import Bookmark
from hrvviewer.model.errors import SettingError
from hrvviewer.model.recording import Marker
from hrvviewer.model.result import Column, Table
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.widgets.basics import STRETCH, action_button, button, column, label, row, sentence
from hrvviewer.ui.widgets.dialogs import modal
from hrvviewer.ui.widgets.table_view import TableView

_Button = QDialogButtonBox.StandardButton
_TITLES = {"markers": "diary entry", "bookmarks": "strip"}


class EntryDialog(QDialog):
    """Adds to the review's "markers" or "bookmarks", or changes the one at `index`."""

    def __init__(
        self, parent: QWidget, document: Document, kind: str, index: int | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self._kind = document, kind
        fresh = (Marker if kind == "markers" else Bookmark)(document.cursor_s, "")
        self._entry = fresh if index is None else getattr(document.review, kind)[index]
        self._index, self._field = index, "text" if kind == "markers" else "caption"
        self.setWindowTitle(_TITLES[kind].capitalize())
        self.time = QLineEdit(document.recording.clock.format(self._entry.time_s, day=True))
        self.text, self.problem = QLineEdit(getattr(self._entry, self._field)), label(wrap=True)
        self._shown_time = self.time.text()
        form = QFormLayout()
        form.addRow("Entry" if kind == "markers" else "Caption", self.text)
        form.addRow("Time", self.time)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(form, self.problem, buttons, margin=12, gap=8))
        self.setMinimumWidth(420)

    def _apply(self) -> None:
        document, time_s = self._document, self._entry.time_s
        try:
            if self.time.text() != self._shown_time:
                recording = document.recording
                time_s = recording.clock.parse(self.time.text(), recording.duration_s, time_s)
        except SettingError as error:
            self.problem.setText(f"⚠ {sentence(str(error))}")
            return
        entry = replace(self._entry, time_s=time_s, **{self._field: self.text.text().strip()})
        _change(document, self._kind, self._index, entry)
        document.move_cursor(time_s)
        self.accept()


def _change(
    document: Document, kind: str, index: int | None, entry: Marker | Bookmark | None
) -> None:
    entries = list(getattr(document.review, kind))
    old = None if index is None else entries.pop(index)
    entries = sorted([*entries, *filter(None, [entry])], key=lambda one: one.time_s)
    verb = "Added" if old is None else "Changed" if entry else "Removed"
    changes: dict[str, Any] = {kind: tuple(entries)}
    review = replace(document.review, **changes)
    document.edit(f"{verb} a {_TITLES[kind]}", review, getattr(entry or old, "time_s", None))


class DiaryPage(Panel):
    analysis_id = "rhythm"
    time_chosen = Signal()

    def __init__(self, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self.tables = {kind: TableView() for kind in _TITLES}
        layout = column(margin=4)
        for kind, title, action in (
            ("markers", "Entries", "Add a diary entry…"),
            ("bookmarks", "Bookmarks", "Bookmark the strip…"),
        ):
            view = self.tables[kind]
            view.time_chosen.connect(self.move_cursor)
            view.time_chosen.connect(self.time_chosen)
            view.setMinimumHeight(2 * self.fontMetrics().height())
            view.setTabKeyNavigation(False)
            view.doubleClicked.connect(lambda _, kind=kind: self._edit(kind))
            controls = (
                action_button("Add…", f"Add a {_TITLES[kind]} at the cursor", action, trigger),
                button("Change…", f"Change the chosen {_TITLES[kind]}", partial(self._edit, kind)),
                button("Remove", f"Remove the chosen {_TITLES[kind]}", partial(self.remove, kind)),
            )
            layout.addLayout(row(label(title, bold=True), STRETCH, *controls))
            layout.addWidget(view, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.tables["markers"])

    def dock(self) -> QDockWidget:
        return make_dock("diary", "Diary", self, STRETCH)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.edited.subscribe(self.redraw)

    def refresh(self) -> None:
        review, clock = self.document.review, self.document.recording.clock
        self.setEnabled(not self.document.awaited_beats)
        result, time = (
            self.runner.state(self.analysis_id).result,
            Column("time_s", "Time", clock=True),
        )
        diary = result.tables.get("diary") if result else None
        if not (diary and diary.columns):
            rows = tuple((marker.time_s, marker.describe()) for marker in review.markers)
            diary = Table("Diary", (time, Column("text", "Entry")), rows)
        self.tables["markers"].show_table(diary, clock)
        rows = tuple((mark.time_s, mark.caption) for mark in review.bookmarks)
        self.tables["bookmarks"].show_table(
            Table("", (time, Column("caption", "Caption")), rows), clock
        )

    def remove(self, kind: str) -> None:
        if (index := self.tables[kind].currentIndex().row()) >= 0:
            _change(self.document, kind, index, None)

    def _edit(self, kind: str) -> None:
        if (index := self.tables[kind].currentIndex().row()) >= 0:
            modal(EntryDialog(self.window(), self.document, kind, index))

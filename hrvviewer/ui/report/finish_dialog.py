"""What Finish shows: what is open, who signs and where the files go, and then what comes next."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QFrame,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QWidget,
)

from hrvviewer.document.editing.checking import OpenItem, Topic
from hrvviewer.report.options import Format
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, button, column, label, row

_WIDTH_LINES = 38
_MOST_ROWS = 7
_PLACES = {
    Topic.EVENTS: "Judge",
    Topic.SEARCH: "Show",
    Topic.RANGE: "Show",
    Topic.PATIENT: "Enter",
    Topic.CONCLUSION: "Write",
    Topic.SUMMARY: "Check",
}


class FinishDialog(QDialog):
    """It changes nothing itself. While it is `held`, it cannot be closed."""

    item_chosen = Signal(object)
    finish_asked = Signal()
    next_asked = Signal()

    def __init__(self, parent: QWidget, preferences: Preferences, folder: Path, whose: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Finish the review")
        self.folder, self.held, self._may_finish = folder, False, False
        self.heading, self.text = label(bold=True, scale=1.15, wrap=True), label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.item_buttons: list[QPushButton] = []
        self._items = QScrollArea(widgetResizable=True)
        self._items.hide()
        self._items.setFrameShape(QFrame.Shape.NoFrame)
        self._form = self._make_form(preferences)
        self.problem = label(wrap=True)
        self.problem.setStyleSheet(f"color: {colour('accent').name()}")
        self.problem.hide()
        self._bar = QProgressBar(textVisible=False, maximum=0)
        self._bar.setMaximumHeight(10)
        self.finish_button, self.next_button = QPushButton("Finish"), QPushButton("Open the next")
        self.finish_button.clicked.connect(self.finish_asked)
        self.next_button.clicked.connect(self.next_asked)
        self.next_button.hide()
        for push in (self.finish_button, self.next_button):
            push.setAutoDefault(False)
        self.close_button = QPushButton("Cancel", autoDefault=False)
        self.close_button.clicked.connect(self.reject)
        buttons = row(self._bar, STRETCH, self.close_button, self.finish_button, self.next_button)
        patient = ElidedLabel(quiet=True)
        patient.setText(whose)
        parts = patient, self.heading, self.text, self._items, self._form, self.problem
        self.setLayout(column(*parts, STRETCH, buttons, margin=14, gap=9))
        self.show_work("Checking the review…")

    def _make_form(self, preferences: Preferences) -> QWidget:
        self.physician = QLineEdit(preferences.physician, maxLength=120)
        self.physician.setPlaceholderText("Your name, as it is printed")
        self._folder_name = ElidedLabel()
        self.show_folder(self.folder)
        self.choose = button("Choose…", "Choose the folder for reports", self._ask_for_folder)
        self.boxes = {Format.DICOM: QCheckBox("DICOM"), Format.HL7: QCheckBox("HL7")}
        for kind, box in self.boxes.items():
            box.setChecked(kind in preferences.report_formats)
        form, widget = QFormLayout(), QWidget()
        form.setContentsMargins(0, 6, 0, 0)
        form.addRow("Physician", self.physician)
        form.addRow("Folder", row(self._folder_name, self.choose))
        form.addRow("With the PDF", row(*self.boxes.values(), STRETCH, gap=14))
        widget.setLayout(form)
        return widget

    @property
    def formats(self) -> list[Format]:
        return [kind for kind, box in self.boxes.items() if box.isChecked()]

    def show_folder(self, folder: Path) -> None:
        self.folder = folder
        self._folder_name.setText(str(folder))

    def show_work(self, doing: str) -> None:
        self.heading.setText(doing)
        self.problem.hide()
        self._wait(True)

    def show_items(self, items: Sequence[OpenItem]) -> None:
        """Enter finishes only if no dangerous event waits."""
        self._may_finish = all(item.topic is not Topic.SUMMARY for item in items)
        self.heading.setText("Still open" if items else "Nothing is open")
        self.text.setText(
            "Check the summary before you finish."
            if not self._may_finish
            else "If you go on, the report says that these were not reviewed."
            if items
            else "Finish marks the review complete, saves it and writes the report."
        )
        rows = []
        for item in items:
            words = ElidedLabel()
            words.setText("⚠ " * item.urgent + item.words)
            if item.urgent:
                words.setStyleSheet(
                    f"QLabel {{color: {colour('urgent').name()}; font-weight: bold}}"
                )
            self.item_buttons.append(go := QPushButton(_PLACES[item.topic], autoDefault=False))
            go.setAccessibleName(item.words)
            go.clicked.connect(partial(self._choose, item))
            rows.append(row(words, go))
        if items:
            listing = QWidget()
            listing.setLayout(column(*rows))
            self._items.setWidget(listing)
            share = min(_MOST_ROWS / len(items), 1)
            self._items.setFixedHeight(round(listing.sizeHint().height() * share) + 2)
            self._items.show()
            self.finish_button.setText("Finish anyway")
        waiting = any(item.topic is Topic.EVENTS for item in items)
        self.finish_button.setDefault(not waiting)
        self._wait(False)
        self.physician.setFocus()

    def show_problem(self, heading: str, words: str) -> None:
        self.heading.setText(heading)
        self.problem.setText(words)
        self.problem.show()
        self._wait(False)

    def show_done(self, lines: Sequence[str], warnings: Sequence[str], following: str) -> None:
        """`following` describes the worklist's next entry, if there is one."""
        self.heading.setText("The review is finished")
        self.text.setText("\n".join([*lines, *(["", f"Next: {following}"] * bool(following))]))
        self.problem.setText("\n".join(warnings))
        self.problem.setVisible(bool(warnings))
        for widget in (self._items, self._form, self.finish_button):
            widget.hide()
        self.close_button.setText("Close")
        self.next_button.setVisible(bool(following))
        onward = self.next_button if following else self.close_button
        onward.setDefault(True)
        onward.setFocus()
        self._wait(False)

    def reject(self) -> None:
        if not self.held:
            super().reject()

    def _wait(self, waiting: bool) -> None:
        self._bar.setVisible(waiting)
        for part in (self._items, self._form):
            part.setEnabled(not waiting)
        self.finish_button.setEnabled(self._may_finish and not waiting)
        if layout := self.layout():
            width = _WIDTH_LINES * self.fontMetrics().height()
            layout.activate()
            self.resize(width, layout.totalHeightForWidth(width))

    def _choose(self, item: OpenItem) -> None:
        self.reject()
        self.item_chosen.emit(item)

    def _ask_for_folder(self) -> None:
        title = "Choose the folder for reports"
        if name := QFileDialog.getExistingDirectory(self, title, str(self.folder)):
            self.show_folder(Path(name))

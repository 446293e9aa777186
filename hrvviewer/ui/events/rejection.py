"""Asks what a rejected event really is, and says what each answer will do."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QPushButton, QWidget

from hrvviewer.document.editing.alternatives import Alternative
from hrvviewer.ui.widgets.basics import column, label, mnemonic_safe, sentence


class RejectionDialog(QDialog):
    """Each answer has a digit for its key. `hint` says how else the event can be corrected."""

    def __init__(
        self,
        parent: QWidget,
        what: str,
        alternatives: Sequence[Alternative],
        hint: str,
        take: Callable[[Alternative], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Reject")
        self._take = take
        self.answers: dict[str, QPushButton] = {}
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        grid.setColumnStretch(1, 1)
        for line, alternative in enumerate(alternatives):
            answer = QPushButton(mnemonic_safe(f"{line + 1}   {alternative.title}"))
            answer.setStyleSheet("text-align: left; padding: 8px 12px")
            answer.clicked.connect(partial(self._answer, alternative))
            self.answers[alternative.title] = answer
            grid.addWidget(answer, line, 0)
            grid.addWidget(label(sentence(alternative.effect), wrap=True), line, 1)
        cancel = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        cancel.rejected.connect(self.reject)
        heading = label(f"Reject {what}: what is it really?", bold=True, wrap=True)
        parts = heading, grid, label(hint, quiet=True, wrap=True), cancel
        self.setLayout(column(*parts, margin=14, gap=10))
        self.setMinimumWidth(40 * self.fontMetrics().height())
        next(iter(self.answers.values())).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A button's own shortcut acts a moment later, and would swallow a quick next key."""
        by_digit = dict(enumerate(self.answers.values(), start=Qt.Key.Key_1))
        if answer := by_digit.get(event.key()):
            answer.click()
        else:
            super().keyPressEvent(event)

    def _answer(self, alternative: Alternative) -> None:
        self.accept()
        self._take(alternative)

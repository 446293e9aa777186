"""The physician's stock phrases."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QToolButton

from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.widgets.basics import mnemonic_safe, tool_tip

_WIDEST_PX = 520


class PhraseButton(QToolButton):
    """Its menu inserts a phrase into the text that `editor` gives, keeps one, or removes one."""

    def __init__(self, preferences: Preferences, editor: Callable[[], QPlainTextEdit]) -> None:
        super().__init__()
        self._preferences, self._editor = preferences, editor
        self.setText("Phrases ")
        self.setToolTip(tool_tip("Insert one of your stock phrases, or keep a new one"))
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.choices = QMenu(self)
        self._removals = QMenu("Remove a phrase", self)
        self.choices.aboutToShow.connect(self._fill)
        self.setMenu(self.choices)

    def _fill(self) -> None:
        phrases, menu = self._preferences.phrases, self.choices
        menu.clear()
        self._removals.clear()
        for phrase in phrases:
            menu.addAction(self._title(phrase), partial(self._insert, phrase))
            rest = [other for other in phrases if other != phrase]
            self._removals.addAction(self._title(phrase), partial(self._store, rest))
        menu.addSeparator()
        cursor = self._editor().textCursor()
        words = (cursor.selection().toPlainText() or cursor.block().text()).strip()
        if words and words not in phrases:
            title = f"Keep “{self._title(words)}” as a phrase"
            menu.addAction(title, partial(self._store, [*phrases, words]))
        else:
            menu.addAction("To keep a phrase, type or select it first").setEnabled(False)
        if phrases:
            menu.addMenu(self._removals)

    def _title(self, phrase: str) -> str:
        line, right = " ".join(phrase.split()), Qt.TextElideMode.ElideRight
        return mnemonic_safe(self.fontMetrics().elidedText(line, right, _WIDEST_PX))

    def _store(self, phrases: list[str]) -> None:
        self._preferences.phrases = phrases

    def _insert(self, phrase: str) -> None:
        editor = self._editor()
        cursor = editor.textCursor()
        before = editor.document().characterAt(cursor.selectionStart() - 1).strip("\0")
        editor.insertPlainText(" " * bool(before.strip()) + phrase)
        editor.setFocus()

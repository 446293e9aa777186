"""The summary, the conclusion, and whether the review is complete."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, QTimer, Signal
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.report.phrases import PhraseButton
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, button, column, label, row

_COMMIT_MS = 700


class SignPanel(QWidget):
    """The summary cannot be edited until its draft has been given."""

    typed = Signal()

    def __init__(self, document: Document, preferences: Preferences) -> None:
        super().__init__()
        self._document = document
        self._draft: str | None = None
        self._unsent: set[QPlainTextEdit] = set()
        self._typing = QTimer(self, singleShot=True, interval=_COMMIT_MS)
        self._typing.timeout.connect(self.commit)
        self.summary, self.conclusion = QPlainTextEdit(), QPlainTextEdit()
        for editor, name in ((self.summary, "Summary"), (self.conclusion, "Conclusion")):
            editor.setTabChangesFocus(True)
            editor.setAccessibleName(name)
            editor.textChanged.connect(lambda editor=editor: self._note_typing(editor))
        self.redraft = button("Draft again", "Replace your text by the drafted one", self._redraft)
        self.keep = button("Keep my text", "It still agrees with the findings", self._keep)
        self.outdated = label(signing.OUTDATED_SUMMARY, wrap=True)
        self.outdated.setStyleSheet(f"color: {colour('accent').name()}")
        self.phrases = PhraseButton(preferences, self._editor)
        self.state = ElidedLabel(quiet=True)
        self.reopen = button("Reopen", "Make the review preliminary again", self._reopen)
        layout = column(
            row(label("Summary", bold=True), STRETCH, self.keep, self.redraft),
            self.outdated,
            self.summary,
            row(label("Conclusion", bold=True), STRETCH, self.phrases),
            self.conclusion,
            row(self.state, self.reopen),
            margin=8,
            gap=5,
        )
        layout.setStretchFactor(self.summary, 3)
        layout.setStretchFactor(self.conclusion, 2)
        self.setLayout(layout)
        self.refresh()

    def set_draft(self, draft: str | None) -> None:
        self._draft = draft
        self.refresh()

    def commit(self) -> None:
        """Take over what has been typed."""
        if not self._unsent:
            return
        self._typing.stop()
        document = self._document
        summary, conclusion = self.summary.toPlainText(), self.conclusion.toPlainText()
        if self.summary in self._unsent and self._draft is not None:
            # Typing in an outdated summary does not yet say that all of it has been checked.
            outdated = signing.summary_is_outdated(document, self._draft)
            basis = document.review.sign_off.draft if outdated else self._draft
            signing.set_summary(document, summary, basis)
        if self.conclusion in self._unsent:
            notes = replace(document.review.notes, conclusion=conclusion)
            document.edit("Edited the notes", replace(document.review, notes=notes), continued=True)
        self._unsent.clear()
        self.refresh()

    def refresh(self) -> None:
        document, draft = self._document, self._draft
        own, completion = document.review.sign_off.summary, signing.standing_completion(document)
        self.summary.setReadOnly(draft is None)
        texts = (draft or "") if own is None else own, document.review.notes.conclusion
        for editor, text in zip((self.summary, self.conclusion), texts, strict=True):
            if editor not in self._unsent and editor.toPlainText() != text:
                with QSignalBlocker(editor):
                    editor.setPlainText(text)
        outdated = draft is not None and signing.summary_is_outdated(document, draft)
        self.outdated.setVisible(outdated)
        self.keep.setVisible(outdated)
        self.redraft.setEnabled(own is not None and draft is not None)
        self.reopen.setVisible(completion is not None)
        self.state.setText(
            f"Completed by {completion.physician}. Any change undoes that."
            if completion
            else "Preliminary until you finish."
        )

    def _editor(self) -> QPlainTextEdit:
        in_summary = self.window().focusWidget() is self.summary and not self.summary.isReadOnly()
        return self.summary if in_summary else self.conclusion

    def _note_typing(self, editor: QPlainTextEdit) -> None:
        self._unsent.add(editor)
        if not self._typing.isActive():
            self._typing.start()
        self.typed.emit()

    def _redraft(self) -> None:
        self.commit()
        signing.set_summary(self._document, None, self._draft or "")

    def _keep(self) -> None:
        self.commit()
        signing.set_summary(self._document, self.summary.toPlainText(), self._draft or "")

    def _reopen(self) -> None:
        self.commit()
        signing.reopen(self._document)

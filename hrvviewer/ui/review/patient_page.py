"""The patient's details, the indication, the medication and the conclusion."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QTimer
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.state.review import Notes
from hrvviewer.model.recording import Patient
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import STRETCH, column, label, row

_COMMIT_MS = 700
_OLDEST_YEARS = 130


class PatientPage(Panel):
    """Typing becomes an edit within a second, so that it is saved automatically like any other."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.identifier, self.age = QLineEdit(), QLineEdit(), QLineEdit()
        self.age.setFixedWidth(self.fontMetrics().horizontalAdvance("0000000"))
        self.sex = QComboBox()
        self.sex.addItems(["", "female", "male", "other"])
        self.indication, self.medication = QLineEdit(), QLineEdit()
        self.conclusion = QPlainTextEdit()
        self.conclusion.setTabChangesFocus(True)
        self.problem = label()
        self._typing = QTimer(self, singleShot=True, interval=_COMMIT_MS)
        self._typing.timeout.connect(self.commit)
        for field in (self.name, self.identifier, self.age, self.indication, self.medication):
            field.textEdited.connect(self._typed)
        self.sex.activated.connect(self._typed)
        self.conclusion.textChanged.connect(self._typed)
        for editor in (
            self.name,
            self.identifier,
            self.indication,
            self.medication,
            self.conclusion,
        ):
            editor.installEventFilter(self)
        form = QFormLayout()
        form.addRow("Name", row(self.name, label("ID"), self.identifier))
        form.addRow("Age", row(self.age, label("years     Sex"), self.sex, self.problem, STRETCH))
        for title in ("Indication", "Medication", "Conclusion"):
            form.addRow(title, getattr(self, title.lower()))
        self.setLayout(column(form, margin=10))
        self.setFocusProxy(self.name)

    def bind(self, runner: Runner) -> None:
        self._typing.stop()
        super().bind(runner)
        runner.document.edited.subscribe(self.redraw)

    def commit(self) -> None:
        """Take over what has been typed."""
        if not (self._typing.isActive() or self.sender() is self._typing):
            return
        self._typing.stop()
        review = self.document.review
        name, identifier = self.name.text().strip(), self.identifier.text().strip()
        sex = self.sex.currentText()
        patient = Patient(name or None, self._age_years(), sex or None, identifier or None)
        notes = Notes(self.indication.text(), self.medication.text(), self.conclusion.toPlainText())
        title = "Edited the notes" if patient == review.patient else "Edited the patient's details"
        self.document.edit(title, replace(review, patient=patient, notes=notes), continued=True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """On Linux a text field claims Ctrl+E, which is wanted next: it exports the report."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
            return False
        return QKeySequence(event.keyCombination()) == QKeySequence("Ctrl+E")

    def hideEvent(self, event: QHideEvent) -> None:
        self.commit()

    def refresh(self) -> None:
        self.setEnabled(not self.document.awaited_beats)
        if self._typing.isActive():
            return
        patient, notes = self.document.review.patient, self.document.review.notes
        if self._age_years() != patient.age_years:
            self.age.setText("" if patient.age_years is None else f"{patient.age_years:g}")
        for field, text in (
            (self.name, patient.name or ""),
            (self.identifier, patient.identifier or ""),
            (self.indication, notes.indication),
            (self.medication, notes.medication),
        ):
            # Setting the same text again would throw the caret to its end.
            if field.text().strip() != text.strip():
                field.setText(text)
        if self.sex.findText(patient.sex or "") < 0:
            self.sex.addItem(patient.sex or "")
        self.sex.setCurrentText(patient.sex or "")
        if self.conclusion.toPlainText() != notes.conclusion:
            with QSignalBlocker(self.conclusion):
                self.conclusion.setPlainText(notes.conclusion)

    def _typed(self) -> None:
        if not self._typing.isActive():
            self._typing.start()

    def _age_years(self) -> float | None:
        text = self.age.text().strip().replace(",", ".")
        age_years = float(text) if text.replace(".", "", 1).isdecimal() else None
        valid = age_years is not None and age_years <= _OLDEST_YEARS
        self.problem.setText(
            "" if valid or not text else f"⚠ The age must be 0 to {_OLDEST_YEARS}."
        )
        return age_years if valid else None

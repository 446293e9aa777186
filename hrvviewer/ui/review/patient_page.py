"""The patient's details, the start of the recording, the indication and the medication."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QDockWidget, QFormLayout, QLineEdit

from hrvviewer.document.background.runner import Runner
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import SettingError
from hrvviewer.model.recording import Patient
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.widgets.basics import STRETCH, column, label, row, sentence

_COMMIT_MS = 700
_OLDEST_YEARS = 130
_Value = TypeVar("_Value")


class PatientPage(Panel):
    """Typing becomes an edit within a second, so that it is saved automatically like any other.

    What cannot be read as a date, a time or an age changes nothing, and stays to be corrected.
    `committing` asks the other panels with text for theirs.
    """

    committing = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.name, self.identifier, self.age = QLineEdit(), QLineEdit(), QLineEdit()
        self.birth_date, self.start_date = (QLineEdit(placeholderText="YYYY-MM-DD") for _ in "ab")
        self.start_time = QLineEdit(placeholderText="hh:mm:ss")
        self.referrer, self.indication, self.medication = QLineEdit(), QLineEdit(), QLineEdit()
        self.pacemaker = QLineEdit(placeholderText="none; or its mode, such as DDD")
        self.age.setFixedWidth(self.fontMetrics().horizontalAdvance("000000"))
        self.sex = QComboBox()
        self.sex.addItems(["", "female", "male", "other"])
        self.problem = label(wrap=True)
        self._unreadable: dict[QLineEdit, str] = {}
        self._typing = QTimer(self, singleShot=True, interval=_COMMIT_MS)
        self._typing.timeout.connect(self._take_typing)
        self.sex.activated.connect(self._typed)
        form = QFormLayout()
        form.setVerticalSpacing(4)
        form.addRow("Name", self.name)
        form.addRow("ID", row(self.identifier, label("Sex"), self.sex))
        form.addRow("Born", row(self.birth_date, label("Age"), self.age))
        for title in ("Referrer", "Pacemaker", "Indication", "Medication"):
            form.addRow(title, getattr(self, title.lower()))
        form.addRow("Start", row(self.start_date, label("at"), self.start_time))
        self.setLayout(column(form, self.problem, margin=6))
        for field in self.findChildren(QLineEdit):
            field.textEdited.connect(self._typed)
        self.setFocusProxy(self.name)

    def dock(self) -> QDockWidget:
        return make_dock("patient", "Patient", self, STRETCH)

    def bind(self, runner: Runner) -> None:
        self._typing.stop()
        self._unreadable = {}
        super().bind(runner)
        runner.document.edited.subscribe(self.redraw)

    def commit(self) -> None:
        """Take over what has been typed, here and in the report's texts."""
        if self._typing.isActive():
            self._take_typing()
        self.committing.emit()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self.commit()

    def refresh(self) -> None:
        self.setEnabled(not self.document.awaited_beats)
        if self._typing.isActive():
            return
        recording, notes = self.document.recording, self.document.review.notes
        patient, clock = recording.patient, recording.clock
        self.age.setReadOnly(self._age_is_derived())
        for field, value, read in (
            (self.name, patient.name, str),
            (self.identifier, patient.identifier, str),
            (self.referrer, patient.referrer, str),
            (self.pacemaker, patient.pacemaker, str),
            (self.indication, notes.indication.strip() or None, str),
            (self.medication, notes.medication.strip() or None, str),
            (self.age, patient.age_years, _age_years),
            (self.birth_date, patient.birth_date, _birth_date),
            (self.start_date, clock.start_date, _date),
            (self.start_time, clock.start_time and clock.start_time.replace(microsecond=0), _time),
        ):
            # Setting a text that means the same would throw the caret to its end.
            if field not in self._unreadable and self._read(field, read, None) != value:
                field.setText(f"{value:g}" if isinstance(value, float) else str(value or ""))
                self._unreadable.pop(field, None)
        if self.sex.findText(patient.sex or "") < 0:
            self.sex.addItem(patient.sex or "")
        self.sex.setCurrentText(patient.sex or "")
        self.problem.setText(" ".join(f"⚠ {sentence(why)}" for why in self._unreadable.values()))
        self.problem.setVisible(bool(self._unreadable))

    def _typed(self) -> None:
        if not self._typing.isActive():
            self._typing.start()

    def _take_typing(self) -> None:
        self._typing.stop()
        review, before = self.document.review, self.document.review.patient
        age_years = before.age_years
        if not self._age_is_derived():
            age_years = self._read(self.age, _age_years, age_years)
        patient = Patient(
            self.name.text().strip() or None,
            age_years,
            self.sex.currentText() or None,
            self.identifier.text().strip() or None,
            self._read(self.birth_date, _birth_date, before.birth_date),
            self.referrer.text().strip() or None,
            self.pacemaker.text().strip() or None,
        )
        notes = replace(
            review.notes, indication=self.indication.text(), medication=self.medication.text()
        )
        start = self._start()
        title = "Edited the notes" if patient == before else "Edited the patient's details"
        edited = replace(review, patient=patient, notes=notes, start=start)
        title = title if start == review.start else "Changed the start"
        if not self.document.edit(title, edited, continued=True):
            self.redraw()

    def _start(self) -> Clock | None:
        """None where it is the file's."""
        now = self.document.recording.clock
        date = self._read(self.start_date, _date, now.start_date)
        time = self._read(self.start_time, _time, now.start_time)
        if now.start_time and time == now.start_time.replace(microsecond=0):
            time = now.start_time
        # A time that is typed is the local one.
        clock = Clock(time, date, now.utc_offset_s if time == now.start_time else None)
        return None if clock == self.document.original.clock else clock

    def _age_is_derived(self) -> bool:
        born, day = (
            self.document.review.patient.birth_date,
            self.document.recording.clock.start_date,
        )
        return bool(born and day and born <= day)

    def _read(
        self, field: QLineEdit, read: Callable[[str], _Value], otherwise: _Value | None
    ) -> _Value | None:
        self._unreadable.pop(field, None)
        try:
            return read(text) if (text := field.text().strip()) else None
        except SettingError as error:
            self._unreadable[field] = str(error)
            return otherwise


def _age_years(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (age_years := float(text.replace(",", "."))) <= _OLDEST_YEARS:
            return age_years
    raise SettingError(f"the age must be 0 to {_OLDEST_YEARS}")


def _date(text: str) -> dt.date:
    """With slashes, the order of day and month would be a guess."""
    for form in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            if 1850 < (date := dt.datetime.strptime(text, form).date()).year < 2200:
                return date
    raise SettingError("write a date as 1950-12-31 or 31.12.1950")


def _birth_date(text: str) -> dt.date:
    if (date := _date(text)) > dt.date.today():
        raise SettingError("the date of birth lies in the future")
    return date


def _time(text: str) -> dt.time:
    for form in ("%H:%M:%S", "%H:%M"):
        with suppress(ValueError):
            return dt.datetime.strptime(text, form).time()
    raise SettingError("write the time of the start as 14:30 or 14:30:05")

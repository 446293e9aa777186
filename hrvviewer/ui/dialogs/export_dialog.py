"""Which part of the recording is exported, in which format, and whether it names the patient."""

from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QRadioButton,
    QWidget,
)

from hrvviewer.document.document import Document
from hrvviewer.document.exporting.record_export import RecordFormat
from hrvviewer.model.clock import format_duration
from hrvviewer.model.scope import Scope
from hrvviewer.ui.widgets.basics import column

_Button = QDialogButtonBox.StandardButton
_CONTENTS = "The ECG is exported with the beats, rhythms and diary as you have corrected them."
_CAUTION = "The time of day, age and sex stay. So does any other clue\nin the diary: read it first."


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export the recording")
        recording, self._range_s = document.recording, document.scope.range_s
        self.edf = QRadioButton("EDF+: one file, for ECG viewers")
        self.wfdb = QRadioButton("WFDB record: three files, for research tools")
        self.whole = QRadioButton(f"The whole recording ({format_duration(recording.duration_s)})")
        self.part = QRadioButton("The range (none is chosen on the timeline)")
        if self._range_s:
            self.part.setText(f"The range, {Scope(self._range_s).describe(recording.clock)}")
        self._offer(self.edf, self.wfdb, bool(recording.leads))
        self._offer(self.part, self.whole, bool(self._range_s))
        if not recording.leads:
            self.edf.setText("EDF+ (the recording has no ECG)")
            self.wfdb.setText("WFDB record of the beats")
        self.anonymise = QCheckBox("Anonymise: no name, ID, date of birth or date")
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.button(_Button.Ok).setText("Export…")
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        form = QFormLayout(verticalSpacing=12, horizontalSpacing=16)
        form.addRow("Format", column(self.edf, self.wfdb, gap=4))
        form.addRow("Part", column(self.whole, self.part, gap=4))
        form.addRow("Patient", column(self.anonymise, QLabel(_CAUTION), gap=4))
        self.setLayout(column(QLabel(_CONTENTS), form, self.buttons, margin=12, gap=14))

    @property
    def record_format(self) -> RecordFormat:
        return RecordFormat.EDF if self.edf.isChecked() else RecordFormat.WFDB

    @property
    def range_s(self) -> tuple[float, float] | None:
        return self._range_s if self.part.isChecked() else None

    def _offer(self, preferred: QRadioButton, other: QRadioButton, possible: bool) -> None:
        group = QButtonGroup(self)
        group.addButton(preferred)
        group.addButton(other)
        preferred.setEnabled(possible)
        (preferred if possible else other).setChecked(True)

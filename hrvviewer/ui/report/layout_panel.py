"""The layout, the paper, the letterhead, the sections, and whether the report is anonymised."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from hrvviewer.document.document import Document
from hrvviewer.model.errors import FileError
from hrvviewer.report.options import Layout, Paper, ReportOptions, read_logo, sections_of
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, label, row, show_message

_KEY = Qt.ItemDataRole.UserRole
_LAYOUTS = {"Clinical: six pages for a day": Layout.CLINICAL, "Full: everything": Layout.FULL}
_ANONYMISED = (
    "Leaves out the name, ID, dates, file names, clinic, physician and metadata. "
    "Check your own notes in the preview for other clues."
)


class LayoutPanel(QWidget):
    changed = Signal()

    def __init__(self, document: Document, options: ReportOptions) -> None:
        super().__init__()
        self.options = options
        self.kind = QComboBox()
        self.kind.addItems(list(_LAYOUTS))
        self.kind.setCurrentIndex(list(_LAYOUTS.values()).index(options.layout))
        self.kind.textActivated.connect(lambda text: self._change(layout=_LAYOUTS[text]))
        self.disclosure = QCheckBox("Append full disclosure")
        self.disclosure.setChecked(options.full_disclosure)
        self.disclosure.setToolTip("The whole ECG in one lead, 30 minutes to a page")
        self.disclosure.setEnabled(bool(document.recording.leads))
        self.disclosure.clicked.connect(lambda on: self._change(full_disclosure=on))
        self.paper = QComboBox()
        self.paper.addItems([paper.capitalize() for paper in Paper])
        self.paper.setCurrentText(options.paper.capitalize())
        self.paper.textActivated.connect(lambda text: self._change(paper=Paper(text.lower())))
        self.clinic = QLineEdit(options.clinic, maxLength=200)
        self.clinic.textEdited.connect(lambda text: self._change(clinic=text.strip()))
        self._logo_name = ElidedLabel(quiet=True)
        self.choose_logo = button("Choose…", "Choose the clinic's logo", self._ask_for_logo)
        self.no_logo = button("Remove", "Print no logo", lambda: self._change(logo=None))
        self.anonymised = QCheckBox("Anonymised")
        self.anonymised.clicked.connect(lambda on: self._change(anonymised=on))
        self.sections = QListWidget()
        self.sections.setAccessibleName("Sections")
        self._list_sections(document)
        self.sections.itemChanged.connect(self._take_section)
        form = QFormLayout()
        form.addRow("Layout", self.kind)
        form.addRow("Paper", self.paper)
        form.addRow("Clinic", self.clinic)
        form.addRow("Logo", row(self._logo_name, self.choose_logo, self.no_logo))
        hint, heading = label(_ANONYMISED, quiet=True, wrap=True, scale=0.9), "Sections"
        hint.hide()
        self.anonymised.toggled.connect(hint.setVisible)
        parts = (
            form,
            self.disclosure,
            self.anonymised,
            hint,
            label(heading, bold=True),
            self.sections,
        )
        self.setLayout(column(*parts, margin=8, gap=6))
        self._show_logo()

    def _list_sections(self, document: Document) -> None:
        analyses, routine = document.analyses, document.routine_ids()
        for key, title in sections_of(analyses).items():
            if key in routine or key not in analyses:
                research = key in analyses and analyses[key].research
                item = QListWidgetItem(f"{title} (research)" if research else title, self.sections)
                item.setData(_KEY, key)
                omitted = key in self.options.omitted
                item.setCheckState(Qt.CheckState.Unchecked if omitted else Qt.CheckState.Checked)

    def _take_section(self, item: QListWidgetItem) -> None:
        omitted, key = self.options.omitted, {item.data(_KEY)}
        wanted = item.checkState() == Qt.CheckState.Checked
        self._change(omitted=omitted - key if wanted else omitted | key)

    def _ask_for_logo(self) -> None:
        kinds = "Images (*.png *.jpg *.jpeg *.bmp *.gif)"
        if name := QFileDialog.getOpenFileName(self, "Choose a logo", str(Path.home()), kinds)[0]:
            try:
                read_logo(Path(name))
                self._change(logo=Path(name))
            except FileError as error:
                show_message(self, "The logo was not changed", str(error))

    def _change(self, **changes: Any) -> None:
        self.options = replace(self.options, **changes)
        self._show_logo()
        self.changed.emit()

    def _show_logo(self) -> None:
        self._logo_name.setText(self.options.logo.name if self.options.logo else "none")
        self.no_logo.setEnabled(self.options.logo is not None)

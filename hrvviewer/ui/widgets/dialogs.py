"""Questions, and the parameter form and help text that an analysis gets from its declaration."""

import html
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QTextBrowser,
    QWidget,
)

from hrvviewer.analyses.parameters import Parameter
from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis
from hrvviewer.document.document import Document
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import column, label, row, sentence, tool_tip

_Button = QDialogButtonBox.StandardButton


class SettingsDialog(QDialog):
    """Each change applies as soon as it is entered; a refused one says why and changes nothing."""

    def __init__(self, parent: QWidget, document: Document, analysis_id: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Settings: {document.analyses[analysis_id].title}")
        self._document = document
        self._parameters = document.analyses.parameters_of(analysis_id)
        self.editors: dict[str, QComboBox | QLineEdit] = {}
        self.problem = label(wrap=True)
        self.problem.setStyleSheet(f"color: {colour('accent').name()}")
        form = QFormLayout()
        owner = analysis_id
        for key, parameter in self._parameters.items():
            if (key_owner := key.partition(".")[0]) != owner:
                owner = key_owner
                form.addRow(label(f"Shared with {document.analyses[owner].title}", bold=True))
            self.editors[key] = editor = self._editor(key, parameter)
            unit = label(parameter.unit, quiet=True)
            unit.setMinimumWidth(unit.fontMetrics().horizontalAdvance("intervals"))
            form.addRow(label(parameter.title), row(editor, unit))
        buttons = QDialogButtonBox(_Button.RestoreDefaults | _Button.Close)
        buttons.rejected.connect(self.close)
        buttons.button(_Button.RestoreDefaults).clicked.connect(self._restore_defaults)
        for kind in (_Button.RestoreDefaults, _Button.Close):
            buttons.button(kind).setAutoDefault(False)
        self.setLayout(column(form, self.problem, buttons, margin=12, gap=8))
        self.setMinimumWidth(480)
        self._show_values()
        document.inputs_changed.subscribe(self._show_values)
        self.finished.connect(lambda: document.inputs_changed.unsubscribe(self._show_values))

    def _editor(self, key: str, parameter: Parameter) -> QComboBox | QLineEdit:
        editor: QComboBox | QLineEdit
        if parameter.choices:
            editor = QComboBox()
            editor.addItems(parameter.choices)
            editor.textActivated.connect(partial(self._apply, key))
        else:
            editor = field = QLineEdit(placeholderText=parameter.automatic or parameter.help)
            field.editingFinished.connect(lambda: self._apply(key, field.text()))
        limits = "From {:g} to {:g}. ".format(*parameter.limits) if parameter.limits else ""
        editor.setToolTip(tool_tip(limits + parameter.help))
        editor.setAccessibleName(parameter.title)
        return editor

    def _apply(self, key: str, text: str) -> None:
        # Many users type a decimal comma.
        text = text.replace(",", ".") if self._parameters[key].kind is float else text
        try:
            self._document.set_parameters({key: text})
            self.problem.clear()
        except SettingError as error:
            self.problem.setText(f"Not applied. {sentence(str(error))}")

    def _restore_defaults(self) -> None:
        self._document.set_parameters({key: p.default for key, p in self._parameters.items()})
        self.problem.clear()
        self._show_values()

    def _show_values(self) -> None:
        for key, editor in self.editors.items():
            value = self._document.parameter(key)
            text = (
                f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
            )
            if isinstance(editor, QComboBox):
                editor.setCurrentText(text)
            else:
                editor.setText(text)


def modal(dialog: QDialog) -> None:
    """Show a dialog in front of its window without blocking the event loop."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def ask(
    parent: QWidget,
    title: str,
    text: str,
    answers: Mapping[str, Callable[[], object]],
    *,
    otherwise: str = "Cancel",
    safe: bool = True,
) -> None:
    """A question whose answers are buttons. Enter gives the first, if that is `safe`."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(title)
    box.setInformativeText(text)
    escape = box.addButton(otherwise, QMessageBox.ButtonRole.RejectRole)
    for index, (answer, effect) in enumerate(answers.items()):
        choice = box.addButton(answer, QMessageBox.ButtonRole.AcceptRole)
        # The box must be gone before its answer opens another, or closes the window.
        choice.clicked.connect(lambda _, effect=effect: QTimer.singleShot(0, parent, effect))
        if not index:
            box.setDefaultButton(choice if safe else escape)
    box.setEscapeButton(escape)
    modal(box)


def show_text(parent: QWidget, title: str, paragraphs: list[str]) -> None:
    browser = QTextBrowser()
    browser.document().setDocumentMargin(14)
    body = "".join(f'<p style="line-height:125%">{html.escape(part)}</p>' for part in paragraphs)
    browser.setHtml(f"<h3>{html.escape(title)}</h3>{body}")
    _show_reading(parent, title, browser)


def show_file(parent: QWidget, title: str, path: Path) -> None:
    view = QPlainTextEdit(path.read_text(encoding="utf-8", errors="replace"), readOnly=True)
    _show_reading(parent, title, view)


def _show_reading(parent: QWidget, title: str, view: QWidget) -> None:
    dialog = QDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(_Button.Close)
    buttons.rejected.connect(dialog.close)
    dialog.setLayout(column(view, buttons, margin=8))
    dialog.resize(620, 540)
    dialog.show()


def show_help(parent: QWidget, analysis: Analysis) -> None:
    notice = [RESEARCH_NOTICE] if analysis.research else []
    show_text(parent, analysis.title, notice + analysis.help.split("\n\n"))

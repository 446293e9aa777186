"""Adding and removing the user's own arrhythmia lines."""

import itertools
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from hrvviewer.analyses.return_map.lines import (
    format_own_lines,
    format_tolerances,
    parse_own_lines,
    parse_tolerances,
)
from hrvviewer.document.document import Document
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.widgets.basics import column, label, sentence

_LINES, _TOLERANCES = "return_map.lines", "return_map.tolerances"


def _own_directions(document: Document) -> dict[str, tuple[float, ...]]:
    return {line.name: line.direction for line in parse_own_lines(str(document.parameter(_LINES)))}


def remove_own_line(document: Document, name: str) -> None:
    directions = _own_directions(document)
    tolerances = parse_tolerances(str(document.parameter(_TOLERANCES)))
    directions.pop(name, None)
    tolerances.pop(name, None)
    document.set_parameters(
        {_LINES: format_own_lines(directions), _TOLERANCES: format_tolerances(tolerances)}
    )


class OwnLineDialog(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, direction: Sequence[float] = ()
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Add a line")
        self._document = document
        self._components = int(document.parameter("return_map.order") or 0) - 1
        taken = _own_directions(document)
        self.name = QLineEdit(
            next(f"Own {n}" for n in itertools.count(1) if f"Own {n}" not in taken)
        )
        self.direction = QLineEdit(", ".join(f"{component:.5g}" for component in direction))
        self.problem = label(bold=True, wrap=True)
        form = QFormLayout()
        form.addRow("Name", self.name)
        form.addRow("Direction", self.direction)
        explanation = label(
            f"Give the first {self._components} intervals' departures from the window's mean, "
            "separated by commas. Only their proportions matter: at N = 5, bigeminy that starts "
            "with a short interval is -2, 3, -2, 3.",
            wrap=True,
        )
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(explanation, form, self.problem, buttons, margin=12, gap=8))
        self.setMinimumWidth(440)

    def accept(self) -> None:
        entry = f"{self.name.text()}={self.direction.text()}"
        try:
            if ";" in entry:
                raise SettingError("a semicolon cannot be part of a name or a direction")
            if (count := len(parse_own_lines(entry)[0].direction)) != self._components:
                raise SettingError(f"this order needs {self._components} numbers, not {count}")
            known = str(self._document.parameter(_LINES))
            self._document.set_parameters({_LINES: f"{known}; {entry}" if known else entry})
        except SettingError as error:
            self.problem.setText(sentence(str(error)))
            return
        super().accept()

"""The preferences, and the list of shortcuts. A change applies at once."""

from collections.abc import Callable, Iterator

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QMenu,
    QMenuBar,
    QWidget,
)

from hrvviewer.model.clock import Clock
from hrvviewer.model.result import Column, Table
from hrvviewer.ui.ecg.display import BaselineSwitch, Display, LookChoice
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import THEMES
from hrvviewer.ui.widgets.basics import column
from hrvviewer.ui.widgets.table_view import TableView


def _close_button(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.close)
    return buttons


class PreferencesDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        display: Display,
        set_theme: Callable[[str], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Preferences")
        self.theme = QComboBox()
        self.theme.addItems([theme.capitalize() for theme in THEMES])
        self.theme.setCurrentText(preferences.theme.capitalize())
        self.theme.textActivated.connect(lambda text: set_theme(text.lower()))
        self.detect = QCheckBox("Detect beats even if the file brings its own")
        self.detect.setChecked(preferences.always_detect)
        self.detect.clicked.connect(lambda on: setattr(preferences, "always_detect", on))
        self.speed = LookChoice(display, "speed_mm_per_s", "Speed")
        form = QFormLayout()
        form.addRow("Theme", self.theme)
        form.addRow("ECG speed", self.speed)
        form.addRow("ECG gain", LookChoice(display, "gain_mm_per_mv", "Gain"))
        form.addRow("Filters on screen", LookChoice(display, "mains_hz", "Mains filter"))
        form.addRow("", BaselineSwitch(display))
        form.addRow("On opening an ECG", self.detect)
        self.setLayout(column(form, _close_button(self), margin=12, gap=10))


class ShortcutDialog(QDialog):
    """Read from the menus, so that it cannot fall behind them."""

    def __init__(self, parent: QWidget, bar: QMenuBar) -> None:
        super().__init__(parent)
        self.setWindowTitle("Keyboard shortcuts")
        columns = Column("keys", "Keys"), Column("menu", "Menu"), Column("action", "Action")
        self.view = TableView()
        self.view.show_table(Table("", columns, tuple(_shortcuts(bar, ""))), Clock())
        self.setLayout(column(self.view, _close_button(self), margin=8))
        self.resize(660, 600)


def _shortcuts(menu: QMenu | QMenuBar, title: str) -> Iterator[tuple[str, str, str]]:
    for action in menu.actions():
        text = action.text().replace("&", "").rstrip("…")
        if submenu := QMenu.menuInAction(action):
            yield from _shortcuts(submenu, f"{title} › {text}" if title else text)
        elif keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            yield keys, title, text

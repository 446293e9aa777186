"""What the window shows before a recording is open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QPushButton, QWidget

from hrvviewer.resources import resource_path
from hrvviewer.ui.widgets.basics import STRETCH, column, label, row


class StartPage(QWidget):
    open_requested = Signal()
    demo_requested = Signal()
    file_chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        icon = QLabel()
        icon.setPixmap(QIcon(str(resource_path("icons", "hrvviewer.svg"))).pixmap(64, 64))
        self.open_button = QPushButton("Open a recording or a review…")
        self.open_button.clicked.connect(self.open_requested)
        self.demo_button = QPushButton("Try the synthetic demo")
        self.demo_button.clicked.connect(self.demo_requested)
        self._recent_title = label("Recent recordings", bold=True)
        for entry in (self.open_button, self.demo_button):
            entry.setMinimumHeight(38)
        self.recent = QListWidget()
        self.recent.setMaximumHeight(220)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.recent.itemClicked, self.recent.itemActivated):
            signal.connect(
                lambda item: self.file_chosen.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
            )
        names = column(
            label("hrvviewer", bold=True, scale=2.2),
            label("Holter review around a 4D return map of the heartbeat"),
        )
        card = QWidget()
        card.setFixedWidth(560)
        card.setLayout(
            column(
                row(icon, names, STRETCH, gap=16),
                row(self.open_button, self.demo_button),
                label(
                    "Or drop a file here: ISHNE, EDF, BDF or WFDB, the file of a heart-rate "
                    "monitor, or RR intervals or an ECG as text or .xlsx.",
                    quiet=True,
                    wrap=True,
                ),
                self._recent_title,
                self.recent,
                label(
                    "Not a certified medical device. Findings are for a physician to confirm.",
                    quiet=True,
                ),
                gap=14,
            )
        )
        self.setLayout(column(STRETCH, row(STRETCH, card, STRETCH), STRETCH))

    def show_recent(self, paths: Sequence[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}   ({path.parent})", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self._recent_title.setVisible(bool(paths))
        self.recent.setVisible(bool(paths))

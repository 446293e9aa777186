"""What the window shows when no recording is open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QIcon, QKeyEvent, QKeySequence, QPalette, QShowEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from hrvviewer.model.errors import FileError
from hrvviewer.model.result import counted
from hrvviewer.resources import resource_path
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    Themed,
    button,
    column,
    label,
    mnemonic_safe,
    row,
    show_message,
)
from hrvviewer.ui.worklist.table import WorklistTable
from hrvviewer.worklist.rows import Status
from hrvviewer.worklist.service import Listing, Worklist

_POLL_MS = 100
_MOST_RECENT, _RECENT_PX = 5, 150
_MOST_PROBLEMS = 3
_WELCOME = (
    "Add the folder where your recordings arrive",
    "They are analysed in the background, so that they open at once, and listed here with the "
    "most urgent first. The worklist writes nothing to the folder.\n\n"
    "To open a single file, drop it here: ISHNE, EDF, BDF, WFDB, DICOM or HL7 aECG, the file of a "
    "heart-rate monitor, or RR intervals or an ECG as text or .xlsx.",
)

_OWN_KEYS = (Qt.Key.Key_Escape, Qt.Key.Key_F5)


class WorklistPage(Themed):
    """It shows a `Worklist`, which its owner starts and closes."""

    open_requested = Signal()
    demo_requested = Signal()
    file_chosen = Signal(Path)

    def __init__(self, worklist: Worklist) -> None:
        super().__init__()
        self.worklist = worklist
        self._shown: Listing | None = None
        self.search = QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText("Search by name, ID, date, status or finding")
        self.search.setAccessibleName("Search the worklist")
        self.search.setMinimumWidth(self.search.fontMetrics().averageCharWidth() * 48)
        self.search.textChanged.connect(self._search)
        self.search.installEventFilter(self)
        self.table = WorklistTable()
        self.table.chosen.connect(lambda chosen: self.file_chosen.emit(chosen.path))
        self.add_button = _push("Add a folder…", self.ask_for_folder)
        self.folders_button = QPushButton("Folders")
        self.folders_menu = QMenu(self)
        self.folders_menu.aboutToShow.connect(self._fill_folders_menu)
        self.folders_button.setMenu(self.folders_menu)
        self.open_button = _push("Open a file…", self.open_requested.emit)
        self.demo_button = _push("Try the synthetic demo", self.demo_requested.emit)
        self.counts, self.activity = ElidedLabel(), label(quiet=True)
        self.problems = label(wrap=True)
        self.recent_buttons: list[QToolButton] = []
        self._recent_title, self._recent = label("Recent:", quiet=True), row(gap=2)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._make_empty_state())
        self._pages.addWidget(self.table)
        notice = "Not a certified medical device. Findings are for a physician to confirm."
        buttons = self.add_button, self.folders_button, self.open_button, self.demo_button
        self.setLayout(
            column(
                row(
                    label("Worklist", bold=True, scale=1.6), self.search, STRETCH, *buttons, gap=10
                ),
                row(self.counts, self.activity),
                self.problems,
                self._pages,
                row(self._recent_title, self._recent, STRETCH, label(notice, quiet=True)),
                margin=14,
                gap=8,
            )
        )
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._catch_up)
        self.show_recent(())
        self.redraw()
        self._catch_up()

    def show_recent(self, paths: Sequence[Path]) -> None:
        for old in self.recent_buttons:
            old.hide()
            old.deleteLater()
        self.recent_buttons = []
        for path in paths[:_MOST_RECENT]:
            name = self.fontMetrics().elidedText(
                path.name, Qt.TextElideMode.ElideMiddle, _RECENT_PX
            )
            choose = partial(self.file_chosen.emit, path)
            self.recent_buttons.append(button(mnemonic_safe(name), str(path), choose, flat=True))
            self._recent.addWidget(self.recent_buttons[-1])
        self._recent_title.setVisible(bool(paths))

    def ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add a folder of recordings"):
            self.add_folder(Path(name))

    def add_folder(self, folder: Path) -> None:
        self._change_folders(self.worklist.add_folder, folder)

    def redraw(self) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.WindowText, colour("notable"))
        self.problems.setPalette(palette)

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()
        self._timer.start()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        super().hideEvent(event)

    def event(self, event: QEvent) -> bool:
        """While a recording is open, the window has other uses for Esc and F5."""
        asked = event.type() == QEvent.Type.ShortcutOverride
        if asked and isinstance(event, QKeyEvent) and event.key() in _OWN_KEYS:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Find):
            self.search.setFocus()
            self.search.selectAll()
        elif event.key() == Qt.Key.Key_F5:
            self.worklist.look_again()
        elif event.key() == Qt.Key.Key_Escape:
            self.search.clear()
        else:
            super().keyPressEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """From the search, Down goes to the table, and Return too, or opens the only match."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        key = event.key() if isinstance(event, QKeyEvent) and pressed else None
        if key not in (Qt.Key.Key_Down, Qt.Key.Key_Return, Qt.Key.Key_Enter) or not self.table.rows:
            return False
        self.table.setFocus()
        self.table.selectRow(0)
        if key != Qt.Key.Key_Down and len(self.table.rows) == 1:
            self.table.choose()
        return True

    def _make_empty_state(self) -> QWidget:
        self._icon = QLabel()
        self._icon.setPixmap(QIcon(str(resource_path("icons", "hrvviewer.svg"))).pixmap(72, 72))
        self.empty_title = label(bold=True, scale=1.3)
        self.empty_text = label(quiet=True, wrap=True)
        self.first_folder_button = _push("Add a folder…", self.ask_for_folder)
        self.first_folder_button.setMinimumSize(200, 38)
        for centred in (self._icon, self.empty_title, self.empty_text):
            centred.setAlignment(Qt.AlignmentFlag.AlignCenter)
        card, page = QWidget(), QWidget()
        card.setFixedWidth(560)
        first = row(STRETCH, self.first_folder_button, STRETCH)
        card.setLayout(column(self._icon, self.empty_title, self.empty_text, first, gap=16))
        page.setLayout(column(STRETCH, row(STRETCH, card, STRETCH), STRETCH))
        return page

    def _fill_folders_menu(self) -> None:
        self.folders_menu.clear()
        self.folders_menu.addAction("Look again now\tF5", self.worklist.look_again)
        self.folders_menu.addSection("Remove from the list (the files stay)")
        for folder in self.worklist.listing.folders:
            remove = partial(self._change_folders, self.worklist.remove_folder, Path(folder))
            self.folders_menu.addAction(f"Remove {mnemonic_safe(folder)}", remove)

    def _change_folders(self, change: Callable[[Path], None], folder: Path) -> None:
        try:
            change(folder)
        except FileError as error:
            show_message(self, "The list of folders was not changed", str(error))

    def _search(self, text: str) -> None:
        self.table.search(text)
        self._show_state(self._shown or Listing())

    def _catch_up(self) -> None:
        if (listing := self.worklist.listing) is not self._shown:
            self._shown = listing
            self.table.show_rows(listing.rows, listing.analysing)
            self._show_state(listing)

    def _show_state(self, listing: Listing) -> None:
        first_time = listing.ready and not listing.folders
        self._pages.setCurrentIndex(1 if self.table.rows else 0)
        title, text = _WELCOME if first_time else _why_empty(listing)
        self.empty_title.setText(title)
        self.empty_text.setText(text)
        for widget in (self._icon, self.first_folder_button):
            widget.setVisible(first_time)
        for control in (self.search, self.folders_button):
            control.setEnabled(not first_time)
        self.counts.setText(_counts(listing, len(self.table.rows)))
        due = f"{listing.due:,} still to analyse" if listing.due else ""
        self.activity.setText("Looking through the folders…" if listing.searching else due)
        problems = list(listing.problems[:_MOST_PROBLEMS])
        if (more := len(listing.problems) - _MOST_PROBLEMS) > 0:
            problems.append(f"and {more:,} more")
        self.problems.setText("\n".join(problems))
        self.problems.setVisible(bool(problems))


def _push(text: str, action: Callable[[], object]) -> QPushButton:
    widget = QPushButton(text)
    widget.clicked.connect(lambda: action())
    return widget


def _why_empty(listing: Listing) -> tuple[str, str]:
    if listing.rows:
        return "No recording matches the search", "Esc clears it."
    if listing.searching or not listing.ready:
        return "Looking through the folders…", ""
    return "No recordings yet", "Those that arrive here will be listed:\n" + "\n".join(
        listing.folders
    )


def _counts(listing: Listing, shown: int) -> str:
    if not listing.rows:
        return ""
    open_rows = [entry for entry in listing.rows if entry.status is not Status.COMPLETE]
    urgent = sum(bool(entry.urgent and entry.urgent.findings) for entry in open_rows)
    total = counted(len(listing.rows), "recording")
    parts = [
        total if shown == len(listing.rows) else f"{shown:,} of {total}",
        f"{len(open_rows):,} not complete",
        f"{urgent:,} of those with urgent findings" if urgent else "",
    ]
    return " · ".join(filter(None, parts))

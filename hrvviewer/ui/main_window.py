"""The main window: which document is open, and the start page when none is."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMimeData, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QMainWindow, QStackedWidget

from hrvviewer.analyses.registry import Registry, built_in_analyses
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_demo, open_recording
from hrvviewer.document.pending import Opening
from hrvviewer.document.runner import Runner
from hrvviewer.model.errors import AmbiguousFileError
from hrvviewer.ui.activities import Activities
from hrvviewer.ui.collector import collect_on_ui_thread
from hrvviewer.ui.commands import ANY_FILE, DOCUMENT_ACTIVITIES, EXPORT, Commands
from hrvviewer.ui.import_dialog import ImportDialog
from hrvviewer.ui.menus import Menus
from hrvviewer.ui.panels.start_page import StartPage
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import apply_theme
from hrvviewer.ui.workspace import Workspace


class MainWindow(QMainWindow):
    commands: Commands

    def __init__(self, preferences: Preferences, analyses: Registry | None = None) -> None:
        super().__init__()
        collect_on_ui_thread()
        self.preferences = preferences
        self.runner: Runner | None = None
        self._analyses = analyses or built_in_analyses()
        self.start_page = StartPage()
        self.start_page.open_requested.connect(self.choose_file)
        self.start_page.demo_requested.connect(self.open_demo)
        self.start_page.file_chosen.connect(self.open_file)
        self.workspace = Workspace(self._analyses)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self.activities = Activities()
        self.statusBar().addWidget(self.activities, 1)
        self.menus = Menus(self, self._analyses)
        self.setAcceptDrops(True)
        if not self.restoreGeometry(preferences.state("geometry") or b""):
            self.resize(self.screen().availableSize().boundedTo(QSize(1680, 1020)))
        self.close_document()

    @property
    def busy(self) -> bool:
        return self.activities.busy or bool(self.runner and self.runner.busy)

    def choose_file(self) -> None:
        folder = next((path.parent for path in self.preferences.recent), Path.home())
        name, _ = QFileDialog.getOpenFileName(self, "Open a recording", str(folder), ANY_FILE)
        if name:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        """Read in the background. The open document stays until, and unless, that succeeds."""
        self._open_or_ask(Opening(path))

    def open_demo(self) -> None:
        self._open("the demo", lambda: Document(open_demo(), self._analyses))

    def ask_how_to_import(self, opening: Opening) -> None:
        dialog = ImportDialog(self, opening.path, opening.options, self.activities.post)
        dialog.chosen.connect(lambda options: self._open_or_ask(replace(opening, options=options)))
        dialog.open()

    def import_again(self) -> None:
        recording = self.runner.document.recording if self.runner else None
        if recording and recording.path and recording.import_options:
            self.ask_how_to_import(Opening(recording.path, recording.import_options))

    def show_document(self, document: Document) -> None:
        self._release_document()
        self.runner = Runner(document, self.activities.post)
        self.commands = Commands(self.runner, self.workspace, self.activities)
        self.workspace.bind(self.runner)
        if self._pages.currentWidget() is not self.workspace:
            self._pages.setCurrentWidget(self.workspace)
            self.workspace.restore_layout(self.preferences.state("layout"))
        self.menus.enable_for_document(True)
        self.menus.actions["Import again…"].setEnabled(bool(document.recording.import_options))
        # [*] would be taken for Qt's mark of unsaved changes.
        self.setWindowTitle(f"{document.recording.name.replace('[*]', '[*][*]')} – hrvviewer")
        if document.recording.path:
            self.preferences.add_recent(document.recording.path)

    def close_document(self) -> None:
        if self.runner:
            self.preferences.set_state("layout", self.workspace.saveState())
        self._release_document()
        for dock in self.workspace.docks.values():
            if dock.isFloating():
                dock.hide()
        self.start_page.show_recent(self.preferences.recent)
        self._pages.setCurrentWidget(self.start_page)
        self.menus.enable_for_document(False)
        self.setWindowTitle("hrvviewer")

    def clear_recent(self) -> None:
        self.preferences.clear_recent()
        self.start_page.show_recent([])

    def set_theme(self, theme: str) -> None:
        self.preferences.theme = theme
        apply_theme(theme)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _local_file(event.mimeData()):
            event.acceptProposedAction()
            self.open_file(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.activities.finish(EXPORT):
            event.ignore()
            return
        self.preferences.set_state("geometry", self.saveGeometry())
        self.activities.cancel()
        for dialog in self.findChildren(ImportDialog):
            dialog.close()
        self.close_document()
        self.workspace.map_panel.scene.shut_down()
        super().closeEvent(event)

    def _open_or_ask(self, opening: Opening) -> None:
        def read() -> Document | Opening:
            try:
                recording = open_recording(opening.path, options=opening.options)
            except AmbiguousFileError:
                return opening
            return opening.prepare(Document(recording, self._analyses))

        self._open(opening.path.name, read)

    def _open(self, title: str, read: Callable[[], Document | Opening]) -> None:
        def show(outcome: Document | Opening) -> None:
            if isinstance(outcome, Opening):
                self.ask_how_to_import(outcome)
            else:
                self.show_document(outcome)

        self.activities.start(
            "open", f"Opening {title}", lambda _: read(), show, "The recording cannot be opened"
        )

    def _release_document(self) -> None:
        if self.runner:
            self.activities.cancel(*DOCUMENT_ACTIVITIES)
            for dialog in self.findChildren(QDialog):
                dialog.close()
            self.runner.close()
            self.runner = None


def _local_file(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)

"""The main window: which document is open, and the start page when none is."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMargins, QMimeData, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QMainWindow

from hrvviewer.analyses.registry import Registry
from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.document import Document
from hrvviewer.document.pending import Opening
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.plugin_host.analysis import is_added
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.actions.menus import Menus
from hrvviewer.ui.actions.wiring import connect_panels
from hrvviewer.ui.commands.editing import SPLIT, Editing
from hrvviewer.ui.commands.files import ANY_FILE, DOCUMENT_ACTIVITIES, EXPORT, Commands
from hrvviewer.ui.commands.finishing import Finishing
from hrvviewer.ui.commands.opener import Opener
from hrvviewer.ui.commands.saving import LOCATE, Saving
from hrvviewer.ui.dialogs.plugin_manager import PluginManager
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.review_state import ReviewState
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.system.collector import collect_on_ui_thread, return_freed_memory
from hrvviewer.ui.theme import apply_theme
from hrvviewer.ui.widgets.basics import sentence, show_message
from hrvviewer.ui.widgets.dialogs import SettingsDialog, modal
from hrvviewer.worklist.service import Pace, Worklist

_TURN_S = 0.0005
_FIRST_SIZE = QSize(1680, 1020)
# The title bar and borders, whose size is not known before the window is shown.
_FRAME = QMargins(8, 40, 8, 8)


class MainWindow(QMainWindow):
    commands: Commands
    editing: Editing
    saving: Saving
    finishing: Finishing

    def __init__(
        self, preferences: Preferences, analyses: Registry | None = None, pace: Pace | None = None
    ) -> None:
        super().__init__()
        collect_on_ui_thread()
        # Most calls into Qt give up Python's lock, and each then waits this long for a worker.
        sys.setswitchinterval(_TURN_S)
        self.preferences = preferences
        self.runner: Runner | None = None
        self._saves = 0
        analyses = analyses or installed_plugins().analyses()
        self.activities = Activities()
        home, detect = preferences.worklist_folder, preferences.always_detect
        self.worklist = Worklist(home, prefer_detection=detect, pace=pace)
        preferences.detection_changed.subscribe(self._reconfigure_worklist)
        self.workspace = Workspace(analyses, preferences, self.activities.post, self.worklist)
        self.workspace.layouts.load(preferences.state("layouts"))
        self.start_page = self.workspace.start_page
        self.start_page.open_requested.connect(self.choose_file)
        self.start_page.demo_requested.connect(self.open_demo)
        self.start_page.file_chosen.connect(self.open_file)
        display = self.workspace.display
        display.change(**vars(preferences.look))
        display.changed.connect(lambda: setattr(preferences, "look", display.look))
        self.setCentralWidget(self.workspace)
        self.statusBar().addWidget(self.activities, 1)
        self.review_state = ReviewState(self.activities.message.setText)
        self.review_state.clicked.connect(lambda: self.workspace.go_to(Place.REPORT))
        self.statusBar().addPermanentWidget(self.review_state)
        self.opener = Opener(self, self.activities, analyses, preferences, self._take)
        self.menus = Menus(self)
        connect_panels(self, self.menus.actions)
        self.setAcceptDrops(True)
        if not self.restoreGeometry(preferences.state("geometry") or b""):
            self.resize(self.screen().availableSize().shrunkBy(_FRAME).boundedTo(_FIRST_SIZE))
        self.close_document()
        self.worklist.start()

    @property
    def busy(self) -> bool:
        workspace = self.workspace
        parts = (
            (self.runner, self.finishing, workspace.beats, workspace.events, workspace.report)
            if self.runner
            else ()
        )
        return self.activities.busy or any(part.busy for part in parts)

    @property
    def _document(self) -> Document:
        """Only while one is open."""
        return self.workspace.strip.document

    def choose_file(self) -> None:
        folder = next((path.parent for path in self.preferences.recent), Path.home())
        title = "Open a recording or a review"
        if name := QFileDialog.getOpenFileName(self, title, str(folder), ANY_FILE)[0]:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        """Read in the background. The open document stays until, and unless, that succeeds."""
        if self._has_open(path) and self.saving.unsaved:
            # A save on the way would change the very file that is being read.
            self.when_safe(lambda: self.opener.open(Opening(path)))
        else:
            self.opener.open(Opening(path))

    def open_demo(self) -> None:
        self.opener.open_demo()

    def ask_how_to_import(self, opening: Opening) -> None:
        self.opener.ask_how_to_import(opening)

    def import_again(self) -> None:
        recording = self.runner.document.recording if self.runner else None
        if recording and recording.path and recording.import_options:
            self.ask_how_to_import(Opening(recording.path, recording.import_options))

    def reopen_with(self, beats: BeatSource) -> None:
        """Start again from the recording, with beats from the file or from the detector."""
        recording = self._document.recording
        if recording.path:
            options = recording.import_options or ImportOptions()
            self.opener.open(Opening(recording.path, options, beats=beats))
        else:
            self.opener.open_demo(beats)

    def when_safe(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once the user has saved or given up any unsaved work."""
        if self.runner:
            self.saving.when_safe(go_on)
        else:
            go_on()

    def show_document(
        self, document: Document, recovered: Path | None = None, *, held: bool = False
    ) -> None:
        self._release_document()
        self.workspace.unbind()
        # A script's document may lack the plugins for which this window has panels.
        if missing := [a for a in self.opener.analyses if a.id not in document.analyses]:
            document.offer(Registry([*document.analyses, *missing]))
        self._bind(document, held=held)
        self.workspace.go_to(Place.MAP)
        folder = self.preferences.recovery_folder
        self.saving = Saving(
            document, self.workspace, self.activities, folder, self._on_saved, recovered
        )
        post = self.activities.post
        self.finishing = Finishing(
            document, self.workspace, self.saving, self.preferences, post, self.open_file
        )
        self._name()
        if document.notice and document.review_path:
            self.activities.message.setText(document.notice)
        elif document.notice:
            show_message(self, "The review beside this recording was not opened", document.notice)

    def export_report(self) -> None:
        self.commands.export_report(self.preferences.report_options)

    def manage_plugins(self) -> None:
        host = installed_plugins()
        before, manager = host.plugins, PluginManager(self, host)

        def take_changes() -> None:
            if [p.analyses for p in before if p.analyses] != [
                p.analyses for p in host.plugins if p.analyses
            ]:
                self.offer(host.analyses())

        manager.finished.connect(take_changes)
        modal(manager)

    def offer(self, analyses: Registry) -> None:
        """Change to other analyses. The open document stays, with all its work."""
        document = self.runner.document if self.runner else None
        place = self.workspace.place
        self.workspace.patient.commit()
        if self.runner:
            for dialog in self.findChildren(SettingsDialog):
                dialog.close()
            self.runner.close()
            self.workspace.unbind()
        added, self.opener.analyses = self.workspace.offer(analyses), analyses
        self.menus.enable_for(None)
        self.menus.fill_listings()
        self._reconfigure_worklist()
        if document:
            document.offer(analyses)
            self._bind(document)
            self.workspace.go_to(place)
        for name in added:
            if document and is_added(analyses[name]):
                self.workspace.raise_dock(name)

    def tell_of_failed_plugins(self) -> None:
        if problems := installed_plugins().problems:
            text = "\n".join([*map(sentence, problems), "", "Everything else works as usual."])
            show_message(self, "A plugin could not be loaded", text)

    def close_document(self) -> None:
        self._release_document()
        self.workspace.unbind()
        self.preferences.set_state("layouts", self.workspace.layouts.save())
        self.start_page.show_recent(self.preferences.recent)
        self.menus.enable_for(None)
        self.review_state.hide()
        self.setWindowModified(False)
        self.setWindowTitle("hrvviewer")

    def clear_recent(self) -> None:
        self.preferences.clear_recent()
        self.start_page.show_recent([])

    def set_theme(self, theme: str) -> None:
        self.preferences.theme = theme
        self.menus.actions[theme.capitalize()].setChecked(True)
        apply_theme(theme)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _local_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _local_file(event.mimeData()):
            event.acceptProposedAction()
            (self.start_page.add_folder if path.is_dir() else self.open_file)(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.runner and self.saving.unsaved:
            event.ignore()
            self.saving.when_safe(self.close)
            return
        if not self.activities.finish(EXPORT):
            event.ignore()
            return
        self.preferences.set_state("geometry", self.saveGeometry())
        self.activities.cancel()
        self.close_document()
        self.worklist.close()
        self.workspace.map_panel.scene.shut_down()
        super().closeEvent(event)

    def _reconfigure_worklist(self) -> None:
        self.worklist.reconfigure(prefer_detection=self.preferences.always_detect)

    def _bind(self, document: Document, *, held: bool = False) -> None:
        self.runner = Runner(document, self.activities.post, held=held, lazy=True)
        self.commands = Commands(self.runner, self.workspace, self.activities)
        self.editing = Editing(document, self.workspace, self.activities)
        self.workspace.bind(self.runner)
        self.review_state.bind(self.runner)
        self.menus.enable_for(document)

        def mark_if_modified() -> None:
            if self.isWindowModified() != document.modified:
                self.setWindowModified(document.modified)

        for announcer in (document.edited, document.inputs_changed):
            announcer.subscribe(mark_if_modified)

    def _take(self, document: Document, recovered: Path | None) -> None:
        def show() -> None:
            path = document.review_path
            if path and saves != self._saves and not recovered and self._has_open(path):
                self.opener.open(Opening(path))  # It has just been saved over.
            else:
                self.show_document(document, recovered)

        saves = self._saves
        self.when_safe(show)

    def _has_open(self, path: Path) -> bool:
        own = self.runner.document.review_path if self.runner else None
        return own is not None and os.path.realpath(own) == os.path.realpath(path)

    def _on_saved(self) -> None:
        self._saves += 1
        self._name()
        if path := self._document.review_path:
            self.worklist.refresh(path)

    def _name(self) -> None:
        document = self._document
        path = document.review_path
        # [*] is Qt's place for the mark of unsaved changes, so a name's own must be doubled.
        name = (path.name if path else document.recording.name).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – hrvviewer")
        self.setWindowModified(document.modified)
        if recent := path or document.recording.path:
            self.preferences.add_recent(recent)
            self.start_page.show_recent(self.preferences.recent)

    def _release_document(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.close()
        if self.runner:
            self.activities.cancel(*DOCUMENT_ACTIVITIES, SPLIT, LOCATE)
            self.saving.release()
            self.runner.close()
            self.runner = None
            QTimer.singleShot(0, return_freed_memory)


def _local_file(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)

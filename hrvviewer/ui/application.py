"""Start Qt and show the window."""

import gc
import os
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from PySide6.QtCore import QBuffer, QEvent, QEventLoop, QObject, QSettings, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

from hrvviewer.document.background.task import Task
from hrvviewer.document.document import Document
from hrvviewer.document.pending import Opening
from hrvviewer.files import write_atomically
from hrvviewer.model.result import Result
from hrvviewer.resources import resource_path
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.system import opengl_trial
from hrvviewer.ui.system.opengl_probe import Probe, probing
from hrvviewer.ui.system.screen import flat_map_notice, opengl_problem, start_qt
from hrvviewer.ui.system.unexpected import reporting_unexpected
from hrvviewer.ui.theme import apply_theme
from hrvviewer.ui.widgets.basics import show_message

if TYPE_CHECKING:
    from hrvviewer.ui.main_window import MainWindow

_POLL_MS = 20
_HELD_MS = 500
_MAP_WAIT_S = 1.0


def run_window(
    document: Document | None,
    screenshot: Path | None = None,
    size_px: tuple[int, int] | None = None,
    theme: str | None = None,
    unclear: Opening | None = None,
    refusal: str = "",
) -> None:
    """Run until the window closes. A screenshot neither uses nor changes the preferences.

    `unclear` is a file for which the window begins with the import dialog, and `refusal` says why
    one could not be opened.
    """
    map_task = _start_the_map(document) if document and not document.awaited_beats else None
    with probing() as probe:
        application = start_qt(load_libraries(probe) or probe.problem())
    from hrvviewer.ui.main_window import MainWindow

    QApplication.setWindowIcon(QIcon(str(resource_path("icons", "hrvviewer.svg"))))
    QApplication.setDesktopFileName("hrvviewer")
    # A fallback for Greek letters and subscripts where the system's fonts lack them.
    QFontDatabase.addApplicationFont(str(resource_path("fonts", "DejaVuSans.ttf")))
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings("hrvviewer", "hrvviewer")
        if screenshot:
            store = QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat)
        preferences = Preferences(store)
        apply_theme(theme or preferences.theme)
        window = MainWindow(preferences, document.analyses if document else None)
        if size_px or screenshot:
            window.resize(*(size_px or (1600, 950)))
        window.show()
        if map_task:
            map_task.wait(_MAP_WAIT_S)
        if document:
            _show_the_map_first(window, document)
        if problem := opengl_problem():
            window.activities.message.setText(notice := flat_map_notice(problem))
            print(f"hrvviewer: {notice}", file=sys.stderr)
        if sys.platform == "darwin":
            application.installEventFilter(FileOpenFilter(window, sys.argv[1:]))
        window.tell_of_failed_plugins()
        if refusal:
            show_message(window, "The recording cannot be opened", refusal)
        if unclear:
            window.ask_how_to_import(unclear)
        else:
            window.opener.offer_recovery()
        try:
            if screenshot:
                _save_screenshot(window, screenshot)
            else:
                with reporting_unexpected(window, window.activities.post):
                    application.exec()
        finally:
            # Work that is unsaved even now, as at a logout, stays for recovery.
            window.close_document()
            window.close()
            store.sync()


def load_libraries(probe: Probe) -> str:
    """The slow imports, which touch neither display nor driver. Says so if VTK is unusable."""
    # Imports make many objects and little garbage; searching them takes a tenth of the launch.
    collecting = gc.isenabled()
    gc.disable()
    try:
        import hrvviewer.ui.main_window  # noqa: F401
        from hrvviewer.ui.map.choice import vtk_scene

        try:
            if not probe.failed:
                vtk_scene()
        except ImportError:
            return "the 3D library cannot be loaded"
        return ""
    finally:
        # This moves them to the oldest generation unsearched.
        gc.freeze()
        gc.unfreeze()
        if collecting:
            gc.enable()


def run_opengl_trial() -> NoReturn:
    """A frozen build has no Python to start, so it starts itself for this."""
    opengl_trial.main()


class FileOpenFilter(QObject):
    """macOS hands over a double-clicked file as an event, and each of `arguments` once more.

    Opening closes the dialogs, so a file waits until they have been answered.
    """

    def __init__(self, window: "MainWindow", arguments: Sequence[str] = ()) -> None:
        super().__init__(window)
        self._window, self._echoes = window, [os.path.realpath(word) for word in arguments]
        self._waiting, self._timer = Path(), QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._open_when_free)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        if (name := os.path.realpath(event.file())) in self._echoes:
            self._echoes.remove(name)
        else:
            self._waiting = Path(event.file())
            self._timer.start()
            self._open_when_free()
        return True

    def _open_when_free(self) -> None:
        if not (QApplication.activeModalWidget() or self._window.activities.busy):
            self._timer.stop()
            self._window.open_file(self._waiting)


def _show_the_map_first(window: "MainWindow", document: Document) -> None:
    """A dozen analyses would contend for Python with the map's first frame."""
    window.show_document(document, held=bool(document.result("return_map")))
    if runner := window.runner:
        soon = partial(QTimer.singleShot, 0, window, runner.release)
        painted = window.workspace.map_panel.scene.overlay.painted
        painted.connect(soon, Qt.ConnectionType.SingleShotConnection)
        QTimer.singleShot(_HELD_MS, window, runner.release)


def _start_the_map(document: Document) -> Task[Result]:
    """While the window loads. Whatever fails or is late here, the window's own run takes up."""
    request = document.request("return_map")
    return Task(request.run, lambda _: None, partial(document.store, request), lambda _: None)


def _save_screenshot(window: "MainWindow", path: Path) -> None:
    was_busy = True
    while was_busy:
        was_busy = window.busy
        loop = QEventLoop()
        QTimer.singleShot(_POLL_MS, loop.quit)
        loop.exec()
        was_busy |= window.busy
    window.workspace.map_panel.scene.draw()
    buffer = QBuffer()
    window.grab().save(buffer, "PNG")
    write_atomically(path, bytes(buffer.data().data()), replaces=b"\x89PNG")

"""Start Qt and show the window."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QBuffer, QEventLoop, QSettings, QTimer
from PySide6.QtGui import QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

from hrvviewer.document.document import Document
from hrvviewer.document.pending import Opening
from hrvviewer.files import write_atomically
from hrvviewer.resources import resource_path
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import apply_theme

_SETTLE_MS = 350


def run_window(
    document: Document | None,
    screenshot: Path | None = None,
    size_px: tuple[int, int] | None = None,
    theme: str | None = None,
    unclear: Opening | None = None,
) -> None:
    """Run until the window closes. A screenshot neither uses nor changes the preferences.

    `unclear` is a file for which the window begins with the import dialog.
    """
    application = QApplication.instance() or QApplication(["hrvviewer"])
    QApplication.setWindowIcon(QIcon(str(resource_path("icons", "hrvviewer.svg"))))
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
        if document:
            window.show_document(document)
        if unclear:
            window.ask_how_to_import(unclear)
        else:
            window.opener.offer_recovery()
        try:
            if screenshot:
                _save_screenshot(window, screenshot)
            else:
                application.exec()
        finally:
            # Work that is unsaved even now, as at a logout, stays for recovery.
            window.close_document()
            window.close()
            store.sync()


def _save_screenshot(window: MainWindow, path: Path) -> None:
    was_busy = True
    while was_busy:
        was_busy = window.busy
        loop = QEventLoop()
        QTimer.singleShot(50 if was_busy else _SETTLE_MS, loop.quit)
        loop.exec()
    buffer = QBuffer()
    window.grab().save(buffer, "PNG")
    write_atomically(path, bytes(buffer.data().data()), replaces=b"\x89PNG")

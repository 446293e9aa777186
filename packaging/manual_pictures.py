"""Make the pictures of the manual's first review, from the demo.

xvfb-run -a -s "-screen 0 1920x1080x24" python packaging/manual_pictures.py
"""

import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.theme import apply_theme

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "pictures"
_COLOURS = 96


def _settle(window: MainWindow) -> None:
    idle_turns = 0
    while idle_turns < 3:
        loop = QEventLoop()
        QTimer.singleShot(100, loop.quit)
        loop.exec()
        idle_turns = 0 if window.busy else idle_turns + 1


def _click_row(tiles: Tiles, row: int) -> None:
    centre = tiles.visualRect(tiles.model().index(row, 0)).center()
    QTest.mouseClick(tiles.viewport(), Qt.MouseButton.LeftButton, pos=centre)


def _save(widget: QWidget, name: str) -> None:
    path = FOLDER / f"{name}.png"
    widget.grab().save(str(path))
    with Image.open(path) as picture:
        few = picture.convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    few.save(path, optimize=True)


def _review(window: MainWindow) -> None:
    workspace = window.workspace

    def do(title: str) -> None:
        window.menus.actions[title].trigger()
        _settle(window)

    do("Open the demo")
    do("Next member of the cone")
    _save(window, "map")
    do("Beats")
    _click_row(workspace.beats.list.tiles, 1)
    _settle(window)
    workspace.beats.grid.pick(4)
    _settle(window)
    _save(window, "beats")
    do("Events")
    do("Confirm the event")
    do("Reject the event")
    if dialog := QApplication.activeModalWidget():
        _save(dialog, "reject")
        dialog.close()
    for title in (
        "Confirm the event",
        "Confirm the page",
        "Confirm the event",
        "Confirm the event",
    ):
        do(title)
    _save(window, "events")
    do("Report")
    _save(window, "report")
    do("Finish…")
    dialog = window.finishing.dialog
    dialog.show_folder(Path("Reports"))
    _save(dialog, "finish")
    dialog.close()


def main() -> None:
    application = QApplication([])
    apply_theme("light")
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat)
        window = MainWindow(Preferences(store))
        window.resize(1280, 740)
        window.show()
        _review(window)
        window.saving.give_up()
        window.close()
    application.quit()


if __name__ == "__main__":
    main()

"""Resident memory after opening and closing 20 more day-long recordings, on Linux."""

import gc
import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from hrvviewer.document.background.task import all_tasks_end
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.benchmarks.editing import spin_until
from tests.benchmarks.lines import Line
from tests.support import DATA


def resident_mb():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


def measure():
    _application = QApplication.instance() or QApplication([])
    paths = [*sorted((DATA / "nsr2db").glob("*.hea"))[:8], *sorted(DATA.glob("mitdb/11?.hea"))[:2]]
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat)
        window = MainWindow(Preferences(store))
        window.show()
        used_mb = []
        for _ in range(4):
            for tab, path in enumerate(paths):
                window.open_file(path)
                spin_until(lambda: not window.busy)
                window.workspace.go_to(list(Place)[tab % len(Place)])
                spin_until(lambda: not window.busy)
                QApplication.processEvents()
                window.close_document()
            all_tasks_end(60)
            QApplication.processEvents()
            used_mb.append(resident_mb())
        window.close()
    yield Line(
        "Memory after opening and closing 40 recordings",
        f"{used_mb[3]:.0f} MB",
        f"{used_mb[1]:.0f} MB, after the first 20",
        used_mb[3] / used_mb[1],
        "at most 1.05",
        used_mb[3] <= 1.05 * used_mb[1],
    )

"""How quickly the views of the ECG turn a page, and the timeline redraws, on ten days.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.ecg_views

The recording is mitdb/119 with its labels, repeated.
"""

import statistics
import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.benchmarks.editing import milliseconds, repeated, spin_until


def median_ms(step):
    def drawn():
        step()
        QApplication.processEvents()

    return statistics.median(milliseconds(drawn) for _ in range(9))


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings(str(Path(scratch) / "settings.ini"), QSettings.Format.IniFormat)
        window = MainWindow(Preferences(store))
        window.resize(1366, 740)
        window.show()
        window.show_document(repeated(Path(scratch), 480))
        window.workspace.ask_for_time()
        spin_until(lambda: not window.busy)
        page, figures = window.workspace.ecg, {}
        for switch in (page.plain, page.full, page.stacked):
            switch.setChecked(True)
            figures[f"{switch.text()}, a page"] = median_ms(lambda: page.turn_page(1))
        figures["Timeline, a zoom"] = median_ms(lambda: window.workspace.timeline.zoom(1))
        window.close_document()
        window.close()
    return figures


if __name__ == "__main__":
    application = QApplication([])
    for title, figure_ms in measure().items():
        print(f"{title:<26}{figure_ms:6.0f} ms")
    application.quit()

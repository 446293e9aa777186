"""How quickly the real window relabels and scrolls, on half an hour, a day and ten days of ECG.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.editing

The recordings are mitdb/119 with its labels, repeated.
"""

import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.benchmarks.detection import write_record
from tests.support import DATA

RELABELLED = 10_000


def repeated(folder, repeats):
    once = open_document(DATA / "mitdb" / "119.atr").recording
    signal = open_document(write_record(folder, "long", repeats).with_suffix(".hea"), defer=True)
    beats, starts_s = once.beats, once.duration_s * np.arange(repeats)[:, None]
    tiled = {name: np.tile(getattr(beats, name), repeats) for name in ("label", "template")}
    beats = replace(beats, time_s=(starts_s + beats.time_s).ravel(), **tiled)
    return Document(replace(signal.recording, beats=beats, assessed=once.assessed))


def spin_until(done):
    while not done():
        loop = QEventLoop()
        QTimer.singleShot(2, loop.quit)
        loop.exec()


def open_window(folder):
    """With preferences of its own, and as large as a small screen allows."""
    store = QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat)
    window = MainWindow(Preferences(store))
    window.resize(1366, 740)
    window.show()
    return window


def milliseconds(work):
    start_s = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start_s)


def relabelling_ms(window):
    """Until the key has been acted on, until the header is new, and until every panel is."""
    document = window.runner.document
    beats = document.review.beats
    chosen_s = beats.time_s[beats.label == BeatClass.V][:RELABELLED]
    window.workspace.selection.select_beats(chosen_s, "a benchmark")
    spin_until(lambda: not window.busy)
    QApplication.processEvents()
    steps = (
        window.menus.actions["F: fusion"].trigger,
        lambda: spin_until(lambda: window.runner.state("rhythm").result),
        lambda: spin_until(lambda: not window.busy),
    )
    times_ms = np.cumsum([milliseconds(step) for step in steps])
    assert document.undo(), "nothing was relabelled"
    spin_until(lambda: not window.busy)
    return times_ms


def scrolling_ms(window):
    document = window.runner.document
    document.move_cursor(document.recording.duration_s / 2)

    def step():
        document.move_cursor(document.cursor_s + 1)
        QApplication.processEvents()

    return statistics.median(milliseconds(step) for _ in range(100))


def main():
    application = QApplication([])
    print(f"{'ms':<10}{'key':>8}{'header':>8}{'all':>8}{'scroll':>8}{'save':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        window = open_window(folder)
        for title, repeats in (("30 min", 1), ("a day", 48), ("ten days", 480)):
            window.show_document(document := repeated(folder, repeats))
            window.workspace.go_to(Place.MAP)
            spin_until(lambda: not window.busy)
            figures = [*np.median([relabelling_ms(window) for _ in range(3)], axis=0)]
            window.workspace.go_to(Place.ECG)
            figures.append(scrolling_ms(window))
            document.source.fingerprint()
            figures.append(milliseconds(lambda d=document: save_review(d, folder / "a.hrvreview")))
            print(f"{title:<10}" + "".join(f"{figure:8.0f}" for figure in figures), flush=True)
            window.close_document()
        window.close()
    application.quit()


if __name__ == "__main__":
    main()

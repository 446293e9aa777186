"""Listing and searching 5,000 entries, and opening an analysed day of ECG beside a new one.

xvfb-run -a python -m tests.benchmarks.worklist
"""

import datetime as dt
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from hrvviewer.document.opening import open_document
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient
from hrvviewer.ui.worklist.page import WorklistPage
from hrvviewer.worklist.entry import Entry, Step, Urgent
from hrvviewer.worklist.examining import Job, examine
from hrvviewer.worklist.index import Index
from hrvviewer.worklist.opening import open_listed
from hrvviewer.worklist.rows import rows_of
from hrvviewer.worklist.scanning import looked_at
from hrvviewer.worklist.service import Listing, Worklist
from hrvviewer.worklist.store import Store
from tests.benchmarks.detection import write_record
from tests.benchmarks.lines import Line, print_lines


def seconds(work):
    start_s = time.perf_counter()
    work()
    return time.perf_counter() - start_s


def filled_index(home):
    pause = Urgent(("Pause ×3 (worst 4.2 s)",), (0, -3, 4.2))
    entries = (
        Entry(
            str(home / f"{n}.edf"),
            step=Step.ANALYSED,
            patient=Patient(f"Test Patient {n}", identifier=f"T{n}"),
            clock=Clock(dt.time(8, n % 60), dt.date(2020, 1, 1) + dt.timedelta(n // 5)),
            duration_s=86_400.0,
            urgent=Urgent() if n % 900 else pause,
        )
        for n in range(5000)
    )
    Index(home).change((None, entry) for entry in entries)


def listing_lines(home):
    application = QApplication.instance() or QApplication([])
    filled_index(home)
    page = WorklistPage(worklist := Worklist(home))
    page.resize(1366, 740)
    page.grab()

    def list_all():
        rows = tuple(rows_of(Index(home).entries().values(), ""))
        worklist.listing = Listing(rows, (str(home),), ready=True)
        page.show()
        application.processEvents()
        page.grab()

    list_s, text = seconds(list_all), "patient 4999"
    assert len(page.table.rows) == 5000
    key_s = max(seconds(lambda k=k: (page.search.insert(k), page.grab())) for k in text)
    assert len(page.table.rows) == 1
    for work, took_s, most_s in (("Listing", list_s, 0.5), ("Slowest key in", key_s, 0.1)):
        took, most = f"{1000 * took_s:.0f} ms", f"{1000 * most_s:.0f} ms"
        yield Line(
            f"{work} 5,000 entries", took, most, took_s / most_s, "at most 1", took_s <= most_s
        )


def opening_line(home):
    path = write_record(home, "day", 48).with_suffix(".hea")
    assert examine(Job(looked_at(str(path)), home)).step is Step.ANALYSED
    new_s, opened = seconds(lambda: open_document(path)), []
    stored_s = seconds(lambda: opened.append(open_listed(path, store=Store(home))))
    assert not opened[0].awaited_beats
    texts = "Opening an analysed day of ECG", f"{stored_s:.2f} s", f"{new_s:.2f} s, a new one"
    return Line(*texts, stored_s / new_s, "at most 0.33", 3 * stored_s <= new_s)


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        yield from listing_lines(Path(scratch))
        yield opening_line(Path(scratch))


if __name__ == "__main__":
    print_lines(measure())

"""Turning pages of strips and of beats, and the header after a relabel, on ten days of ECG.

The recording is mitdb/119 with its labels, repeated. The baseline is the same on half an hour.
"""

import statistics
import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.benchmarks.editing import RELABELLED, milliseconds, repeated, spin_until
from tests.benchmarks.lines import Line
from tests.ui.hands import click_row

PAGE_MS, HEADER_MS = 100, 500


def settle(window):
    QApplication.processEvents()
    spin_until(lambda: not window.busy)
    QApplication.processEvents()


def page_ms(window, page, row):
    """From the action until the page, the strip and the timeline are painted."""
    click_row(page.list.tiles, row)
    settle(window)

    def turn(title):
        first = page.grid.page.start
        window.menus.actions[title].trigger()
        QApplication.processEvents()
        QApplication.processEvents()
        assert page.grid.page.start != first

    return statistics.median(milliseconds(lambda t=t: turn(t)) for t in ("Later", "Earlier") * 8)


def header_ms(window):
    document, figures = window.runner.document, window.workspace.header.figures
    beats, before = document.review.beats, figures.text()
    window.workspace.selection.select_beats(
        beats.time_s[beats.label == BeatClass.V][:RELABELLED], ""
    )
    settle(window)

    def relabel():
        window.menus.actions["F: fusion"].trigger()
        spin_until(lambda: figures.text() not in (before, "…"))
        figures.repaint()

    taken_ms = milliseconds(relabel)
    document.undo()
    settle(window)
    return taken_ms


def figures_ms(window, document):
    workspace, found = window.workspace, {}
    window.show_document(document)
    for place in (Place.EVENTS, Place.BEATS, Place.MAP):
        workspace.go_to(place)
        settle(window)
        if place is Place.EVENTS:
            counts = [len(kind.events) for kind in workspace.events.kinds]
            turning_ms = page_ms(window, workspace.events, counts.index(max(counts)))
            found["Turning a page of strips", PAGE_MS] = turning_ms
        elif place is Place.BEATS:
            found["Turning a page of beats", PAGE_MS] = page_ms(window, workspace.beats, 1)
        work = f"From relabelling up to {RELABELLED:,} beats under {place} to the new header"
        found[work, HEADER_MS] = statistics.median(header_ms(window) for _ in range(3))
    window.saving.give_up()
    window.close_document()
    return found


def measure():
    _application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat)
        window = MainWindow(Preferences(store))
        window.resize(1366, 740)
        window.show()
        short, long = (figures_ms(window, repeated(Path(scratch), n)) for n in (1, 480))
        window.close()
    for (work, target_ms), taken_ms in long.items():
        short_ms = short[work, target_ms]
        yield Line(
            f"{work}, on ten days",
            f"{taken_ms:.0f} ms",
            f"{short_ms:.0f} ms, on half an hour",
            taken_ms / short_ms,
            f"under {target_ms} ms",
            taken_ms < target_ms,
        )

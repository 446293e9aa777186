"""Turning pages of strips and of beats, and the header after a relabel, on ten days of ECG.

The recording is mitdb/119 with its labels, repeated. The baseline is the same on half an hour.
"""

import statistics
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.frame.places import Place
from tests.benchmarks.editing import RELABELLED, milliseconds, open_window, repeated, spin_until
from tests.benchmarks.lines import Line
from tests.ui.hands import click_row

PAGE_MS, HEADER_MS = 100, 500


class NewFigures(QObject):
    """Notes when the header is first painted with other figures."""

    def __init__(self, before):
        super().__init__()
        self._before, self.painted_s = before, None

    def eventFilter(self, figures, event):
        if event.type() == QEvent.Type.Paint and figures.text() not in (self._before, "…"):
            self.painted_s = self.painted_s or time.perf_counter()
        return False


def settle(window):
    QApplication.processEvents()
    spin_until(lambda: not (window.busy or window.workspace.map_panel.scene.moving))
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

    watcher, start_s = NewFigures(before), time.perf_counter()
    figures.installEventFilter(watcher)
    window.menus.actions["F: fusion"].trigger()
    spin_until(lambda: watcher.painted_s)
    figures.removeEventFilter(watcher)
    taken_ms = 1000 * (watcher.painted_s - start_s)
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
        window = open_window(scratch)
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

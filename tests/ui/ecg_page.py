"""Small recordings on the ECG page, and the gestures that its tests share."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.palette import colour_rgb
from hrvviewer.model.spans import SpanKind
from tests.beats.synthetic import ecg_mv, recording_of
from tests.ui.hands import LEFT, drag, press


def labelled(time_s, labels=None, *, scale=1.0, leads=2, **fields):
    labels, time_s = labels or "N" * len(time_s), np.asarray(time_s, dtype=float)
    label = np.array([BeatClass[name] for name in labels], np.uint8)
    beats = Beats(time_s, label, 0.004, "a test", automatic=True)
    values_mv = scale * ecg_mv(time_s, time_s[-1] + 0.7, labels, leads=leads)
    return replace(recording_of(values_mv, beats=beats, **fields), assessed=frozenset(SpanKind))


def sinus_s(count):
    return 0.5 + 0.8 * np.arange(count)


def show_on_ecg_page(window, recording, at_s=0.0):
    """Returns the document and the page."""
    window.show_document(document := Document(recording))
    press(window, "Ctrl+G")
    (page := window.workspace.ecg).paper.setFocus()
    document.move_cursor(at_s)
    rhythm(window)
    return document, page


def rhythm(window):
    """The result, once the window shows it. The research analyses are spared."""
    window.runner.wait("rhythm")
    QApplication.processEvents()
    window.runner.cancel_all()
    QApplication.processEvents()
    return window.runner.state("rhythm").result


def episodes(window, *kinds):
    return [row for row in rhythm(window).tables["episodes"].records() if row["kind"] in kinds]


def set_calipers(paper, start_s, end_s):
    drag(paper, [(paper.x_of(start_s), 90), (paper.x_of(end_s), 90)])


def choose(text):
    """Click an entry of the menu that is open."""
    menu = QApplication.activePopupWidget()
    (action,) = (action for action in menu.actions() if text in action.text())
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    QTest.qWait(10)


def point(x, y):
    return QPoint(round(x), round(y))


def pixels_of(widget, name, tolerance=30):
    """Where the widget has this colour, as flags by row and column."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    return np.abs(pixels[..., :3].astype(int) - colour_rgb(name)).max(axis=2) < tolerance

"""Real mouse and key events, sent as a user's hands would send them."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def press(window, *keys):
    """Each goes to whichever widget has the focus."""
    for key in keys:
        if modal := QApplication.activeModalWidget():
            # Without a window manager, a dialog may not have been given the focus yet.
            target = modal.focusWidget() or modal
        else:
            window.activateWindow()
            assert QTest.qWaitForWindowActive(window)
            target = QApplication.focusWidget() or window
        QTest.keySequence(target, QKeySequence(key))
        QApplication.processEvents()


def type_into(widget, text):
    QTest.keyClicks(widget, text)


def click(widget, x, y, modifier=PLAIN):
    QTest.mouseClick(widget, LEFT, modifier, QPoint(round(x), round(y)))


def click_row(tiles, row, modifier=PLAIN):
    centre = tiles.visualRect(tiles.model().index(row, 0)).center()
    click(tiles.viewport(), centre.x(), centre.y(), modifier)


def click_tile(grid, place, modifier=PLAIN):
    click(grid, *grid.area_of(place).center().toTuple(), modifier)


def drag(widget, points, modifier=PLAIN, pause_ms=0):
    first, *others = (QPoint(round(x), round(y)) for x, y in points)
    QTest.mousePress(widget, LEFT, modifier, first)
    for point in others:
        QTest.mouseMove(widget, point)
        if pause_ms:
            QTest.qWait(pause_ms)
    QTest.mouseRelease(widget, LEFT, modifier, others[-1])


def box_around(points, margin=4):
    (left, top), (right, bottom) = np.min(points, 0) - margin, np.max(points, 0) + margin
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def place_in(plot_view, x, y):
    """The pixel of a plot's canvas at these values of its axes."""
    canvas = plot_view.canvas
    return canvas.mapFromScene(canvas.getViewBox().mapViewToScene(QPointF(x, y))).toTuple()


def question(qtbot, window):
    """The message box that is open, or is about to be."""

    def boxes():
        return [box for box in window.findChildren(QMessageBox) if box.isVisible()]

    qtbot.waitUntil(lambda: bool(boxes()), timeout=30_000)
    return boxes()[-1]


def reply(qtbot, window, answer):
    """Returns what the box said."""
    box = question(qtbot, window)
    said = f"{box.text()} {box.informativeText()}"
    QTest.mouseClick(next(button for button in box.buttons() if button.text() == answer), LEFT)
    qtbot.wait(20)
    return said

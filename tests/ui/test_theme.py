import gc

from PySide6.QtWidgets import QWidget

from hrvviewer.ui.theme import apply_theme


def test_no_widget_can_be_collected_while_qt_restyles_them_all(qtbot):
    collecting = []

    class Witness(QWidget):
        def changeEvent(self, event):
            collecting.append(gc.isenabled())

    qtbot.addWidget(witness := Witness())
    witness.ensurePolished()
    collecting.clear()
    apply_theme("light")
    assert (set(collecting), gc.isenabled()) == ({False}, True)

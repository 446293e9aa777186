"""What a click means on any picture of the ECG."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent

from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Floats, nearest_index

DRAG_PX = 4
SNAP_PX = 9


def beat_near(document: Document, time_s: float, reach_s: float) -> int | None:
    if not (beats := document.recording.beats):
        return None
    index = nearest_index(beats.time_s, time_s)
    return index if abs(beats.time_s[index] - time_s) <= reach_s else None


def point_at(document: Document, event: QMouseEvent, time_s: float, reach_s: float) -> None:
    """Move the cursor there, or to a beat within reach, and leave no wider scope for a key.

    Ctrl adds the beat to the selection, and a right click on a selected beat keeps it whole.
    """
    at_s: Floats = np.zeros(0)
    if (beat := beat_near(document, time_s, reach_s)) is not None:
        at_s = document.study.beats.time_s[beat : beat + 1]
        time_s = float(at_s[0])
    for_menu = event.button() == Qt.MouseButton.RightButton
    if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
        document.move_cursor(time_s)
        document.select(at_s, "a click", add=True)
    elif for_menu and document.selection.among(at_s).any():
        document.move_cursor(time_s)
    else:
        if len(document.selection):
            document.select(at_s, "a click")
        document.point_at(time_s)

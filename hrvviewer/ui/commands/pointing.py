"""The keyboard's ways of moving the cursor, setting the calipers and selecting beats."""

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.arrays import nearest_index
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.commands.editing import Editing


def step_beat(document: Document, direction: int) -> None:
    if beats := document.recording.beats:
        at = np.searchsorted(beats.time_s, document.cursor_s, "right" if direction > 0 else "left")
        index = int(at) - (direction < 0)
        if 0 <= index < len(beats):
            document.move_cursor(beats.time_s[index])


def set_calipers(document: Document) -> None:
    """The first press sets them down, and the second fixes their other end."""
    stretch_s, cursor_s = document.stretch_s, document.cursor_s
    open_ended = stretch_s is not None and stretch_s[0] == stretch_s[1]
    document.set_stretch((stretch_s[0] if stretch_s and open_ended else cursor_s, cursor_s))


def select_nothing(document: Document) -> None:
    document.select(np.zeros(0))
    document.set_stretch(None)


def select_between_calipers(document: Document, editing: Editing) -> None:
    time_s, (start_s, end_s) = editing.beats.time_s, editing.stretch_s()
    between_s = time_s[(time_s >= start_s) & (time_s <= end_s)]
    document.select(between_s, "between the calipers")
    if len(between_s):
        document.move_cursor(between_s[nearest_index(between_s, document.cursor_s)])


def select_template(document: Document, editing: Editing) -> None:
    beats = editing.beats
    if beats.template is None:
        raise SettingError("there are no templates without an ECG")
    number = beats.template[editing.beat_at_cursor()]
    document.select(beats.time_s[beats.template == number], f"template {number or 'none'}")


def omit_beat(document: Document, editing: Editing) -> None:
    """The cursor goes on to the next selected beat."""
    selection, time_s = document.selection, editing.beats.time_s[editing.beat_at_cursor()]
    document.select(selection.time_s[selection.time_s != time_s], selection.origin)
    if len(left_s := document.selection.time_s):
        document.move_cursor(left_s[min(int(np.searchsorted(left_s, time_s)), len(left_s) - 1)])

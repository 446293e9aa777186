"""Which beats a key changes."""

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Flags, nearest_index
from hrvviewer.model.errors import SettingError
from hrvviewer.model.result import counted

_REACH_S = 1.0


def beat_at_cursor(document: Document) -> int:
    """Raises SettingError if there is none."""
    time_s = document.study.beats.time_s
    index = nearest_index(time_s, document.cursor_s)
    if abs(time_s[index] - document.cursor_s) > _REACH_S:
        raise SettingError("there is no beat at the cursor")
    return index


def beats_to_change(document: Document, *, only_at_cursor: bool = False) -> Flags:
    """The selected beats, or else the one at the cursor. Raises SettingError if that is unclear."""
    time_s, selected_s = document.study.beats.time_s, document.selection.time_s
    if len(selected_s) and not only_at_cursor:
        nearest_s = selected_s[nearest_index(selected_s, document.cursor_s)]
        if nearest_s != time_s[nearest_index(time_s, document.cursor_s)]:
            raise SettingError(
                f"{counted(len(selected_s), 'beat')} elsewhere are selected. Go to one of them "
                "to change them all, or press Esc to change the beat at the cursor"
            )
        return document.selection.among(time_s)
    return np.asarray(np.arange(len(time_s)) == beat_at_cursor(document))

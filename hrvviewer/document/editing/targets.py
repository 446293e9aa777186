"""Which beats a key changes."""

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Flags, nearest_index
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import RefusalError, SettingError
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
    time_s = document.study.beats.time_s
    if not only_at_cursor and _means_selection(document):
        return document.selection.among(time_s)
    return np.asarray(np.arange(len(time_s)) == beat_at_cursor(document))


def describe_targets(document: Document) -> tuple[int, str]:
    """How many beats a class key would change, and which, in words."""
    selection = document.selection
    try:
        if _means_selection(document) and len(selection) > 1:
            return len(selection), f"all {len(selection):,} beats of {selection.origin}"
        index, beats = beat_at_cursor(document), document.study.beats
    except RefusalError:
        return 0, "no beat" + ", away from the selection" * bool(len(selection))
    when = document.recording.clock.format(float(beats.time_s[index]), day=True)
    return 1, f"the {BeatClass(int(beats.label[index])).name} beat at {when}"


def _means_selection(document: Document) -> bool:
    """Not once the user has pointed at a single beat, be it selected or not."""
    time_s, selected_s = document.study.beats.time_s, document.selection.time_s
    if not len(selected_s):
        return False
    beat_s = time_s[nearest_index(time_s, document.cursor_s)]
    selected = selected_s[nearest_index(selected_s, document.cursor_s)] == beat_s
    if document.has_pointed and (selected or beat_s == document.cursor_s):
        return False
    if not selected:
        raise SettingError(
            f"{counted(len(selected_s), 'beat')} elsewhere are selected. "
            "Click a beat to change that one, or press Esc to drop the selection"
        )
    return True

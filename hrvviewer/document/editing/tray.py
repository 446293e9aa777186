"""Choosing, ordering and captioning the report's strips. Each is one step that can be undone.

`strips` is the tray as the physician sees it, from `hrvviewer.report.pdf.tray_strips`.
"""

from collections.abc import Sequence
from dataclasses import replace

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.strip_choice import TrayStrip
from hrvviewer.document.state.tray import TrayEntry
from hrvviewer.model.errors import SettingError
from hrvviewer.model.result import Event


def add_strip(
    document: Document, strips: Sequence[TrayStrip], event: Event, caption: str | None = None
) -> bool:
    """Print this event whatever the room: one of the tray, a finding, or any `STRETCH`."""
    if not 0 <= event.start_s <= min(event.end_s, document.recording.duration_s):
        raise SettingError("a strip must lie within the recording")
    entries = _entries(document, strips)
    earlier = entries.get(event, TrayEntry(event))
    entries[event] = TrayEntry(event, True, earlier.caption if caption is None else caption)
    return _edit(document, "Added a strip to the report", list(entries.values()), event)


def drop_strip(document: Document, strips: Sequence[TrayStrip], event: Event) -> bool:
    """It stays in the tray if the report offers it, and is not printed."""
    entries = _entries(document, strips)
    if event not in entries or entries[event].printed is False:
        return False
    entries[event] = replace(entries[event], printed=False)
    return _edit(document, "Dropped a strip from the report", list(entries.values()), event)


def caption_strip(
    document: Document, strips: Sequence[TrayStrip], event: Event, caption: str | None
) -> bool:
    """None, an empty text or the drafted one goes back to the caption that follows the finding."""
    if not (strip := next((strip for strip in strips if strip.event == event), None)):
        return False
    entries, words = _entries(document, strips), " ".join((caption or "").split())
    own = None if words in ("", strip.drafted) else words
    if own == entries[event].caption:
        return False
    # What the physician has written about must not give way to another strip.
    printed = True if own and strip.printed else entries[event].printed
    entries[event] = TrayEntry(event, printed, own)
    return _edit(document, "Captioned a strip", list(entries.values()), event)


def move_strip(document: Document, strips: Sequence[TrayStrip], event: Event, to: int) -> bool:
    """`to` is its index among `strips` afterwards."""
    order = [strip.event for strip in strips]
    to = min(max(to, 0), len(order) - 1)
    if event not in order or order.index(event) == to:
        return False
    order.remove(event)
    order.insert(to, event)
    entries = _entries(document, strips)
    moved = [entries.pop(each) for each in order]
    return _edit(document, "Moved a strip", moved + list(entries.values()), event)


def reset_tray(document: Document) -> bool:
    return document.edit("Reset the report's strips", replace(document.review, tray=()))


def _entries(document: Document, strips: Sequence[TrayStrip]) -> dict[Event, TrayEntry]:
    """One for each strip in sight, then those whose findings an undo may bring back."""
    kept = {entry.event: entry for entry in document.review.tray}
    return {strip.event: TrayEntry(strip.event, None) for strip in strips} | kept


def _edit(document: Document, title: str, entries: list[TrayEntry], event: Event) -> bool:
    return document.edit(title, replace(document.review, tray=tuple(entries)), event.start_s)

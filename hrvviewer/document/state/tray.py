"""What the physician has chosen about the report's strips."""

from dataclasses import dataclass

from hrvviewer.model.result import Event


@dataclass(frozen=True)
class TrayEntry:
    """The strip of `event`, with an own caption if that is not None.

    Entries are in the order of printing. One whose event no longer stands has no effect.
    """

    event: Event
    printed: bool = True
    caption: str | None = None

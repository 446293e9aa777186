"""What the ECG and the timeline may ask for when something is marked on them with the mouse."""

from dataclasses import dataclass
from typing import Protocol

from PySide6.QtCore import QPoint

from hrvviewer.model.measurement import Measurement
from hrvviewer.model.spans import Span


class MarkCommands(Protocol):
    """Each says in the status bar what it did, or why not."""

    def offer_labels(self, at: QPoint, *, passing: bool = False) -> None:
        """A menu of what the stretch can be marked as. `passing` calipers go with the menu."""

    def move_edges(self, span: Span, start_s: float, end_s: float) -> None: ...
    def keep_measurement(self, name: str) -> None: ...
    def remove_measurement(self, measurement: Measurement) -> None: ...


@dataclass(frozen=True)
class HeldEdge:
    """An edge of an episode under the mouse. The other stays at `fixed_s`."""

    span: Span
    fixed_s: float

    def drop(self, commands: MarkCommands | None, time_s: float) -> None:
        """An edge that is dragged past the other leaves no length, which is refused."""
        ends_s = (
            (self.fixed_s, time_s) if self.fixed_s == self.span.start_s else (time_s, self.fixed_s)
        )
        if commands:
            commands.move_edges(self.span, *ends_s)

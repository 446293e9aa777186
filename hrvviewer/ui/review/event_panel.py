"""The kinds of event with their counts, the most dangerous first."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDockWidget

from hrvviewer.document.editing.events import EventKind
from hrvviewer.model.danger import Danger, colour_of
from hrvviewer.model.result import Event, counted
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, column, label, paint_fitted

_Align = Qt.AlignmentFlag


def sign_of(danger: Danger) -> str:
    return "⚠ " * (danger is Danger.URGENT)


class EventPanel(Panel):
    """Shows the `kinds` that the page of strips has listed."""

    passive = True
    kind_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.kinds: list[EventKind] = []
        self._confirmed: set[Event] = set()
        self.tiles = Tiles(self._paint_kind, 2.45, "Kinds of event")
        self.tiles.chosen.connect(lambda: self.kind_chosen.emit(self.tiles.rows[0]))
        self.progress = label(wrap=True)
        self.progress.setMargin(4)
        self.setLayout(column(self.tiles, self.progress, gap=0))
        self.setFocusProxy(self.tiles)

    def dock(self) -> QDockWidget:
        return make_dock("events", "Kinds of event", self, STRETCH)

    def show_kinds(
        self, kinds: list[EventKind], row: int, confirmed: set[Event], note: str
    ) -> None:
        self.kinds, self._confirmed = kinds, confirmed
        self.tiles.show_rows(len(kinds), row)
        due = [kind.events[place] for kind in kinds for place in kind.due(confirmed)]
        dangerous = sum(bool(listed.danger) for listed in due)
        text = f"{len(due):,} to look at" + f", {dangerous:,} of them dangerous" * bool(dangerous)
        told = f"{text}." if due else "Nothing is left to look at." * bool(kinds and not note)
        self.progress.setText(f"{told} {note}".strip())

    def refresh(self) -> None:
        self.tiles.viewport().update()

    def _paint_kind(self, painter: QPainter, area: QRectF, row: int) -> None:
        kind = self.kinds[row]
        name = colour_of(kind.events[0].event.kind, kind.danger)
        painter.fillRect(QRectF(area.left(), area.top() + 1, 4, area.height() - 2), colour(name))
        area = area.adjusted(10, 0, 0, 0)
        due = sum(1 for _ in kind.due(self._confirmed))
        painter.setPen(colour("urgent" if sign_of(kind.danger) else "text"))
        paint_fitted(painter, area, _Align.AlignTop, sign_of(kind.danger) + kind.title)
        painter.setPen(self.palette().placeholderText().color())
        painter.drawText(area, _Align.AlignBottom, counted(len(kind.events), "event"))
        painter.setPen(colour("text" if due else "class_P"))
        state = f"{due:,} to look at" if due else "✓ looked at"
        painter.drawText(area, _Align.AlignBottom | _Align.AlignRight, state)

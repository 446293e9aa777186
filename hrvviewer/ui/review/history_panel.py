"""What was changed and when, newest first."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDockWidget

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.state.history import Edit
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, action_button, column


class HistoryPanel(Panel):
    def __init__(self, trigger: Callable[[str], None] | None = None) -> None:
        super().__init__()
        self._trigger = trigger or (lambda title: getattr(self.document, title.lower())())
        self.edits: list[Edit] = []
        self.tiles = Tiles(self._paint_edit, 2.45, "Changes")
        self.tiles.chosen.connect(self._show_place)
        self.summary = ElidedLabel(quiet=True)
        self.setLayout(column(self.tiles, self.summary, gap=1))
        self.setFocusProxy(self.tiles)

    def dock(self) -> QDockWidget:
        undo = action_button("Undo", "{keys}", "Undo", self._trigger, flat=True)
        redo = action_button("Redo", "{keys}", "Redo", self._trigger, flat=True)
        return make_dock("changes", "Changes", self, STRETCH, undo, redo)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.edited.subscribe(self.redraw)

    def refresh(self) -> None:
        history = self.document.history
        self.edits = list(history.edits[::-1])
        self.tiles.show_rows(len(self.edits))
        self.summary.setText(f" Changes in force: {len(history.done):,}")

    def _show_place(self) -> None:
        if (at_s := self.edits[self.tiles.rows[0]].at_s) is not None:
            self.move_cursor(at_s)

    def _paint_edit(self, painter: QPainter, area: QRectF, row: int) -> None:
        edit, undone = self.edits[row], row < self.document.history.undone
        title = painter.fontMetrics().elidedText(
            edit.title, Qt.TextElideMode.ElideRight, int(area.width())
        )
        painter.setPen(colour("muted" if undone else "text"))
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, title)
        painter.setPen(colour("muted"))
        when = f"{edit.made:%Y-%m-%d %H:%M:%S}{', undone' * undone}"
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom, when)

"""The list of templates and bins. Choosing some selects their beats."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QAbstractItemView, QDockWidget

from hrvviewer.analyses.templates import typical_wave_mv
from hrvviewer.document.editing.beat_groups import BeatGroup
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.ui.ecg.beat_shapes import paint_beat, small_view_leads
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, action_button, column, label, paint_fitted

_DRAWN_LEADS = 2
_WAVE_PX = 48
_TICK_PX = 26
_Align = Qt.AlignmentFlag


class TemplatePanel(Panel):
    """Shows the `groups` that the grid of beats has listed. A click on a box ticks a template."""

    tick_clicked = Signal(int)

    def __init__(self, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._trigger = trigger
        self.groups: list[BeatGroup] = []
        self._time_s: Floats = np.zeros(0)
        self._waves_mv: dict[int, list[Floats]] = {}
        self.tiles = Tiles(self._paint_group, 2.9, "Templates")
        self.tiles.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.tiles.viewport().installEventFilter(self)
        self.progress = label(wrap=True)
        self.progress.setMargin(4)
        self.setLayout(column(self.tiles, self.progress, gap=0))
        self.setFocusProxy(self.tiles)

    def dock(self) -> QDockWidget:
        buttons = (
            action_button(text, tip, title, self._trigger, flat=True)
            for text, tip, title in (
                ("Merge", "Make one template of the selection ({keys})", "Merge into one template"),
                ("Split", "Part the selected template by shape ({keys})", "Split the template"),
            )
        )
        return make_dock("template_browser", "Templates", self, STRETCH, *buttons)

    def show_groups(self, groups: list[BeatGroup], time_s: Floats, rows: list[int]) -> None:
        """`time_s` are those of all beats."""
        if groups is not self.groups:
            self.groups, self._time_s, self._waves_mv = groups, time_s, {}
        if rows != self.tiles.rows or len(groups) != self.tiles.count:
            self.tiles.show_rows(len(groups), rows[0] if rows else None)
        self.redraw()

    def refresh(self) -> None:
        numbers = {group.number for group in self.groups if group.number}
        done = len(numbers.intersection(self.document.review.reviewed_templates))
        told = f"{done} of {len(numbers)} templates reviewed."
        self.progress.setText(told if numbers else "Templates need an ECG." * bool(self.groups))
        self.tiles.viewport().update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or event.position().x() > _TICK_PX:
            return False
        at = self.tiles.indexAt(event.position().toPoint()).row()
        if at < 0 or not (number := self.groups[at].number):
            return False
        if event.type() == QEvent.Type.MouseButtonPress:
            self.tick_clicked.emit(number)
        return True

    def _typical_waves_mv(self, at: int) -> list[Floats]:
        if at not in self._waves_mv:
            time_s, leads = (
                self._time_s[self.groups[at].index],
                small_view_leads(self.document.recording.leads),
            )
            try:
                self._waves_mv[at] = [typical_wave_mv(x, time_s)[1] for x in leads[:_DRAWN_LEADS]]
            except FileError:
                self._waves_mv[at] = []
        return self._waves_mv[at]

    def _paint_group(self, painter: QPainter, area: QRectF, at: int) -> None:
        group, waves_mv = self.groups[at], self._typical_waves_mv(at)
        if group.number:
            ticked = group.number in self.document.review.reviewed_templates
            box = QRectF(area.left(), area.center().y() - 8, 16, 16)
            painter.setPen(QPen(colour("class_P" if ticked else "muted"), 1.2))
            painter.drawRoundedRect(box, 2, 2)
            painter.drawText(box, _Align.AlignCenter, "✓" * ticked)
        area = area.adjusted(_TICK_PX - 4, 0, 0, 0)
        for lane, wave_mv in enumerate(waves_mv):
            if np.isfinite(wave_mv).all():
                box = QRectF(area.left() + lane * _WAVE_PX, area.top(), _WAVE_PX - 5, area.height())
                paint_beat(painter, box, wave_mv, group.main_class)
        classes = sorted(BeatClass, key=lambda beat_class: -group.counts[beat_class])
        counts = ", ".join(f"{group.counts[c]:,} {c.name}" for c in classes if group.counts[c])
        area = area.adjusted(len(waves_mv) * _WAVE_PX + 2, 3, 0, -3)
        painter.setPen(colour("text"))
        paint_fitted(painter, area, _Align.AlignTop, counts)
        painter.setPen(self.palette().placeholderText().color())
        paint_fitted(painter, area, _Align.AlignBottom, group.title)

"""The template browser. Choosing templates selects their beats."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QAbstractItemView, QDockWidget

from hrvviewer.analyses.templates import typical_wave_mv
from hrvviewer.document.background.runner import Runner
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import NO_TEMPLATE, BeatClass, Beats
from hrvviewer.model.errors import FileError
from hrvviewer.ui.ecg.beat_shapes import paint_beat
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, action_button, column, label

_DRAWN_LEADS = 2
_WAVE_PX = 62


class TemplatePanel(Panel):
    """`numbers` are the templates in the order shown, and `counts` their beats by class."""

    def __init__(self, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._trigger = trigger
        self._beats: Beats | None = None
        self.numbers: list[int] = []
        self.counts: Ints = np.zeros((0, len(BeatClass)), dtype=int)
        self._waves_mv: dict[int, list[Floats]] = {}
        self.tiles = Tiles(self._paint_template, 3.2, "Templates")
        self.tiles.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.tiles.chosen.connect(self._select)
        self._nothing = label(quiet=True, wrap=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.tiles, self._nothing))
        self.setFocusProxy(self.tiles)

    def dock(self) -> QDockWidget:
        merge = action_button(
            "Merge",
            "Make one template of the selected beats ({keys})",
            "Merge into one template",
            self._trigger,
            flat=True,
        )
        split = action_button(
            "Split",
            "Part the selected template by shape ({keys})",
            "Split the template",
            self._trigger,
            flat=True,
        )
        return make_dock("template_browser", "Templates", self, STRETCH, merge, split)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def refresh(self) -> None:
        document, beats = self.document, self.document.recording.beats
        if beats is not self._beats:
            self._list(beats)
        elif "template" not in document.selection.origin:
            self.tiles.show_rows(len(self.numbers))
        self.tiles.setVisible(bool(self.numbers))
        self._nothing.setVisible(not self.numbers)
        why = (
            "There are no beats to compare."
            if document.recording.leads
            else "Templates need an ECG."
        )
        self._nothing.setText("The ECG has not been read yet." if document.awaited_beats else why)

    def _list(self, beats: Beats | None) -> None:
        current = self.tiles.currentIndex().row()
        self._beats, self._waves_mv, self.numbers = beats, {}, []
        if beats and beats.template is not None:
            cells = (beats.template.max() + 1) * len(BeatClass)
            codes = beats.template.astype(np.int64) * len(BeatClass) + beats.label
            self.counts = np.bincount(codes, minlength=cells).reshape(-1, len(BeatClass))
            self.numbers = sorted(
                np.flatnonzero(self.counts.any(axis=1)).tolist(), key=lambda n: n == NO_TEMPLATE
            )
        self.tiles.show_rows(len(self.numbers), current if current >= 0 else None, highlight=False)

    def _times_s(self, numbers: list[int]) -> Floats:
        if not self._beats or self._beats.template is None:
            return np.zeros(0)
        return self._beats.time_s[np.isin(self._beats.template, numbers)]

    def _select(self) -> None:
        numbers = [self.numbers[row] for row in self.tiles.rows]
        time_s = self._times_s(numbers)
        names = ", ".join(str(number or "none") for number in numbers)
        self.document.select(time_s, f"template{'s' * (len(numbers) > 1)} {names}")
        self.move_cursor(time_s[len(time_s) // 2])

    def _paint_template(self, painter: QPainter, area: QRectF, row: int) -> None:
        number, leads = self.numbers[row], self.document.recording.leads[:_DRAWN_LEADS]
        if number not in self._waves_mv:
            try:
                self._waves_mv[number] = [
                    typical_wave_mv(x, self._times_s([number]))[1] for x in leads
                ]
            except FileError:
                self._waves_mv[number] = []
        counts = self.counts[number]
        main = BeatClass(int(counts.argmax()))
        for lane, wave_mv in enumerate(self._waves_mv[number]):
            if np.isfinite(wave_mv).all():
                box = QRectF(area.left() + lane * _WAVE_PX, area.top(), _WAVE_PX - 6, area.height())
                paint_beat(painter, box, wave_mv, main)
        classes = sorted(BeatClass, key=lambda beat_class: -counts[beat_class])
        parts = ", ".join(f"{counts[c]:,} {c.name}" for c in classes if counts[c])
        percent = 100 * counts.sum() / self.counts.sum()
        title = f"Template {number}" if number != NO_TEMPLATE else "No template"
        text_area = area.adjusted(len(leads) * _WAVE_PX + 2, 3, 0, -3)
        painter.setPen(colour("text"))
        painter.drawText(text_area, Qt.AlignmentFlag.AlignTop, parts)
        painter.setPen(colour("muted"))
        share_text = f"{percent:.1f} %" if percent >= 0.1 else "< 0.1 %"
        painter.drawText(text_area, Qt.AlignmentFlag.AlignBottom, f"{title}, {share_text}")

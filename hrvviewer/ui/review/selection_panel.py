"""The selected beats, superimposed and as a gallery of strips."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDockWidget

from hrvviewer.analyses.templates import WAVE_S, beat_waves_mv
from hrvviewer.document.background.runner import Runner
from hrvviewer.model.beats import CLASS_TITLES, BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.result import counted
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.beat_shapes import Superimposed
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    action_button,
    column,
    row,
)

_SUPERIMPOSED_BEATS = 120
_SUPERIMPOSED_LEADS = 2
_STRIP_S = 4.0


class SelectionPanel(Panel):
    """`trigger` runs an action of the window by its title."""

    def __init__(self, display: Display, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._display, self._trigger = display, trigger
        self._drawn: object = None
        self.summary, self._classes = ElidedLabel(), ElidedLabel(quiet=True)
        self.superimposed, self._caption = Superimposed(), ElidedLabel(quiet=True)
        self.gallery = Tiles(self._paint_strip, 4.2, "Selected beats")
        self.gallery.chosen.connect(
            lambda: self.move_cursor(self.document.selection.time_s[self.gallery.rows[0]])
        )
        buttons = [
            action_button(c.name, f"Relabel all as {title}", f"{c.name}: {title}", self._for_all)
            for c, title in CLASS_TITLES.items()
        ]
        delete = action_button("Delete", "Delete all of them", "Delete the beats", self._for_all)
        omit = action_button(
            "Omit", "Take the beat at the cursor out ({keys})", "Omit the beat", trigger
        )
        controls = row(*buttons, delete, STRETCH, omit, gap=2)
        parts = (
            self.summary,
            self._classes,
            controls,
            self.superimposed,
            self._caption,
            self.gallery,
        )
        self.setLayout(column(*parts, margin=3, gap=3))
        self.setFocusProxy(self.gallery)
        display.changed.connect(self.redraw)

    def dock(self) -> QDockWidget:
        clear = partial(self._trigger, "Select nothing")
        return make_dock("selection", "Selection", self, STRETCH, on_close=clear)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def show_cursor(self) -> None:
        time_s, cursor_s = self.document.selection.time_s, self.document.cursor_s
        at = int(np.searchsorted(time_s, cursor_s))
        self.gallery.show_rows(
            len(time_s), at if at < len(time_s) and time_s[at] == cursor_s else None
        )

    def refresh(self) -> None:
        selection, recording = self.document.selection, self.document.recording
        self.show_cursor()
        if self._drawn == (selection, recording):  # Only the calipers have moved.
            return
        self._drawn = selection, recording
        self.summary.setText(f"{counted(len(selection), 'beat')}: {selection.origin}")
        self.superimposed.setVisible(bool(recording.leads))
        if not (beats := recording.beats) or not len(selection):
            return
        labels = beats.label[np.searchsorted(beats.time_s, selection.time_s)]
        counts = zip(BeatClass, np.bincount(labels).tolist(), strict=False)
        self._classes.setText(", ".join(f"{count:,} {c.name}" for c, count in counts if count))
        sampled = slice(None, None, -(-len(selection) // _SUPERIMPOSED_BEATS))
        self.superimposed.colours = [
            f"class_{BeatClass(int(code)).name}" for code in labels[sampled]
        ]
        shown = len(self.superimposed.colours)
        caption = f"{shown} superimposed, {1000 * WAVE_S[0]:.0f} to {1000 * WAVE_S[1]:.0f} ms"
        try:
            self.superimposed.waves_mv = [
                (lead.name, beat_waves_mv(lead, selection.time_s[sampled])[1])
                for lead in recording.leads[:_SUPERIMPOSED_LEADS]
            ]
        except FileError as error:
            self.superimposed.waves_mv, caption = [], f"The ECG cannot be read: {error}"
        self._caption.setText(f"{caption}; scaled to fit" if recording.leads else "Intervals in ms")
        self.superimposed.update()

    def _for_all(self, title: str) -> None:
        """Unlike a key, these buttons mean the selection whichever beat has been clicked."""
        self.select_beats(self.document.selection.time_s, self.document.selection.origin)
        self._trigger(title)

    def _paint_strip(self, painter: QPainter, area: QRectF, index: int) -> None:
        document, line_px = self.document, self.fontMetrics().height()
        if index >= len(document.selection):
            return
        time_s, leads = float(document.selection.time_s[index]), document.recording.leads
        length_s = _STRIP_S * max(area.width() / 320, 1)
        area = area.adjusted(0, line_px, 0, 0)
        sheet = painting.Sheet(painter, area, time_s - length_s / 2, area.width() / length_s)
        sheet.shade(time_s - 0.12, time_s + 0.12, "primary")
        if leads:
            painting.paint_trace(
                sheet, leads[0], self._display.look.filters, area.center().y(), None
            )
        painting.paint_intervals(sheet, document)
        painting.paint_labels(sheet, document)
        sheet.tag(
            document.recording.clock.format(time_s, day=True), 0, area.top() - line_px, "muted"
        )

"""After a correction of one beat: the offer of the beats like it, and their preview."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from hrvviewer.document.editing.like_beats import beats_like
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import counted
from hrvviewer.ui.beats.small_strip import paint_small_strip
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, action_button, button, column, label, row
from hrvviewer.ui.widgets.keyed_job import KeyedJob
from hrvviewer.ui.widgets.tile_grid import TileGrid

REVIEW_ALIKE = "Review the beats like it…"
_PAGE = (4, 4)
_AROUND_S = 2.0
_Align = Qt.AlignmentFlag


@dataclass(frozen=True, eq=False)
class Alike:
    """The beats at `time_s` are like the one at `model_s`, which has become `beat_class`."""

    model_s: float
    beat_class: BeatClass
    time_s: Floats


class LikeOffer(QWidget):
    """A button that appears when there are such beats. It never takes the focus."""

    def __init__(self, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._search: KeyedJob[Alike] = KeyedJob(self, self._show)
        tip = "Look at the beats that may need the same correction ({keys})"
        self.button = action_button("", tip, REVIEW_ALIKE, trigger)
        self.button.setFixedHeight(self.fontMetrics().height() + 2)
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.setStyleSheet(
            "QToolButton { background: palette(highlight); color: palette(highlighted-text);"
            " border: none; border-radius: 3px; padding: 0 6px; }"
        )
        self.setLayout(row(self.button))
        self.hide()

    @property
    def busy(self) -> bool:
        return self._search.busy

    @property
    def alike(self) -> Alike | None:
        found = self._search.value
        return found if found and len(found.time_s) else None

    def search(self, before: Recording, index: int, beat_class: BeatClass) -> None:
        beats = before.beats
        assert beats is not None

        def work(progress: Progress) -> Alike:
            found = beats_like(before, beats, index, beat_class, progress)
            return Alike(float(beats.time_s[index]), beat_class, beats.time_s[found])

        self._search.start(work)

    def withdraw(self) -> None:
        self._search.forget()
        self.hide()

    def _show(self) -> None:
        if alike := self.alike:
            self.button.setText(f"Review {counted(len(alike.time_s), 'beat')} like it…")
            self.show()


class _TickGrid(TileGrid):
    """A click or Space on a tile is `toggled`."""

    toggled = Signal(int)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self._place_at(event.position())) is not None:
            self.pick(place)
            self.toggled.emit(place)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        pages = {Qt.Key.Key_PageUp: -1, Qt.Key.Key_PageDown: 1}
        if event.key() == Qt.Key.Key_Space:
            self.toggled.emit(self.current)
        elif direction := pages.get(Qt.Key(event.key())):
            self.turn_page(direction)
        else:
            super().keyPressEvent(event)


class _Model(QWidget):
    def __init__(self, recording: Recording, beat_s: float) -> None:
        super().__init__()
        self._strip = recording, beat_s, (beat_s - _AROUND_S, beat_s + _AROUND_S)
        self.setFixedSize(15 * self.fontMetrics().height(), 5 * self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            paint_small_strip(painter, QRectF(self.rect()), *self._strip)


class LikePreview(QDialog):
    """Only beats on a page that has been shown, and not left out there, are `taken_s`."""

    def __init__(self, parent: QWidget, recording: Recording, alike: Alike) -> None:
        super().__init__(parent)
        self.setWindowTitle("Beats like the corrected one")
        self._recording, self._alike = recording, alike
        self._seen, self._left_out = np.zeros((2, len(alike.time_s)), dtype=bool)
        self.grid = _TickGrid(self._paint_beat, lambda _: _PAGE, "Beats like it")
        self.grid.toggled.connect(self._toggle)
        self.grid.paged.connect(self._note_page)
        self.position = label()
        answers = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.take = answers.addButton("", QDialogButtonBox.ButtonRole.AcceptRole)
        answers.accepted.connect(self.accept)
        answers.rejected.connect(self.reject)
        explanation = label(
            f"You made the beat at the left {alike.beat_class.name}. Those below resemble it, but "
            "their labels may well be right. Click one, or press Space, to leave it out. Beats on "
            "pages that you have not seen stay as they are.",
            wrap=True,
        )
        self.toggle_page = button("Leave out this page", "Or take it again", self._toggle_page)
        paging = (
            button("◀", "The page before (PgUp)", lambda: self.grid.turn_page(-1)),
            button("▶", "The next page (PgDown)", lambda: self.grid.turn_page(1)),
        )
        top = row(_Model(recording, alike.model_s), explanation, gap=12)
        bottom = row(*paging, self.position, self.toggle_page, STRETCH, answers)
        self.setLayout(layout := column(top, self.grid, bottom, margin=8, gap=6))
        layout.setStretch(1, 1)
        self.resize(parent.size() * 0.85)
        self.grid.show_tiles(len(alike.time_s), 0, [0])
        self.grid.setFocus()
        self.take.setDefault(True)

    @property
    def taken_s(self) -> Floats:
        return self._alike.time_s[self._seen & ~self._left_out]

    def _toggle(self, place: int) -> None:
        self._left_out[place] ^= True
        self._note_page()

    def _toggle_page(self) -> None:
        page = list(self.grid.page)
        self._left_out[page] = not self._left_out[page].all()
        self._note_page()

    def _note_page(self) -> None:
        page = list(self.grid.page)
        self._seen[page] = True
        self.position.setText(self.grid.describe_page())
        verb = "Take" if self._left_out[page].all() else "Leave out"
        self.toggle_page.setText(f"{verb} this page")
        count = len(self.taken_s)
        self.take.setText(f"Relabel {counted(count, 'beat')} as {self._alike.beat_class.name}")
        self.take.setEnabled(count > 0)
        self.grid.update()

    def _paint_beat(self, painter: QPainter, area: QRectF, place: int) -> None:
        beat_s, name = float(self._alike.time_s[place]), self._alike.beat_class.name
        left_out = self._left_out[place]
        painter.setPen(colour("muted" if left_out else f"class_{name}"))
        painter.drawText(area, _Align.AlignLeft, "left out" if left_out else f"✓ becomes {name}")
        painter.setPen(self.palette().placeholderText().color())
        painter.drawText(area, _Align.AlignRight, self._recording.clock.format(beat_s, day=True))
        painter.setOpacity(0.35 if left_out else 1)
        paper = area.adjusted(0, painter.fontMetrics().height(), 0, 0)
        range_s = beat_s - _AROUND_S, beat_s + _AROUND_S
        paint_small_strip(painter, paper, self._recording, beat_s, range_s)

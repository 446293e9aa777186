"""Marching calipers, kept measurements, and the buttons that come with the calipers."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF, QPoint, QRectF, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.model.measurement import INTERVAL_NAMES, Measurement
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.ecg.painting import Sheet, TagRow
from hrvviewer.ui.panels.mark_commands import MarkCommands
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import button, row

_CLOSEST_STEPS_PX = 6
_ROWS = 3


def marching_times_s(calipers_s: tuple[float, float], start_s: float, end_s: float) -> list[float]:
    """Every step of the calipers' width, both ways from them, that falls between two times."""
    origin_s, step_s = calipers_s[0], calipers_s[1] - calipers_s[0]
    steps = range(math.ceil((start_s - origin_s) / step_s), int((end_s - origin_s) // step_s) + 1)
    return [origin_s + step * step_s for step in steps]


def paint_marching(sheet: Sheet, calipers_s: tuple[float, float]) -> None:
    if (calipers_s[1] - calipers_s[0]) * sheet.px_per_s >= _CLOSEST_STEPS_PX:
        for time_s in marching_times_s(calipers_s, sheet.start_s, sheet.end_s):
            sheet.rule(time_s, QPen(colour("primary", 0.7), 1))


def paint_measurements(
    sheet: Sheet, document: Document, foot_px: float
) -> list[tuple[QRectF, Measurement]]:
    """In rows from `foot_px` upwards. Returns where the cross that removes each one is."""
    rows = [TagRow(sheet, foot_px - (1 + at) * (sheet.line_px + 1)) for at in range(_ROWS)]
    crosses = []
    for kept in document.review.measurements:
        if kept.end_s < sheet.start_s or kept.start_s > sheet.end_s:
            continue
        intervals = document.study.intervals if document.recording.beats else None
        left, right = sheet.x(kept.start_s), sheet.x(kept.end_s)
        for time_s in (kept.start_s, kept.end_s):
            sheet.rule(time_s, QPen(colour("measured", 0.7), 1, Qt.PenStyle.DotLine))
        for tags in rows:
            if box := tags.place(f"{kept.describe(intervals)}  ×", right + 3, "measured", slack=0):
                tags.take(left, right)
                y = box.center().y()
                sheet.painter.setPen(QPen(colour("measured"), 2))
                sheet.painter.drawLines(
                    [
                        QLineF(left, y, right, y),
                        *(QLineF(x, y - 4, x, y + 4) for x in (left, right)),
                    ]
                )
                crosses.append((box.adjusted(box.width() - box.height(), 0, 0, 0), kept))
                break
    return crosses


class CaliperBar(QWidget):
    """Lies on the paper while the calipers are in view. `buttons` has them by their text."""

    def __init__(
        self, paper: QWidget, display: Display, commands: Callable[[], MarkCommands | None]
    ) -> None:
        super().__init__(paper)
        self._commands = commands
        self.buttons = {
            name: button(name, f"Keep as {name}, for the report", self._keeping(name))
            for name in INTERVAL_NAMES
        }
        self.buttons["March"] = march = button(
            "March", "Repeat the calipers across the ECG", display.toggle_marching
        )
        march.setCheckable(True)
        display.changed.connect(lambda: march.setChecked(display.marching))
        self.buttons["Mark"] = button("Mark as…", "Mark as a rhythm or as noise", self._offer)
        for widget in self.buttons.values():
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setLayout(row(*self.buttons.values(), gap=1))
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.hide()

    def show_beside(self, left_px: float, right_px: float, room: QRectF) -> None:
        """At the foot of `room`, to the right of the calipers if there is room."""
        self.adjustSize()
        x = right_px + 12
        if x + self.width() > room.right():
            x = left_px - 12 - self.width()
        self.move(int(max(x, room.left())), int(room.bottom() - self.height()))
        self.show()

    def _keeping(self, name: str) -> Callable[[], None]:
        def keep() -> None:
            if commands := self._commands():
                commands.keep_measurement(name)

        return keep

    def _offer(self) -> None:
        if commands := self._commands():
            commands.offer_labels(self.buttons["Mark"].mapToGlobal(QPoint()))

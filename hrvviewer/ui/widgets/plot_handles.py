"""The handles of a plot: upright lines that the mouse can drag."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QMouseEvent

from hrvviewer.model.plot import Handle, Plot
from hrvviewer.ui.theme import colour

DRAG_HINT = "Drag an upright line to move it; a double click puts it back."

_GRIP_PX = 6
_DRAG_PX = 2


class HandleLines:
    """`on_dragged` gets a handle and its new place, or None after a double click."""

    def __init__(self, canvas: Any, on_dragged: Callable[[Handle, float | None], object]) -> None:
        self._canvas, self._on_dragged = canvas, on_dragged
        self._lines: list[tuple[Handle, Any]] = []
        self._held: tuple[Handle, Any] | None = None
        self._pressed_px, self._pressed_x = 0.0, 0.0
        self._unit: str | None = None

    def show(self, plot: Plot) -> None:
        """On a canvas that has been cleared."""
        self._lines, self._held = [], None
        self._unit = None if plot.x.clock else plot.x.unit
        for handle in plot.handles:
            ink = colour(handle.colour)
            line = pg.InfiniteLine(
                handle.x,
                pen=pg.mkPen(ink, width=1.5),
                label="",
                labelOpts={"color": ink, "fill": colour("background"), "position": 0.15},
            )
            line.addMarker("<|>", 0.04, 8)
            line.label.hide()
            self._canvas.addItem(line, ignoreBounds=True)
            self._lines.append((handle, line))

    def takes(self, event: QMouseEvent, x: float) -> bool:
        """Whether the event, at `x` on the axis, was meant for a handle."""
        kind, left = event.type(), event.button() == Qt.MouseButton.LeftButton
        if self._held:
            handle, line = self._held
            low, high = handle.limits
            place = min(max(handle.x + x - self._pressed_x, low), high)
            if kind == QEvent.Type.MouseMove:
                self._move(handle, line, place)
            elif kind == QEvent.Type.MouseButtonRelease and left:
                self._held = None
                dragged = abs(event.position().x() - self._pressed_px) >= _DRAG_PX
                line.label.hide()
                line.setValue(place if dragged else handle.x)
                if dragged:
                    self._on_dragged(handle, place)
            return True
        near = self._near(x)
        shape = Qt.CursorShape.SplitHCursor if near else Qt.CursorShape.ArrowCursor
        self._canvas.viewport().setCursor(shape)
        if near and left and kind == QEvent.Type.MouseButtonPress:
            self._held, self._pressed_px, self._pressed_x = near, event.position().x(), x
        elif near and left and kind == QEvent.Type.MouseButtonDblClick:
            self._on_dragged(near[0], None)
        else:
            return False
        return True

    def _near(self, x: float) -> tuple[Handle, Any] | None:
        if not self._lines:
            return None
        nearest = min(self._lines, key=lambda entry: abs(entry[0].x - x))
        reach = _GRIP_PX * self._canvas.getViewBox().viewPixelSize()[0]
        return nearest if abs(nearest[0].x - x) <= reach else None

    def _move(self, handle: Handle, line: Any, place: float) -> None:
        by = "" if self._unit is None else f" {place - handle.x:+.3g} {self._unit}"
        line.label.show()
        line.label.setFormat((handle.title + by).replace("{", "{{").replace("}", "}}"))
        line.setValue(place)

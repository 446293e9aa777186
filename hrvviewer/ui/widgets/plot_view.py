"""Draws any Plot or SpacePlot, and leads from a click to a time in the recording."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Plot, Points, SpacePlot
from hrvviewer.model.plot_geometry import (
    DEFAULT_TURN_DEG,
    axis_ticks,
    flatten,
    plot_ranges,
    to_scale,
)
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import Themed, column, label
from hrvviewer.ui.widgets.plot_handles import HandleLines
from hrvviewer.ui.widgets.plot_items import items_for, legend_html

_CLICK_RADIUS_PX = 8
_DRAG_PX = 4
_TURN_DEG_PER_PX = 0.5


class PlotView(Themed):
    """The wheel zooms, a drag pans (or turns a 3D plot) and a double click resets.

    A `compact` view moves the legend into its tool tip. A `draggable` one shows a plot's handles.
    """

    time_chosen = Signal(float)
    handle_dragged = Signal(object, object)
    redrawn = Signal()

    def __init__(self, *, compact: bool = False, draggable: bool = False) -> None:
        super().__init__()
        self.plot: Plot | SpacePlot | None = None
        self._flat: Plot | None = None
        self._clock = Clock()
        self._compact = compact
        self._turn_deg = DEFAULT_TURN_DEG
        self._pressed_at = self._dragged_to = QPointF()
        self._cursor = pg.InfiniteLine()
        self.canvas = pg.PlotWidget(enableMenu=False)
        self.canvas.hideButtons()
        self.canvas.setMinimumSize(120, 40)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.canvas.plotItem.layout.setContentsMargins(4, 4, 8, 0)
        self.canvas.viewport().installEventFilter(self)
        self._handles = HandleLines(self.canvas, self.handle_dragged.emit) if draggable else None
        self._box = self.canvas.getViewBox()
        self._box.disableAutoRange()
        self._box.sigRangeChanged.connect(self._set_ticks)
        self._box.sigResized.connect(self._set_ticks)
        self._legend = label(wrap=True, scale=0.92)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self._legend.hide()
        layout = column(self.canvas, self._legend, gap=2)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def show_plot(self, plot: Plot | SpacePlot | None, clock: Clock) -> None:
        if plot is not self.plot:
            # Whoever has zoomed in to place a handle wants to see where it went.
            last, seen = self._flat, self._box.viewRange()
            zoomed = last and last.handles and not np.allclose(seen, plot_ranges(last))
            self.plot, self._clock = plot, clock
            self.redraw()
            if last and zoomed and plot and plot.title == last.title:
                self._box.setRange(xRange=seen[0], yRange=seen[1], padding=0)

    def show_cursor(self, time_s: float) -> None:
        self._cursor.setValue(time_s)

    def redraw(self) -> None:
        self.canvas.clear()
        self.canvas.setBackground(colour("background"))
        plot = flatten(self.plot, self._turn_deg) if isinstance(self.plot, SpacePlot) else self.plot
        self._flat = plot
        if plot is None:
            return
        font = self._legend.font()
        for side, axis in (("bottom", plot.x), ("left", plot.y)):
            item = self.canvas.getAxis(side)
            item.setPen(colour("muted"))
            item.setTextPen(colour("text"))
            item.setTickPen(colour("muted"))
            item.setTickFont(font)
            item.enableAutoSIPrefix(False)
            item.setGrid(45)
            item.setZValue(-1000)
            item.label.setFont(font)
            titled = not (self._compact and axis.clock)
            item.setLabel(html.escape(axis.label) if titled else None, color=colour("text").name())
            self.canvas.showAxis(side, not plot.bare)
        for layer in plot.layers:
            for item in items_for(plot, layer):
                self.canvas.addItem(item, ignoreBounds=True)
        if plot.x.clock:
            self._cursor.setPen(colour("text"), width=1.5)
            self.canvas.addItem(self._cursor, ignoreBounds=True)
        if self._handles:
            self._handles.show(plot)
        self._box.setAspectLocked(plot.bare)
        self._reset_ranges()
        legend = legend_html(plot)
        self._legend.setText(legend)
        self._legend.setVisible(bool(legend) and not self._compact)
        self.canvas.setToolTip(legend if self._compact else "")
        self.redrawn.emit()

    def position_at(self, point: QPointF) -> QPointF:
        """The axis positions under a point of the canvas."""
        return QPointF(self._box.mapSceneToView(self.canvas.mapToScene(point.toPoint())))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and self._flat and self._flat.bare:
            self._reset_ranges()
        if not isinstance(event, QMouseEvent) or self._flat is None:
            return False
        turnable, at = isinstance(self.plot, SpacePlot), event.position()
        if self._handles and self._handles.takes(event, self.position_at(at).x()):
            self._pressed_at = QPointF(-_DRAG_PX, -_DRAG_PX)  # No release may pass for a click.
            return True
        if event.type() == QEvent.Type.MouseButtonDblClick:
            self._turn_deg = DEFAULT_TURN_DEG
            self.redraw()
        elif event.type() == QEvent.Type.MouseButtonPress:
            self._pressed_at = self._dragged_to = at
        elif event.type() == QEvent.Type.MouseMove and turnable and event.buttons():
            step, self._dragged_to = (at - self._dragged_to) * _TURN_DEG_PER_PX, at
            azimuth, elevation = self._turn_deg
            self._turn_deg = azimuth - step.x(), min(max(elevation + step.y(), -89), 89)
            self.redraw()
        elif event.type() == QEvent.Type.MouseButtonRelease:
            clicked = (at - self._pressed_at).manhattanLength() < _DRAG_PX
            if clicked and (time_s := self._time_at(self._flat, at)) is not None:
                self.time_chosen.emit(time_s)
        return turnable

    def _reset_ranges(self) -> None:
        if self._flat:
            x_range, y_range = plot_ranges(self._flat)
            self._box.setRange(xRange=x_range, yRange=y_range, padding=0)
            self._set_ticks()

    def _set_ticks(self) -> None:
        if self._flat is None:
            return
        em = self.fontMetrics().height()
        x_range, y_range = self._box.viewRange()
        # pyqtgraph drops a label that sticks out, so a low plot counts only on ticks inside.
        if (height := self._box.height()) < 6 * em:
            inset = min(0.5 * em / max(height, 1), 0.3) * (y_range[1] - y_range[0])
            y_range = [y_range[0] + inset, y_range[1] - inset]
        for side, axis, span, most in (
            ("bottom", self._flat.x, x_range, self._box.width() / (2.8 * em)),
            ("left", self._flat.y, y_range, height / (1.3 * em)),
        ):
            self.canvas.getAxis(side).setTicks([axis_ticks(axis, span, min(most, 24), self._clock)])

    def _time_at(self, plot: Plot, point: QPointF) -> float | None:
        position = self.position_at(point)
        x_per_px, y_per_px = self._box.viewPixelSize()
        nearest_px, time_s = float(_CLICK_RADIUS_PX), position.x() if plot.x.clock else None
        for layer in plot.layers:
            if isinstance(layer, Points) and layer.time_s is not None and len(layer.x):
                across_px = (to_scale(plot.x, layer.x) - position.x()) / x_per_px
                up_px = (to_scale(plot.y, layer.y) - position.y()) / y_per_px
                distance_px = np.nan_to_num(np.hypot(across_px, up_px), nan=np.inf)
                if distance_px.min() < nearest_px:
                    nearest_px, time_s = (
                        distance_px.min(),
                        float(layer.time_s[distance_px.argmin()]),
                    )
        return time_s

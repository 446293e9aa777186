"""A Plot as vector graphics."""

import numpy as np
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.platypus import Flowable

from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import Clock
from hrvviewer.model.palette import colour_rgb, heat_rgba, scale_rgb
from hrvviewer.model.plot import Axis, Band, Bars, HeatMap, Layer, Line, Plot, Points
from hrvviewer.model.plot_geometry import axis_ticks, filled_outlines, plot_ranges, to_scale
from hrvviewer.report.figures.drawing import clip_to, draw_dots, draw_scale, path_through
from hrvviewer.report.typography import REGULAR, ink, text_width

_FONT_PT = 6.5
_LEGEND_ROW_PT = 8.5
_SWATCH_PT = 13.0
_PT_PER_PX = 0.6


class PlotFigure(Flowable):
    """The axes, layers and legend. Its height grows with the legend."""

    def __init__(self, plot: Plot, clock: Clock, width: float, height: float) -> None:
        super().__init__()
        self._plot, self._clock = plot, clock
        self.width = width
        self._legend = self._lay_out_legend()
        rows = max((row + 1 for _, _, row in self._legend), default=0) + bool(plot.shade_title)
        self._legend_pt = rows * _LEGEND_ROW_PT + 2
        self.height = height + self._legend_pt
        self._x_range, self._y_range = plot_ranges(plot)
        if plot.bare:
            wide = min(width, height * float(np.ptp(self._x_range) / np.ptp(self._y_range)))
            self._frame = ((width - wide) / 2, self._legend_pt, wide, height)
        else:
            self._frame = (36.0, self._legend_pt + 21, width - 44, height - 24)

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        canvas = self.canv
        canvas.setFont(REGULAR, _FONT_PT)
        if not self._plot.bare:
            self._draw_axes()
        canvas.saveState()
        if not self._plot.bare:
            clip_to(canvas, *self._frame)
        for layer in self._plot.layers:
            canvas.saveState()
            self._draw_layer(layer)
            canvas.restoreState()
        canvas.restoreState()
        self._draw_legend()

    def _page_x(self, position: Floats) -> Floats:
        low, high = self._x_range
        return self._frame[0] + (position - low) / (high - low) * self._frame[2]

    def _page_y(self, position: Floats) -> Floats:
        low, high = self._y_range
        return self._frame[1] + (position - low) / (high - low) * self._frame[3]

    def _place(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self._page_x(to_scale(self._plot.x, x)), self._page_y(to_scale(self._plot.y, y))

    def _ticks(
        self, axis: Axis, span: tuple[float, float], most: float
    ) -> tuple[Floats, list[str]]:
        ticks = axis_ticks(axis, span, most, self._clock)
        return np.array([position for position, _ in ticks]), [label for _, label in ticks]

    def _draw_axes(self) -> None:
        canvas, plot = self.canv, self._plot
        left, bottom, width, height = self._frame
        canvas.setLineWidth(0.3)
        canvas.setStrokeColor(ink("grid"))
        canvas.setFillColor(ink("text"))
        positions, labels = self._ticks(plot.x, self._x_range, width / 26)
        for x, label in zip(self._page_x(positions), labels, strict=True):
            canvas.line(x, bottom, x, bottom + height)
            canvas.drawCentredString(x, bottom - 8, label)
        positions, labels = self._ticks(plot.y, self._y_range, height / 15)
        for y, label in zip(self._page_y(positions), labels, strict=True):
            canvas.line(left, y, left + width, y)
            canvas.drawRightString(left - 2.5, y - 2.3, label)
        canvas.setStrokeColor(ink("muted"))
        canvas.setLineWidth(0.5)
        canvas.rect(*self._frame)
        canvas.drawCentredString(left + width / 2, bottom - 17, plot.x.label)
        canvas.saveState()
        canvas.rotate(90)
        canvas.drawCentredString(bottom + height / 2, -6, plot.y.label)
        canvas.restoreState()

    def _draw_layer(self, layer: Layer) -> None:
        if isinstance(layer, HeatMap):
            x, y = self._place(np.array(layer.x_limits), np.array(layer.y_limits))
            image = Image.fromarray(heat_rgba(layer.shade.T[::-1]))
            self.canv.drawImage(ImageReader(image), x[0], y[0], x[1] - x[0], y[1] - y[0], "auto")
        elif isinstance(layer, Band | Bars):
            for x, y in filled_outlines(self._plot, layer):
                self._fill(self._page_x(x), self._page_y(y), layer)
        elif isinstance(layer, Line):
            self._stroke(*self._place(layer.x, layer.y), layer)
        else:
            self._mark(*self._place(layer.x, layer.y), layer)

    def _fill(self, x: Floats, y: Floats, layer: Band | Bars) -> None:
        self.canv.setFillColor(ink(layer.colour), alpha=0.22 if isinstance(layer, Band) else 0.55)
        self.canv.drawPath(path_through(self.canv, x, y), stroke=0, fill=1)

    def _stroke(self, x: Floats, y: Floats, layer: Line) -> None:
        self.canv.setStrokeColor(ink(layer.colour))
        self.canv.setLineWidth(layer.width * _PT_PER_PX)
        self.canv.setLineJoin(1)
        self.canv.setDash([2.5, 1.5] if layer.dashed else [])
        self.canv.drawPath(path_through(self.canv, x, y))

    def _mark(self, x: Floats, y: Floats, layer: Points) -> None:
        canvas, size = self.canv, layer.size * _PT_PER_PX
        canvas.setFillColor(ink(layer.colour))
        if layer.diamond:
            canvas.setStrokeColor(ink("background"))
            canvas.setLineWidth(0.4)
            across = size / 2 * np.array([-1, 0, 1, 0, -1])
            up = size / 2 * np.array([0, 1, 0, -1, 0])
            for at_x, at_y in zip(x, y, strict=True):
                canvas.drawPath(path_through(canvas, at_x + across, at_y + up), fill=1)
        elif size:
            shade = layer.shade
            rgb = colour_rgb(layer.colour) if shade is None else scale_rgb("sequential", shade)
            draw_dots(canvas, x, y, rgb, size)
        for at_x, at_y, words in zip(x, y, layer.texts, strict=False):
            if np.isfinite(at_x + at_y):
                canvas.drawCentredString(at_x + size, at_y - 2.3 + size, words)

    def _lay_out_legend(self) -> list[tuple[Layer, float, int]]:
        entries = []
        x, row = 4.0, 0
        for layer in (layer for layer in self._plot.layers if layer.label):
            needed = _SWATCH_PT + text_width(layer.label, _FONT_PT) + 8
            if x > 4 and x + needed > self.width + 8:
                x, row = 4.0, row + 1
            entries.append((layer, x, row))
            x += needed
        return entries

    def _draw_legend(self) -> None:
        canvas = self.canv
        for layer, x, row in self._legend:
            y = self._legend_pt - (row + 1) * _LEGEND_ROW_PT
            canvas.saveState()
            if isinstance(layer, Line):
                self._stroke(x + np.array([0.0, 10]), np.full(2, y + 2.3), layer)
            elif isinstance(layer, Points):
                sample = Points(
                    layer.x, layer.y, "", layer.colour, min(layer.size, 10), layer.diamond
                )
                self._mark(np.array([x + 5]), np.array([y + 2.3]), sample)
            elif not isinstance(layer, HeatMap):
                self._fill(x + np.array([0.0, 10, 10, 0]), y + np.array([0.0, 0, 5, 5]), layer)
            canvas.restoreState()
            canvas.setFillColor(ink("text"))
            canvas.drawString(x + _SWATCH_PT, y, layer.label)
        if self._plot.shade_title:
            draw_scale(canvas, "sequential", 4, 1.5, 30, 5)
            canvas.setFillColor(ink("text"))
            canvas.drawString(37, 2, self._plot.shade_title)

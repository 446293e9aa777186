"""The pyqtgraph items for each kind of plot layer."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsPathItem

from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.palette import heat_rgba, scale_rgb
from hrvviewer.model.plot import Band, Bars, HeatMap, Layer, Line, Plot, Points
from hrvviewer.model.plot_geometry import filled_outlines, to_scale
from hrvviewer.ui.theme import colour

_SHADES = 24
_MOST_SMOOTH_POINTS = 3000


def items_for(plot: Plot, layer: Layer) -> list[Any]:
    if isinstance(layer, HeatMap):
        image = pg.ImageItem(heat_rgba(layer.shade), axisOrder="col-major", levels=(0, 255))
        (left, right), (bottom, top) = layer.x_limits, layer.y_limits
        image.setRect(QRectF(left, bottom, right - left, top - bottom))
        return [image]
    if isinstance(layer, Band | Bars):
        areas = [QGraphicsPathItem(pg.arrayToQPath(x, y)) for x, y in filled_outlines(plot, layer)]
        for area in areas:
            area.setPen(pg.mkPen(None))
            area.setBrush(colour(layer.colour, 0.25 if isinstance(layer, Band) else 0.6))
        return areas
    x, y = to_scale(plot.x, layer.x), to_scale(plot.y, layer.y)
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        return []
    if isinstance(layer, Line):
        style = Qt.PenStyle.DashLine if layer.dashed else Qt.PenStyle.SolidLine
        ink = colour(layer.colour, min(layer.width, 1))
        pen = pg.mkPen(ink, width=max(layer.width, 1), style=style)
        smooth = len(x) <= _MOST_SMOOTH_POINTS
        return [pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=smooth)]
    items = [_scatter(layer, x, y, known)] if layer.size else []
    for index, words in enumerate(layer.texts):
        if known[index]:
            items.append(
                pg.TextItem(
                    words, colour(layer.colour), anchor=(-0.2, 1) if layer.size else (0.5, 0.5)
                )
            )
            items[-1].setPos(x[index], y[index])
    return items


def _scatter(layer: Points, x: Floats, y: Floats, known: Flags) -> Any:
    brush: Any = pg.mkBrush(colour(layer.colour))
    if layer.shade is not None:
        # pyqtgraph draws a symbol once for each brush object, so few must be shared.
        brushes = [
            pg.mkBrush(*rgb) for rgb in scale_rgb("sequential", np.linspace(0, 1, _SHADES)).tolist()
        ]
        brush = [
            brushes[level] for level in np.rint(layer.shade[known] * (_SHADES - 1)).astype(int)
        ]
    pen = pg.mkPen(colour("background") if layer.diamond else None)
    symbol, size = ("d", 1.3 * layer.size) if layer.diamond else ("o", layer.size)
    return pg.ScatterPlotItem(x[known], y[known], size=size, symbol=symbol, brush=brush, pen=pen)


def legend_entry(colour_name: str, sign: str, words: str) -> str:
    text = html.escape(words).replace(" ", "&nbsp;")
    return f'<span style="color:{colour(colour_name).name()}">{sign}</span>&nbsp;{text}'


def legend_html(plot: Plot) -> str:
    entries = []
    for layer in plot.layers:
        if isinstance(layer, HeatMap) or not layer.label:
            continue
        sign = "■"
        if isinstance(layer, Line):
            sign = "╍" if layer.dashed else "━"
        elif isinstance(layer, Points):
            sign = "◆" if layer.diamond else "●"
        entries.append(legend_entry(layer.colour, sign, layer.label))
    if plot.shade_title:
        steps = scale_rgb("sequential", np.linspace(0, 1, 6))
        bar = "".join(f'<span style="color:#{rgb.tobytes().hex()}">█</span>' for rgb in steps)
        entries.append(f"{bar}&nbsp;{html.escape(plot.shade_title)}")
    return " &nbsp; ".join(entries)

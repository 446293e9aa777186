"""Marks that the plots and the map both draw on a PDF canvas."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from hrvviewer.model.arrays import Floats
from hrvviewer.model.palette import scale_rgb
from hrvviewer.model.plot_geometry import finite_runs

_SCALE_STEPS = 48


def path_through(canvas: Canvas, x: Floats, y: Floats) -> PDFPathObject:
    path = canvas.beginPath()
    for run in finite_runs(x, y):
        first, *rest = np.column_stack([x[run], y[run]]).round(2).tolist()
        path.moveTo(*first)
        for point in rest:
            path.lineTo(*point)
    return path


def clip_to(canvas: Canvas, left: float, bottom: float, width: float, height: float) -> None:
    path = canvas.beginPath()
    path.rect(left, bottom, width, height)
    canvas.clipPath(path, stroke=0)


def draw_dots(
    canvas: Canvas, x: Floats, y: Floats, rgb: NDArray[np.uint8] | Sequence[int], size: float
) -> None:
    """Later dots cover earlier ones; a dot that would be all but hidden is left out."""
    visible = np.isfinite(x) & np.isfinite(y)
    points = np.column_stack([x, y])[visible].round(2)
    colours = np.broadcast_to(rgb, (len(x), 3))[visible]
    cells = np.rint(points[::-1] / (0.55 * size)).astype(np.int64)
    _, from_end = np.unique((cells[:, 0] << 32) + cells[:, 1], return_index=True)
    kept = np.sort(len(points) - 1 - from_end)
    canvas.saveState()
    canvas.setLineCap(1)
    canvas.setLineWidth(size)
    previous = None
    for (at_x, at_y), colour in zip(points[kept].tolist(), colours[kept].tolist(), strict=True):
        if colour != previous:
            canvas.setStrokeColorRGB(*(round(channel / 255, 2) for channel in colour))
            previous = colour
        canvas.line(at_x, at_y, at_x + 0.01, at_y)
    canvas.restoreState()


def draw_scale(
    canvas: Canvas, scale: str, left: float, bottom: float, width: float, height: float
) -> None:
    """A colour bar that runs along its longer side."""
    for step, colour in enumerate(scale_rgb(scale, np.linspace(0, 1, _SCALE_STEPS)).tolist()):
        done = step / _SCALE_STEPS
        canvas.setFillColorRGB(*(channel / 255 for channel in colour))
        # Each step is drawn to the end and covered by the next, which leaves no hairlines.
        if width > height:
            canvas.rect(left + done * width, bottom, (1 - done) * width, height, stroke=0, fill=1)
        else:
            canvas.rect(left, bottom + done * height, width, (1 - done) * height, stroke=0, fill=1)

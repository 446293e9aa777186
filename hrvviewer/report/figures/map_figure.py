"""The 4D map, projected onto the page from the user's point of view."""

import numpy as np
from reportlab.platypus import Flowable

from hrvviewer.analyses.deferred import spatial
from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.presenting.map_picture import (
    FRAME_REACHES,
    ConeShape,
    cloud_of,
    cone_shapes,
    describe_axes,
    place_labels,
)
from hrvviewer.document.state.map_view import MapView
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import Clock
from hrvviewer.model.palette import colour_rgb
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.report.figures.drawing import clip_to, draw_dots, draw_scale, path_through
from hrvviewer.report.typography import BOLD, REGULAR, ink, text_width

_FONT_PT = 7.5


class MapFigure(Flowable):
    def __init__(
        self, return_map: ReturnMap, view: MapView, clock: Clock, width: float, height: float
    ) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._cloud = cloud_of(return_map.windows, view, clock, dark=False)
        self._cones = cone_shapes(return_map, view, self._cloud.reach)
        self._basis = view_basis(*view.turn_deg)
        x, y = self._project(self._cloud.xyz)
        self._in_frame = (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
        self.caption = (
            f"{describe_axes(return_map.windows, view)} Cones are shadows of four-dimensional "
            "ones; dots ringed in a cone's colour are its members."
        )
        if outside := int(np.sum(~self._in_frame)):
            self.caption += f" Windows outside the picture: {outside:,}."

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def _project(self, xyz: Floats) -> tuple[Floats, Floats]:
        pt_per_unit = self.height / (2 * FRAME_REACHES * self._cloud.reach)
        x, y = pt_per_unit * self._basis[:2] @ xyz.T
        return x + self.width / 2, y + self.height / 2

    def draw(self) -> None:
        canvas, cloud = self.canv, self._cloud
        canvas.setStrokeColor(ink("grid"))
        canvas.rect(0, 0, self.width, self.height)
        clip_to(canvas, 0, 0, self.width, self.height)
        canvas.setStrokeColor(ink("muted"))
        canvas.setLineWidth(0.5)
        for ends in cloud.axis_ends:
            canvas.drawPath(path_through(canvas, *self._project(ends)))
        for cone in self._cones:
            self._draw_cone(cone)
        far_to_near = np.argsort(cloud.xyz @ self._basis[2])
        far_to_near = far_to_near[self._in_frame[far_to_near]]
        draw_dots(canvas, *self._project(cloud.xyz[far_to_near]), cloud.rgb[far_to_near], 1.2)
        for cone in self._cones:
            members = self._project(cloud.xyz[cone.members])
            draw_dots(canvas, *members, colour_rgb(cone.label.colour), 3.4)
            draw_dots(canvas, *members, cloud.rgb[cone.members], 1.0)
        self._draw_labels()
        self._draw_key()

    def _draw_cone(self, cone: ConeShape) -> None:
        canvas, colour = self.canv, ink(cone.label.colour)
        canvas.saveState()
        canvas.setStrokeColor(colour, alpha=0.6)
        canvas.setFillColor(colour, alpha=0.13)
        canvas.setLineWidth(0.4)
        if cone.rim is None:
            canvas.drawPath(path_through(canvas, *self._project(np.array([np.zeros(3), cone.tip]))))
        else:
            x, y = self._project(np.vstack([np.zeros(3), cone.rim]))
            hull = spatial.ConvexHull(np.column_stack([x, y]), qhull_options="QJ").vertices
            for outline, fill in ((hull, 1), (np.arange(1, len(x)), 0)):
                path = path_through(canvas, x[outline], y[outline])
                path.close()
                canvas.drawPath(path, fill=fill)
        canvas.restoreState()

    def _draw_labels(self) -> None:
        labels = [cone.label for cone in self._cones] + self._cloud.axis_labels()
        xs, ys = self._project(np.array([label.position for label in labels]))
        boxes = [
            (label, (x, y, text_width(label.text, _FONT_PT, BOLD) + 3, _FONT_PT + 1.5))
            for label, x, y in zip(labels, xs, ys, strict=True)
        ]
        for label, x, y in place_labels(boxes):
            self.canv.setFont(*((BOLD, _FONT_PT) if label.important else (REGULAR, _FONT_PT - 1)))
            self.canv.setFillColor(ink(label.colour))
            self.canv.drawCentredString(x, y - 2.6, label.text)

    def _draw_key(self) -> None:
        canvas, key = self.canv, self._cloud.key
        left, top, length = 8.0, self.height - 24, 90.0
        if key.scale:
            draw_scale(canvas, key.scale, left, top - length, 7, length)
        for row, (rgb, _) in enumerate(key.swatches):
            draw_dots(canvas, np.array([left + 3]), np.array([top - 10 * row]), rgb, 6)
        entries = [(top - length * (1 - position), words) for position, words in key.ticks]
        entries += [(top - 10 * row, words) for row, (_, words) in enumerate(key.swatches)]
        canvas.setFillColor(ink("text"))
        canvas.setFont(REGULAR, _FONT_PT - 1)
        for y, words in entries:
            canvas.drawString(left + 10, y - 2.3, words)
        canvas.setFont(BOLD, _FONT_PT)
        canvas.drawString(left, top + 9, key.title)

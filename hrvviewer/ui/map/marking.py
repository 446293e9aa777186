"""What the map marks for a document: its cones, its selection and its doubt."""

from functools import partial

import numpy as np

from hrvviewer.analyses.doubt import doubt_of
from hrvviewer.analyses.return_map.geometry import ReturnMap, Windows
from hrvviewer.document.document import Document
from hrvviewer.document.presenting import map_marks
from hrvviewer.document.presenting.map_marks import MarkedCone, Marks
from hrvviewer.document.state.selection import Selection
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.ui.map.side import Side
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.keyed_job import KeyedJob


class Marking:
    """`state` says why the doubt that was asked for is not there."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._doubts: dict[bool, KeyedJob[Floats]] = {
            own: KeyedJob(panel, panel.redraw) for own in (True, False)
        }
        self.forget()

    def forget(self) -> None:
        self.state = ""
        self._lassoed: tuple[Selection, Windows, Ints] | None = None
        for job in self._doubts.values():
            job.forget()

    def doubt(self, document: Document) -> Floats | None:
        self.state = ""
        if not self._panel.document.map_view.doubt:
            return None
        if not document.study.beats.classified:
            self.state = "These beats have no labels to doubt"
            return None
        job = self._doubts[document is self._panel.document]
        if (doubt := job.ask(document.study.beats, partial(doubt_of, document.study))) is None:
            self.state = job.error or "Working out the doubt…"
        return doubt

    def cones(self, return_map: ReturnMap, *, own: bool = True) -> tuple[MarkedCone, ...]:
        """The first is the one to look along: the leading one, or that stepped through."""
        view = self._panel.document.map_view
        found = self._panel.runner.state("patterns").result if view.pattern else None
        patterns = found.detail if found and isinstance(found.detail, tuple) else ()
        pattern = map_marks.pattern_named(patterns, view.pattern)
        if pattern and (cones := map_marks.pattern_cones(pattern, return_map.windows, own=own)):
            return cones
        cones = map_marks.line_cones(return_map, view)
        return tuple(sorted(cones, key=lambda cone: cone.line.name != view.active_line))

    def marks(self, return_map: ReturnMap, side: Side) -> Marks:
        selection, cones = self._panel.document.selection, self.cones(return_map)
        if not len(selection):
            return Marks(cones)
        selected = selection.among(side.beat_times_s())
        if self._lassoed and self._lassoed[:2] == (selection, return_map.windows):
            selected[self._lassoed[2]] = False
            return Marks(cones, self._lassoed[2], np.flatnonzero(selected))
        return Marks(cones, np.flatnonzero(selected))

    def lasso(self, side: Side, chosen: Ints, *, add: bool) -> None:
        assert side.windows is not None
        earlier = side.marks.selected if add else map_marks.no_windows()
        self._panel.select_beats(side.beat_times_s(chosen), "lasso in the map", add=add)
        self._lassoed = self._panel.document.selection, side.windows, np.union1d(earlier, chosen)

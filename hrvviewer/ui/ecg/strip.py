"""The ECG at the cursor, or a tachogram when the file has no signal."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QDockWidget, QStackedWidget

from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.model.beats import CLASS_TITLES, BeatClass
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, Intervals
from hrvviewer.model.plot import Axis, Layer, Line, Plot, Points
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.ecg.ecg_paper import EcgPaper
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, label
from hrvviewer.ui.widgets.plot_view import PlotView

_TACHOGRAM_S = 120.0
_MOST_MARKERS = 50


class StripPanel(Panel):
    analysis_id = "return_map"

    def __init__(self, display: Display | None = None) -> None:
        super().__init__()
        self._shown: object = None
        # The map knows which of the windows around a beat was clicked.
        self.window_at_cursor: Callable[[ReturnMap], int | None] = lambda return_map: (
            return_map.windows.at(self.document.cursor_s)
        )
        self.paper = EcgPaper(display)
        self.paper.display.changed.connect(self.redraw)
        self.tachogram = PlotView(compact=True)
        self.tachogram.time_chosen.connect(self.move_cursor)
        self.tachogram.redrawn.connect(self._mark_window)
        self.tachogram.redrawn.connect(self._mark_events)
        self.views = QStackedWidget()
        self.views.addWidget(self.paper)
        self.views.addWidget(self.tachogram)
        self.time, self.scale = label(), ElidedLabel(quiet=True)
        self.setLayout(column(self.views))

    def dock(self) -> QDockWidget:
        earlier = button("◀", "Earlier (Page Up)", lambda: self.turn_page(-1), flat=True)
        later = button("▶", "Later (Page Down)", lambda: self.turn_page(1), flat=True)
        return make_dock("strip", "Strip", self, self.time, self.scale, earlier, later)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def watches(self, analysis_id: str) -> bool:
        """Of the map it shows one window's span, which a tolerance does not change."""
        if analysis_id == "rhythm":
            return self.runner.state(analysis_id).status is Status.DONE
        if (
            analysis_id != self.analysis_id
            or self.runner.state(analysis_id).status is Status.RUNNING
        ):
            return False
        return self._shown != (self.document.study, self._window_s())

    @property
    def tachogram_s(self) -> tuple[float, float]:
        latest_s = self.document.recording.duration_s - _TACHOGRAM_S
        start_s = max(min(self.document.cursor_s - _TACHOGRAM_S / 2, latest_s), 0)
        return start_s, start_s + _TACHOGRAM_S

    def show_cursor(self) -> None:
        self.redraw()

    def turn_page(self, direction: int) -> None:
        start_s, end_s = (
            self.paper.visible_s if self.document.recording.leads else (0, _TACHOGRAM_S)
        )
        self.move_cursor(self.document.cursor_s + 0.9 * direction * (end_s - start_s))

    def step_marker(self, direction: int) -> None:
        times_s = [marker.time_s for marker in self.document.recording.markers][::direction]
        ahead_s = (at_s for at_s in times_s if direction * (at_s - self.document.cursor_s) > 0)
        self.move_cursor(next(ahead_s, self.document.cursor_s))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def refresh(self) -> None:
        document, recording = self.document, self.document.recording
        self._shown = document.study, self._window_s()
        self.time.setText(recording.clock.format(document.cursor_s, day=True))
        self.views.setCurrentIndex(0 if recording.leads else 1)
        if recording.leads:
            self.paper.show_ecg(document, self._window_s())
            self.scale.setText(f"{self.paper.describe_scale()}; RR in ms, in brackets if left out")
            return
        if not recording.beats:
            self.tachogram.show_plot(None, recording.clock)
            self.scale.setText("There is neither an ECG nor a beat to show.")
            return
        start_s = self.tachogram_s[0]
        self.tachogram.show_plot(_tachogram(document.study.intervals, start_s), recording.clock)
        self.tachogram.show_cursor(document.cursor_s)
        self.scale.setText(
            "Tachogram: there is no ECG signal. ◆ marks an interval that is left out."
        )

    def _window_s(self) -> tuple[float, float] | None:
        return_map = self.return_map()
        window = self.window_at_cursor(return_map) if return_map else None
        return return_map.windows.span_s(window) if return_map and window is not None else None

    def _mark_window(self) -> None:
        for span_s, edge in ((self._window_s(), 0.14), (self.document.calipers_s, 1)):
            if not span_s:
                continue
            shade, pen = colour("primary", 0.14), colour("primary", edge)
            region = pg.LinearRegionItem(span_s, movable=False, brush=shade, pen=pen)
            self.tachogram.canvas.addItem(region, ignoreBounds=True)

    def _mark_events(self) -> None:
        cursor_s = self.document.cursor_s
        near = self.document.recording.markers_between(
            cursor_s - _TACHOGRAM_S, cursor_s + _TACHOGRAM_S
        )
        for index, marker in enumerate(near[:_MOST_MARKERS]):
            line = pg.InfiniteLine(marker.time_s, pen=pg.mkPen(colour("marker"), width=2))
            # The label takes its text as a format string.
            text = marker.describe()[:60].replace("{", "{{").replace("}", "}}")
            pg.InfLineLabel(line, text, position=0.85 - 0.2 * (index % 3), color=colour("marker"))
            self.tachogram.canvas.addItem(line, ignoreBounds=True)


def _tachogram(intervals: Intervals, start_s: float) -> Plot:
    """Each interval at its closing beat, in that beat's colour."""
    limits_s = start_s, start_s + _TACHOGRAM_S
    shown = slice(*np.searchsorted(intervals.end_s, limits_s))
    time_s, usable = intervals.end_s[shown], intervals.usable[shown]
    # A gap of minutes would flatten everything else, so it is drawn short, and labelled.
    rr_ms = 1000 * np.where(
        usable, intervals.rr_s[shown], intervals.rr_s[shown].clip(0, LONGEST_UNCONFIRMED_S)
    )
    layers: list[Layer] = [Line(time_s, np.where(usable, rr_ms, np.nan), colour="muted", width=1)]
    for beat_class in BeatClass:
        if (chosen := usable & (intervals.closing_label[shown] == beat_class)).any():
            name, at_s = beat_class.name, time_s[chosen]
            texts = () if name == "N" else (name,) * len(at_s)
            title = f"{name} {CLASS_TITLES[beat_class]}"
            layers.append(
                Points(at_s, rr_ms[chosen], title, f"class_{name}", 5, time_s=at_s, texts=texts)
            )
    lengths = tuple(
        f"{rr_s:,.1f} s" if rr_s > LONGEST_UNCONFIRMED_S else ""
        for rr_s in intervals.rr_s[shown][~usable]
    )
    left_out = time_s[~usable], rr_ms[~usable]
    layers.append(Points(*left_out, "Left out", "span_noise", 8, diamond=True, texts=lengths))
    range_ms = (
        (rr_ms.min() - 60, rr_ms.max() + 60 + 0.2 * np.ptp(rr_ms)) if len(rr_ms) else (400, 1200)
    )
    axes = Axis("Time", clock=True, limits=limits_s), Axis("RR", "ms", limits=range_ms)
    return Plot("Tachogram", *axes, tuple(layers))

"""The whole recording: heart rate, marked spans, the cursor and the chosen range."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QComboBox, QDockWidget, QSizePolicy

from hrvviewer.document.background.runner import Runner
from hrvviewer.model.errors import SettingError
from hrvviewer.model.palette import span_colour
from hrvviewer.model.plot import Axis, Plot
from hrvviewer.model.scope import Period, Scope, describe_period
from hrvviewer.model.spans import SPAN_TITLES, SpanKind, as_drawn
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import button, column, label, show_message, tool_tip
from hrvviewer.ui.widgets.plot_items import legend_entry
from hrvviewer.ui.widgets.plot_view import PlotView

_SHORTEST_RANGE_PX = 3
_FULL_HEIGHT = 1e3
_TICK_PLACES = 1500
# The gravest come first in the legend, where room is short, and are drawn on top.
_LEGEND = {
    "span_vf": SPAN_TITLES[SpanKind.VF],
    "urgent": "Urgent block or no capture",
    "span_av_block": "2° block",
    "notable": "Notable",
    "benign": "Benign",
} | {f"span_{kind}": SPAN_TITLES[kind] for kind in SpanKind if kind is not SpanKind.AV_BLOCK}


class TimelinePanel(Panel):
    """A click or drag moves the cursor; with Shift or Range, a drag sets the range."""

    analysis_id = "overview"

    def __init__(self) -> None:
        super().__init__()
        self.plot_view = PlotView(compact=True)
        self.plot_view.canvas.viewport().installEventFilter(self)
        self.plot_view.redrawn.connect(self._draw_marks)
        self._range_from: tuple[float, float] | None = None
        self._outline = pg.LinearRegionItem(movable=False)
        self._legend = label(scale=0.92)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self.choose_range = button(
            "Range",
            "Analyse only a range: drag on the timeline next (or drag with Shift)",
            self.setFocus,
            flat=True,
        )
        self.choose_range.setCheckable(True)
        self.whole = button(
            "Whole", "Lift the restriction", lambda: self._restrict(Scope()), flat=True
        )
        self.period = QComboBox(minimumContentsLength=9)
        self.period.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.period.addItem("All hours")
        self.period.addItems([describe_period(p).capitalize() for p in list(Period)[1:]])
        self.period.activated.connect(
            lambda index: self._restrict(replace(self.document.scope, period=list(Period)[index]))
        )
        self.setLayout(column(self.plot_view))

    def dock(self) -> QDockWidget:
        self._legend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._legend.setMinimumWidth(40)
        controls = self._legend, self.choose_range, self.period, self.whole
        return make_dock("timeline", "Timeline", self, *controls)

    def watches(self, analysis_id: str) -> bool:
        """It shows no progress, and need not be drawn again for it."""
        return super().watches(analysis_id) and not self.runner.state(analysis_id).fraction

    def show_cursor(self) -> None:
        self.plot_view.show_cursor(self.document.cursor_s)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.scope_changed.subscribe(self.redraw)
        self.follow_edits()

    def refresh(self) -> None:
        recording, scope = self.document.recording, self.document.scope
        result = self.runner.state(self.analysis_id).result
        trend = result.plots.get("trend") if result else None
        whole = Axis(
            recording.clock.axis_title, clock=True, limits=(0, max(recording.duration_s, 1))
        )
        layers = trend.layers if isinstance(trend, Plot) else ()
        rate = Axis("bpm") if layers else Axis("", limits=(0.1, 0.9))
        self.plot_view.show_plot(Plot("Timeline", whole, rate, layers), recording.clock)
        self.plot_view.canvas.getAxis("left").setStyle(showValues=bool(layers))
        self.show_cursor()
        self.period.setCurrentIndex(list(Period).index(scope.period))
        self.period.setEnabled(recording.clock.known)
        self.period.setToolTip(
            tool_tip("" if recording.clock.known else "The file gives no start time.")
        )
        self.whole.setEnabled(scope.restricted)
        colours = {span_colour(span) for span in as_drawn(recording.spans)}
        entries = [
            legend_entry("primary", "━", "Rate" if recording.beats else "No rate without beats")
        ]
        entries += [
            legend_entry(name, "■", title) for name, title in _LEGEND.items() if name in colours
        ]
        if recording.markers:
            entries.append(legend_entry("marker", "┃", "Diary"))
        self._legend.setToolTip(" &nbsp; ".join([*entries, recording.clock.axis_title]))
        self._legend.setText("&nbsp;" + " &nbsp; ".join(entries))

    def _draw_marks(self) -> None:
        recording = self.document.recording
        by_colour: dict[str, list[tuple[float, float]]] = {}
        for span in as_drawn(recording.spans):
            by_colour.setdefault(span_colour(span), []).append((span.start_s, span.end_s))
        for name in reversed(_LEGEND):
            self._shade(by_colour.get(name, []), name, 0.3, z=-10)
        events = [(marker.time_s, marker.end_s) for marker in recording.markers]
        self._shade(events, "marker", 0.15, z=-5)
        if stretch_s := self.document.stretch_s:
            self._shade([(min(stretch_s), max(stretch_s))], "primary", 0.15, z=-5)
        self._draw_selection()
        edges_s = np.concatenate(
            [[0], np.ravel(self.document.study.ranges_s), [recording.duration_s]]
        )
        left_out = [
            (start_s, end_s) for start_s, end_s in edges_s.reshape(-1, 2) if start_s < end_s
        ]
        self._shade(left_out, "grid", 0.78, z=10)
        self._outline.setBrush(colour("primary", 0.2))
        self._outline.setVisible(self._range_from is not None)
        self.plot_view.canvas.addItem(self._outline, ignoreBounds=True)

    def _draw_selection(self) -> None:
        """A tick along the foot for each place that holds selected beats."""
        step_s = max(self.document.recording.duration_s, 1) / _TICK_PLACES
        time_s = np.unique(self.document.selection.time_s // step_s) * step_s
        if len(time_s):
            ticks = pg.VTickGroup(time_s.tolist(), yrange=(0, 0.12), pen=colour("text"))
            self.plot_view.canvas.addItem(ticks, ignoreBounds=True)

    def _shade(
        self, stretches_s: list[tuple[float, float]], name: str, alpha: float, z: int
    ) -> None:
        if stretches_s:
            start_s, end_s = np.array(stretches_s).T
            # The outline keeps a span of seconds visible on a timeline of days.
            bars = pg.BarGraphItem(
                x0=start_s,
                x1=end_s,
                y0=0,
                y1=_FULL_HEIGHT,
                brush=colour(name, alpha),
                pen=colour(name, 0.7),
            )
            bars.setZValue(z)
            self.plot_view.canvas.addItem(bars, ignoreBounds=True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return event.type() == QEvent.Type.Wheel
        released = event.type() == QEvent.Type.MouseButtonRelease
        if not (released or event.buttons() & Qt.MouseButton.LeftButton):
            return True
        time_s = self.plot_view.position_at(event.position()).x()
        time_s = min(max(time_s, 0), self.document.recording.duration_s)
        ranging = (
            self.choose_range.isChecked() or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        )
        if event.type() == QEvent.Type.MouseButtonPress and ranging:
            self._range_from = time_s, event.position().x()
        if self._range_from is None:
            self.move_cursor(time_s)
            return True
        from_s, from_px = self._range_from
        range_s = min(from_s, time_s), max(from_s, time_s)
        self._outline.setRegion(range_s)
        self._outline.setVisible(not released)
        if released:
            self._range_from = None
            self.choose_range.setChecked(False)
            if abs(event.position().x() - from_px) >= _SHORTEST_RANGE_PX:
                self._restrict(replace(self.document.scope, range_s=range_s))
        return True

    def _restrict(self, scope: Scope) -> None:
        try:
            self.document.set_scope(scope)
        except SettingError as error:
            show_message(self, "That part of the recording cannot be chosen", str(error))
            self.redraw()

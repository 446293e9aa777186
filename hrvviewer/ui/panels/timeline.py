"""The whole recording: episodes, ectopy and rate, with the cursor and the chosen range."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QDockWidget, QSizePolicy, QToolTip

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.presenting.bands import Band, bands_between, findings_of
from hrvviewer.document.presenting.timeline_data import rate_trend
from hrvviewer.model.arrays import Floats, nearest_index
from hrvviewer.model.errors import SettingError
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.result import counted
from hrvviewer.model.scope import Period, Scope, describe_period
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.panels.mark_commands import HeldEdge, MarkCommands
from hrvviewer.ui.panels.timeline_marks import ECTOPIC, LANES_PX, TimelineMarks
from hrvviewer.ui.widgets.basics import button, column, label, show_message, tool_tip
from hrvviewer.ui.widgets.plot_items import legend_entry
from hrvviewer.ui.widgets.plot_view import PlotView

_DRAG_PX, _REACH_PX = 5, 3
_TREND_STEPS = 1440
_ZOOM_STEP, _SHORTEST_VIEW_S = 2.0, 120.0
_LEGEND = {
    "urgent": "Urgent",
    "notable": "Notable",
    "span_af": "AF",
    "span_flutter": "Atrial flutter",
    "benign": "Other finding",
    "span_noise": "Noise",
    "span_noisy_lead": "Noisy lead",
    "span_gap": "Gap",
}
_HINT = "Drag to mark a stretch. Drag an event's edge to move it. The wheel zooms."


class TimelinePanel(Panel):
    """A click moves the cursor. A drag marks a stretch, or with Shift or Range sets the range."""

    analysis_id = "overview"

    def __init__(self) -> None:
        super().__init__()
        self.commands: MarkCommands | None = None
        self.plot_view = PlotView(compact=True)
        canvas = self.plot_view.canvas
        canvas.setMinimumHeight(LANES_PX + 50)
        canvas.plotItem.layout.setContentsMargins(4, LANES_PX, 8, 0)
        canvas.viewport().installEventFilter(self)
        self.plot_view.redrawn.connect(self._strip_rate_axis)
        self.marks = TimelineMarks(canvas, self._plot_area)
        self._plotted: object = None
        self._pressed: tuple[float, float] | None = None
        self._held: HeldEdge | None = None
        self._ranging = self._dragging = False
        self.zoom_in = button("+", "Zoom in (or turn the wheel)", lambda: self.zoom(1), flat=True)
        self.zoom_out = button("−", "Zoom out", lambda: self.zoom(-1), flat=True)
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
        controls = (
            self._legend,
            self.zoom_out,
            self.zoom_in,
            self.choose_range,
            self.period,
            self.whole,
        )
        return make_dock("timeline", "Timeline", self, *controls)

    def watches(self, analysis_id: str) -> bool:
        """It shows no progress, and need not be drawn again for it."""
        return (
            analysis_id in (self.analysis_id, "rhythm")
            and not self.runner.state(analysis_id).fraction
        )

    def show_cursor(self) -> None:
        """A zoomed view follows the cursor."""
        cursor_s, (start_s, end_s) = self.document.cursor_s, self.marks.view_s
        if not start_s <= cursor_s <= end_s:
            self._show_range(cursor_s - (end_s - start_s) / 2, end_s - start_s)
        if self.isVisible():
            self.plot_view.show_cursor(cursor_s)
            self.marks.update()

    def bind(self, runner: Runner) -> None:
        self.marks.view_s = 0, max(runner.document.recording.duration_s, 1)
        self._plotted = None
        super().bind(runner)
        runner.document.scope_changed.subscribe(self.redraw)
        self.follow_edits()

    def zoom(self, steps: float, at_s: float | None = None) -> None:
        """About a time, by default the cursor's. Negative steps zoom out."""
        (start_s, end_s), at_s = self.marks.view_s, self.document.cursor_s if at_s is None else at_s
        length_s = max((end_s - start_s) / _ZOOM_STEP**steps, _SHORTEST_VIEW_S)
        self._show_range(at_s - length_s * (at_s - start_s) / (end_s - start_s), length_s)

    def refresh(self) -> None:
        document, recording, scope = self.document, self.document.recording, self.document.scope
        pending = self.runner.state("rhythm").status is Status.RUNNING
        self.marks.show_marks(document, findings_of(document), pending=pending)
        if not (self._plotted and self.runner.state(self.analysis_id).status is Status.RUNNING):
            self._plot_rate()
        self.plot_view.show_cursor(document.cursor_s)
        self.period.setCurrentIndex(list(Period).index(scope.period))
        self.period.setEnabled(recording.clock.known)
        self.period.setToolTip(
            tool_tip("" if recording.clock.known else "The file gives no start time.")
        )
        self.whole.setEnabled(scope.restricted)
        self.zoom_out.setEnabled(self._zoomed)
        colours = {stripes.colour for stripes in self.marks.stripes}
        entries = [
            legend_entry(name, "■", text) for name, text in _LEGEND.items() if name in colours
        ]
        if recording.markers:
            entries.append(legend_entry("marker", "╻", "Diary"))
        rate = "Rate" if recording.beats else "No rate without beats"
        entries.append(legend_entry("primary", "━", rate))
        self._legend.setToolTip(" &nbsp; ".join([*entries, recording.clock.axis_title]))
        self._legend.setText("&nbsp;" + " &nbsp; ".join(entries))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.marks.setGeometry(self.plot_view.canvas.viewport().geometry())
        elif isinstance(event, QWheelEvent):
            self.zoom(event.angleDelta().y() / 120, self._time_at(event.position()))
        elif isinstance(event, QHelpEvent):
            told = tool_tip(self.told_at(QPointF(event.pos())))
            QToolTip.showText(event.globalPos(), told, self)
        elif isinstance(event, QMouseEvent):
            if event.type() == QEvent.Type.MouseMove:
                self._move(event)
            elif event.button() == Qt.MouseButton.LeftButton:
                released = event.type() == QEvent.Type.MouseButtonRelease
                (self._release if released else self._press)(event)
        return isinstance(event, QWheelEvent | QHelpEvent | QMouseEvent)

    def told_at(self, point: QPointF) -> str:
        """The time, and what the lane under the mouse holds there."""
        (from_s, to_s), lane = self._around_s(point), self.marks.lane_at(point)
        if lane:
            count = int(np.diff(np.searchsorted(self.marks.ectopic_s(lane), (from_s, to_s)))[0])
            early = self.document.review.beats.timing is not None and lane == len(ECTOPIC)
            parts = [counted(count, f"{'early' if early else ECTOPIC[lane - 1].name} beat")]
        else:
            parts = [band.title for band in self._bands_at(point)]
            parts += [m.describe() for m in self.document.recording.markers_between(from_s, to_s)]
        more = f"; and {len(parts) - 4:,} more" * (len(parts) > 4)
        when = self.document.recording.clock.format(self._time_at(point), day=True)
        return f"{when}: {'; '.join(parts[:4]) + more or _HINT}"

    def _press(self, event: QMouseEvent) -> None:
        at, shift = event.position(), event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._pressed, self._dragging = (self._time_at(at), at.x()), False
        self._ranging = self.choose_range.isChecked() or bool(shift)
        self._held = None if self._ranging else self._edge_at(at)
        if not self._ranging:
            self.move_cursor(self._aimed_s(at))

    def _move(self, event: QMouseEvent) -> None:
        at = event.position()
        if not (self._pressed and event.buttons() & Qt.MouseButton.LeftButton):
            shape = Qt.CursorShape.SplitHCursor if self._edge_at(at) else Qt.CursorShape.ArrowCursor
            self.plot_view.canvas.viewport().setCursor(shape)
            return
        self._dragging |= abs(at.x() - self._pressed[1]) >= _DRAG_PX
        if self._dragging:
            time_s = self._time_at(at)
            self.marks.outline_s = self._held.fixed_s if self._held else self._pressed[0], time_s
            self.marks.update()
            if not self._ranging:
                self.move_cursor(time_s)  # The ECG shows where the stretch would end.

    def _release(self, event: QMouseEvent) -> None:
        pressed, self._pressed, self.marks.outline_s = self._pressed, None, None
        self.marks.update()
        self.choose_range.setChecked(False)
        if not pressed or abs(event.position().x() - pressed[1]) < _DRAG_PX:
            return
        time_s = self._time_at(event.position())
        stretch_s = min(pressed[0], time_s), max(pressed[0], time_s)
        if self._ranging:
            self._restrict(replace(self.document.scope, range_s=stretch_s))
        elif self._held:
            self._held.drop(self.commands, time_s)
        elif self.commands and stretch_s[0] < stretch_s[1]:
            self.move_cursor(time_s)
            self.document.set_stretch(stretch_s)
            self.commands.offer_labels(event.globalPosition().toPoint(), passing=True)

    def _aimed_s(self, point: QPointF) -> float:
        """A pixel can be a quarter of an hour, so a click in a lane goes to what it shows."""
        time_s, lane = self._time_at(point), self.marks.lane_at(point)
        from_s, to_s = self._around_s(point)
        if lane == 0 and (bands := self._bands_at(point)):
            # Within hours of AF, a click is meant for the pause or run that is drawn on it.
            band = min(bands, key=lambda b: (b.colour not in ("urgent", "notable"), -b.danger))
            length_s = band.end_s - band.start_s
            return (
                band.start_s + min(length_s / 2, 3)
                if band.start_s >= from_s
                else min(time_s, band.end_s)
            )
        if lane and len(ectopic_s := self.marks.ectopic_s(lane)):
            nearest_s = float(ectopic_s[nearest_index(ectopic_s, time_s)])
            return nearest_s if from_s <= nearest_s <= to_s else time_s
        return time_s

    def _edge_at(self, point: QPointF) -> HeldEdge | None:
        """In the lane of events, of one that is wide enough for its edges to be told apart."""
        if self.marks.lane_at(point) != 0:
            return None
        from_s, to_s = self._around_s(point)
        for span in (band.movable for band in self._bands_at(point) if band.movable):
            for edge_s, fixed_s in ((span.start_s, span.end_s), (span.end_s, span.start_s)):
                if from_s <= edge_s <= to_s and span.end_s - span.start_s > to_s - from_s:
                    return HeldEdge(span, fixed_s)
        return None

    def _bands_at(self, point: QPointF) -> list[Band]:
        return bands_between(self.document, *self._around_s(point))

    def _around_s(self, point: QPointF) -> tuple[float, float]:
        reach = QPointF(_REACH_PX, 0)
        return self._time_at(point - reach), self._time_at(point + reach)

    def _time_at(self, point: QPointF) -> float:
        start_s, end_s = self.marks.view_s
        time_s = min(max(self.plot_view.position_at(point).x(), start_s), end_s)
        return min(time_s, self.document.recording.duration_s)

    @property
    def _zoomed(self) -> bool:
        return self.marks.view_s[1] - self.marks.view_s[0] < self.document.recording.duration_s

    def _plot_area(self) -> QRectF:
        canvas = self.plot_view.canvas
        return QRectF(canvas.viewportTransform().mapRect(canvas.getViewBox().sceneBoundingRect()))

    def _show_range(self, start_s: float, length_s: float) -> None:
        whole_s = max(self.document.recording.duration_s, 1)
        start_s = max(min(start_s, whole_s - length_s), 0)
        self.marks.view_s, self._plotted = (start_s, min(start_s + length_s, whole_s)), None
        self.redraw()

    def _plot_rate(self) -> None:
        """Only if it has changed, which a relabel does not bring about."""
        recording, view_s = self.document.recording, self.marks.view_s
        layers: tuple[Line, ...] = ()
        result = self.runner.state(self.analysis_id).result
        if recording.beats and self._zoomed:
            time_s, rate_bpm = rate_trend(self.document.study.intervals, view_s, _TREND_STEPS)
            layers = (Line(time_s, rate_bpm, width=1),)
        elif result and isinstance(trend := result.plots.get("trend"), Plot):
            layers = tuple(layer for layer in trend.layers if isinstance(layer, Line))
        layers = tuple(line for line in layers if np.isfinite(line.y).any())
        if (plotted := (recording.clock, [line.y.tobytes() for line in layers])) != self._plotted:
            self._plotted = plotted
            time = Axis(recording.clock.axis_title, clock=True, limits=view_s)
            # The plot is too low for ticks: the marks name its two ends instead.
            limits = self.marks.rates_bpm = _rounded_range(layers[0].y) if layers else None
            rate = Axis("", limits=limits or (0, 1))
            self.plot_view.show_plot(Plot("Timeline", time, rate, layers), recording.clock)

    def _strip_rate_axis(self) -> None:
        axis = self.plot_view.canvas.getAxis("left")
        axis.setStyle(showValues=False, tickLength=0)
        axis.setGrid(False)
        axis.setWidth(3.5 * self.fontMetrics().height())

    def _restrict(self, scope: Scope) -> None:
        try:
            self.document.set_scope(scope)
        except SettingError as error:
            show_message(self, "That part of the recording cannot be chosen", str(error))
            self.redraw()


def _rounded_range(rate_bpm: Floats) -> tuple[int, int]:
    return 10 * int((np.nanmin(rate_bpm) - 1) // 10), 10 * int(np.nanmax(rate_bpm) // 10 + 1)

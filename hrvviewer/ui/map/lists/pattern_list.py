"""The patient's own patterns, each with its typical strip and what can be done with it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea, QWidget

from hrvviewer.analyses.patterns.events import ORDER
from hrvviewer.analyses.patterns.pattern import Pattern
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.presenting.map_marks import pattern_named
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Result
from hrvviewer.ui.beats.small_strip import paint_small_strip
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, button, column, label, row, tool_tip

_CONTEXT_S = 0.3
_NEAR_RAD = 0.3


class _TypicalStrip(QAbstractButton):
    def __init__(self, recording: Recording, pattern: Pattern) -> None:
        super().__init__()
        self._recording, self._beat_s, rr_ms = recording, pattern.typical_s, pattern.typical_rr_ms
        start_s = pattern.typical_s - sum(rr_ms[:2]) / 1000
        self._range_s = start_s - _CONTEXT_S, start_s + sum(rr_ms) / 1000 + _CONTEXT_S
        self.setFixedHeight(2 * self.fontMetrics().height())
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(f"Go to a typical strip of {pattern.title}")
        self.setToolTip(f"Go to this strip, at {recording.clock.format(self._beat_s, day=True)}")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            area = QRectF(self.rect())
            paint_small_strip(painter, area, self._recording, self._beat_s, self._range_s)


class PatternRow(QWidget):
    def __init__(self, panel: "PatternList", pattern: Pattern, hours: str) -> None:
        super().__init__()
        self.pattern = pattern
        line, angle_rad = pattern.nearest_line()
        self.title = label(pattern.title, bold=True, wrap=True)
        self.count = label(f"{pattern.count:,} ×", bold=True)
        self.details = label(f"{pattern.figure}; {hours}", quiet=True, wrap=True, scale=0.9)
        near = "near" if angle_rad <= _NEAR_RAD else "far from"
        self.nearest = label(f"{near} {line.name}", quiet=True, scale=0.9)
        self.nearest.setToolTip(
            tool_tip(f"The nearest line, {angle_rad:.2f} rad away: {line.meaning}")
        )
        self.strip = _TypicalStrip(panel.document.recording, pattern)
        self.strip.clicked.connect(lambda: panel.move_cursor(pattern.typical_s))
        self.cones, self.select, self.keep = (
            button(text, tip, partial(action, pattern))
            for text, tip, action in (
                ("Cones", "Show its cones in the map, or the lines' again", panel.toggle_cones),
                ("Select", "Select its beats", panel.select),
                ("Keep", "Keep its leading cone as a line of your own", panel.keep),
            )
        )
        self.cones.setCheckable(True)
        for control in (self.cones, self.select, self.keep):
            control.setFixedHeight(self.fontMetrics().height() + 4)
        heading = row(self.title, self.count)
        heading.setStretch(0, 1)
        actions = row(self.nearest, STRETCH, self.cones, self.select, self.keep, gap=2)
        self.setLayout(column(heading, self.details, self.strip, actions, gap=1))


class PatternList(Panel):
    analysis_id = "patterns"

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[PatternRow] = []
        self._listed: Result | None = None
        self._list = QScrollArea(widgetResizable=True)
        self._list.setFrameShape(QFrame.Shape.NoFrame)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.job = self.job_view(self._list)
        self.heading = label(bold=True)
        explain = button("?", "What these are, and their limits", self.open_help, flat=True)
        self.setLayout(column(row(self.heading, STRETCH, explain), self.job, margin=4, gap=0))

    def bind(self, runner: Runner) -> None:
        self.rows, self._listed = [], None
        self._list.setWidget(QWidget())
        super().bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)

    def watches(self, analysis_id: str) -> bool:
        """The map's order says whether the cones can be shown."""
        return analysis_id in (self.analysis_id, "return_map")

    def refresh(self) -> None:
        state = self.runner.state(self.analysis_id)
        self.job.show_state(state)
        if state.result and state.result is not self._listed:
            self._build_rows(state.result)
        count = f" ({len(self.rows)})" if state.result and self.rows else ""
        self.heading.setText(f"This patient's patterns{count}")
        shown = pattern_named(
            [entry.pattern for entry in self.rows], self.document.map_view.pattern
        )
        drawable = self.document.parameter("return_map.order") == ORDER
        for entry in self.rows:
            entry.cones.setChecked(drawable and entry.pattern is shown)
            entry.cones.setEnabled(drawable)
            entry.keep.setEnabled(drawable)

    def toggle_cones(self, pattern: Pattern) -> None:
        shown = any(entry.pattern is pattern and entry.cones.isChecked() for entry in self.rows)
        self.document.set_map_view(replace(self.document.map_view, pattern=pattern.name * shown))
        if shown:
            self.document.move_cursor(pattern.typical_s)

    def select(self, pattern: Pattern) -> None:
        self.select_beats(pattern.beat_times_s, f"the pattern “{pattern.title}”")

    def keep(self, pattern: Pattern) -> None:
        document = self.document
        now = (str(document.parameter(f"return_map.{name}")) for name in ("lines", "tolerances"))
        document.set_parameters(pattern.kept_as_line(*now))
        document.set_map_view(replace(document.map_view, pattern=""))

    def _build_rows(self, result: Result) -> None:
        self._listed, self.rows = result, []
        if isinstance(result.detail, tuple):
            table = result.tables["patterns"]
            at = [entry.name for entry in table.columns].index("hours")
            listed = zip(result.detail, table.rows, strict=True)
            self.rows = [PatternRow(self, pattern, str(cells[at])) for pattern, cells in listed]
        entries: list[QWidget] = [*self.rows] or [
            label(" ".join(result.notes), quiet=True, wrap=True)
        ]
        page, position = QWidget(), self._list.verticalScrollBar().value()
        page.setLayout(layout := column(*entries, STRETCH, gap=8))
        layout.setContentsMargins(0, 0, 2, 0)
        self._list.setWidget(page)
        self._list.verticalScrollBar().setValue(position)
        # A short list leaves its room to the lines.
        needed_px = layout.totalHeightForWidth(self.width() - 30)
        self.setMaximumHeight(needed_px + 3 * self.fontMetrics().height())

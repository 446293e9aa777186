"""The findings to go through, most serious first."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDockWidget

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.editing.verdicts import Finding, findings_to_review
from hrvviewer.model.result import Event
from hrvviewer.model.spans import BLOCKED, SpanKind
from hrvviewer.ui.ecg.tiles import Tiles
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, action_button, column

_COLOURS = {
    "vf": "span_vf",
    "vt": "class_V",
    "v": "class_V",
    "svt": "class_S",
    "s": "class_S",
    "pause": "span_pause",
    "silence": "span_pause",
    "af": "span_af",
    "premature": "class_Q",
    **{kind.value: f"span_{kind}" for kind in (SpanKind.FLUTTER, *BLOCKED)},
}
_RHYTHM_WAIT_S = 2.0
_TOP_RIGHT = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight


class EventPanel(Panel):
    analysis_id = "rhythm"

    def __init__(self, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._trigger = trigger
        self.findings: list[Finding] = []
        self._listed: object = None
        self._confirmed: set[Event] = set()
        self.tiles = Tiles(self._paint_finding, 2.45, "Events")
        self.tiles.chosen.connect(self._show_current)
        self.progress = ElidedLabel(quiet=True)
        self.job = self.job_view(self.tiles)
        self.setLayout(layout := column(self.job, self.progress, gap=1))
        layout.setStretch(0, 1)
        self.setFocusProxy(self.tiles)

    def dock(self) -> QDockWidget:
        confirm = action_button(
            "✓ Confirm", "Confirm and go on ({keys})", "Confirm the event", self._trigger, flat=True
        )
        reject = action_button(
            "✗ Reject", "Reject and go on ({keys})", "Reject the event", self._trigger, flat=True
        )
        return make_dock("events", "Events", self, STRETCH, confirm, reject)

    def bind(self, runner: Runner) -> None:
        self.findings, self._listed = [], None
        self.tiles.show_rows(0)
        super().bind(runner)
        runner.document.edited.subscribe(self.redraw)

    @property
    def current(self) -> Finding | None:
        """The highlighted finding, from results that are up to date."""
        self._catch_up()
        fresh = self.runner.state(self.analysis_id).status is Status.DONE
        return self.findings[self.tiles.rows[0]] if fresh and self.tiles.rows else None

    def step(self, direction: int) -> None:
        self._catch_up()
        row = self.tiles.rows[0] + direction if self.tiles.rows else 0
        self._go_to(min(max(row, 0), len(self.findings) - 1))

    def go_on_from(self, row: int) -> bool:
        """To the first unconfirmed finding from this row, round the end. False if there is none."""
        self._catch_up()
        rows = (at % len(self.findings) for at in range(row, row + len(self.findings)))
        waiting = next((at for at in rows if self.findings[at].event not in self._confirmed), None)
        if waiting is not None:
            self._go_to(waiting)
        return waiting is not None

    def refresh(self) -> None:
        state = self.runner.state(self.analysis_id)
        self.job.show_state(state)
        self._confirmed = set(self.document.review.confirmed)
        if state.result and state.result is not self._listed:
            before = self.findings[self.tiles.rows[0]].event if self.tiles.rows else None
            self._listed, self.findings = state.result, findings_to_review(state.result.detail)
            events = [finding.event for finding in self.findings]
            self.tiles.show_rows(len(events), events.index(before) if before in events else None)
        done = sum(finding.event in self._confirmed for finding in self.findings)
        self.progress.setText(
            f" {done:,} of {len(self.findings):,} confirmed" * bool(self.findings)
        )
        self.tiles.viewport().update()

    def _catch_up(self) -> None:
        """A quick second key must act on the list as the first has left it."""
        self.runner.wait(self.analysis_id, _RHYTHM_WAIT_S)
        self.refresh()

    def _go_to(self, row: int) -> None:
        if self.findings:
            self.tiles.show_rows(len(self.findings), row)
            self._show_current()

    def _show_current(self) -> None:
        self.document.select(np.zeros(0))
        self.move_cursor(self.findings[self.tiles.rows[0]].shown_at_s)

    def _paint_finding(self, painter: QPainter, area: QRectF, row: int) -> None:
        finding, clock = self.findings[row], self.document.recording.clock
        kind = finding.episode.kind
        name = _COLOURS.get(kind) or _COLOURS.get(kind.split("_")[0], "muted")
        if finding.episode.alarm and kind in ("pause", "silence", "av_block"):
            name = "urgent"
        painter.fillRect(QRectF(area.left(), area.top() + 1, 3, area.height() - 2), colour(name))
        area, metrics = area.adjusted(9, 0, 0, 0), painter.fontMetrics()
        painter.setPen(colour("text"))
        title = metrics.elidedText(
            finding.title, Qt.TextElideMode.ElideRight, int(area.width()) - 14
        )
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, title)
        if finding.event in self._confirmed:
            painter.setPen(colour("class_P"))
            painter.drawText(area, _TOP_RIGHT, "✓")
        painter.setPen(self.palette().placeholderText().color())
        details = f"{clock.format(finding.episode.start_s, day=True)}  {finding.describe()}"
        details = metrics.elidedText(details, Qt.TextElideMode.ElideRight, int(area.width()))
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom, details)

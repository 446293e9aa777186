"""The ECG page: every lead on paper, full disclosure, or the stacked beats."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QScrollBar, QStackedWidget, QToolButton, QWidget

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.ecg import page_menus
from hrvviewer.ui.ecg.beat_stack import BeatStack
from hrvviewer.ui.ecg.disclosure import LINE_S, Disclosure
from hrvviewer.ui.ecg.display import PX_PER_MM, BaselineSwitch, Display, LookChoice
from hrvviewer.ui.ecg.ecg_paper import EcgPaper
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    column,
    label,
    row,
    sentence,
    stand_for,
    tool_tip,
)

_STEPS_A_SECOND = 10
_LANE_MM, _LEAST_OVERVIEW_PX, _UNLIMITED_PX = 52, 140, 2**24 - 1
_HINT = "Drag to measure; drag a label to move its beat; double-click to insert one."
_CHOSEN_VIEW = "QToolButton:checked { color: palette(link) }"
_STACK_HINT = "Orange is up, blue is down. Drag to select beats; click to see one on ECG paper."


class EcgPage(Panel):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self.paper, self.disclosure = EcgPaper(display, all_leads=True), Disclosure(display)
        self.stack, self.overview, self._display = BeatStack(), Disclosure(display), display
        self.overview.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        with_overview = QWidget()
        with_overview.setLayout(halves := column(self.paper, self.overview, gap=6))
        halves.setStretch(0, 1)
        with_overview.setFocusProxy(self.paper)
        self._nothing = label("The file has no ECG signal.", quiet=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._views = QStackedWidget()
        for view in (with_overview, self.disclosure, self.stack, self._nothing):
            self._views.addWidget(view)
        self._switches = [self._switch(t) for t in ("Paper", "Full disclosure", "Stacked beats")]
        self.plain, self.full, self.stacked = self._switches
        self._choose(self.plain, True)
        for reduced in (self.disclosure, self.stack):
            reduced.opened.connect(self.plain.click)
        self.leads = page_menus.menu_button(
            "Leads", lambda menu: page_menus.list_leads(menu, self.document, display)
        )
        self.measurements = page_menus.menu_button(
            "Measurements", lambda menu: page_menus.list_measurements(menu, self.document)
        )
        self.speed = LookChoice(display, "speed_mm_per_s", "Speed")
        self.gain = LookChoice(display, "gain_mm_per_mv", "Gain")
        self.lead = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.lead.setAccessibleName("Lead")
        self.lead.activated.connect(self.redraw)
        self.time = QLineEdit(placeholderText="Go to time")
        self.time.setToolTip(tool_tip("Such as 14:30, 2:05:10, or 3:15 day 2 ({keys})"))
        stand_for(self.time, "Go to a time…")
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("00:00:00 day 0"))
        self.time.returnPressed.connect(self._go_to_time)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setSingleStep(_STEPS_A_SECOND)
        self.scroll_bar.valueChanged.connect(lambda step: self.move_cursor(step / _STEPS_A_SECOND))
        self.caption = ElidedLabel(quiet=True)
        self._filters = BaselineSwitch(display), LookChoice(display, "mains_hz", "Mains filter")
        choices = self.speed, self.lead, self.gain, self.leads, *self._filters
        controls = QWidget()
        controls.setLayout(
            row(row(*self._switches, gap=0), *choices, STRETCH, self.measurements, self.time)
        )
        controls.setMinimumWidth(1)  # They give way, and do not widen the window.
        self.setLayout(
            layout := column(controls, self._views, self.scroll_bar, self.caption, margin=3, gap=2)
        )
        layout.setStretch(1, 1)
        self.setFocusProxy(self.paper)
        display.changed.connect(self.redraw)

    @property
    def page_s(self) -> float:
        if self.stacked.isChecked() and (page := self.stack.page):
            time_s = self.document.study.beats.time_s
            return float(time_s[min(page.stop, len(time_s) - 1)] - time_s[page.start])
        start_s, end_s = self.paper.visible_s
        return self.disclosure.page_s if self.full.isChecked() else 0.9 * (end_s - start_s)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def watches(self, analysis_id: str) -> bool:
        """Runs and pauses are shaded once they are known."""
        return analysis_id == "rhythm" and self.runner.state(analysis_id).status is Status.DONE

    def turn_page(self, direction: int) -> None:
        if self.stacked.isChecked():
            self.stack.turn_page(direction)
        else:
            self.move_cursor(self.document.cursor_s + direction * self.page_s)

    def show_cursor(self) -> None:
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def refresh(self) -> None:
        document, recording = self.document, self.document.recording
        plain, stacked = self.plain.isChecked(), self.stacked.isChecked()
        names = [lead.name for lead in recording.leads]
        if names != [self.lead.itemText(index) for index in range(self.lead.count())]:
            self.lead.clear()
            self.lead.addItems(names)
            # Of twelve leads, II shows the P wave best.
            second = self.lead.findText("II", Qt.MatchFlag.MatchFixedString)
            self.lead.setCurrentIndex(max(second, 0))
        self.lead.setVisible(not plain)
        self.speed.setVisible(plain)
        self.leads.setVisible(plain and len(names) > 1)
        for control in (self.gain, *self._filters):
            control.setVisible(not stacked)
        kept = len(document.review.measurements)
        self.measurements.setText(f"Measurements ({kept})" if kept else "Measurements")
        chosen = [switch.isChecked() for switch in self._switches].index(True)
        self._views.setCurrentIndex(chosen if names else len(self._switches))
        self.paper.show_ecg(document, None)
        self._share_height()
        for reduced in (self.disclosure, self.stack, self.overview):
            reduced.show_ecg(document, max(self.lead.currentIndex(), 0))
        with QSignalBlocker(self.scroll_bar):
            self.scroll_bar.setRange(0, int(recording.duration_s * _STEPS_A_SECOND))
            self.scroll_bar.setPageStep(int(self.page_s * _STEPS_A_SECOND))
            self.scroll_bar.setValue(round(document.cursor_s * _STEPS_A_SECOND))
        time = recording.clock.format(document.cursor_s, day=True)
        self.caption.setText(f"{time}  ·  {self._describe_view()}" if names else "")

    def _share_height(self) -> None:
        """A tall screen shows the minutes around the cursor, where few leads leave it empty."""
        recording = self.document.recording
        leads = len(self._display.shown_of(recording.leads))
        needed_px = int(leads * _LANE_MM * PX_PER_MM) + 3 * self.fontMetrics().height()
        roomy = self._views.height() - needed_px >= _LEAST_OVERVIEW_PX
        # A fixed gain may need all the paper.
        shown = roomy and recording.duration_s > LINE_S and not self._display.look.gain_mm_per_mv
        self.overview.setVisible(shown)
        self.paper.setMaximumHeight(needed_px if shown else _UNLIMITED_PX)

    def _describe_view(self) -> str:
        if self.full.isChecked():
            return f"{LINE_S} s a line, reduced. Double-click to see a place on ECG paper."
        if self.plain.isChecked():
            return f"{self.paper.describe_scale()}. {_HINT}"
        page, count = self.stack.page, len(self.document.review.beats)
        return f"Beats {page.start + 1:,} to {page.stop:,} of {count:,}. {_STACK_HINT}" * bool(page)

    def _switch(self, title: str) -> QToolButton:
        switch = QToolButton()
        switch.setText(title)
        switch.setCheckable(True)
        switch.setStyleSheet(_CHOSEN_VIEW)
        switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        switch.toggled.connect(lambda checked: self._choose(switch, checked))
        return switch

    def _choose(self, switch: QToolButton, checked: bool) -> None:
        """One view at a time. Switching another off leads back to the paper."""
        for other in self._switches:
            with QSignalBlocker(other):
                other.setChecked(other is (switch if checked else self.plain))
        self.redraw()

    def _go_to_time(self) -> None:
        document = self.document
        try:
            clock, duration_s = document.recording.clock, document.recording.duration_s
            self.move_cursor(clock.parse(self.time.text(), duration_s, document.cursor_s))
        except SettingError as error:
            self.caption.setText(f"⚠ {sentence(str(error))}")
            return
        self.time.clear()
        (self._views.currentWidget() or self).setFocus()

"""The ECG tab: every lead on paper, or a full-disclosure page."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QScrollBar, QStackedWidget

from hrvviewer.document.background.runner import Runner
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.ecg.disclosure import LINE_S, Disclosure
from hrvviewer.ui.ecg.display import BaselineSwitch, Display, LookChoice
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
_HINT = "Drag to measure; drag a label to move its beat; double-click to insert one."


class EcgPage(Panel):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self.paper, self.disclosure = EcgPaper(display, all_leads=True), Disclosure(display)
        self._nothing = label("The file has no ECG signal.", quiet=True)
        self._nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._views = QStackedWidget()
        for view in (self.paper, self.disclosure, self._nothing):
            self._views.addWidget(view)
        self.full = QCheckBox("Full disclosure")
        self.full.toggled.connect(self.redraw)
        self.disclosure.opened.connect(self.full.toggle)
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
        filters = BaselineSwitch(display), LookChoice(display, "mains_hz", "Mains filter")
        controls = row(self.speed, self.lead, self.gain, *filters, self.full, STRETCH, self.time)
        self.setLayout(
            layout := column(controls, self._views, self.scroll_bar, self.caption, margin=3, gap=2)
        )
        layout.setStretch(1, 1)
        self.setFocusProxy(self.paper)
        display.changed.connect(self.redraw)

    @property
    def page_s(self) -> float:
        start_s, end_s = self.paper.visible_s
        return self.disclosure.page_s if self.full.isChecked() else 0.9 * (end_s - start_s)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def show_cursor(self) -> None:
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def refresh(self) -> None:
        document, recording, full = self.document, self.document.recording, self.full.isChecked()
        names = [lead.name for lead in recording.leads]
        if names != [self.lead.itemText(index) for index in range(self.lead.count())]:
            self.lead.clear()
            self.lead.addItems(names)
        self.lead.setVisible(full)
        self.speed.setVisible(not full)
        self._views.setCurrentIndex(int(full) if names else 2)
        self.paper.show_ecg(document, None)
        self.disclosure.show_ecg(document, max(self.lead.currentIndex(), 0))
        with QSignalBlocker(self.scroll_bar):
            self.scroll_bar.setRange(0, int(recording.duration_s * _STEPS_A_SECOND))
            self.scroll_bar.setPageStep(int(self.page_s * _STEPS_A_SECOND))
            self.scroll_bar.setValue(round(document.cursor_s * _STEPS_A_SECOND))
        scale = f"{self.paper.describe_scale()}. {_HINT}"
        if full:
            scale = f"{LINE_S} s a line, reduced. Double-click to see a place on ECG paper."
        time = recording.clock.format(document.cursor_s, day=True)
        self.caption.setText(f"{time}  ·  {scale}" if names else "")

    def _go_to_time(self) -> None:
        document = self.document
        try:
            clock, duration_s = document.recording.clock, document.recording.duration_s
            self.move_cursor(clock.parse(self.time.text(), duration_s, document.cursor_s))
        except SettingError as error:
            self.caption.setText(f"⚠ {sentence(str(error))}")
            return
        self.time.clear()
        self.paper.setFocus()

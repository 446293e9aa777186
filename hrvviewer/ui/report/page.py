"""The centre of the Report workspace."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.background.task import Post
from hrvviewer.document.presenting.summary import HRV
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.widgets.basics import column
from hrvviewer.worklist.service import Worklist

if TYPE_CHECKING:
    from hrvviewer.ui.report.desk import ReportDesk


class ReportPage(Panel):
    """Each document gets its `desk` when that is first shown."""

    desk_made = Signal()

    def __init__(self, preferences: Preferences, post: Post, worklist: Worklist) -> None:
        super().__init__()
        self._preferences, self._post, self._worklist = preferences, post, worklist
        self.desk: ReportDesk | None = None
        self.setLayout(layout := column())
        self._layout = layout
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    @property
    def busy(self) -> bool:
        return bool(self.desk and self.desk.busy)

    def bind(self, runner: Runner) -> None:
        self.drop_desk()
        super().bind(runner)
        for announcer in (runner.document.edited, runner.document.inputs_changed):
            announcer.subscribe(self.redraw)

    def watches(self, analysis_id: str) -> bool:
        return True

    def needs(self, analysis_id: str) -> bool:
        return analysis_id == HRV or analysis_id not in self._preferences.report_options.omitted

    def commit(self) -> None:
        """Take over what has been typed."""
        if self.desk:
            self.desk.commit()

    def drop_desk(self) -> None:
        if self.desk:
            self.desk.rest()
            self.desk.hide()
            self.desk.deleteLater()
            self.desk = None

    def turn_page(self, direction: int) -> None:
        if self.desk:
            bar = self.desk.preview.verticalScrollBar()
            bar.setValue(bar.value() + direction * bar.pageStep())

    def refresh(self) -> None:
        if not self.desk:
            # The window opens sooner without reportlab.
            from hrvviewer.ui.report.desk import ReportDesk

            self.desk = ReportDesk(
                self.runner, self._preferences, self._post, lambda: self._worklist.listing.rows
            )
            self.desk.choices.changed.connect(self.ask_for_results)
            self._layout.addWidget(self.desk)
            self.desk.show()
            self.desk_made.emit()
        self.desk.follow()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if self.desk and not event.spontaneous():
            self.commit()
            self.desk.rest()

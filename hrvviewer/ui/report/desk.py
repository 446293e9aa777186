"""The report as it would be saved, beside what the physician can change about it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import counted
from hrvviewer.report.pdf import Report, make_report, tray_strips
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.report.earlier import EarlierReview
from hrvviewer.ui.report.layout_panel import LayoutPanel
from hrvviewer.ui.report.preview import PdfPreview, page_shape
from hrvviewer.ui.report.sign_panel import SignPanel
from hrvviewer.ui.report.tray_panel import TrayPanel
from hrvviewer.ui.widgets.basics import STRETCH, column, label, row, sentence
from hrvviewer.worklist.rows import Row

_SETTLE_MS = 900


class ReportDesk(QWidget):
    """The preview is made once the runner has the results.

    `export_asked` carries the options, and `rows` gives the worklist's.
    """

    export_asked = Signal(object)
    print_asked = Signal()
    finish_asked = Signal()

    def __init__(
        self,
        runner: Runner,
        preferences: Preferences,
        post: Post,
        rows: Callable[[], Sequence[Row]],
    ) -> None:
        super().__init__()
        document = runner.document
        self._runner, self._document, self._preferences = runner, document, preferences
        self._post = post
        self._drafted: object = None
        self._awaited: list[str] = []
        self._task: Task[Any] | None = None
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self._draft)
        self.sign = SignPanel(document, preferences)
        self.sign.typed.connect(self._outdate)
        self.choices = LayoutPanel(document, preferences.report_options)
        self.choices.changed.connect(self._take_options)
        self.preview, self.status = PdfPreview(post), label(wrap=True)
        self.tabs = QTabWidget()
        self.tray, self.earlier = TrayPanel(document), EarlierReview(document, rows)
        self.tabs.addTab(self.sign, "Conclusion")
        self.tabs.addTab(self.tray, "Strips")
        self.tabs.addTab(self.choices, "Layout")
        self.save = QPushButton("Save PDF…")
        self.save.clicked.connect(lambda: self.export_asked.emit(self.choices.options))
        self.print, self.finish = QPushButton("Print…"), QPushButton("Finish…")
        self.print.clicked.connect(self.print_asked)
        self.finish.clicked.connect(self.finish_asked)
        self.finish.setStyleSheet("QPushButton {font-weight: bold}")
        buttons = row(self.save, self.print, STRETCH, self.finish)
        left = column(self.tabs, self.earlier, self.status, buttons)
        self.setLayout(layout := row(left, self.preview, margin=4))
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)

    @property
    def busy(self) -> bool:
        return bool(self._task or self._awaited) or self._settling.isActive() or self.preview.busy

    def commit(self) -> None:
        """Take over what has been typed."""
        self.sign.commit()
        self.tray.commit()

    def write_in(self, editor: QWidget) -> None:
        self.tabs.setCurrentWidget(self.sign)
        editor.setFocus()

    def follow(self) -> None:
        """Bring the texts and the preview up to date, if the document or a result is new."""
        document = self._document
        inputs = document.state, [document.request(name).key for name in document.routine_ids()]
        if inputs != self._drafted:
            first, self._drafted = self._drafted is None, inputs
            self.sign.refresh()
            self.earlier.refresh()
            self._outdate()
            self._settling.start(0 if first else _SETTLE_MS)
        elif self._awaited and not self._running(self._awaited):
            self._draft()

    def rest(self) -> None:
        """Do no more until `follow`. The summary may be outdated by then."""
        self.sign.set_draft(None)
        self.tray.setEnabled(False)
        self._outdate()
        self._settling.stop()
        self._drafted = None

    def _running(self, analysis_ids: list[str]) -> list[str]:
        return [name for name in analysis_ids if self._runner.state(name).status is Status.RUNNING]

    def _take_options(self) -> None:
        self._preferences.report_options = self.choices.options
        self._outdate()

    def _outdate(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None
        self._awaited = []
        self.preview.outdate()
        self.status.setText("Preparing the preview…")
        for push in (self.save, self.print, self.finish):
            push.setEnabled(not self._document.awaited_beats)
        self._settling.start(_SETTLE_MS)

    def _draft(self) -> None:
        if self._document.awaited_beats:
            self.status.setText("The ECG has not been read to its end yet.")
            return
        # The summary need not wait for the research measures.
        analyses = self._document.analyses
        self._awaited = self._running([a.id for a in analyses if not a.research])
        if self._awaited:
            return
        snapshot, options = self._document.snapshot(), self.choices.options

        research = self._running([a.id for a in analyses])

        def build(progress: Progress) -> tuple[Report, int, float]:
            report = make_report(snapshot, progress=progress, options=options)
            if options.anonymised:  # The captions to edit are those with nothing taken out.
                named = replace(options, anonymised=False)
                strips = tray_strips(snapshot, progress=progress, options=named)
                report = replace(report, strips=tuple(strips))
            return report, *page_shape(report.pdf)

        def go_on(draft: str) -> None:
            self.sign.set_draft(draft)
            self._task, self._awaited = None, self._running([a.id for a in analyses])
            if not self._awaited and not research:
                self._task = Task(build, self._post, self._show, self._fail)
            elif not self._awaited:  # They have come in since the snapshot was taken.
                self._draft()

        self._task = Task(lambda p: draft_summary(snapshot, p), self._post, go_on, self._fail)

    def _show(self, outcome: tuple[Report, int, float]) -> None:
        report, pages, aspect = outcome
        self._task = None
        self.preview.show_pdf(report.pdf, pages, aspect)
        self.tray.show_strips(report.strips)
        warnings = (f"⚠ {sentence(warning)}" for warning in report.warnings)
        self.status.setText("  ".join([f"{counted(pages, 'page')}.", *warnings]))

    def _fail(self, error: str) -> None:
        self._task = None
        self.status.setText(f"⚠ There is no preview: {error}.")

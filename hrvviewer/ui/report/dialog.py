"""The report as it would be saved, beside what the physician can change about it."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTabWidget, QWidget

from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import counted
from hrvviewer.report.options import ReportOptions
from hrvviewer.report.pdf import Report, make_report
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.report.layout_panel import LayoutPanel
from hrvviewer.ui.report.preview import PdfPreview, page_shape
from hrvviewer.ui.report.sign_panel import SignPanel
from hrvviewer.ui.widgets.basics import column, label, row, sentence

_SETTLE_MS = 900


class ReportDialog(QDialog):
    """`export` asks where to save, and says whether the user went through with it."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        preferences: Preferences,
        post: Post,
        export: Callable[[ReportOptions], bool],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Report")
        self._document, self._preferences = document, preferences
        self._post, self._export = post, export
        self._task: Task[Any] | None = None
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self._draft)
        self.sign = SignPanel(document, preferences)
        self.sign.typed.connect(self._outdate)
        self.choices = LayoutPanel(document, preferences.report_options)
        self.choices.changed.connect(self._outdate)
        self.preview, self.status = PdfPreview(post), label(wrap=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.sign, "Summary and conclusion")
        self.tabs.addTab(self.choices, "Layout")
        self.tabs.setFixedWidth(28 * self.fontMetrics().height())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)
        self.save = buttons.addButton("Save PDF…", QDialogButtonBox.ButtonRole.ActionRole)
        self.save.clicked.connect(self._save)
        for each in (self.save, buttons.button(QDialogButtonBox.StandardButton.Close)):
            each.setAutoDefault(False)
        footer = row(self.status, buttons)
        footer.setStretch(0, 1)
        self.setLayout(column(row(self.tabs, self.preview), footer, margin=8, gap=8))
        size = parent.window().size()
        self.resize(min(size.width() - 40, 1560), size.height() - 40)
        for announcer in (document.edited, document.inputs_changed):
            announcer.subscribe(self._document_changed)
        self._outdate()
        self._settling.start(0)

    @property
    def busy(self) -> bool:
        return bool(self._task) or self._settling.isActive() or self.preview.busy

    def done(self, result: int) -> None:
        self.sign.commit()
        self._preferences.report_options = self.choices.options
        for announcer in (self._document.edited, self._document.inputs_changed):
            announcer.unsubscribe(self._document_changed)
        self._outdate()
        self._settling.stop()
        super().done(result)

    def _document_changed(self) -> None:
        self.sign.refresh()
        self._outdate()

    def _outdate(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None
        self.preview.outdate()
        self.status.setText("Preparing the preview…")
        self.save.setEnabled(not self._document.awaited_beats)
        self._settling.start(_SETTLE_MS)

    def _draft(self) -> None:
        if self._document.awaited_beats:
            self.status.setText("The ECG has not been read to its end yet.")
            return
        snapshot, options = self._document.snapshot(), self.choices.options

        def build(progress: Progress) -> tuple[Report, int, float]:
            report = make_report(snapshot, progress=progress, options=options)
            return report, *page_shape(report.pdf)

        def go_on(draft: str) -> None:
            self.sign.set_draft(draft)
            self._task = Task(build, self._post, self._show, self._fail)

        self._task = Task(lambda p: draft_summary(snapshot, p), self._post, go_on, self._fail)

    def _show(self, outcome: tuple[Report, int, float]) -> None:
        report, pages, aspect = outcome
        self._task = None
        self.preview.show_pdf(report.pdf, pages, aspect)
        warnings = (f"⚠ {sentence(warning)}" for warning in report.warnings)
        self.status.setText("  ".join([f"{counted(pages, 'page')}.", *warnings]))

    def _fail(self, error: str) -> None:
        self._task = None
        self.status.setText(f"⚠ There is no preview: {error}.")

    def _save(self) -> None:
        self.sign.commit()
        if self._export(self.choices.options):
            self.close()

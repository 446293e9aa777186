"""What the panels have in common."""

from collections.abc import Callable

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QWidget

from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Floats
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, Themed, button, label, row
from hrvviewer.ui.widgets.dialogs import SettingsDialog, show_help
from hrvviewer.ui.widgets.job_view import JobView


class Panel(Themed):
    """Outlives the documents that it shows. While hidden, it neither draws nor computes.

    One that is `passive` shows what results there are, and asks for none.
    """

    analysis_id = ""
    passive = False

    def __init__(self) -> None:
        super().__init__()
        self._runner: Runner | None = None

    @property
    def runner(self) -> Runner:
        assert self._runner is not None, "a panel is only shown with a document"
        return self._runner

    @property
    def document(self) -> Document:
        return self.runner.document

    def bind(self, runner: Runner) -> None:
        """Show another document. Subclasses add their own subscriptions."""
        self._runner = runner
        runner.state_changed.subscribe(self._state_changed)
        runner.document.cursor_moved.subscribe(self.show_cursor)
        self.ask_for_results()
        self.drop_outdated()
        self.redraw()

    def follow_edits(self) -> None:
        """For `bind`: redraw after each edit and each change of the selection or the calipers."""
        self.document.edited.subscribe(self.redraw)
        self.document.selection_changed.subscribe(self.redraw)

    def select_beats(self, time_s: Floats, origin: str, *, add: bool = False) -> None:
        """And go to the first, unless the cursor is on one of them."""
        self.document.select(time_s, origin, add=add)
        if len(time_s) and self.document.cursor_s not in time_s:
            self.document.move_cursor(float(time_s.min()))

    def watches(self, analysis_id: str) -> bool:
        return analysis_id == self.analysis_id

    def needs(self, analysis_id: str) -> bool:
        return not self.passive and (analysis_id == self.analysis_id or self.watches(analysis_id))

    def ask_for_results(self) -> None:
        """Tell the runner what the panel needs, which is nothing while it is hidden."""
        analyses = self.document.analyses if self.isVisible() else ()
        self.runner.want(id(self), [a.id for a in analyses if self.needs(a.id)])

    def show_cursor(self) -> None:
        """Follow the cursor, if the panel shows it."""

    def drop_outdated(self) -> None:
        """Hide, without the usual grace, whatever is not the present result."""
        for view in self.findChildren(JobView):
            view.show_state(self.runner.state(self.analysis_id), at_once=True)

    def refresh(self) -> None:
        """Show the document as it now is."""
        raise NotImplementedError

    def redraw(self) -> None:
        if self._runner and self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if self._runner and not event.spontaneous():
            self.ask_for_results()
            self.drop_outdated()
        self.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._runner and not event.spontaneous():
            self._runner.want(id(self), ())

    def return_map(self) -> ReturnMap | None:
        result = self.runner.state("return_map").result
        return result.detail if result and isinstance(result.detail, ReturnMap) else None

    def job_view(self, content: QWidget) -> JobView:
        view = JobView(content)
        view.start_requested.connect(lambda: self.runner.start(self.analysis_id))
        view.cancel_requested.connect(lambda: self.runner.cancel(self.analysis_id))
        return view

    def move_cursor(self, time_s: float) -> None:
        """For a place that the user has chosen."""
        self.document.point_at(time_s)

    def open_settings(self) -> None:
        SettingsDialog(self.window(), self.document, self.analysis_id).show()

    def open_help(self) -> None:
        show_help(self.window(), self.document.analyses[self.analysis_id])

    def _state_changed(self, analysis_id: str) -> None:
        if self.watches(analysis_id):
            self.redraw()


def make_dock(
    name: str,
    title: str,
    panel: Panel,
    *controls: QWidget | None,
    on_close: Callable[[], object] | None = None,
) -> QDockWidget:
    """A dock whose title bar carries the panel's controls, which saves a row on a small screen."""
    dock = QDockWidget(title)
    dock.setObjectName(name)
    dock.setWidget(panel)
    close = button("×", f"Hide {title}", on_close or dock.close, flat=True)
    closable = QDockWidget.DockWidgetFeature.DockWidgetClosable
    dock.featuresChanged.connect(lambda features: close.setVisible(bool(features & closable)))
    bar = QWidget()
    layout = row(label(title, bold=True), *controls, close, gap=5)
    layout.setContentsMargins(6, 0, 0, 0)
    if STRETCH not in controls:
        widest = next(
            (c for c in controls if isinstance(c, ElidedLabel)), controls[0] if controls else bar
        )
        layout.setStretchFactor(widest or bar, 1)
    bar.setLayout(layout)
    dock.setTitleBarWidget(bar)
    return dock

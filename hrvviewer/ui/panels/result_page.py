"""A tab with every measure, plot and table of a group of analyses."""

from collections.abc import Sequence
from functools import cached_property

from PySide6.QtCore import Qt
from PySide6.QtGui import QStatusTipEvent
from PySide6.QtWidgets import (
    QApplication,
    QSplitter,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis, titled_measures
from hrvviewer.document.background.runner import Status
from hrvviewer.document.editing.handles import drag_handle
from hrvviewer.model.plot import Handle, Plot, Points, SpacePlot
from hrvviewer.model.result import Column, Result, Table
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, label, row, tool_tip
from hrvviewer.ui.widgets.plot_close_up import CloseUp
from hrvviewer.ui.widgets.plot_handles import DRAG_HINT
from hrvviewer.ui.widgets.plot_view import PlotView
from hrvviewer.ui.widgets.table_view import TableView

_KEY = Qt.ItemDataRole.UserRole
View = Plot | SpacePlot | Table


def _views_of(analysis: Analysis, result: Result | None) -> dict[str, View]:
    if result is None or result.reason:
        return {}
    views: dict[str, View] = {f"plot {name}": plot for name, plot in result.plots.items()}
    if rows := tuple((title, m.text) for title, m in titled_measures(analysis, result)):
        columns = Column("measure", "Measure"), Column("value", "Value")
        views["measures"] = Table("Measures", columns, rows)
    return views | {f"table {name}": table for name, table in result.tables.items() if table.rows}


def _leads_to_ecg(view: View) -> bool:
    if isinstance(view, Table):
        return any(column.clock for column in view.columns)
    if isinstance(view, SpacePlot):
        return False
    dots = any(isinstance(layer, Points) and layer.time_s is not None for layer in view.layers)
    return dots or view.x.clock


def _hints(view: View) -> list[str]:
    if isinstance(view, Table):
        return ["Click a row to see its ECG."] if _leads_to_ecg(view) else []
    if isinstance(view, SpacePlot):
        return [view.caption, "Drag to turn."]
    click = "Click to see the ECG." if _leads_to_ecg(view) else ""
    return [view.caption, click, DRAG_HINT if view.handles else ""]


def _children(item: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [child for index in range(item.childCount()) if (child := item.child(index))]


class ResultPage(Panel):
    def __init__(self, analyses: Sequence[Analysis]) -> None:
        super().__init__()
        self.analysis_id = analyses[0].id
        self._view_key = ""
        self._analyses = {analysis.id: analysis for analysis in analyses}
        self.contents = QTreeWidget()
        self.contents.setHeaderHidden(True)
        self.contents.setIndentation(10)
        self.contents.setRootIsDecorated(False)
        self.contents.setItemsExpandable(False)
        self.contents.setFixedWidth(14 * self.fontMetrics().height())
        self._headings = {a.id: QTreeWidgetItem(self.contents, [a.title]) for a in analyses}
        for analysis_id, heading in self._headings.items():
            heading.setFont(0, label(bold=True).font())
            heading.setData(0, _KEY, f"{analysis_id}/")
        self.contents.currentItemChanged.connect(self._choose)

        self.plot_view, self.table_view = PlotView(draggable=True), TableView()
        self.plot_view.handle_dragged.connect(self._drag)
        self._views = QStackedWidget()
        for view in (self.plot_view, self.table_view):
            view.time_chosen.connect(self.move_cursor)
            self._views.addWidget(view)
        self.notes = label(quiet=True, wrap=True, scale=0.92)
        content = QWidget()
        content.setLayout(inner := column(self._views, self.notes))
        inner.setStretch(0, 1)
        self._halves = QSplitter(childrenCollapsible=False)
        self._halves.addWidget(content)
        self._with_close_up = False
        self.job = self.job_view(self._halves)
        self._title, self._notice = label(bold=True), ElidedLabel(quiet=True)
        self.again = button(
            "Compute again", "In full, and at the cursor", self.job.start_requested.emit
        )
        self._settings = button("Settings…", "The parameters of this analysis", self.open_settings)
        about = button("?", "What this shows, and its limits", self.open_help)
        right = column(row(self._title, self._notice, self.again, self._settings, about), self.job)
        right.setStretch(1, 1)
        self.setLayout(row(self.contents, right, margin=4))

    @cached_property
    def close_up(self) -> CloseUp:
        """Made on first use, since most results have none."""
        close_up = CloseUp()
        close_up.plot_view.handle_dragged.connect(self._drag)
        self._halves.addWidget(close_up)
        self._halves.setSizes([5000, 4000])
        return close_up

    def show_cursor(self) -> None:
        document, result = self.document, self.runner.state(self.analysis_id).result
        self.plot_view.show_cursor(document.cursor_s)
        self.again.setVisible(result is not None and self.runner.can_start(self.analysis_id))
        if self._with_close_up and result and result.close_up and self.isVisible():
            self.close_up.show_plot(result.close_up(document.cursor_s), document.recording.clock)

    def watches(self, analysis_id: str) -> bool:
        return analysis_id in self._analyses

    def show_view(self, analysis_id: str, view_key: str = "") -> None:
        """`view_key` is "plot NAME", "table NAME" or "measures"; by default the first view."""
        self.analysis_id, self._view_key = analysis_id, view_key
        self.drop_outdated()
        self.redraw()

    def refresh(self) -> None:
        analysis, state = self._analyses[self.analysis_id], self.runner.state(self.analysis_id)
        self.job.show_state(state)
        self._title.setText(analysis.title)
        self._notice.setText(RESEARCH_NOTICE if analysis.research else "")
        self._settings.setEnabled(bool(analysis.parameters or analysis.shared))
        incomplete = state.status is Status.CANCELLED and state.result is not None
        views = _views_of(analysis, state.result)
        key = self._view_key if self._view_key in views else next(iter(views), self._view_key)
        if state.result and views:
            self._with_close_up = bool(state.result.close_up) and _leads_to_ecg(views[key])
            if self._with_close_up or self._halves.count() > 1:
                self.close_up.setVisible(self._with_close_up)
        self.show_cursor()
        # A chosen heading stays chosen, or the arrow keys could never pass it upwards.
        self._list_contents(f"{analysis.id}/{self._view_key and key}")
        if not state.result or not views:
            return
        view, clock = views[key], self.document.recording.clock
        if isinstance(view, Table):
            self.table_view.show_table(view, clock)
        else:
            self.plot_view.show_plot(view, clock)
        self._views.setCurrentIndex(int(isinstance(view, Table)))
        stopped = ["Cancelled: this is incomplete."] if incomplete else []
        self.notes.setText(" ".join(filter(None, [*stopped, *state.result.notes, *_hints(view)])))

    def _drag(self, handle: Handle, x: float | None) -> None:
        if done := drag_handle(self.document, self.analysis_id, handle, x):
            QApplication.sendEvent(self, QStatusTipEvent(done))

    def _list_contents(self, current_key: str) -> None:
        self.contents.blockSignals(True)
        current = self._headings[self.analysis_id]
        for analysis_id, heading in self._headings.items():
            state = self.runner.state(analysis_id)
            # The list stays as it is while a new result is on its way.
            if state.result or state.status is not Status.RUNNING:
                views = _views_of(self._analyses[analysis_id], state.result)
                self._list_views(heading, {f"{analysis_id}/{k}": v.title for k, v in views.items()})
            heading.setExpanded(True)
            for child in _children(heading):
                current = child if child.data(0, _KEY) == current_key else current
        if current is not self.contents.currentItem():
            self.contents.setCurrentItem(current)
        self.contents.blockSignals(False)

    @staticmethod
    def _list_views(heading: QTreeWidgetItem, titles: dict[str, str]) -> None:
        if [child.data(0, _KEY) for child in _children(heading)] != list(titles):
            heading.takeChildren()
            for key in titles:
                QTreeWidgetItem(heading).setData(0, _KEY, key)
        for child, (key, title) in zip(_children(heading), titles.items(), strict=True):
            child.setText(0, title if "/plot " in key else f"▦ {title}")
            child.setToolTip(0, tool_tip(title))

    def _choose(self, item: QTreeWidgetItem) -> None:
        analysis_id, _, view_key = item.data(0, _KEY).partition("/")
        self.show_view(analysis_id, view_key)

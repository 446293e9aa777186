"""A tab with every measure, plot and table of a group of analyses."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTreeWidget, QTreeWidgetItem, QWidget

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis, titled_measures
from hrvviewer.document.background.runner import Status
from hrvviewer.model.plot import Plot, Points, SpacePlot
from hrvviewer.model.result import Column, Result, Table
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, label, row, tool_tip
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


def _hints(view: View) -> list[str]:
    if isinstance(view, Table):
        return ["Click a row to see its ECG."] if any(c.clock for c in view.columns) else []
    if isinstance(view, SpacePlot):
        return [view.caption, "Drag to turn."]
    dots = any(isinstance(layer, Points) and layer.time_s is not None for layer in view.layers)
    return [view.caption, "Click to see the ECG." if dots or view.x.clock else ""]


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

        self.plot_view, self.table_view = PlotView(), TableView()
        self._views = QStackedWidget()
        for view in (self.plot_view, self.table_view):
            view.time_chosen.connect(self.move_cursor)
            self._views.addWidget(view)
        self.notes = label(quiet=True, wrap=True, scale=0.92)
        content = QWidget()
        content.setLayout(inner := column(self._views, self.notes))
        inner.setStretch(0, 1)
        self.job = self.job_view(content)
        self._title, self._notice = label(bold=True), ElidedLabel(quiet=True)
        self.again = button(
            "Compute again", "In full, and at the cursor", self.job.start_requested.emit
        )
        self._settings = button("Settings…", "The parameters of this analysis", self.open_settings)
        about = button("?", "What this shows, and its limits", self.open_help)
        right = column(row(self._title, self._notice, self.again, self._settings, about), self.job)
        right.setStretch(1, 1)
        self.setLayout(row(self.contents, right, margin=4))

    def show_cursor(self) -> None:
        self.plot_view.show_cursor(self.document.cursor_s)
        shown = self.runner.state(self.analysis_id).result is not None
        self.again.setVisible(shown and self.runner.can_start(self.analysis_id))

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
        self.show_cursor()
        views = _views_of(analysis, state.result)
        key = self._view_key if self._view_key in views else next(iter(views), self._view_key)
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
        if [child.data(0, _KEY) for child in _children(heading)] == list(titles):
            return
        heading.takeChildren()
        for key, title in titles.items():
            child = QTreeWidgetItem(heading, [title if "/plot " in key else f"▦ {title}"])
            child.setData(0, _KEY, key)
            child.setToolTip(0, tool_tip(title))

    def _choose(self, item: QTreeWidgetItem) -> None:
        analysis_id, _, view_key = item.data(0, _KEY).partition("/")
        self.show_view(analysis_id, view_key)

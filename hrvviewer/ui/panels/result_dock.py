"""The dock of any analysis: its headline measures and its first plot or table."""

from collections.abc import Callable
from functools import cached_property

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QDockWidget, QLabel, QStackedWidget, QWidget

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis
from hrvviewer.document.background.runner import Status
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.widgets.basics import STRETCH, ElidedLabel, button, column, label, tool_tip
from hrvviewer.ui.widgets.plot_view import PlotView
from hrvviewer.ui.widgets.table_view import TableView

_WHAT_IT_SHOWS = {
    "mcurve": "Beat-to-beat variability at each heart rate",
    "upo": "How soon the ECG's waveform repeats itself",
    "return_map": "Bias to speeding up or slowing, over N beats",
}


def subtitle(text: str) -> QLabel:
    """The line under a dock's title. In a narrow dock it wraps."""
    line = label(text, quiet=True, wrap=True, scale=0.9)
    line.setContentsMargins(6, 0, 2, 1)
    return line


class ResultPanel(Panel):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis_id = analysis.id
        self._analysis = analysis
        self.headline = ElidedLabel()
        self._table_view = TableView()
        self._table_view.time_chosen.connect(self.move_cursor)
        self._views = QStackedWidget()
        self._views.addWidget(self._table_view)
        content = QWidget(autoFillBackground=True)
        content.setBackgroundRole(QPalette.ColorRole.Base)
        layout = column(self.headline, self._views, gap=0)
        layout.setContentsMargins(4, 1, 0, 0)
        content.setLayout(layout)
        self.job = self.job_view(content)
        first_sentence = analysis.help.partition("\n")[0].partition(". ")[0]
        self.subtitle = subtitle(_WHAT_IT_SHOWS.get(analysis.id, first_sentence))
        self.setLayout(column(self.subtitle, self.job, gap=0))

    @cached_property
    def plot_view(self) -> PlotView:
        """Made on first use: a plot takes 15 ms to make, and most docks stay hidden."""
        view = PlotView(compact=True)
        view.time_chosen.connect(self.move_cursor)
        self._views.insertWidget(0, view)
        return view

    def dock(self, open_details: Callable[[str], object]) -> QDockWidget:
        analysis = self._analysis
        tag = label("research" if analysis.research else "", quiet=True, scale=0.85)
        tag.setToolTip(tool_tip(RESEARCH_NOTICE))
        return make_dock(
            analysis.id,
            analysis.dock_title or analysis.title,
            self,
            tag,
            STRETCH,
            button("Details", "Every plot and table", lambda: open_details(analysis.id), flat=True),
            button("?", "What this shows, and its limits", self.open_help, flat=True),
        )

    def show_cursor(self) -> None:
        if self.isVisible():
            self.plot_view.show_cursor(self.document.cursor_s)

    def refresh(self) -> None:
        state = self.runner.state(self.analysis_id)
        self.job.show_state(state)
        if not (result := state.result) or result.reason:
            return
        titles = {quantity.name: quantity.title for quantity in self._analysis.quantities}
        parts = [f"{titles[name]} {result.measures[name].text}" for name in self._analysis.headline]
        stopped = ["Cancelled: incomplete"] if state.status is Status.CANCELLED else []
        self.headline.setText("  ·  ".join([*stopped, *parts, *result.notes]))
        clock = self.document.recording.clock
        self.plot_view.show_plot(next(iter(result.plots.values()), None), clock)
        self.show_cursor()
        if not result.plots and result.tables:
            self._table_view.show_table(next(iter(result.tables.values())), clock)
        self._views.setCurrentIndex(int(not result.plots and bool(result.tables)))

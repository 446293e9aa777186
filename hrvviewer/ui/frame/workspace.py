"""The panels of the window: its tabs and its docks."""

from PySide6.QtCore import QByteArray, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QMainWindow, QTabWidget, QToolBar

from hrvviewer.analyses.protocol import Analysis, plugin_of
from hrvviewer.analyses.registry import Registry
from hrvviewer.document.background.runner import Runner
from hrvviewer.plugin_host.analysis import is_added
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.ecg.ecg_page import EcgPage
from hrvviewer.ui.ecg.strip import StripPanel
from hrvviewer.ui.frame.dock_layout import DockLayout
from hrvviewer.ui.map.cones_panel import ConesPanel
from hrvviewer.ui.map.map_panel import MapPanel
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.panels.header import HeaderPanel
from hrvviewer.ui.panels.result_dock import ResultPanel
from hrvviewer.ui.panels.result_page import ResultPage
from hrvviewer.ui.panels.timeline import TimelinePanel
from hrvviewer.ui.review.diary_page import DiaryPage
from hrvviewer.ui.review.event_panel import EventPanel
from hrvviewer.ui.review.history_panel import HistoryPanel
from hrvviewer.ui.review.interval_page import IntervalPage
from hrvviewer.ui.review.patient_page import PatientPage
from hrvviewer.ui.review.selection_panel import SelectionPanel
from hrvviewer.ui.review.template_panel import TemplatePanel
from hrvviewer.ui.widgets.basics import mnemonic_safe

# A layout that was saved with another set of docks gives way to the standard one.
_LAYOUT_VERSION = 1


class Workspace(QMainWindow):
    """The map and the other pages as tabs in the centre, with the docks around them.

    `action_asked` carries the title of an action that a panel's button stands for.
    """

    action_asked = Signal(str)

    def __init__(self, analyses: Registry) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.display, trigger = Display(), self.action_asked.emit
        self.header, self.map_panel, self.cones = HeaderPanel(), MapPanel(), ConesPanel()
        self.timeline, self.strip = TimelinePanel(), StripPanel(self.display)
        self.strip.window_at_cursor = self.map_panel.point_bar.window_at_cursor
        self.map_panel.point_bar.window_changed.connect(self.strip.redraw)
        self.ecg, self.intervals = EcgPage(self.display), IntervalPage()
        self.diary, self.patient = DiaryPage(trigger), PatientPage()
        self.events, self.templates = EventPanel(trigger), TemplatePanel(trigger)
        self.changes, self.selection = HistoryPanel(trigger), SelectionPanel(self.display, trigger)
        self.results: dict[str, ResultPanel] = {}
        self.pages: dict[str, ResultPage] = {}
        self.tabs = QTabWidget(documentMode=True)
        self.setCentralWidget(self.tabs)
        bar = QToolBar(movable=False)
        bar.setObjectName("header")
        bar.addWidget(self.header)
        self.addToolBar(bar)
        docked = self.cones, self.events, self.templates, self.changes, self.timeline, self.strip
        docks = [panel.dock() for panel in (*docked, self.selection)]
        self.docks = {dock.objectName(): dock for dock in docks}
        self._panels: list[Panel] = [self.header, *docked, self.selection]
        self._layout = DockLayout(self, self.docks)
        self._offered: dict[str, Analysis] = {}
        self.offer(analyses)
        self._layout.place_docks(self._analyses)
        self.tabs.currentChanged.connect(lambda: self._layout.displace_strip(self.ecg_has_room))

    @property
    def tab_titles(self) -> list[str]:
        return [title for title, _ in self._tab_panels]

    def offer(self, analyses: Registry) -> list[str]:
        """Have a dock and a page for these analyses alone, and return the ids that are new.

        No document may be bound meanwhile.
        """
        earlier, self._offered = self._offered, {analysis.id: analysis for analysis in analyses}
        if earlier:
            self.layout_state()
        self._analyses = analyses
        # Built-in analyses are made anew with each registry, and never differ.
        kept = {n for n, a in earlier.items() if not plugin_of(a) or self._offered.get(n) is a}
        for name in set(earlier) - kept:
            del self.results[name]
            self.removeDockWidget(dock := self.docks.pop(name))
            dock.deleteLater()
        for name in (added := [name for name in self._offered if name not in kept]):
            self.results[name] = ResultPanel(analyses[name])
            self.docks[name] = self.results[name].dock(self.show_details)
            if earlier:
                self._layout.place_result_dock(analyses[name])
        self._make_tabs()
        return added

    def _make_tabs(self) -> None:
        """Clinical pages come before research ones, and those that the user has added last."""
        analyses, current = self._analyses, self.tabs.currentWidget()
        with QSignalBlocker(self.tabs):
            self.tabs.clear()
            for page in self.pages.values():
                page.deleteLater()
            groups = dict.fromkeys(a.group for a in sorted(analyses, key=_shown_late))
            self.pages = {g: ResultPage([a for a in analyses if a.group == g]) for g in groups}
            first = {"4D map": self.map_panel, "ECG": self.ecg, "Intervals": self.intervals}
            last = {"Diary": self.diary, "Patient": self.patient}
            own = {a.group for a in analyses if not is_added(a)}
            pages = list(self.pages.items())
            middle, added = pages[: len(own)], pages[len(own) :]
            self._tab_panels = [*first.items(), *middle, *last.items(), *added]
            for title, page_panel in self._tab_panels:
                self.tabs.addTab(page_panel, mnemonic_safe(title))
            self.tabs.setCurrentIndex(max(self.tabs.indexOf(current), 0))

    def bind(self, runner: Runner) -> None:
        self._layout.show_selection(False)
        document = runner.document
        document.selection_changed.subscribe(
            lambda: self._layout.show_selection(bool(document.selection))
        )
        # The map comes first, since the strip asks it which window to shade.
        pages = (page for _, page in self._tab_panels)
        for panel in [*pages, *self._panels, *self.results.values()]:
            panel.bind(runner)
        self._layout.displace_strip(self.ecg_has_room)

    @property
    def ecg_has_room(self) -> bool:
        """The ECG tab shows what the strip would, and takes its place."""
        return self.tabs.currentWidget() is self.ecg and bool(self.strip.document.recording.leads)

    def show_details(self, analysis_id: str, view_key: str = "") -> ResultPage:
        page = self.pages[self._analyses[analysis_id].group]
        page.show_view(analysis_id, view_key)
        self.tabs.setCurrentWidget(page)
        return page

    def show_tab(self, index: int) -> None:
        self.tabs.setCurrentIndex(index)
        self._tab_panels[index][1].setFocus()

    def raise_dock(self, name: str, *, focus: bool = False) -> None:
        dock = self.docks[name]
        dock.show()
        dock.raise_()
        if focus and (panel := dock.widget()):
            panel.setFocus()

    def turn_page(self, direction: int) -> None:
        if self.ecg_has_room:
            self.ecg.move_cursor(self.ecg.document.cursor_s + direction * self.ecg.page_s)
        else:
            self.strip.turn_page(direction)

    def toggle_lasso(self) -> None:
        self.tabs.setCurrentWidget(self.map_panel)
        self.map_panel.lasso.toggle()

    def toggle_disclosure(self) -> None:
        self.ecg.full.setChecked(not (self.ecg.full.isChecked() and self.ecg.isVisible()))
        self.tabs.setCurrentWidget(self.ecg)

    def step_event(self, direction: int) -> None:
        self.raise_dock("events")
        self.events.step(direction)

    def ask_for_time(self) -> None:
        self.tabs.setCurrentWidget(self.ecg)
        self.ecg.time.setFocus()

    def layout_state(self) -> QByteArray:
        """The layout as the user has arranged it, without what has merely made room."""
        self._layout.show_selection(False)
        self._layout.displace_strip(False)
        return self.saveState(_LAYOUT_VERSION)

    def restore_layout(self, state: QByteArray | None) -> None:
        """A saved layout, or the standard one. Call it once the workspace has its size."""
        self.layout_state()
        if state is None or not self.restoreState(state, _LAYOUT_VERSION):
            self._layout.place_docks(self._analyses)
            self._layout.size_docks()
        self._layout.displace_strip(self.ecg_has_room)
        self._layout.show_selection(bool(self.strip.document.selection))


def _shown_late(analysis: Analysis) -> tuple[bool, bool]:
    return is_added(analysis), analysis.research

"""The panels of the window, and which of them each workspace shows."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QSizePolicy,
    QStackedWidget,
    QToolBar,
    QWidget,
)

from hrvviewer.analyses.protocol import Analysis, plugin_of
from hrvviewer.analyses.registry import Registry
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.background.task import Post
from hrvviewer.ui.beats.page import BeatsPage
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.ecg.ecg_page import EcgPage
from hrvviewer.ui.ecg.strip import StripPanel
from hrvviewer.ui.events.page import EventsPage
from hrvviewer.ui.frame.dock_layout import DockLayout
from hrvviewer.ui.frame.key_scope import KeyScope
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.trends import Trends
from hrvviewer.ui.map.cones_panel import ConesPanel
from hrvviewer.ui.map.map_panel import MapPanel
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.panels.header import HeaderPanel
from hrvviewer.ui.panels.result_dock import ResultPanel
from hrvviewer.ui.panels.result_page import ResultPage
from hrvviewer.ui.panels.timeline import TimelinePanel
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.report.page import ReportPage
from hrvviewer.ui.review.diary_page import DiaryPage
from hrvviewer.ui.review.history_panel import HistoryPanel
from hrvviewer.ui.review.patient_page import PatientPage
from hrvviewer.ui.review.selection_panel import SelectionPanel
from hrvviewer.ui.widgets.basics import is_typing
from hrvviewer.ui.worklist.page import WorklistPage
from hrvviewer.worklist.service import Worklist

_Feature = QDockWidget.DockWidgetFeature
_TOOLBAR_STYLE = """
QToolButton { padding: 3px 11px; border: none; border-radius: 3px; }
QToolButton:hover { background: palette(midlight); }
QToolButton:checked { background: palette(highlight); color: palette(highlighted-text); }
"""


class Workspace(QMainWindow):
    """The page of the present `place` in the centre, with that place's docks around it.

    `action_asked` carries the title of an action that a panel's button stands for.
    """

    action_asked = Signal(str)
    place_changed = Signal()

    def __init__(
        self, analyses: Registry, preferences: Preferences, post: Post, worklist: Worklist
    ) -> None:
        super().__init__()
        self.worklist, self.start_page = worklist, WorklistPage(worklist)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.place, self._open = Place.WORKLIST, False
        self._make_panels(preferences, post, self.action_asked.emit)
        self._centres: dict[Place, QWidget] = {
            Place.WORKLIST: self.start_page,
            Place.MAP: self.map_panel,
            Place.BEATS: self.beats,
            Place.EVENTS: self.events,
            Place.ECG: self.ecg,
            Place.TRENDS: self.trends,
            Place.REPORT: self.report,
        }
        self._stack = QStackedWidget()
        for centre in self._centres.values():
            self._stack.addWidget(centre)
        # Or the most demanding page would keep the window from fitting a small screen.
        self._stack.setMinimumSize(320, 120)
        self.setCentralWidget(self._stack)
        self._make_bars()
        docked = (
            *(self.cones, self.events.list, self.beats.list, self.patient, self.diary),
            *(self.changes, self.timeline, self.strip, self.selection),
        )
        self.docks = {(dock := panel.dock()).objectName(): dock for panel in docked}
        self.docks["timeline"].setFeatures(_Feature.DockWidgetMovable)
        self._panels: list[Panel] = [self.key_scope, *docked]
        self.layouts = DockLayout(self, self.docks)
        self._resized = QTimer(self, singleShot=True, interval=0)
        self._resized.timeout.connect(self.layouts.size_docks)
        self._offered: dict[str, Analysis] = {}
        self.offer(analyses)
        self.layouts.place_docks(analyses)

    def _make_panels(
        self, preferences: Preferences, post: Post, trigger: Callable[[str], None]
    ) -> None:
        self.display, self.key_scope = Display(), KeyScope()
        self.header, self.map_panel, self.cones = HeaderPanel(), MapPanel(), ConesPanel()
        self.timeline, self.strip = TimelinePanel(), StripPanel(self.display)
        self.strip.passive = True
        self.strip.window_at_cursor = lambda return_map: (
            self.map_panel.point_bar.window_at_cursor(return_map)
            if self.place is Place.MAP
            else None
        )
        self.map_panel.point_bar.window_changed.connect(self.strip.redraw)
        self.beats, self.events = BeatsPage(post, trigger), EventsPage(self.display, trigger)
        self.ecg, self.trends = EcgPage(self.display), Trends()
        self.diary, self.patient = DiaryPage(trigger), PatientPage()
        self.diary.time_chosen.connect(lambda: self.raise_dock("strip"))
        self.report = ReportPage(preferences, post, self.worklist)
        self.patient.committing.connect(self.report.commit)
        self.changes, self.selection = HistoryPanel(trigger), SelectionPanel(self.display, trigger)
        self.results: dict[str, ResultPanel] = {}

    def _make_bars(self) -> None:
        """The actions of the `toolbar` are added by the menus, and then `finish_toolbar`."""
        self.toolbar, self._header_bar = QToolBar(movable=False), QToolBar(movable=False)
        self.toolbar.setObjectName("workspaces")
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.toolbar.setStyleSheet(_TOOLBAR_STYLE)
        self._header_bar.setObjectName("header")
        self._header_bar.addWidget(self.header)
        self.addToolBar(self.toolbar)
        self.addToolBarBreak()
        self.addToolBar(self._header_bar)
        self.key_scope.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def finish_toolbar(self) -> None:
        self._key_scope_entry = self.toolbar.addWidget(self.key_scope)

    def offer(self, analyses: Registry) -> list[str]:
        """Have a dock and a page for these analyses alone, and return the ids that are new.

        No document may be bound meanwhile.
        """
        earlier, self._offered = self._offered, {analysis.id: analysis for analysis in analyses}
        self.layouts.show_selection(False)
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
                self.layouts.place_result_dock(analyses[name])
        self.trends.offer(analyses)
        return added

    def bind(self, runner: Runner) -> None:
        self._open = True
        runner.document.selection_changed.subscribe(self._show_selection)
        # The header hears of results first. The strip asks the map which window to shade.
        pages = self.header, self.map_panel, self.beats, self.events, self.ecg, self.report
        tabs = (panel for _, panel in self.trends.panels)
        for panel in [*pages, *tabs, *self._panels, *self.results.values()]:
            panel.bind(runner)

    def unbind(self) -> None:
        """Show the start page alone."""
        self._open = False
        self.go_to(Place.WORKLIST)
        self.report.drop_desk()

    def go_to(self, place: Place, *, reset: bool = False) -> None:
        """`reset` gives the workspace its standard layout."""
        arriving, self.place = place is not self.place, place
        self._stack.setCurrentWidget(self._centres[place])
        if reset or self.layouts.place is not (with_docks := place if self._open else None):
            self.layouts.enter(place if reset else with_docks, self._analyses, reset=reset)
        self._header_bar.setVisible(self._open)
        self._key_scope_entry.setVisible(place.shows_beats)
        if self._open:
            self.layouts.displace_strip(self.ecg_has_room)
            self._show_selection()
            self.strip.redraw()
        if arriving and place is Place.EVENTS:
            self.events.show_chosen()
        self.take_keys()
        self.place_changed.emit()

    @property
    def ecg_has_room(self) -> bool:
        """The ECG workspace shows what the strip would, and takes its place."""
        return self.place is Place.ECG and bool(self.strip.document.recording.leads)

    def take_keys(self) -> None:
        """Give the focus to the workspace's main view, where letters run their actions."""
        on_the_strip = self.place in (Place.MAP, Place.TRENDS) and self.strip.paper.isVisible()
        (self.strip.paper if on_the_strip else self._centres[self.place]).setFocus()

    def show_details(self, analysis_id: str, view_key: str = "") -> ResultPage:
        page = self.trends.pages[self._analyses[analysis_id].group]
        page.show_view(analysis_id, view_key)
        self.show_trend(page)
        return page

    def show_trend(self, panel: Panel) -> None:
        self.trends.setCurrentWidget(panel)
        self.go_to(Place.TRENDS)

    def raise_dock(self, name: str, *, focus: bool = False) -> None:
        """A dock of the map brings the map with it."""
        if not self.layouts.offers(name):
            self.go_to(Place.MAP)
        dock = self.docks[name]
        dock.show()
        dock.raise_()
        self.layouts.size_docks()
        if focus and (panel := dock.widget()):
            panel.setFocus()

    def turn_page(self, direction: int) -> None:
        if self.place in (Place.BEATS, Place.EVENTS):
            (self.beats if self.place is Place.BEATS else self.events).grid.turn_page(direction)
        elif self.place is Place.REPORT:
            self.report.turn_page(direction)
        elif self.ecg_has_room:
            self.ecg.move_cursor(self.ecg.document.cursor_s + direction * self.ecg.page_s)
        else:
            self.strip.turn_page(direction)

    def toggle_lasso(self) -> None:
        self.go_to(Place.MAP)
        self.map_panel.lasso.toggle()

    def toggle_disclosure(self) -> None:
        self.ecg.full.setChecked(not (self.ecg.full.isChecked() and self.ecg.isVisible()))
        self.go_to(Place.ECG)

    def step_event(self, direction: int) -> None:
        """From another workspace, the first step is to the event that is chosen."""
        if self.place is Place.EVENTS:
            self.events.step(direction)
        else:
            self.go_to(Place.EVENTS)

    def ask_for_time(self) -> None:
        self.go_to(Place.ECG)
        self.ecg.time.setFocus()

    def event(self, event: QEvent) -> bool:
        """Only the borders between the docks send their mouse events here."""
        handled = super().event(event)
        if event.type() == QEvent.Type.MouseButtonRelease and handled and event.isAccepted():
            self.layouts.note_sizes()
        return handled

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._resized.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter ends the typing in any field that leaves the key to its parents."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and is_typing():
            if self.place.shows_beats:
                self.take_keys()
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        """Qt would pass the focus of a vanishing widget to the next one, even a text field."""
        focused = QApplication.focusWidget()
        if focused and not (focused.isVisible() and focused.isEnabled()):
            self.take_keys()
            return QApplication.focusWidget() is not focused
        return super().focusNextPrevChild(forwards)

    def _show_selection(self) -> None:
        self.layouts.show_selection(len(self.strip.document.selection) > 1)

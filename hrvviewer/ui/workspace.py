"""The panels of the window and where they sit."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QMainWindow, QTabWidget, QToolBar

from hrvviewer.analyses.registry import Registry
from hrvviewer.document.runner import Runner
from hrvviewer.ui.map.cones_panel import ConesPanel
from hrvviewer.ui.map.map_panel import MapPanel
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.panels.header import HeaderPanel
from hrvviewer.ui.panels.result_dock import ResultPanel
from hrvviewer.ui.panels.result_page import ResultPage
from hrvviewer.ui.panels.strip import StripPanel
from hrvviewer.ui.panels.timeline import TimelinePanel

_Area = Qt.DockWidgetArea
_RIGHT_DOCKS = ("mcurve", "upo", "return_map")


class Workspace(QMainWindow):
    """The map and the result pages as tabs in the centre, with the docks around them."""

    def __init__(self, analyses: Registry) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self._analyses = analyses
        self.header, self.map_panel, self.cones = HeaderPanel(), MapPanel(), ConesPanel()
        self.timeline, self.strip = TimelinePanel(), StripPanel()
        self.results = {analysis.id: ResultPanel(analysis) for analysis in analyses}
        groups = dict.fromkeys(analysis.group for analysis in analyses)
        self.pages = {g: ResultPage([a for a in analyses if a.group == g]) for g in groups}

        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.map_panel, "4D map")
        for group, page in self.pages.items():
            self.tabs.addTab(page, group)
        self.setCentralWidget(self.tabs)
        bar = QToolBar(movable=False)
        bar.setObjectName("header")
        bar.addWidget(self.header)
        self.addToolBar(bar)
        docks = [self.cones.dock(), self.timeline.dock(), self.strip.dock()]
        docks += [panel.dock(self.show_details) for panel in self.results.values()]
        self.docks = {dock.objectName(): dock for dock in docks}
        self._place_docks()

    def bind(self, runner: Runner) -> None:
        panels: list[Panel] = [self.header, self.map_panel, self.cones, self.timeline, self.strip]
        for panel in [*panels, *self.results.values(), *self.pages.values()]:
            panel.bind(runner)

    def show_details(self, analysis_id: str, view_key: str = "") -> ResultPage:
        page = self.pages[self._analyses[analysis_id].group]
        page.show_view(analysis_id, view_key)
        self.tabs.setCurrentWidget(page)
        return page

    def restore_layout(self, state: QByteArray | None) -> None:
        """A saved layout, or the standard one. Call it once the workspace has its size."""
        if state is not None and self.restoreState(state):
            return
        self._place_docks()
        docks, width, height = self.docks, self.width(), self.height()
        right = [docks[name] for name in _RIGHT_DOCKS]
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self.resizeDocks([docks["cones"], right[0]], [max(285, width // 6), width // 4], across)
        self.resizeDocks(
            [docks["timeline"], docks["strip"]], [max(100, height // 9), int(height / 4.4)], down
        )
        self.resizeDocks(right, [height // 3] * len(right), down)

    def _place_docks(self) -> None:
        # The right column runs the full height, so that its three plots stay legible at 768 px.
        self.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        places = {
            "cones": _Area.LeftDockWidgetArea,
            "timeline": _Area.BottomDockWidgetArea,
            "strip": _Area.BottomDockWidgetArea,
            **dict.fromkeys(_RIGHT_DOCKS, _Area.RightDockWidgetArea),
        }
        for name in dict.fromkeys([*places, *self.docks]):
            dock = self.docks[name]
            dock.setFloating(False)
            self.addDockWidget(
                places.get(name, _Area.LeftDockWidgetArea), dock, Qt.Orientation.Vertical
            )
            dock.setVisible(name in places)

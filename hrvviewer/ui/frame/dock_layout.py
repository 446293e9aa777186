"""Where the docks sit, and how they make room for the selection and the ECG tab."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import Registry
from hrvviewer.plugin_host.analysis import is_added

_Area = Qt.DockWidgetArea
_RIGHT_DOCKS = ("mcurve", "upo", "return_map")
_LIST_DOCKS = ("events", "template_browser", "changes")


class DockLayout:
    def __init__(self, window: QMainWindow, docks: Mapping[str, QDockWidget]) -> None:
        self._window, self._docks = window, docks
        self._displaced: dict[QDockWidget, int] = {}
        self._strip_displaced = False

    def show_selection(self, shown: bool) -> None:
        """While there is a selection, it takes the place of the docks on its side."""
        dock = self._docks["selection"]
        if shown == (not dock.isHidden()):
            return
        if shown and not dock.isFloating():
            side = self._window.dockWidgetArea(dock)
            beside = (d for d in self._docks.values() if self._window.dockWidgetArea(d) == side)
            self._displaced = {
                d: d.height() for d in beside if d.isVisible() and not d.isFloating()
            }
        width = (
            dock.width() if not shown else max((d.width() for d in self._displaced), default=340)
        )
        dock.setVisible(shown)
        for other in self._displaced:
            other.setVisible(not shown)
        if there := [dock] if shown else list(self._displaced):
            self._window.resizeDocks(there[:1], [width], Qt.Orientation.Horizontal)
        if not shown:
            self._window.resizeDocks(there, list(self._displaced.values()), Qt.Orientation.Vertical)
            self._displaced = {}

    def displace_strip(self, displaced: bool) -> None:
        strip, timeline = self._docks["strip"], self._docks["timeline"]
        if displaced and strip.isVisible() and not strip.isFloating():
            self._strip_displaced, self._heights = True, [timeline.height(), strip.height()]
            strip.hide()
            self._window.resizeDocks([timeline], self._heights[:1], Qt.Orientation.Vertical)
        elif self._strip_displaced and not displaced:
            self._strip_displaced = False
            strip.show()
            self._window.resizeDocks([timeline, strip], self._heights, Qt.Orientation.Vertical)

    def size_docks(self) -> None:
        docks, width, height = self._docks, self._window.width(), self._window.height()
        right = [docks[name] for name in _RIGHT_DOCKS]
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._window.resizeDocks(
            [docks["cones"], right[0]], [max(285, width // 6), width // 4], across
        )
        self._window.resizeDocks(
            [docks["timeline"], docks["strip"]], [max(100, height // 9), int(height / 4.2)], down
        )
        self._window.resizeDocks(right, [height // 3] * len(right), down)
        self._window.resizeDocks(
            [docks["cones"], docks["events"]], [2 * height // 5, 3 * height // 5], down
        )

    def place_docks(self, analyses: Registry) -> None:
        # The side columns run the full height, so that their lists and plots are legible at 768 px.
        self._window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self._window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        places = {
            **dict.fromkeys(("cones", *_LIST_DOCKS), _Area.LeftDockWidgetArea),
            **dict.fromkeys(("timeline", "strip"), _Area.BottomDockWidgetArea),
            **dict.fromkeys(_RIGHT_DOCKS, _Area.RightDockWidgetArea),
        }
        for name, area in places.items():
            self._place_dock(name, area, shown=True)
        self._place_dock("selection", _Area.RightDockWidgetArea, shown=False)
        for analysis in (analysis for analysis in analyses if analysis.id not in places):
            self.place_result_dock(analysis)
        for name in _LIST_DOCKS[1:]:
            self._window.tabifyDockWidget(self._docks["events"], self._docks[name])
        self._docks["events"].raise_()

    def place_result_dock(self, analysis: Analysis) -> None:
        """A plugin that the user has added shows as a tab of the lowest dock."""
        name, shown = analysis.id, is_added(analysis)
        self._place_dock(name, _Area.RightDockWidgetArea, shown=shown)
        if shown and not (lowest := self._docks[_RIGHT_DOCKS[-1]]).isFloating():
            self._window.tabifyDockWidget(lowest, self._docks[name])

    def _place_dock(self, name: str, area: Qt.DockWidgetArea, *, shown: bool) -> None:
        dock = self._docks[name]
        dock.setFloating(False)
        self._window.addDockWidget(area, dock, Qt.Orientation.Vertical)
        dock.setVisible(shown)

"""Where each workspace has its docks, and how they make room for the selection and the ECG."""

from collections.abc import Mapping

import msgspec
from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import Registry
from hrvviewer.plugin_host.analysis import is_added
from hrvviewer.ui.frame.places import Place

# A layout that was saved with another set of docks gives way to the standard one.
_LAYOUT_VERSION = 2
_Area = Qt.DockWidgetArea
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_RESEARCH_DOCKS = ("mcurve", "upo", "return_map")
_LEFT_DOCKS = {
    Place.MAP: ("cones",),
    Place.BEATS: ("template_browser",),
    Place.EVENTS: ("events",),
    Place.REPORT: ("patient", "diary"),
}
_ANYWHERE = ("timeline", "strip", "changes", "selection")
_WITH_SELECTION = (Place.MAP, Place.ECG, Place.TRENDS)
_WIDTH_LINES = {"cones": 18, "events": 17, "template_browser": 19, "patient": 26, "diary": 26}


class _Arrangement(msgspec.Struct):
    """`shares` are the docks' width and height as the user dragged them, in parts of the window's.

    Qt's own state has the sizes as they happened to be, which a small window cuts down for good.
    """

    state: bytes = b""
    shares: dict[str, tuple[float, float]] = {}


class DockLayout:
    def __init__(self, window: QMainWindow, docks: Mapping[str, QDockWidget]) -> None:
        self._window, self._docks = window, docks
        self.place: Place | None = None
        self._arrangements: dict[str, _Arrangement] = {}
        self._displaced: list[QDockWidget] = []
        self._strip_displaced = False

    def offers(self, name: str) -> bool:
        """The docks of the analyses belong to the map."""
        if name in _ANYWHERE:
            return self.place is not None
        home = next((place for place, names in _LEFT_DOCKS.items() if name in names), Place.MAP)
        return home is self.place

    def save(self) -> QByteArray:
        self._remember()
        return QByteArray(msgspec.json.encode(self._arrangements))

    def load(self, saved: QByteArray | None) -> None:
        try:
            text = bytes(saved.data()) if saved else b""
            self._arrangements = msgspec.json.decode(text, type=dict[str, _Arrangement])
        except msgspec.MsgspecError:
            self._arrangements = {}

    def enter(self, place: Place | None, analyses: Registry, *, reset: bool = False) -> None:
        """Without a place there is no dock, as when no recording is open."""
        self._remember()
        self.place = place
        if reset:
            self._arrangements.pop(str(place), None)
        # Docks that are shown for a moment would set their analyses going.
        for name, dock in self._docks.items():
            dock.toggleViewAction().setVisible(self.offers(name))
            if not self.offers(name):
                dock.hide()
        if place is None:
            return
        state = self._arrangements.setdefault(place, _Arrangement()).state
        if not (state and self._window.restoreState(QByteArray(state), _LAYOUT_VERSION)):
            self.place_docks(analyses)
        self._docks["timeline"].show()
        self.size_docks()

    def note_sizes(self) -> None:
        """For when the user has dragged a dock or a border."""
        if self.place:
            size = self._window.size()
            self._arrangements[self.place].shares |= {
                name: (dock.width() / size.width(), dock.height() / size.height())
                for name, dock in self._docked().items()
            }

    def show_selection(self, shown: bool) -> None:
        """While there is a selection, it takes the place of the docks on its side."""
        dock, shown = self._docks["selection"], shown and self.place in _WITH_SELECTION
        if shown == (not dock.isHidden()):
            return
        if shown and not dock.isFloating():
            area_of = self._window.dockWidgetArea
            self._displaced = [d for d in self._docked().values() if area_of(d) == area_of(dock)]
        dock.setVisible(shown)
        for other in self._displaced:
            other.setVisible(not shown)
        if not shown:
            self._displaced = []
        self.size_docks()

    def displace_strip(self, displaced: bool) -> None:
        strip = self._docks["strip"]
        if displaced and not strip.isHidden() and not strip.isFloating():
            self._strip_displaced = True
            strip.hide()
        elif self._strip_displaced and not displaced:
            self._strip_displaced = False
            strip.show()
        self.size_docks()

    def size_docks(self) -> None:
        """As the user left them, or else as standard, for the window's present size."""
        if not self.place:
            return
        shares, docked = self._arrangements[self.place].shares, self._docked()
        size, area_of = self._window.size(), self._window.dockWidgetArea
        sizes = {
            name: (round(shares[name][0] * size.width()), round(shares[name][1] * size.height()))
            if name in shares
            else self._standard_size(name)
            for name in docked
        }
        sides = (_Area.LeftDockWidgetArea, _Area.RightDockWidgetArea)
        upright = [name for name, dock in docked.items() if area_of(dock) in sides]
        for names, side, direction in ((upright, 0, _ACROSS), (list(docked), 1, _DOWN)):
            docks = [docked[name] for name in names]
            self._window.resizeDocks(docks, [sizes[name][side] for name in names], direction)

    def place_docks(self, analyses: Registry) -> None:
        """The standard layout of the present workspace."""
        # The side columns run the full height, so that their lists and plots are legible at 768 px.
        self._window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self._window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        for name in (name for names in _LEFT_DOCKS.values() for name in names):
            self._place_dock(name, _Area.LeftDockWidgetArea, shown=True)
        self._place_dock("timeline", _Area.BottomDockWidgetArea, shown=True)
        with_strip = bool(self.place and self.place.shows_beats)
        self._place_dock("strip", _Area.BottomDockWidgetArea, shown=with_strip)
        for name in (*_RESEARCH_DOCKS, "selection", "changes"):
            self._place_dock(name, _Area.RightDockWidgetArea, shown=name in _RESEARCH_DOCKS)
        for analysis in (analysis for analysis in analyses if analysis.id not in _RESEARCH_DOCKS):
            self.place_result_dock(analysis)

    def place_result_dock(self, analysis: Analysis) -> None:
        """A plugin that the user has added shows as a tab of the lowest dock."""
        name, shown = analysis.id, is_added(analysis) and self.offers(analysis.id)
        self._place_dock(name, _Area.RightDockWidgetArea, shown=shown)
        if shown and not (lowest := self._docks[_RESEARCH_DOCKS[-1]]).isFloating():
            self._window.tabifyDockWidget(lowest, self._docks[name])

    def _remember(self) -> None:
        """The layout as the user has arranged it, without what has merely made room."""
        self.show_selection(False)
        self.displace_strip(False)
        if self.place:
            state = self._window.saveState(_LAYOUT_VERSION)
            self._arrangements[self.place].state = bytes(state.data())

    def _docked(self) -> dict[str, QDockWidget]:
        return {n: d for n, d in self._docks.items() if not (d.isHidden() or d.isFloating())}

    def _standard_size(self, name: str) -> tuple[int, int]:
        width, height = self._window.width(), self._window.height()
        line_px = self._window.fontMetrics().height()
        heights = {"timeline": max(6.6 * line_px, height / 9), "strip": height / 3.9}
        heights["patient"] = 18 * line_px
        heights["diary"] = height - 24 * line_px
        across = (
            min(_WIDTH_LINES[name] * line_px, width // 3) if name in _WIDTH_LINES else width // 4
        )
        return across, int(heights.get(name, height / 3))

    def _place_dock(self, name: str, area: Qt.DockWidgetArea, *, shown: bool) -> None:
        dock = self._docks[name]
        dock.setVisible(shown and self.offers(name))
        dock.setFloating(False)
        self._window.addDockWidget(area, dock, _DOWN)

"""The View menu, and the part of it that the map has a button for."""

from collections.abc import Callable, Iterator

from PySide6.QtGui import QAction

from hrvviewer.document.presenting.cone_sight import Sight
from hrvviewer.document.state.map_view import PRESET_TURNS_DEG
from hrvviewer.ui.actions.declaration import (
    SEPARATOR,
    Action,
    Entry,
    Listing,
    Menu,
    Window,
    always,
    with_document,
)
from hrvviewer.ui.actions.places import WORKSPACES
from hrvviewer.ui.commands.pictures import save_map_picture
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.map.map_panel import MapPanel
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.theme import THEMES

_CORE_SHARE = 0.9
_ZOOM_STEP = 1.4
_FOCUSABLE_DOCKS = {"changes": "F7", "selection": "F8", "cones": "F9"}


def _trend(title: str, panel: Panel) -> Action:
    return Action(f"{title} tab", lambda w: w.workspace.show_trend(panel))


def _dock(name: str, title: str, keys: str) -> Action:
    return Action(title, lambda w: w.workspace.raise_dock(name, focus=True), keys)


def _places(window: Window) -> Iterator[Entry]:
    for title, panel in window.workspace.trends.panels:
        yield _trend(title, panel)
    yield SEPARATOR
    yield Action("Full disclosure", lambda w: w.workspace.toggle_disclosure(), "F4")
    for name, keys in _FOCUSABLE_DOCKS.items():
        yield _dock(name, window.workspace.docks[name].windowTitle(), keys)


def _panels(window: Window) -> list[QAction]:
    docks = window.workspace.docks
    return [d.toggleViewAction() for n, d in docks.items() if n not in ("selection", "timeline")]


def _preset(number: int, name: str) -> Action:
    return Action(name, lambda w: w.workspace.map_panel.show_preset(name), f"Ctrl+{number}")


def _on_map(title: str, command: Callable[[MapPanel], object], keys: str = "") -> Action:
    def run(window: Window) -> None:
        window.workspace.go_to(Place.MAP)
        command(window.workspace.map_panel)

    return Action(title, run, keys)


def _theme(theme: str) -> Action:
    return Action(
        theme.capitalize(),
        lambda w: w.set_theme(theme),
        enabled=always,
        checked=lambda w: w.preferences.theme == theme,
    )


MAP_VIEWS = Menu(
    "Map",
    (
        *(_preset(number, name) for number, name in enumerate(PRESET_TURNS_DEG, start=1)),
        _on_map("Look along the cone", lambda panel: panel.look(Sight.ALONG), "Ctrl+6"),
        _on_map("Look across the cone", lambda panel: panel.look(Sight.ACROSS), "Ctrl+7"),
        SEPARATOR,
        _on_map("Turn in the fourth dimension", lambda panel: panel.fourth.spin.click(), "Ctrl+8"),
        _on_map("Play through time, or pause", lambda panel: panel.player.toggle(), "Shift+Space"),
        Listing(
            "Side by side",
            lambda w: w.workspace.map_panel.comparing.menu.actions(),
            enabled=with_document,
        ),
        SEPARATOR,
        Action("Zoom in", lambda w: w.workspace.map_panel.scene.zoom_by(_ZOOM_STEP), "Ctrl++"),
        Action("Zoom out", lambda w: w.workspace.map_panel.scene.zoom_by(1 / _ZOOM_STEP), "Ctrl+-"),
        Action("Zoom to the core", lambda w: w.workspace.map_panel.fit(_CORE_SHARE), "Ctrl+9"),
        Action("Fit every point", lambda w: w.workspace.map_panel.fit(1.0), "Ctrl+0"),
        _on_map("Fill the panel", lambda panel: panel.fit()),
        Action(
            "Equal scales",
            lambda w: w.workspace.map_panel.toggle_equal_scales(),
            enabled=always,
            checked=lambda w: False,
        ),
        SEPARATOR,
        Action("Save the map as a picture…", lambda w: save_map_picture(w.workspace, w.activities)),
    ),
)
VIEW = Menu(
    "&View",
    (
        Action("Next member of the cone", lambda w: w.workspace.map_panel.point_bar.step(1), "J"),
        Action(
            "Previous member of the cone", lambda w: w.workspace.map_panel.point_bar.step(-1), "K"
        ),
        Action("Later", lambda w: w.workspace.turn_page(1), "PgDown"),
        Action("Earlier", lambda w: w.workspace.turn_page(-1), "PgUp"),
        Action("Next diary entry", lambda w: w.workspace.strip.step_marker(1), "E"),
        Action("Previous diary entry", lambda w: w.workspace.strip.step_marker(-1), "Shift+E"),
        SEPARATOR,
        Action(
            "Mark the waves",
            lambda w: w.workspace.display.change(waves=not w.workspace.display.look.waves),
            "Shift+M",
            enabled=always,
            checked=lambda w: w.preferences.look.waves,
        ),
        SEPARATOR,
        WORKSPACES,
        Listing("Go to", _places, named=True),
        MAP_VIEWS,
        Listing("Panels", _panels, enabled=with_document),
        Action("Reset the layout", lambda w: w.workspace.go_to(w.workspace.place, reset=True)),
        Menu("Theme", tuple(map(_theme, THEMES))),
    ),
)

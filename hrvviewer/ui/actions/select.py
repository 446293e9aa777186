"""The Select menu: choosing beats, and moving the cursor and the calipers."""

from collections.abc import Callable
from functools import partial

from hrvviewer.document.document import Document
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Menu
from hrvviewer.ui.actions.places import PAGE_VERDICTS
from hrvviewer.ui.commands import pointing
from hrvviewer.ui.commands.editing import Editing

_CURSOR_STEP_S = 0.04


def _point(title: str, command: Callable[[Document], object], keys: str) -> Action:
    return Action(title, lambda w: command(w.workspace.strip.document), keys)


def _refusable(title: str, command: Callable[[Document, Editing], None], keys: str) -> Action:
    return Action(
        title, lambda w: w.editing.attempt(partial(command, w.workspace.strip.document)), keys
    )


SELECT = Menu(
    "&Select",
    (
        Action("Lasso in the map", lambda w: w.workspace.toggle_lasso(), "L"),
        Action(
            "The beats of the cone",
            lambda w: w.workspace.map_panel.point_bar.select_members(),
            "Ctrl+K",
        ),
        Action(
            "The most doubted beats", lambda w: w.editing.attempt(Editing.show_doubted), "Ctrl+U"
        ),
        _refusable("The template of the beat", pointing.select_template, "T"),
        _refusable("The beats between the calipers", pointing.select_between_calipers, "R"),
        _refusable("Omit the beat", pointing.omit_beat, "O"),
        _point("Select nothing", pointing.select_nothing, "Esc"),
        SEPARATOR,
        _point("Set the calipers", pointing.set_calipers, "M"),
        _point("Next beat", partial(pointing.step_beat, direction=1), "."),
        _point("Previous beat", partial(pointing.step_beat, direction=-1), ","),
        _point(
            "Cursor 40 ms later", lambda d: d.move_cursor(d.cursor_s + _CURSOR_STEP_S), "Alt+Right"
        ),
        _point(
            "Cursor 40 ms earlier", lambda d: d.move_cursor(d.cursor_s - _CURSOR_STEP_S), "Alt+Left"
        ),
        Action("Next event", lambda w: w.workspace.step_event(1), "W"),
        Action("Previous event", lambda w: w.workspace.step_event(-1), "Shift+W"),
        *PAGE_VERDICTS,
        Action("Go to a time…", lambda w: w.workspace.ask_for_time(), "Ctrl+G"),
    ),
)

"""The Edit menu, and the part of it that is the ECG's context menu."""

from collections.abc import Callable
from functools import partial

from hrvviewer.model.beats import CLASS_TITLES
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Icon, Menu, Role, Window, always
from hrvviewer.ui.actions.marks import MARKS
from hrvviewer.ui.beats.like_offer import REVIEW_ALIKE
from hrvviewer.ui.commands.editing import Editing
from hrvviewer.ui.dialogs.preferences_dialog import PreferencesDialog
from hrvviewer.ui.widgets.dialogs import modal

_NUDGE_S = 0.004


def _edit(
    title: str, command: Callable[[Editing], object], keys: str, icon: Icon | None = None
) -> Action:
    return Action(title, lambda w: w.editing.attempt(command), keys, icon)


def _show_preferences(window: Window) -> None:
    display = window.workspace.display
    modal(PreferencesDialog(window.window(), window.preferences, display, window.set_theme))


_RELABEL = Menu(
    "Relabel",
    tuple(
        _edit(f"{c.name}: {title}", partial(Editing.relabel, beat_class=c), c.name)
        for c, title in CLASS_TITLES.items()
    ),
)
_RELABEL_ONE = Menu(
    "Relabel only the beat at the cursor",
    tuple(
        _edit(
            f"This beat {c.name}",
            partial(Editing.relabel, beat_class=c, only_at_cursor=True),
            f"Shift+{c.name}",
        )
        for c in CLASS_TITLES
    ),
)
_DELETE = _edit("Delete the beats", Editing.delete, "Del; Backspace")
_INSERT = _edit("Insert a beat", Editing.insert, "I")
_ABERRANT = _edit("Mark as aberrant, or unmark", Editing.mark_aberrant, "Z")
_NOTES = (
    _edit("Add a diary entry…", partial(Editing.add_entry, kind="markers"), "D"),
    _edit("Bookmark the strip…", partial(Editing.add_entry, kind="bookmarks"), "B"),
)

ECG_CONTEXT_MENU = (_RELABEL, _ABERRANT, _DELETE, _INSERT, *MARKS, *_NOTES)
EDIT = Menu(
    "&Edit",
    (
        _edit("Undo", Editing.undo, "Ctrl+Z", Icon.SP_ArrowBack),
        _edit("Redo", Editing.redo, "Ctrl+Shift+Z; Ctrl+Y", Icon.SP_ArrowForward),
        SEPARATOR,
        _RELABEL,
        _RELABEL_ONE,
        _edit(REVIEW_ALIKE, Editing.review_alike, "Shift+L"),
        _ABERRANT,
        _DELETE,
        _INSERT,
        _edit("Move the beat earlier", partial(Editing.nudge, step_s=-_NUDGE_S), "Ctrl+Left"),
        _edit("Move the beat later", partial(Editing.nudge, step_s=_NUDGE_S), "Ctrl+Right"),
        SEPARATOR,
        *MARKS,
        SEPARATOR,
        _edit("Confirm the event", partial(Editing.judge, confirmed=True), "Y"),
        _edit("Reject the event", partial(Editing.judge, confirmed=False), "X"),
        _edit("Merge into one template", Editing.merge_templates, "G"),
        _edit("Split the template", Editing.split_template, "Shift+G"),
        SEPARATOR,
        *_NOTES,
        SEPARATOR,
        Action(
            "Preferences…", _show_preferences, "Ctrl+,", enabled=always, role=Role.PreferencesRole
        ),
    ),
)

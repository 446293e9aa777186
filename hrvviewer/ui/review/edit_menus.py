"""The Edit and Select menus."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Protocol

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from hrvviewer.document.document import Document
from hrvviewer.model.beats import CLASS_TITLES
from hrvviewer.model.spans import SpanKind
from hrvviewer.ui.review import pointing
from hrvviewer.ui.review.editing import Editing

if TYPE_CHECKING:
    from hrvviewer.ui.main_window import MainWindow

_NUDGE_S = 0.004
_CURSOR_STEP_S = 0.04


class AddAction(Protocol):
    def __call__(
        self, menu: QMenu, title: str, effect: Callable[[], object], keys: str = ""
    ) -> QAction: ...


def fill_edit_menu(menu: QMenu, add_action: AddAction, window: "MainWindow") -> list[QAction]:
    """Returns the actions for the ECG's context menu."""

    def add(
        title: str, command: Callable[[Editing], object], keys: str, to: QMenu = menu
    ) -> QAction:
        return add_action(to, title, lambda: window.editing.attempt(command), keys)

    add("Undo", Editing.undo, "Ctrl+Z")
    add("Redo", Editing.redo, "Ctrl+Shift+Z; Ctrl+Y")
    menu.addSeparator()
    all_chosen, one = menu.addMenu("Relabel"), menu.addMenu("Relabel only the beat at the cursor")
    for beat_class, title in CLASS_TITLES.items():
        relabel, name = partial(Editing.relabel, beat_class=beat_class), beat_class.name
        add(f"{name}: {title}", relabel, name, all_chosen)
        add(f"This beat {name}", partial(relabel, only_at_cursor=True), f"Shift+{name}", one)
    near = [all_chosen.menuAction(), add("Delete the beats", Editing.delete, "Del; Backspace")]
    near.append(add("Insert a beat", Editing.insert, "I"))
    add("Move the beat earlier", partial(Editing.nudge, step_s=-_NUDGE_S), "Ctrl+Left")
    add("Move the beat later", partial(Editing.nudge, step_s=_NUDGE_S), "Ctrl+Right")
    menu.addSeparator()
    near.append(add("Mark as noise", partial(Editing.mark, kind=SpanKind.NOISE), "U"))
    near.append(add("Mark as AF", partial(Editing.mark, kind=SpanKind.AF), "A"))
    near.append(add("Mark as VF or flutter", partial(Editing.mark, kind=SpanKind.VF), "Shift+A"))
    near.append(add("Clear the marks", Editing.clear_marks, "C"))
    menu.addSeparator()
    add("Confirm the event", partial(Editing.judge, confirmed=True), "Y")
    add("Reject the event", partial(Editing.judge, confirmed=False), "X")
    add("Merge into one template", Editing.merge_templates, "G")
    add("Split the template", Editing.split_template, "Shift+G")
    menu.addSeparator()
    near.append(add("Add a diary entry…", partial(Editing.add_entry, kind="markers"), "D"))
    near.append(add("Bookmark the strip…", partial(Editing.add_entry, kind="bookmarks"), "B"))
    return near


def fill_select_menu(menu: QMenu, add_action: AddAction, window: "MainWindow") -> None:
    workspace = window.workspace

    def add(title: str, command: Callable[[Document], object], keys: str) -> None:
        add_action(menu, title, lambda: command(workspace.strip.document), keys)

    def refusable(command: Callable[[Document, Editing], None]) -> Callable[[Document], None]:
        return lambda document: window.editing.attempt(partial(command, document))

    add_action(menu, "Lasso in the map", workspace.toggle_lasso, "L")
    add_action(
        menu, "The beats of the cone", workspace.map_panel.point_bar.select_members, "Ctrl+K"
    )
    add("The template of the beat", refusable(pointing.select_template), "T")
    add("The beats between the calipers", refusable(pointing.select_between_calipers), "R")
    add("Omit the beat", refusable(pointing.omit_beat), "O")
    add("Select nothing", pointing.select_nothing, "Esc")
    menu.addSeparator()
    add("Set the calipers", pointing.set_calipers, "M")
    add("Next beat", partial(pointing.step_beat, direction=1), ".")
    add("Previous beat", partial(pointing.step_beat, direction=-1), ",")
    add("Cursor 40 ms later", lambda d: d.move_cursor(d.cursor_s + _CURSOR_STEP_S), "Alt+Right")
    add("Cursor 40 ms earlier", lambda d: d.move_cursor(d.cursor_s - _CURSOR_STEP_S), "Alt+Left")
    add_action(menu, "Next event", partial(workspace.step_event, 1), "W")
    add_action(menu, "Previous event", partial(workspace.step_event, -1), "Shift+W")
    add_action(menu, "Go to a time…", workspace.ask_for_time, "Ctrl+G")

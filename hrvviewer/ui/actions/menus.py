"""Builds Qt's menus, toolbars and context menus from the declared actions."""

from collections.abc import Iterable, Iterator
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from hrvviewer.document.document import Document
from hrvviewer.ui.actions.analysis import ADD_STRIP, ANALYSIS, REPORT
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Entry, Listing, Menu, Role, Window
from hrvviewer.ui.actions.edit import ECG_CONTEXT_MENU, EDIT
from hrvviewer.ui.actions.file import FILE
from hrvviewer.ui.actions.help import HELP
from hrvviewer.ui.actions.places import WORKSPACES
from hrvviewer.ui.actions.select import SELECT
from hrvviewer.ui.actions.view import MAP_VIEWS, VIEW
from hrvviewer.ui.widgets.basics import mnemonic_safe, show_keys

MENU_BAR = (FILE, EDIT, SELECT, VIEW, ANALYSIS, REPORT, HELP)
_IN_THE_TOOLBAR = ("Undo", "Redo", "Save the review", "Finish…")
# The rest of the Edit menu changes the ECG, and needs it in sight.
_EDITS_ANYWHERE = (
    *("Undo", "Redo", "Preferences…", "Add a diary entry…", "Bookmark the strip…"),
    *("Confirm the event", "Reject the event"),
)


class Menus:
    """One QAction for each declaration, wherever it is shown. `actions` has them by title."""

    def __init__(self, window: Window) -> None:
        self._window, workspace = window, window.workspace
        self._document: Document | None = None
        self.actions: dict[str, QAction] = {}
        self._made: dict[Action | Menu | Listing, QAction] = {}
        self._listings: dict[Listing, QMenu] = {}
        self._listed: dict[Listing, list[Action]] = {}
        self.add_to(window.menuBar(), MENU_BAR)
        self.add_to(workspace.map_panel.view_menu, MAP_VIEWS.entries)
        for paper in (workspace.strip.paper, workspace.ecg.paper):
            self.add_to(paper, (*ECG_CONTEXT_MENU, ADD_STRIP))
        self.fill_listings()
        self._fill_toolbar()
        show_keys(window.window(), self.actions)
        workspace.place_changed.connect(self._show_place)

    def _fill_toolbar(self) -> None:
        workspace = self._window.workspace
        self.add_to(workspace.toolbar, (*WORKSPACES.entries, SEPARATOR))
        workspace.toolbar.addActions([self.actions[title] for title in _IN_THE_TOOLBAR])
        self.actions["Save the review"].setIconText("Save")
        for action in workspace.toolbar.actions():
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.text()} ({keys})")
        workspace.finish_toolbar()

    def _show_place(self) -> None:
        self.actions[self._window.workspace.place].setChecked(True)
        self.enable_for(self._document)

    def add_to(self, widget: QWidget, entries: Iterable[Entry]) -> None:
        """`widget` is a menu, a toolbar, or any widget whose actions are its context menu."""
        widget.addActions([self._shared(e) if e else _separator(widget) for e in entries])

    def enable_for(self, document: Document | None) -> None:
        self._document = document
        unseen = () if self._window.workspace.place.shows_beats else set(_ecg_edits(EDIT))
        for entry, action in self._made.items():
            if not isinstance(entry, Menu):
                action.setEnabled(entry.enabled(document) and entry not in unseen)

    def fill_listings(self) -> None:
        for listing in self._listings:
            if not listing.on_show:
                self._fill(listing)

    def _shared(self, entry: Action | Menu | Listing) -> QAction:
        if entry not in self._made:
            parent = self._window.window()
            if isinstance(entry, Action):
                assert entry.title not in self.actions, f"two actions are called {entry.title}"
                self.actions[entry.title] = self._make_action(entry, parent)
            else:
                self._made[entry] = self._make_menu(entry, parent).menuAction()
        return self._made[entry]

    def _make_action(self, declared: Action, parent: QWidget) -> QAction:
        action = self._made[declared] = QAction(mnemonic_safe(declared.title), parent)
        action.setMenuRole(declared.role)
        action.setShortcuts([QKeySequence(keys) for keys in declared.keys.split("; ") if keys])
        action.setEnabled(declared.enabled(self._document))
        action.triggered.connect(lambda: declared.run(self._window))
        if declared.icon is not None:
            action.setIcon(parent.style().standardIcon(declared.icon))
            action.setIconVisibleInMenu(False)
        if declared.checked:
            action.setCheckable(True)
            action.setChecked(declared.checked(self._window))
        return action

    def _make_menu(self, declared: Menu | Listing, parent: QWidget) -> QMenu:
        menu = QMenu(declared.title, parent)
        menu.menuAction().setMenuRole(Role.NoRole)
        if isinstance(declared, Listing):
            self._listings[declared] = menu
            if declared.on_show:
                menu.aboutToShow.connect(partial(self._fill, declared))
            return menu
        self.add_to(menu, declared.entries)
        if len(choices := [action for action in menu.actions() if action.isCheckable()]) > 1:
            group = QActionGroup(menu)
            for action in choices:
                group.addAction(action)
        return menu

    def _fill(self, listing: Listing) -> None:
        menu = self._listings[listing]
        for declared in self._listed.pop(listing, []):
            if self._made.pop(declared) is self.actions.get(declared.title):
                del self.actions[declared.title]
        menu.clear()
        for listed in listing.entries_of(self._window):
            if isinstance(listed, QAction):
                menu.addAction(listed)
            elif isinstance(listed, Action):
                menu.addAction(action := self._make_action(listed, menu))
                self._listed.setdefault(listing, []).append(listed)
                if listing.named:
                    self.actions.setdefault(listed.title, action)
            else:
                self.add_to(menu, [listed])


def _ecg_edits(menu: Menu) -> Iterator[Action]:
    for entry in menu.entries:
        if isinstance(entry, Menu):
            yield from _ecg_edits(entry)
        elif isinstance(entry, Action) and entry.title not in _EDITS_ANYWHERE:
            yield entry


def _separator(parent: QWidget) -> QAction:
    action = QAction(parent)
    action.setSeparator(True)
    return action

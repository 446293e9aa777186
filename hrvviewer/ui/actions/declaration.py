"""How an action or a menu is declared, and what it may ask of the window."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenuBar, QStyle, QWidget

from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.ui.commands.editing import Editing
from hrvviewer.ui.commands.files import Commands
from hrvviewer.ui.commands.finishing import Finishing
from hrvviewer.ui.commands.opener import Opener
from hrvviewer.ui.commands.saving import Saving
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.preferences import Preferences

Icon = QStyle.StandardPixmap
Role = QAction.MenuRole


class Window(Protocol):
    """The main window. It has `commands` and those after it only while a document is open."""

    preferences: Preferences
    workspace: Workspace
    activities: Activities
    opener: Opener
    commands: Commands
    editing: Editing
    saving: Saving
    finishing: Finishing

    def window(self) -> QWidget: ...
    def menuBar(self) -> QMenuBar: ...
    def close(self) -> bool: ...
    def choose_file(self) -> None: ...
    def open_file(self, path: Path) -> None: ...
    def open_demo(self) -> None: ...
    def import_again(self) -> None: ...
    def reopen_with(self, beats: BeatSource) -> None: ...
    def when_safe(self, go_on: Callable[[], object]) -> None: ...
    def close_document(self) -> None: ...
    def clear_recent(self) -> None: ...
    def export_report(self) -> None: ...
    def manage_plugins(self) -> None: ...
    def set_theme(self, theme: str) -> None: ...


def always(document: Document | None) -> bool:
    return True


def with_document(document: Document | None) -> bool:
    return document is not None


@dataclass(frozen=True, eq=False)
class Action:
    """Its title is also its name in `Menus.actions`.

    Attributes
    ----------
    keys
        Such as ``"Del; Backspace"``. The first is the one shown.
    icon
        For toolbars; menus show none.
    enabled
        Asked whenever a document is opened or closed.
    checked
        Whether it begins as the chosen one, among those of its menu that have this.
        The only one in its menu is a switch.
    role
        Moves it to the application's menu on macOS, which Qt would otherwise guess from the title.
    """

    title: str
    run: Callable[[Window], object]
    keys: str = ""
    icon: Icon | None = None
    enabled: Callable[[Document | None], bool] = with_document
    checked: Callable[[Window], bool] | None = None
    role: Role = Role.NoRole


@dataclass(frozen=True, eq=False)
class Menu:
    title: str
    entries: tuple["Entry", ...]


@dataclass(frozen=True, eq=False)
class Listing:
    """A menu whose entries change with the plugins or, if `on_show`, each time that it opens.

    Only if it is `named` do its actions enter `Menus.actions`, where their titles are still free.
    """

    title: str
    entries_of: Callable[[Window], Iterable["Entry | QAction"]]
    enabled: Callable[[Document | None], bool] = always
    named: bool = False
    on_show: bool = False


SEPARATOR = None
Entry = Action | Menu | Listing | None

"""The submenus that list tabs, docks or analyses, and so change with the plugins."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from hrvviewer.analyses.registry import Registry
from hrvviewer.ui.dialogs import show_help
from hrvviewer.ui.widgets.basics import mnemonic_safe

if TYPE_CHECKING:
    from hrvviewer.ui.main_window import MainWindow

_FOCUSABLE_DOCKS = ("events", "template_browser", "changes", "selection", "cones")


class AnalysisMenus:
    """Their actions also enter `actions`, unless the title is taken."""

    def __init__(self, window: "MainWindow", actions: dict[str, QAction]) -> None:
        self._window, self._actions = window, actions
        self.tabs, self.panels = QMenu("Go to", window), QMenu("Panels", window)
        self.on_demand, self.help = QMenu("Compute", window), QMenu("About the analyses", window)
        self._needing_document: list[QAction] = []

    def fill(self, analyses: Registry) -> None:
        window, workspace = self._window, self._window.workspace
        for title in [t for t, action in self._actions.items() if action in self._needing_document]:
            del self._actions[title]
        self._needing_document = []
        for menu in (self.tabs, self.panels, self.on_demand, self.help):
            menu.clear()
        for index, title in enumerate(workspace.tab_titles):
            keys = f"Alt+{(index + 1) % 10}" if index < 10 else ""
            self._add(self.tabs, f"{title} tab", partial(workspace.show_tab, index), keys)
        self.tabs.addSeparator()
        self._add(self.tabs, "Full disclosure", workspace.toggle_disclosure, "F4")
        for number, name in enumerate(_FOCUSABLE_DOCKS, start=5):
            title, focus = workspace.docks[name].windowTitle(), partial(workspace.raise_dock, name)
            self._add(self.tabs, title, partial(focus, focus=True), f"F{number}")
        docks = (dock for name, dock in workspace.docks.items() if name != "selection")
        self.panels.addActions([dock.toggleViewAction() for dock in docks])
        for analysis in analyses:
            self.help.addAction(mnemonic_safe(analysis.title), partial(show_help, window, analysis))
            if analysis.on_demand:
                self._add(self.on_demand, analysis.title, partial(self._run, analysis.id))

    def enable_for_document(self, is_open: bool) -> None:
        for action in (*self._needing_document, self.panels.menuAction()):
            action.setEnabled(is_open)

    def _add(self, menu: QMenu, title: str, effect: Callable[[], object], keys: str = "") -> None:
        action = menu.addAction(mnemonic_safe(title))
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: effect())
        self._actions.setdefault(title, action)
        self._needing_document.append(action)

    def _run(self, analysis_id: str) -> None:
        self._window.commands.run(analysis_id)

"""The actions of the window: each with its menu, title, shortcut and effect in one place."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from hrvviewer import __version__
from hrvviewer.analyses.registry import Registry
from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.document.map_view import PRESET_TURNS_DEG
from hrvviewer.resources import resource_path
from hrvviewer.ui.analysis_menus import AnalysisMenus
from hrvviewer.ui.dialogs import modal, show_file, show_text
from hrvviewer.ui.manual import Manual
from hrvviewer.ui.preferences_dialog import PreferencesDialog, ShortcutDialog
from hrvviewer.ui.review.edit_menus import fill_edit_menu, fill_select_menu
from hrvviewer.ui.review.pointing import step_beat
from hrvviewer.ui.theme import THEMES
from hrvviewer.ui.widgets.basics import mnemonic_safe

if TYPE_CHECKING:
    from hrvviewer.ui.main_window import MainWindow

_ABOUT = [
    f"Version {__version__}.",
    "hrvviewer is not a certified medical device and makes no diagnosis. Its findings are for a "
    "physician to confirm. It reads recordings without changing them, and sends nothing anywhere.",
    "The bundled cohorts and the detector's training data come from PhysioNet databases, whose "
    "contributors labelled the beats.",
]
_CORE_SHARE = 0.9


class Menus:
    """`actions` are keyed by title. Those that need a document are disabled without one."""

    def __init__(self, window: "MainWindow", analyses: Registry) -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._needing_document: list[QAction] = []
        self.listings = AnalysisMenus(window, self.actions)
        bar = window.menuBar()
        self._file_menu(bar.addMenu("&File"))
        near = fill_edit_menu(edit_menu := bar.addMenu("&Edit"), self._add, window)
        edit_menu.addSeparator()
        self._add(edit_menu, "Preferences…", self._show_preferences, "Ctrl+,", always=True)
        fill_select_menu(bar.addMenu("&Select"), self._add, window)
        self._view_menu(bar.addMenu("&View"))
        self._connect_panels(near)
        self._analysis_menu(bar.addMenu("&Analysis"))
        report_menu = bar.addMenu("&Report")
        self._add(report_menu, "Preview and complete…", window.preview_report, "Ctrl+R")
        self._add(report_menu, "Export PDF…", window.export_report, "Ctrl+E")
        self._help_menu(bar.addMenu("&Help"))
        self.listings.fill(analyses)

    def enable_for_document(self, is_open: bool) -> None:
        for action in self._needing_document:
            action.setEnabled(is_open)
        self.listings.enable_for_document(is_open)

    def enable_by_contents(self, document: Document) -> None:
        recording = document.recording
        self.actions["Import again…"].setEnabled(bool(recording.import_options))
        self.actions["Locate the recording…"].setEnabled(bool(recording.path))

    def _connect_panels(self, near: list[QAction]) -> None:
        window, workspace = self._window, self._window.workspace
        workspace.action_asked.connect(lambda title: self.actions[title].trigger())
        for paper in (workspace.strip.paper, workspace.ecg.paper):
            paper.addActions(near)
            paper.insertion_asked.connect(self.actions["Insert a beat"].trigger)
            paper.step_asked.connect(
                lambda direction: step_beat(workspace.strip.document, direction)
            )
            paper.beat_dragged.connect(
                lambda index, time_s: window.editing.attempt(lambda e: e.move(index, time_s))
            )

    def _show_preferences(self) -> None:
        window = self._window
        display = window.workspace.display
        modal(PreferencesDialog(window, window.preferences, display, window.set_theme))

    def _add(
        self,
        menu: QMenu,
        title: str,
        effect: Callable[[], object],
        keys: str = "",
        *,
        always: bool = False,
    ) -> QAction:
        action = menu.addAction(mnemonic_safe(title))
        action.setShortcuts([QKeySequence(part) for part in keys.split("; ") if part])
        action.triggered.connect(lambda: effect())
        self.actions[title] = action
        if not always:
            self._needing_document.append(action)
        return action

    def _file_menu(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "Open…", window.choose_file, "Ctrl+O", always=True)
        self.recent_menu = menu.addMenu("Open recent")
        self.recent_menu.aboutToShow.connect(self._list_recent)
        self._add(menu, "Open the demo", window.open_demo, "Ctrl+D", always=True)
        self._add(menu, "Import again…", window.import_again)
        self._add(menu, "Close", lambda: window.when_safe(window.close_document), "Ctrl+W")
        menu.addSeparator()
        self._add(menu, "Save the review", lambda: window.saving.save(), "Ctrl+S")
        self._add(menu, "Save the review as…", lambda: window.saving.save_as(), "Ctrl+Shift+S")
        self._add(menu, "Locate the recording…", lambda: window.saving.locate())
        recover = partial(window.opener.offer_recovery, asked=True)
        self._add(menu, "Recover unsaved work…", recover, always=True)
        menu.addSeparator()
        self._add(menu, "Export beats as WFDB…", lambda: window.commands.export_annotations())
        self._add(menu, "Export intervals for Kubios…", lambda: window.commands.export_intervals())
        menu.addSeparator()
        self._add(menu, "Quit", window.close, "Ctrl+Q", always=True)

    def _list_recent(self) -> None:
        menu, window = self.recent_menu, self._window
        menu.clear()
        for path in window.preferences.recent:
            menu.addAction(mnemonic_safe(str(path)), partial(window.open_file, path))
        menu.addSeparator()
        menu.addAction("Clear the list", window.clear_recent).setEnabled(
            bool(window.preferences.recent)
        )

    def _view_menu(self, menu: QMenu) -> None:
        window, workspace = self._window, self._window.workspace
        map_panel = workspace.map_panel
        self._add(menu, "Next member of the cone", partial(map_panel.point_bar.step, 1), "J")
        self._add(menu, "Previous member of the cone", partial(map_panel.point_bar.step, -1), "K")
        self._add(menu, "Later", partial(workspace.turn_page, 1), "PgDown")
        self._add(menu, "Earlier", partial(workspace.turn_page, -1), "PgUp")
        self._add(menu, "Next diary entry", partial(workspace.strip.step_marker, 1), "E")
        self._add(menu, "Previous diary entry", partial(workspace.strip.step_marker, -1), "Shift+E")
        menu.addSeparator()
        menu.addMenu(self.listings.tabs)
        views = map_panel.view_menu
        views.setTitle("Map")
        for number, name in enumerate(PRESET_TURNS_DEG, start=1):
            self._add(views, name, partial(map_panel.show_preset, name), f"Ctrl+{number}")
        views.addSeparator()
        self._add(views, "Zoom in", partial(map_panel.scene.zoom_by, 1.4), "Ctrl++")
        self._add(views, "Zoom out", partial(map_panel.scene.zoom_by, 1 / 1.4), "Ctrl+-")
        self._add(views, "Zoom to the core", partial(map_panel.fit, _CORE_SHARE), "Ctrl+9")
        self._add(views, "Fit every point", partial(map_panel.fit, 1.0), "Ctrl+0")
        menu.addMenu(views)
        menu.addMenu(self.listings.panels)
        self._add(menu, "Reset the layout", partial(workspace.restore_layout, None))
        themes, group = menu.addMenu("Theme"), QActionGroup(menu)
        for theme in THEMES:
            action = self._add(
                themes, theme.capitalize(), partial(window.set_theme, theme), always=True
            )
            action.setCheckable(True)
            action.setChecked(theme == window.preferences.theme)
            group.addAction(action)

    def _analysis_menu(self, menu: QMenu) -> None:
        window = self._window
        self._add(
            menu, "Start again with detected beats", partial(window.reopen_with, BeatSource.DETECT)
        )
        self._add(
            menu, "Start again with the file's beats", partial(window.reopen_with, BeatSource.FILE)
        )
        self._add(menu, "Rhythm thresholds…", window.workspace.events.open_settings)
        menu.addSeparator()
        self._add(menu, "Add a line…", window.workspace.cones.add_line)
        self._add(menu, "Save the tolerance set…", lambda: window.commands.save_tolerances())
        self._add(menu, "Load a tolerance set…", lambda: window.commands.load_tolerances())
        menu.addSeparator()
        self._add(menu, "Add a cohort…", lambda: window.commands.load_cohort())
        self._add(menu, "Build a cohort from a folder…", lambda: window.commands.build_cohort())
        self._add(menu, "Add follow-up recordings…", lambda: window.commands.add_follow_up())
        self._add(
            menu, "Remove the follow-up recordings", lambda: window.commands.remove_follow_up()
        )
        menu.addSeparator()
        self._add(menu, "Surrogate tests", lambda: window.commands.run_surrogate_tests())
        menu.addMenu(self.listings.on_demand)
        self._add(
            menu,
            "Cancel all computations",
            lambda: window.commands.cancel_all(),
            "Ctrl+.",
        )
        menu.addSeparator()
        self._add(menu, "Plugins…", window.manage_plugins, always=True)

    def _help_menu(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "Manual", lambda: Manual(window).show(), "Shift+F1", always=True)
        shortcuts = partial(ShortcutDialog, window, window.menuBar())
        self._add(menu, "Keyboard shortcuts", lambda: modal(shortcuts()), "F1", always=True)
        menu.addMenu(self.listings.help)
        menu.addSeparator()
        # Only a build that carries the libraries has their licences to show.
        if (licences := resource_path("third-party-licences.txt")).is_file():
            title = "Third-party licences"
            self._add(menu, title, partial(show_file, window, title, licences), always=True)
        menu.addAction("About hrvviewer", partial(show_text, window, "hrvviewer", _ABOUT))

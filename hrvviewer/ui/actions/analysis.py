"""The Analysis and Report menus."""

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.beats.findings import BeatSource
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Listing, Menu, Window, always
from hrvviewer.ui.commands.reporting import add_to_tray, print_report
from hrvviewer.ui.frame.places import Place


def _compute(analysis: Analysis) -> Action:
    return Action(analysis.title, lambda w: w.commands.run(analysis.id))


def _on_demand(window: Window) -> list[Action]:
    return [_compute(analysis) for analysis in window.opener.analyses if analysis.on_demand]


def _add_strip(window: Window) -> None:
    workspace = window.workspace
    window.editing.attempt(
        lambda e: add_to_tray(workspace.strip.document, workspace, window.activities, e.marking)
    )


def _print(window: Window) -> None:
    """What the preview shows, while it is in sight."""
    workspace, desk = window.workspace, window.workspace.report.desk
    shown = desk.choices.options if desk and desk.isVisible() else window.preferences.report_options
    print_report(workspace.strip.document, workspace, window.activities, shown)


def _finish(window: Window) -> None:
    """Nothing that is on its way may change or replace the document once it is signed."""
    window.activities.cancel("open")
    for kind in ("strip", "follow-up"):
        window.activities.finish(kind)
    window.finishing.begin()


ADD_STRIP = Action("Add to the report's strips", _add_strip, "Ctrl+B")
ANALYSIS = Menu(
    "&Analysis",
    (
        Action("Start again with detected beats", lambda w: w.reopen_with(BeatSource.DETECT)),
        Action("Start again with the file's beats", lambda w: w.reopen_with(BeatSource.FILE)),
        Action("Rhythm thresholds…", lambda w: w.workspace.events.open_settings()),
        SEPARATOR,
        Action("Add a line…", lambda w: w.workspace.cones.add_line()),
        Action("Save the tolerance set…", lambda w: w.commands.save_tolerances()),
        Action("Load a tolerance set…", lambda w: w.commands.load_tolerances()),
        SEPARATOR,
        Action("Add a cohort…", lambda w: w.commands.load_cohort()),
        Action("Build a cohort from a folder…", lambda w: w.commands.build_cohort()),
        Action("Add follow-up recordings…", lambda w: w.commands.add_follow_up()),
        Action("Remove the follow-up recordings", lambda w: w.commands.remove_follow_up()),
        SEPARATOR,
        Action("Surrogate tests", lambda w: w.commands.run_surrogate_tests()),
        Listing("Compute", _on_demand, named=True),
        Action("Cancel all computations", lambda w: w.commands.cancel_all(), "Ctrl+."),
        SEPARATOR,
        Action("Plugins…", lambda w: w.manage_plugins(), enabled=always),
    ),
)
REPORT = Menu(
    "&Report",
    (
        Action("Preview and complete…", lambda w: w.workspace.go_to(Place.REPORT), "Ctrl+R"),
        ADD_STRIP,
        SEPARATOR,
        Action("Export PDF…", lambda w: w.export_report(), "Ctrl+E"),
        Action("Print…", _print, "Ctrl+P"),
        SEPARATOR,
        Action("Finish…", _finish, "Ctrl+Return; Ctrl+Enter"),
    ),
)

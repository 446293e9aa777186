"""The Help menu."""

from hrvviewer import __version__
from hrvviewer.analyses.protocol import Analysis
from hrvviewer.resources import resource_path
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Listing, Menu, Role, always
from hrvviewer.ui.dialogs.manual import Manual
from hrvviewer.ui.dialogs.preferences_dialog import ShortcutDialog
from hrvviewer.ui.widgets.dialogs import modal, show_file, show_help, show_text

_ABOUT = [
    f"Version {__version__}.",
    "hrvviewer is not a certified medical device and makes no diagnosis. Its findings are for a "
    "physician to confirm. It reads recordings without changing them, and sends nothing anywhere.",
    "The bundled cohorts and the detector's training data come from PhysioNet databases, whose "
    "contributors labelled the beats.",
]
_LICENCES_FILE = resource_path("third-party-licences.txt")
_LICENCES = Action(
    "Third-party licences",
    lambda w: show_file(w.window(), "Third-party licences", _LICENCES_FILE),
    enabled=always,
)


def _about(analysis: Analysis) -> Action:
    return Action(analysis.title, lambda w: show_help(w.window(), analysis), enabled=always)


HELP = Menu(
    "&Help",
    (
        Action("Manual", lambda w: Manual(w.window()).show(), "Shift+F1", enabled=always),
        Action(
            "Keyboard shortcuts",
            lambda w: modal(ShortcutDialog(w.window(), w.menuBar())),
            "F1",
            enabled=always,
        ),
        Listing("About the analyses", lambda w: map(_about, w.opener.analyses)),
        SEPARATOR,
        # Only a build that carries the libraries has their licences to show.
        *([_LICENCES] if _LICENCES_FILE.is_file() else []),
        Action(
            "About hrvviewer",
            lambda w: show_text(w.window(), "hrvviewer", _ABOUT),
            enabled=always,
            role=Role.AboutRole,
        ),
    ),
)

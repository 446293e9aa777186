"""The File menu."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from hrvviewer.ui.actions.declaration import (
    SEPARATOR,
    Action,
    Entry,
    Icon,
    Listing,
    Menu,
    Role,
    Window,
    always,
)
from hrvviewer.ui.commands.record_export import offer_export


def _open(path: Path, window: Window) -> None:
    window.open_file(path)


def _recent_files(window: Window) -> Iterator[Entry]:
    recent = window.preferences.recent
    for path in recent:
        yield Action(str(path), partial(_open, path), enabled=always)
    yield SEPARATOR
    yield Action("Clear the list", lambda w: w.clear_recent(), enabled=lambda _: bool(recent))


FILE = Menu(
    "&File",
    (
        Action("Open…", lambda w: w.choose_file(), "Ctrl+O", Icon.SP_DialogOpenButton, always),
        Listing("Open recent", _recent_files, on_show=True),
        Action("Open the demo", lambda w: w.open_demo(), "Ctrl+D", enabled=always),
        Action(
            "Import again…",
            lambda w: w.import_again(),
            enabled=lambda document: bool(document and document.recording.import_options),
        ),
        Action("Close", lambda w: w.when_safe(w.close_document), "Ctrl+W"),
        SEPARATOR,
        Action("Save the review", lambda w: w.saving.save(), "Ctrl+S", Icon.SP_DialogSaveButton),
        Action("Save the review as…", lambda w: w.saving.save_as(), "Ctrl+Shift+S"),
        Action(
            "Locate the recording…",
            lambda w: w.saving.locate(),
            enabled=lambda document: bool(document and document.recording.path),
        ),
        Action(
            "Recover unsaved work…", lambda w: w.opener.offer_recovery(asked=True), enabled=always
        ),
        SEPARATOR,
        Action("Export as EDF+ or WFDB record…", lambda w: offer_export(w.workspace, w.activities)),
        Action("Export beats as WFDB…", lambda w: w.commands.export_annotations()),
        Action("Export intervals for Kubios…", lambda w: w.commands.export_intervals()),
        Action("Export waves as CSV…", lambda w: w.commands.export_waves()),
        SEPARATOR,
        Action("Quit", lambda w: w.close(), "Ctrl+Q", enabled=always, role=Role.QuitRole),
    ),
)

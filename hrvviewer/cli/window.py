"""Review a Holter recording in the window."""

import argparse
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from hrvviewer.beats.findings import BeatSource
from hrvviewer.cli import options as shared
from hrvviewer.cli.importing import import_options
from hrvviewer.document.document import Document
from hrvviewer.document.opening import with_saved_review
from hrvviewer.document.pending import Opening
from hrvviewer.model.errors import AmbiguousFileError, RefusalError
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.system.opengl_probe import (
    NO_OPENGL_VARIABLE,
    TRIAL_FLAG,
    UNSEEN_PLATFORMS,
    probing,
)
from hrvviewer.worklist.opening import with_stored_analysis

_Value = TypeVar("_Value")
_QUICK_REFUSAL_S = 0.1
_WITHOUT_A_WINDOW = "the commands info, analyze and report"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser, required=False)
    shared.add_settings(parser)
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="OUT.png",
        help="wait for the panels, save a picture of the window and exit",
    )
    parser.add_argument("--size", nargs=2, type=int, metavar=("WIDTH", "HEIGHT"), help="in pixels")
    parser.add_argument("--theme", choices=("system", "light", "dark"))
    parser.add_argument(
        "--no-opengl",
        action="store_true",
        help=f"draw the map as a 2D projection; so does {NO_OPENGL_VARIABLE}=1",
    )
    parser.add_argument(
        "--from-desktop", action="store_true", help="show a refusal of FILE in the window"
    )
    parser.add_argument(TRIAL_FLAG, action="store_true", help=argparse.SUPPRESS)


def run(options: argparse.Namespace) -> None:
    if options.opengl_trial:
        _application().run_opengl_trial()
    if options.no_opengl:
        os.environ[NO_OPENGL_VARIABLE] = "1"
    if not _has_display(options):
        # A fault in the file is the more useful thing to hear of.
        _open(options, may_ask=False)
        raise RefusalError(
            f"the window needs a display, and there is none; use xvfb-run, or {_WITHOUT_A_WINDOW}"
        )
    with probing() as probe:
        # Plugins are imported on the main thread, as for every other command.
        installed_plugins()
        # A screenshot has nobody to ask.
        reading = _in_background(partial(_open, options, may_ask=not options.screenshot))
        if not wait([reading], _QUICK_REFUSAL_S).done:
            _application().load_libraries(probe)
        try:
            (document, unclear), refusal = reading.result(), ""
        except RefusalError as error:
            if not options.from_desktop:
                raise
            document, unclear, refusal = None, None, str(error)
        size_px = options.size and tuple(options.size)
        look = options.screenshot, size_px, options.theme
        _application().run_window(document, *look, unclear, refusal=refusal)


def _has_display(options: argparse.Namespace) -> bool:
    if sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"):
        return True
    platform = os.getenv("QT_QPA_PLATFORM", "")
    # A window that nobody sees would never be closed.
    return bool(options.screenshot if platform.startswith(UNSEEN_PLATFORMS) else platform)


def _open(options: argparse.Namespace, *, may_ask: bool) -> tuple[Document | None, Opening | None]:
    """The document, or else a file about which the window must ask."""
    if not (options.file or options.demo):
        return None, None
    prepare = partial(shared.apply_settings, options=options)
    opening = Opening(options.file, import_options(options), prepare, BeatSource(options.beats))
    try:
        document = shared.open_source(options, defer=True)
    except AmbiguousFileError as error:
        if not may_ask or error.path != options.file:
            raise
        return None, opening
    if opening.continues_review:
        document = with_saved_review(document)
    # A screenshot leaves the user's worklist alone.
    return prepare(document if options.screenshot else with_stored_analysis(document)), None


def _in_background(work: Callable[[], _Value]) -> Future[_Value]:
    """Unlike an executor's thread, this one does not hold up the exit after Ctrl+C."""
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def _application() -> ModuleType:
    try:
        import hrvviewer.ui.application as application
    except ImportError as error:
        raise RefusalError(
            f"the window cannot load Qt ({error}); {_WITHOUT_A_WINDOW} work without it"
        ) from error
    return application

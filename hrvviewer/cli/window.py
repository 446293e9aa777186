"""Review a Holter recording in the window."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from hrvviewer.beats.findings import BeatSource
from hrvviewer.cli import options as shared
from hrvviewer.cli.importing import import_options
from hrvviewer.document.pending import Opening
from hrvviewer.model.errors import AmbiguousFileError, RefusalError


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


def run(options: argparse.Namespace) -> None:
    has_display = sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    document = unclear = None
    try:
        if options.file or options.demo:
            document = shared.apply_settings(shared.open_source(options, defer=True), options)
    except AmbiguousFileError as error:
        # A screenshot has nobody to ask.
        if options.screenshot or not has_display or error.path != options.file:
            raise
        prepare = partial(shared.apply_settings, options=options)
        unclear = Opening(options.file, import_options(options), prepare, BeatSource(options.beats))
    if not has_display:
        raise RefusalError(
            "the window needs a display, and there is none; "
            "use xvfb-run, or the commands info, analyze and report"
        )
    from hrvviewer.ui.application import run_window

    size_px = options.size and tuple(options.size)
    run_window(document, options.screenshot, size_px, options.theme, unclear)

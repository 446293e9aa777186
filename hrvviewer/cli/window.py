"""Review a Holter recording in the window."""

import argparse
import os
import sys
from pathlib import Path

from hrvviewer.cli import options as shared
from hrvviewer.model.errors import RefusalError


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
    document = shared.read_document(options) if options.file or options.demo else None
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise RefusalError(
            "the window needs a display, and there is none; "
            "use xvfb-run, or the commands info, analyze and report"
        )
    from hrvviewer.ui.application import run_window

    run_window(document, options.screenshot, options.size and tuple(options.size), options.theme)

"""Options that several commands share, and the document that they describe."""

import argparse
import math
import sys
from contextlib import redirect_stdout
from pathlib import Path

from hrvviewer.analyses.registry import Registry
from hrvviewer.beats.findings import BeatSource
from hrvviewer.cli.importing import add_import_flags, import_options
from hrvviewer.document.cohorts import load_cohort
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.tolerance_sets import apply_tolerance_set
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Recording
from hrvviewer.model.scope import Period, Scope
from hrvviewer.plugin_host.host import installed_plugins


def add_source(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    source = parser.add_mutually_exclusive_group(required=required)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="any file of a recording, or a saved review",
    )
    source.add_argument("--demo", action="store_true", help="a synthetic 24 h recording")
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--beats",
        choices=list(map(str, BeatSource)),
        default="auto",
        help="where beats come from; auto takes the file's if it has any",
    )
    add_import_flags(parser)


def add_assignments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="ID.PARAMETER=VALUE", help="repeatable")


def add_settings(parser: argparse.ArgumentParser, *, follow_up: bool = True) -> None:
    add_assignments(parser)
    add = parser.add_argument
    add("--tolerances", type=Path, metavar="SET.json", help="a saved tolerance set")
    add("--range", nargs=2, type=float, metavar=("FROM_S", "TO_S"), help="analyse only this range")
    add("--period", choices=list(map(str, Period)), help="analyse only day or night")
    add(
        "--cohort", action="append", default=[], type=Path, metavar="COHORT.json", help="repeatable"
    )
    if not follow_up:
        parser.set_defaults(follow_up=[])
        return
    add(
        "--follow-up",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="another recording of the same patient; repeatable",
    )


def add_selection(parser: argparse.ArgumentParser) -> None:
    selection = parser.add_mutually_exclusive_group()
    selection.add_argument("--only", metavar="ID,ID", help="these analyses alone")
    selection.add_argument("--all", action="store_true", help="the on-demand analyses too")


def warn(message: str) -> None:
    print(f"hrvviewer: warning: {message}", file=sys.stderr)


def console_progress(title: str) -> Progress:
    """Shows a percentage on a terminal, and nothing in a pipe or a log."""
    if not sys.stderr.isatty():
        return Progress()

    def show(fraction: float) -> None:
        line = f"{title} {fraction:.0%}" if fraction < 1 else ""
        print(f"{line:<50}", end="\r", file=sys.stderr, flush=True)

    return Progress(show)


def plugin_analyses() -> Registry:
    """Built-in and plugin analyses, with a warning for each plugin that could not be loaded."""
    host = installed_plugins()
    for problem in host.problems:
        warn(problem)
    return host.analyses()


def read_source(options: argparse.Namespace) -> Recording:
    return open_source(options).recording


def open_source(options: argparse.Namespace, *, defer: bool = False) -> Document:
    progress = console_progress("Reading the ECG")
    with redirect_stdout(sys.stderr):  # What a plugin prints must not get into the results.
        document = open_document(
            None if options.demo else options.file,
            options=import_options(options),
            beats=BeatSource(options.beats),
            analyses=plugin_analyses(),
            progress=progress,
            defer=defer,
        )
    progress.report(1)
    print_warnings(document.recording, options)
    return document


def print_warnings(recording: Recording, options: argparse.Namespace) -> None:
    for warning in recording.warnings:
        warn(f"{options.file}: {warning}")
    if recording.synthetic:
        warn(SYNTHETIC_NOTICE)


def read_document(options: argparse.Namespace) -> Document:
    return apply_settings(open_source(options), options)


def assign(document: Document, assignments: list[str]) -> None:
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SettingError(f"--set {assignment}: write it as ID.PARAMETER=VALUE")
        document.set_parameters({key.strip(): value})


def apply_settings(document: Document, options: argparse.Namespace) -> Document:
    if options.tolerances:
        apply_tolerance_set(document, options.tolerances)
    assign(document, options.set)
    # What the flags leave open stays as a saved review has it.
    range_s = tuple(options.range) if options.range else document.scope.range_s
    if range_s and range_s[1] == math.inf:
        range_s = range_s[0], document.recording.duration_s
    try:
        document.set_scope(Scope(range_s, Period(options.period or document.scope.period)))
    except SettingError as error:
        raise SettingError(f"{options.file or 'demo'}: {error}") from error
    for path in options.cohort:
        document.add_cohort(load_cohort(path))
    document.set_follow_up([open_document(path).recording for path in options.follow_up])
    return document


def selected_ids(document: Document, options: argparse.Namespace) -> list[str]:
    if options.only is not None:
        ids = (document.analyses[name.strip()].id for name in options.only.split(","))
        return list(dict.fromkeys(ids))
    routine = document.routine_ids()
    return [a.id for a in document.analyses if a.id in routine or (options.all and a.on_demand)]


def compute_selected(document: Document, options: argparse.Namespace) -> list[str]:
    """Run the analyses that the options ask for, and return their ids."""
    for analysis_id in (ids := selected_ids(document, options)):
        progress = console_progress(document.analyses[analysis_id].title)
        with redirect_stdout(sys.stderr):
            result = document.compute(analysis_id, progress)
        progress.report(1)
        if result.failed:
            warn(f"{analysis_id}: {result.reason}")
    return ids

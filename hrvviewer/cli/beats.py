"""Write the time and class of every beat as CSV."""

import argparse
from pathlib import Path

from hrvviewer.analyses.doubt import doubt_of
from hrvviewer.cli import options as shared
from hrvviewer.document.exporting.beat_export import export_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_assignments(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.csv")
    parser.add_argument("--doubt", action="store_true", help="add each label's doubt, from 0 to 1")


def run(options: argparse.Namespace) -> None:
    document = shared.open_source(options)
    shared.assign(document, options.set)
    doubt = doubt_of(document.study) if options.doubt else None
    export_table(document.recording, options.output, doubt)
    beats = document.study.beats
    print(f"{options.output}: {len(beats):,} beats from {beats.source}")

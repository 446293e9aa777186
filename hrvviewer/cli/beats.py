"""Write the time and class of every beat as CSV."""

import argparse
from pathlib import Path

from hrvviewer.cli import options as shared
from hrvviewer.document.exporting.beat_export import export_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_assignments(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.csv")


def run(options: argparse.Namespace) -> None:
    document = shared.open_source(options)
    shared.assign(document, options.set)
    export_table(document.recording, options.output)
    beats = document.study.beats
    print(f"{options.output}: {len(beats):,} beats from {beats.source}")

"""Write the P wave, QRS bounds and T end of every beat as CSV."""

import argparse
from pathlib import Path

from hrvviewer.cli.options import add_source, read_source
from hrvviewer.document.exporting.beat_export import export_waves


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.csv")
    parser.add_argument(
        "--confidence", action="store_true", help="add p_confidence and qrs_confidence, 0 to 1"
    )


def run(options: argparse.Namespace) -> None:
    recording = read_source(options)
    rows = export_waves(recording, options.output, confidence=options.confidence)
    beats = len(recording.beats or ())
    print(f"{options.output}: {beats:,} beats, and {rows - beats:,} P waves without one")

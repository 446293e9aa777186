"""Write the beats as WFDB annotations, or the intervals as text for Kubios."""

import argparse
from pathlib import Path

from hrvviewer.cli.options import add_source, read_source
from hrvviewer.document.exporting.beat_export import export_annotations, export_intervals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.atr|OUT.txt")
    parser.add_argument(
        "--format",
        choices=("wfdb", "kubios"),
        help="default: kubios if the output ends in .txt, .csv or .dat, otherwise wfdb",
    )


def run(options: argparse.Namespace) -> None:
    recording, path = read_source(options), options.output
    as_text = path.suffix.lower() in (".txt", ".csv", ".dat")
    if options.format == "kubios" or (as_text and not options.format):
        print(f"{path}: {export_intervals(recording, path):,} intervals")
    else:
        written = ", ".join(map(str, export_annotations(recording, path)))
        print(f"{written}: {len(recording.beats or ()):,} beats")

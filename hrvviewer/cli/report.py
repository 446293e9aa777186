"""Write the PDF report."""

import argparse
from pathlib import Path

from hrvviewer.cli import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_selection(parser)
    shared.add_settings(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT.pdf")


def run(options: argparse.Namespace) -> None:
    # The other commands start faster without reportlab.
    from hrvviewer.report.pdf import write_report

    document = shared.read_document(options)
    write_report(document, options.output, shared.compute_selected(document, options))

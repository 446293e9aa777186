"""Run the analyses and print their results."""

import argparse
import json
from pathlib import Path

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis, titled_measures
from hrvviewer.cli import options as shared
from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.document.saving.review_file import holds_edits, save_review
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import Result, Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_selection(parser)
    shared.add_settings(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every table")
    parser.add_argument("--save", type=Path, metavar="OUT.hrvreview", help="also save a review")


def run(options: argparse.Namespace) -> None:
    document, own = shared.read_document(options), options.file and options.file.resolve()
    if options.save and options.save.resolve() != own and holds_edits(options.save):
        raise FileError(options.save, "this review holds a reviewer's work; choose a new name")
    results = {name: document.compute(name) for name in shared.compute_selected(document, options)}
    if options.save:
        save_review(document, options.save)
    if options.json:
        print(json.dumps(results_json(document, results), allow_nan=False))
        return
    recording = document.recording
    print(f"{recording.name}: {document.scope.describe(recording.clock)}")
    if recording.synthetic:
        print(SYNTHETIC_NOTICE)
    for analysis_id, result in results.items():
        _print_result(document.analyses[analysis_id], result, recording.clock)


def _print_result(analysis: Analysis, result: Result, clock: Clock) -> None:
    print(f"\n{analysis.title} [{analysis.id}]")
    if result.reason:
        print(f"  Not assessed: {result.reason}.")
        return
    if analysis.research:
        print(f"  {RESEARCH_NOTICE}")
    for title, measure in titled_measures(analysis, result):
        print(f"  {title:<34} {measure.text}")
    for note in result.notes:
        print(f"  {note}")
    for table in result.tables.values():
        if table.printed and table.rows:
            _print_table(table, clock)


def _print_table(table: Table, clock: Clock) -> None:
    columns = [
        [column.title, *(table.cell_text(row, index, clock) for row in range(len(table.rows)))]
        for index, column in enumerate(table.columns)
    ]
    widths = [max(map(len, cells)) for cells in columns]
    print(f"\n  {table.title}")
    for row in zip(*columns, strict=True):
        print("    " + "  ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)).rstrip())

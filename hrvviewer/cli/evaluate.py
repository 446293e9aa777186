"""Score detection, classes, AF and VF against labelled recordings."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from hrvviewer.beats.scoring import LEARNING_PERIOD_S, Tally
from hrvviewer.cli.options import console_progress, warn
from hrvviewer.evaluation.records import HeldOut, Scores, gross, record_files, score_recording
from hrvviewer.model.errors import FileError, RefusalError
from hrvviewer.model.result import NO_VALUE
from hrvviewer.readers import read_recording

_FIGURES = {"sensitivity": "Se", "predictivity": "+P", "specificity": "Sp", "f1": "F1"}
_PRINTED = {
    "QRS": ("sensitivity", "predictivity", "f1"),
    "V": ("sensitivity", "predictivity"),
    "S": ("sensitivity", "predictivity"),
    "VF": ("sensitivity", "false_alarms"),
    "AF": ("sensitivity", "specificity"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a recording, or a folder of records")
    add("--start", type=float, default=LEARNING_PERIOD_S, metavar="S", help="score beats from here")
    add("--held-out", type=Path, metavar="DIR", help="use weights trained without each record")
    add("--json", action="store_true", help="print JSON, with every count")


def run(options: argparse.Namespace) -> None:
    files, progress = record_files(options.paths), console_progress("Scoring")
    by_record: dict[str, Scores] = {}
    for done, path in enumerate(files):
        progress.report(done / len(files))
        try:
            recording = read_recording(path)
            models = options.held_out and HeldOut(options.held_out).models_for(path)
            scores = score_recording(recording, models, options.start)
            by_record[f"{path.resolve().parent.name}/{path.name}"] = scores
        except FileError as error:
            warn(f"left out {error}")
    progress.report(1)
    if not by_record:
        raise RefusalError("no recording could be scored")
    total = gross(list(by_record.values()))
    if options.json:
        records = {name: _json(scores) for name, scores in by_record.items()}
        print(json.dumps({"records": records, "gross": _json(total)}))
    else:
        _print_table(by_record | {"gross": total})


def _json(scores: Scores) -> dict[str, object]:
    return {
        topic: asdict(tally) | {figure: getattr(tally, figure) for figure in _FIGURES}
        for topic, tally in scores.items()
    }


def _print_table(by_record: dict[str, Scores]) -> None:
    columns = [
        (t, f) for t, figures in _PRINTED.items() if t in by_record["gross"] for f in figures
    ]
    width = max(map(len, by_record))
    print(" " * width + "".join(f"{t} {_FIGURES.get(f, 'false')}".rjust(9) for t, f in columns))
    for name, scores in by_record.items():
        values = (getattr(scores.get(topic, Tally()), figure) for topic, figure in columns)
        cells = (
            f"{v:.2f}" if isinstance(v, float) else NO_VALUE if v is None else v for v in values
        )
        print(name.ljust(width) + "".join(f"{cell:>9}" for cell in cells))

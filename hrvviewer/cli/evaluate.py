"""Score the first page, beats, episodes and waves against labelled recordings."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from hrvviewer.beats.scoring import LEARNING_PERIOD_S, Tally
from hrvviewer.cli.options import console_progress, warn
from hrvviewer.evaluation.records import (
    Evaluation,
    HeldOut,
    Scores,
    evaluate,
    gross,
    gross_wave_errors_ms,
    record_files,
)
from hrvviewer.evaluation.waves import summary_of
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
    "P": ("sensitivity", "predictivity"),
}
_EPISODES = ("VT", "pause", "block", "AF_episodes", "flutter")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a recording, or a folder of records")
    add("--start", type=float, default=LEARNING_PERIOD_S, metavar="S", help="score beats from here")
    add("--held-out", type=Path, metavar="DIR", help="use weights trained without each record")
    add("--json", action="store_true", help="print JSON, with every count")


def run(options: argparse.Namespace) -> None:
    files, progress = record_files(options.paths), console_progress("Scoring")
    by_record: dict[str, Evaluation] = {}
    for done, path in enumerate(files):
        progress.report(done / len(files))
        try:
            recording = read_recording(path)
            models = options.held_out and HeldOut(options.held_out).models_for(path)
            evaluation = evaluate(recording, models, options.start)
            by_record[f"{path.resolve().parent.name}/{path.name}"] = evaluation
        except FileError as error:
            warn(f"left out {error}")
    progress.report(1)
    if not by_record:
        raise RefusalError("no recording could be scored")
    scores = {name: evaluation.scores for name, evaluation in by_record.items()}
    total = gross(list(scores.values()))
    waves = {mark: summary_of(ms) for mark, ms in gross_wave_errors_ms(by_record.values()).items()}
    if options.json:
        records = {name: _json(own) for name, own in scores.items()}
        pages = {
            name: {topic: asdict(line) for topic, line in evaluation.page.items()}
            for name, evaluation in by_record.items()
            if evaluation.page
        }
        print(
            json.dumps({"records": records, "gross": _json(total), "pages": pages, "waves": waves})
        )
        return
    _print_table(scores | {"gross": total})
    _print_pages(by_record, total)
    for topic in filter(total.__contains__, _EPISODES):
        tally = total[topic]
        found = f"{tally.hits} of {tally.hits + tally.misses} found"
        print(f"Episodes of {topic.removesuffix('_episodes')}: {found}, {tally.false_alarms} false")
    for mark, summary in waves.items():
        found, bias, sd = (_cell(summary[key]) for key in ("found_percent", "bias_ms", "sd_ms"))
        print(f"{mark}: {found} % of {summary['marks']} found, off by {bias} ms with SD {sd} ms")


def _print_pages(by_record: dict[str, Evaluation], total: Scores) -> None:
    if pages := total.get("page"):
        print(f"\nFirst page right: {pages.hits} of {pages.hits + pages.misses}")
    for name, evaluation in by_record.items():
        lines = ((topic, line) for topic, line in evaluation.page.items() if not line.right)
        if wrong := [f"{topic} {line.found:.4g} for {line.truth:.4g}" for topic, line in lines]:
            print(f"  {name}: {', '.join(wrong)}")


def _cell(value: float | None) -> str:
    return f"{value:.2f}" if isinstance(value, float) else NO_VALUE if value is None else str(value)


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
        print(name.ljust(width) + "".join(f"{_cell(value):>9}" for value in values))

"""Say what a recording holds."""

import argparse
import json

from hrvviewer.cli.options import add_source, read_source
from hrvviewer.document.json_export import recording_json
from hrvviewer.model.recording import SYNTHETIC_NOTICE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    recording = read_source(options)
    if options.json:
        print(json.dumps(recording_json(recording), indent=2, allow_nan=False))
        return
    facts = {
        "Recording": recording.name,
        "Format": SYNTHETIC_NOTICE if recording.synthetic else recording.format,
        **recording.facts(),
        "Beats": f"{len(recording.beats):,}" if recording.beats else "none",
    }
    for title, value in facts.items():
        print(f"{title:<12}{value}")

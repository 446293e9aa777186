"""Say what a recording holds."""

import argparse
import json
import sys
from contextlib import redirect_stdout

from hrvviewer.cli.importing import import_options
from hrvviewer.cli.options import add_source, print_warnings
from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.document.opening import read_as_stored
from hrvviewer.model.clock import format_duration
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.spans import SpanKind


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    path = None if options.demo else options.file
    with redirect_stdout(sys.stderr):  # What a plugin prints must not get into the JSON.
        recording = read_as_stored(path, import_options(options), options.beats)
    print_warnings(recording, options)
    if options.json:
        print(json.dumps(recording_json(recording), indent=2, allow_nan=False))
        return
    facts = {
        "Recording": recording.name,
        "Format": SYNTHETIC_NOTICE if recording.synthetic else recording.format,
        **recording.facts(),
        "Beats": f"{len(recording.beats):,}" if recording.beats else "none",
    }
    details = {"Born": recording.patient.birth_date, "Pacemaker": recording.patient.pacemaker}
    facts |= {title: str(value) for title, value in details.items() if value}
    for title, value in facts.items():
        print(f"{title:<12}{value}")
    if gaps := [span for span in recording.spans if span.kind is SpanKind.GAP]:
        total = format_duration(sum(gap.end_s - gap.start_s for gap in gaps))
        print(f"{'Gaps':<12}{len(gaps):,}, {total} in all")
    for index, marker in enumerate(recording.markers):
        time = recording.clock.format(marker.time_s, day=True)
        print(f"{'' if index else 'Events':<12}{time}  {marker.describe()}")

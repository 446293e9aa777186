"""Write the recording as EDF+ or WFDB, its beats as WFDB annotations, or text for Kubios."""

import argparse
from pathlib import Path

from hrvviewer.cli.options import add_source, console_progress, open_source, warn
from hrvviewer.document.exporting.beat_export import export_annotations, export_intervals
from hrvviewer.document.exporting.excerpt import excerpt_of
from hrvviewer.document.exporting.record_export import RecordFormat, export_record

_FORMAT_OF_ENDING = {".edf": RecordFormat.EDF.value, ".hea": RecordFormat.WFDB.value}
_FORMAT_OF_ENDING |= dict.fromkeys((".txt", ".csv", ".dat"), "kubios")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, type=Path, metavar="OUT")
    add(
        "--format",
        choices=(*map(str, RecordFormat), "wfdb", "kubios"),
        help="default: edf for OUT.edf, wfdb-record for OUT.hea, kubios for OUT.txt, .csv or .dat, "
        "otherwise wfdb, which is the annotations alone",
    )
    add("--range", nargs=2, type=float, metavar=("FROM_S", "TO_S"), help="export only this range")
    add("--anonymise", "--anonymize", action="store_true", help="no names, IDs or dates")


def run(options: argparse.Namespace) -> None:
    document, path = open_source(options), options.output
    chosen = options.format or _FORMAT_OF_ENDING.get(path.suffix.lower(), "wfdb")
    range_s, anonymise = options.range and tuple(options.range), options.anonymise
    if chosen in tuple(RecordFormat):
        progress = console_progress(f"Writing {path.name}")
        exported = export_record(
            document, path, RecordFormat(chosen), range_s, anonymise=anonymise, progress=progress
        )
        for warning in exported.warnings:
            warn(warning)
        print(f"{', '.join(map(str, exported.paths))}: {exported.contents}")
        return
    recording = excerpt_of(document, range_s, anonymise=anonymise)
    if chosen == "kubios":
        print(f"{path}: {export_intervals(recording, path):,} intervals")
    else:
        written = ", ".join(map(str, export_annotations(recording, path)))
        print(f"{written}: {len(recording.beats or ()):,} beats")

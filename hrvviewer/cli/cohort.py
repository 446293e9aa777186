"""Build a cohort from a folder of recordings."""

import argparse
from pathlib import Path

from hrvviewer.cli.options import console_progress, warn
from hrvviewer.document.cohorts import read_members, save_cohort
from hrvviewer.model.cohort import Cohort


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("-o", "--output", required=True, type=Path, metavar="OUT.json")
    add("--name", help="the short name in legends (default: the output's)")
    add("--description", default="own cohort", help="who the members are, in a few words")
    add("--credit", default="", help="where the recordings come from")
    add("--annotator", metavar="EXTENSION", help="which WFDB annotation files to use")
    add("--age-reference", action="store_true", help="add the members to the healthy M-curves")


def run(options: argparse.Namespace) -> None:
    progress = console_progress("Reading")
    members, skipped = read_members(options.folder, progress, options.annotator)
    progress.report(1)
    for message in skipped:
        warn(f"left out {message}")
    name = options.name or options.output.stem
    cohort = Cohort(name, options.description, options.credit, members, options.age_reference)
    save_cohort(cohort, options.output)
    print(f"{options.output}: {len(members)} recordings")

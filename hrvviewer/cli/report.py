"""Write the report as PDF, DICOM or HL7."""

import argparse
import sys
from contextlib import redirect_stdout
from pathlib import Path

from hrvviewer.analyses.registry import Registry
from hrvviewer.cli import options as shared
from hrvviewer.document.document import Document
from hrvviewer.model.errors import SettingError
from hrvviewer.report.options import (
    Format,
    Layout,
    Paper,
    ReportOptions,
    read_logo,
    sections_named,
    sections_of,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_selection(parser)
    shared.add_settings(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT")
    add = parser.add_argument
    add(
        "--format",
        type=str.lower,
        choices=list(map(str, Format)),
        default="pdf",
        dest="report_format",
    )
    add(
        "--earlier",
        action="append",
        type=Path,
        dest="follow_up",
        metavar="FILE",
        help="an earlier review or recording of the patient, to compare with; repeatable",
    )
    add_report_flags(parser)


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for the report").add_argument
    add("--layout", type=str.lower, choices=list(map(str, Layout)), default="full")
    add("--full-disclosure", action="store_true", help="append the whole ECG, 30 min to a page")
    add("--paper", type=str.lower, choices=list(map(str, Paper)), default="a4")
    add("--clinic", default="", metavar="NAME")
    add("--logo", type=Path, metavar="IMAGE", help="PNG or JPEG")
    add("--sections", metavar="ID,ID", help="only these between the first page and the last")
    add("--omit", metavar="ID,ID", help="leave these out; 'research' stands for all of that kind")
    add("--anonymise", "--anonymize", action="store_true", help="no names, IDs, dates or metadata")


def report_options(options: argparse.Namespace, analyses: Registry) -> ReportOptions:
    omitted = sections_named(options.omit or "", analyses)
    if options.sections is not None:
        if options.only is not None:
            raise SettingError("--only and --sections both say what to print; give one of them")
        omitted |= set(sections_of(analyses)) - sections_named(options.sections, analyses)
    if options.logo:
        read_logo(options.logo)
    paper = Paper(options.paper)
    return ReportOptions(
        paper,
        options.clinic,
        options.logo,
        omitted,
        options.anonymise,
        Layout(options.layout),
        options.full_disclosure,
    )


def printed_ids(document: Document, options: argparse.Namespace) -> list[str]:
    """The selected analyses, and those on request that --sections names one by one."""
    named = {name.strip() for name in (options.sections or "").split(",")}
    selected = shared.selected_ids(document, options)
    return selected + [a.id for a in document.analyses if a.id in named and a.id not in selected]


def run(options: argparse.Namespace) -> None:
    # The other commands start faster without reportlab.
    from hrvviewer.report.exchange.files import write_files

    document = shared.read_document(options)
    layout = report_options(options, document.analyses)
    ids, progress = printed_ids(document, options), shared.console_progress("Writing")
    paths = {Format(options.report_format): options.output}
    with redirect_stdout(sys.stderr):
        warnings = write_files(document, paths, ids, progress, options=layout)
    progress.report(1)
    for warning in warnings:
        shared.warn(warning)

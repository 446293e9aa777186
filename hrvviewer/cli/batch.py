"""Analyse many recordings into one CSV file, with a PDF each if wanted."""

import argparse
import glob
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hrvviewer import __version__
from hrvviewer.batch.finding import find_recordings, report_names
from hrvviewer.batch.pool import DIED, in_processes, usable_cores
from hrvviewer.batch.rows import REPORT, columns_for, row_of
from hrvviewer.batch.sheet import ERROR, FILE, STAMP, Row, Sheet, earlier_rows, inert, spare_of
from hrvviewer.beats.findings import BeatSource
from hrvviewer.cli import options as shared
from hrvviewer.cli.importing import import_options
from hrvviewer.cli.report import add_report_flags, printed_ids, report_options
from hrvviewer.document.cohorts import load_cohort
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.tolerance_sets import apply_tolerance_set
from hrvviewer.error_log import log_unexpected
from hrvviewer.model.errors import FileError, RefusalError, SettingError
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import counted
from hrvviewer.plugin_host.host import installed_plugins

_BAR_SIGNS = 30
_NOT_SETTINGS = ("paths", "output", "jobs", "restart", "reports")
_PENDING = "not analysed yet, so its report is outdated"
_HELD = "it cannot be written, probably because a spreadsheet has it open"


@dataclass(frozen=True)
class _Job:
    path: Path
    stamp: str
    report: Path | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="files, and folders to search")
    add("-o", "--output", required=True, type=Path, metavar="OUT.csv")
    add("--reports", type=Path, metavar="DIR", help="also write a PDF for each recording")
    add("--jobs", type=int, default=usable_cores(), metavar="N", help="default: one for each core")
    add("--restart", action="store_true", help="do not resume from the rows that OUT.csv has")
    shared.add_reading(parser)
    shared.add_selection(parser)
    shared.add_settings(parser, follow_up=False)
    add_report_flags(parser)


def run(options: argparse.Namespace) -> None:
    columns = _columns_if_sound(options)
    earlier = earlier_rows(options.output)
    jobs = _jobs(options, earlier)
    sheet = Sheet(options.output, columns, [job.stamp for job in jobs])
    for job in jobs:
        if options.restart or (job.report and not job.report.is_file()):
            sheet.rows.pop(job.stamp, None)
    to_do, failed = [job for job in jobs if job.stamp not in sheet.rows], 0
    for job in to_do:
        if job.report and job.report.is_file():
            # Only its row says that this PDF is the batch's own, should the run be interrupted.
            place = {FILE: str(job.path), ERROR: _PENDING, REPORT: str(job.report)}
            sheet.hold_place({**place, STAMP: job.stamp})
    sheet.write()
    if others := len({row[FILE] for row in earlier} - {inert(str(job.path)) for job in jobs}):
        shared.warn(f"{options.output}: {counted(others, 'row')} of other recordings dropped")
    if options.reports:
        try:
            options.reports.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(options.reports, error) from error
    _show_progress(kept := len(jobs) - len(to_do), len(jobs))
    spare, told = spare_of(options.output), False
    with closing(in_processes(partial(_analyse, options), to_do, options.jobs)) as outcomes:
        for done, (job, row) in enumerate(outcomes, start=kept + 1):
            sheet.add(row := {FILE: str(job.path), **(row or {ERROR: DIED}), STAMP: job.stamp})
            failed += ERROR in row
            problem = f"{job.path}: {row[ERROR]}" if ERROR in row else ""
            _show_progress(done, len(jobs), problem)
            if sheet.diverted and not told:
                told = True
                shared.warn(f"{options.output}: {_HELD}; the rows go to {spare.name} meanwhile")
    sheet.write()
    if sheet.diverted:
        remedy = "close it and run the same command again, which takes them over"
        raise FileError(options.output, f"{_HELD}. All rows are in {spare}; {remedy}")
    if not any(row.get("format") for row in sheet.rows.values()):
        raise FileError(options.output, "no recording could be analysed; its rows give the causes")
    resumed = f", {kept} kept from an earlier run" if kept else ""
    print(f"{options.output}: {counted(len(jobs), 'row')}, {failed} with an error{resumed}")


def _columns_if_sound(options: argparse.Namespace) -> list[str]:
    """A mistake in the options is refused once, and not in every row."""
    if options.jobs < 1:
        raise SettingError(f"--jobs must be 1 or more, not {options.jobs}")
    empty = Document(Recording("", "", 1.0), shared.plugin_analyses())
    if options.tolerances:
        apply_tolerance_set(empty, options.tolerances)
    shared.assign(empty, options.set)
    for path in options.cohort:
        load_cohort(path)
    if options.range and not 0 <= options.range[0] < options.range[1]:
        raise SettingError("--range must start at 0 or later, and end after its start")
    report_options(options, empty.analyses)
    return columns_for(empty.analyses[name] for name in printed_ids(empty, options))


def _jobs(options: argparse.Namespace, earlier: list[dict[str, str]]) -> list[_Job]:
    recordings = find_recordings(list(_expanded(options.paths)), options.output)
    spare = os.path.realpath(spare_of(options.output))
    recordings = {path: p for path, p in recordings.items() if os.path.realpath(path) != spare}
    if not any(_sizes_and_times(recordings)):
        raise FileError(options.paths[0], "no recording was found there")
    plugins = [p.found for p in installed_plugins().plugins if p.status == "enabled"]
    chosen = {name: value for name, value in vars(options).items() if name not in _NOT_SETTINGS}
    read = [
        options.tolerances,
        options.logo,
        *options.cohort,
        *(f for p in plugins for f in p.files()),
    ]
    settings = __version__, chosen, plugins, list(_sizes_and_times(filter(None, read)))
    jobs, reports = [], {}
    if options.reports:
        listed = {row[FILE]: row.get(REPORT, "").removeprefix("'") for row in earlier}
        own = {path: Path(pdf) for path in recordings if (pdf := listed.get(inert(str(path))))}
        reports = report_names(recordings, options.reports, own, anonymised=options.anonymise)
    for path, parts in recordings.items():
        report = reports.get(path)
        inputs = (
            settings,
            path.absolute(),
            list(_sizes_and_times(parts)),
            report and report.absolute(),
        )
        # The letter keeps a spreadsheet from reading the stamp as a number.
        stamp = "s" + hashlib.sha256(ascii(inputs).encode()).hexdigest()[:16]
        jobs.append(_Job(path, stamp, report))
    return jobs


def _expanded(paths: Iterable[Path]) -> Iterator[Path]:
    """The shells of Windows leave * and ? to the program. Brackets are part of a name."""
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        matches = [] if os.path.lexists(path) else sorted(glob.glob(pattern))  # noqa: PTH207
        yield from map(Path, matches or [str(path)])


def _sizes_and_times(paths: Iterable[Path]) -> Iterator[tuple[int, int]]:
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            yield status.st_size, status.st_mtime_ns


def _analyse(options: argparse.Namespace, job: _Job) -> Row:
    """If only a plugin, a review's ECG or the report fails, the row keeps its numbers."""
    row: Row = {}
    try:
        beats = BeatSource(options.beats)
        document = open_document(job.path, options=import_options(options), beats=beats)
        shared.apply_settings(document, argparse.Namespace(**vars(options), file=job.path))
        results = {name: document.compute(name) for name in printed_ids(document, options)}
        faults = [str(result.reason) for result in results.values() if result.failed]
        faults += filter(None, [document.source.problem])
        row = row_of(document, results, ())
        if job.report:
            from hrvviewer.report.pdf import write_report

            layout = report_options(options, document.analyses)
            warnings = write_report(document, job.report, list(results), options=layout)
            row = {**row_of(document, results, warnings), REPORT: str(job.report)}
    except RefusalError as error:
        return {**row, ERROR: str(error).removeprefix(f"{job.path}: ")}
    except Exception as error:
        return {**row, ERROR: log_unexpected(error)}
    return {**row, ERROR: " | ".join(faults)} if faults else row


def _show_progress(done: int, total: int, problem: str = "") -> None:
    """A bar that redraws itself on a terminal, and gets a line for each step in a log."""
    filled = _BAR_SIGNS * done // total
    bar = f"[{'#' * filled}{'.' * (_BAR_SIGNS - filled)}] {done} of {total}"
    redraws = sys.stderr.isatty()
    if problem:
        print(" " * len(bar) * redraws, end="\r" * redraws, file=sys.stderr)
        shared.warn(problem)
    print(bar, end="\r" if redraws and done < total else "\n", file=sys.stderr, flush=True)

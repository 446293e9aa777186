"""The report as a PDF."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from reportlab.platypus import Flowable

from hrvviewer.analyses.protocol import plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.presenting.strip_choice import TrayStrip
from hrvviewer.files import write_atomically
from hrvviewer.model.errors import PluginError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import Result
from hrvviewer.plugin_host.faults import blamed_on
from hrvviewer.report.contents import Contents
from hrvviewer.report.first_page import TITLE, patient_line
from hrvviewer.report.layouts.clinical import ClinicalLayout
from hrvviewer.report.layouts.disclosure import full_disclosure
from hrvviewer.report.layouts.full import FullLayout
from hrvviewer.report.options import Layout, ReportOptions
from hrvviewer.report.pages import Margins, frame_width, laid_out
from hrvviewer.report.sections import section

PRELIMINARY = "PRELIMINARY: the review is not marked complete"
PDF_SIGNATURE = b"%PDF-"
# reportlab's fonts are shared, and keep a read position.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Report:
    """`warnings` are printed in it too. `strips` are as `tray_strips` gives them."""

    pdf: bytes
    warnings: tuple[str, ...]
    strips: tuple[TrayStrip, ...] = ()


def write_report(
    document: Document,
    path: str | os.PathLike[str],
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> tuple[str, ...]:
    """Returns the report's warnings. If it fails, an earlier file stays intact."""
    report = make_report(document, analysis_ids, progress, options=options)
    write_atomically(Path(path), report.pdf, replaces=PDF_SIGNATURE)
    return report.warnings


def make_report(
    document: Document,
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> Report:
    """Computes what is missing. The first and the last page are there whatever is chosen."""
    return report_of(Contents(document, analysis_ids, progress, options))


def tray_strips(
    document: Document,
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> list[TrayStrip]:
    """Every strip on offer, in order, each `printed` or not as `make_report` would have it."""
    contents = Contents(document, analysis_ids, progress, options)
    with _ONE_AT_A_TIME:
        return _layout(contents).strips()


def report_of(contents: Contents) -> Report:
    with _ONE_AT_A_TIME:
        try:
            pdf = _laid_out(contents, _story(contents, layout := _layout(contents)))
        except CancelledError:
            raise
        except Exception:
            if not _drop_unprintable_plugins(contents):
                raise
            pdf = _laid_out(contents, _story(contents, layout := _layout(contents)))
        strips = tuple(layout.strips())
    contents.progress.check()
    return Report(pdf, contents.warnings, strips)


def _layout(contents: Contents) -> ClinicalLayout | FullLayout:
    return (ClinicalLayout if contents.options.layout == Layout.CLINICAL else FullLayout)(contents)


def _story(contents: Contents, layout: ClinicalLayout | FullLayout) -> Iterator[Flowable]:
    yield from layout.story()
    if contents.options.full_disclosure:
        yield from full_disclosure(contents.document, contents.options.paper)


def _laid_out(contents: Contents, story: Iterable[Flowable]) -> bytes:
    document, options = contents.document, contents.options
    recording = document.recording
    name = "" if options.anonymised else recording.name
    born = recording.patient.birth_date and f", born {recording.patient.birth_date}"
    identity = "; ".join(
        filter(None, (patient_line(document, options)[:120] + (born or ""), name[:60]))
    )
    if document.scope.restricted:
        identity += f"; {document.scope.describe(recording.clock)} only"
    margins = Margins(
        identity,
        "" if signing.completion_of(document) else PRELIMINARY,
        SYNTHETIC_NOTICE if recording.synthetic else "",
        "" if options.anonymised else f"{TITLE}: {recording.name}",
    )

    def on_page(number: int) -> None:
        contents.progress.report(1 - 0.4 / (1 + number / 5))

    return laid_out(list(story), options.paper, margins, on_page)


def _drop_unprintable_plugins(contents: Contents) -> bool:
    """Try each plugin's section alone. False if none of them is at fault."""
    document, earlier = contents.document, dict(contents.results)
    width = frame_width(contents.options.paper)
    for key, result in earlier.items():
        if plugin := plugin_of(document.analyses[key]):
            try:
                with blamed_on(plugin):
                    _laid_out(contents, section(document, key, result, width))
            except PluginError:
                reason = f"the plugin {plugin} failed (its section does not fit on a page)"
                contents.results[key] = Result(reason=reason, failed=True)
    return contents.results != earlier

"""The pages of the report."""

import datetime as dt
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from hrvviewer import __version__
from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.document import Document
from hrvviewer.document.verdicts import findings_to_review
from hrvviewer.files import write_atomically
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import counted
from hrvviewer.report.sections import fact_grid, section
from hrvviewer.report.strip_figure import bookmarked_strips
from hrvviewer.report.typography import BOLD, QUIET, REGULAR, ink, text, undrawable

_MARGIN_PT = 42.0
_WIDTH_PT = A4[0] - 2 * _MARGIN_PT
_PRINTED_FINDINGS = 20
_STANDING = (
    "Automatic findings, for a physician to confirm. hrvviewer is not a certified medical device "
    "and makes no diagnosis. Conduction, ST, QT and pacemaker function are not assessed."
)


def write_report(
    document: Document,
    path: Path,
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: object = None,
) -> list[str]:
    """Compute what is missing and write the PDF. If that fails, an earlier file stays intact."""
    if document.awaited_beats:
        raise NotComputableError("the ECG has not been read to its end yet")
    progress = progress or Progress()
    analysis_ids = document.routine_ids() if analysis_ids is None else analysis_ids
    story = _opening(document)
    for done, analysis_id in enumerate(analysis_ids):
        progress.report(0.6 * done / len(analysis_ids))
        result = document.result(analysis_id) or document.compute(analysis_id, progress)
        story += section(document, analysis_id, result, _WIDTH_PT)

    def decorate(canvas: Canvas, _: BaseDocTemplate) -> None:
        progress.report(min(0.6 + 0.05 * canvas.getPageNumber(), 0.95))
        _draw_margins(canvas, document)

    recording, output = document.recording, io.BytesIO()
    frame = Frame(_MARGIN_PT, _MARGIN_PT, _WIDTH_PT, A4[1] - 2 * _MARGIN_PT, 0, 0, 0, 0)
    BaseDocTemplate(
        output,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
        title=f"Holter analysis: {recording.name}",
        subject=SYNTHETIC_NOTICE if recording.synthetic else "",
        author="",
        creator=f"hrvviewer {__version__}",
        initialFontName=REGULAR,
    ).build(story)
    progress.check()
    write_atomically(path, output.getvalue(), replaces=b"%PDF-")
    return []


def _opening(document: Document) -> list[Flowable]:
    recording = document.recording
    facts = {
        "Recording": recording.path.name if recording.path else recording.name,
        **recording.facts(),
        "Beats from": document.describe_beats(),
        "Analysed": document.scope.describe(recording.clock),
        "Printed": f"{dt.datetime.now():%Y-%m-%d %H:%M}",
    }
    alerts = [SYNTHETIC_NOTICE] if recording.synthetic else []
    typed = *vars(document.review.notes).values(), *(b.caption for b in document.review.bookmarks)
    if undrawable(" ".join(" ".join([*facts.values(), *typed]).split())):
        alerts.append("Some signs of the names or notes are not in the report's font.")
    return [
        text("Holter analysis", "title"),
        fact_grid(list(facts.items()), _WIDTH_PT),
        *(text(alert, "alert") for alert in alerts),
        *(text(warning) for warning in recording.warnings),
        text(_STANDING, "small"),
        *_notes(document),
        *_confirmed(document),
        *bookmarked_strips(document, _WIDTH_PT),
    ]


def _notes(document: Document) -> Iterator[Flowable]:
    for title, note in vars(document.review.notes).items():
        if note.strip():
            yield text(title.capitalize(), "subheading")
            yield from (text(line) for line in note.splitlines() if line.strip())


def _confirmed(document: Document) -> Iterator[Flowable]:
    """Those that still stand: a later correction may have changed or removed one."""
    detail = document.compute("rhythm").detail if document.review.confirmed else None
    if isinstance(detail, Findings | list):
        clock, confirmed = document.recording.clock, set(document.review.confirmed)
        findings = [finding for finding in findings_to_review(detail) if finding.event in confirmed]
        yield text(f"Confirmed by the reviewer: {counted(len(findings), 'finding')}", "subheading")
        for finding in findings[:_PRINTED_FINDINGS]:
            when = clock.format(finding.episode.start_s, day=True)
            yield text(f"{when}  {finding.title}: {finding.describe()}", "cell")
        if len(findings) > _PRINTED_FINDINGS:
            yield text(f"These are the {_PRINTED_FINDINGS} most serious.", "small")


def _draw_margins(canvas: Canvas, document: Document) -> None:
    recording = document.recording
    identity = ", ".join(filter(None, (recording.name[:60], recording.patient.describe())))
    if document.scope.restricted:
        identity += f"; {document.scope.describe(recording.clock)} only"
    canvas.saveState()
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(QUIET)
    canvas.drawString(_MARGIN_PT, 26, identity)
    page = f"hrvviewer {__version__}, page {canvas.getPageNumber()}"
    canvas.drawRightString(A4[0] - _MARGIN_PT, 26, page)
    if recording.synthetic:
        canvas.setFont(BOLD, 8)
        canvas.setFillColor(ink("accent"))
        canvas.drawRightString(A4[0] - _MARGIN_PT, A4[1] - 30, SYNTHETIC_NOTICE)
    canvas.restoreState()

"""The page that stands alone: who, the key figures, the summary, the conclusion, the signature."""

import io
from collections.abc import Iterator

from reportlab.platypus import CondPageBreak, Flowable, HRFlowable, Image, KeepTogether, Spacer
from reportlab.platypus import Table as Grid

from hrvviewer.document.document import Document
from hrvviewer.document.editing.signing import OUTDATED_SUMMARY, completion_of
from hrvviewer.document.exporting.anonymity import ANONYMISED, OLDEST_STATED_YEARS
from hrvviewer.document.presenting.summary import HRV, urgent_findings
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.report.grids import FLUSH, fact_grid
from hrvviewer.report.key_figures import key_figures
from hrvviewer.report.options import ReportOptions, read_logo
from hrvviewer.report.typography import ink, lines, text

TITLE = "Holter report"
_LOGO_PT = (120, 34)
_SHOWN_WARNINGS = 2
_CLINIC_LINES = 6
_LONGEST_FACT = 300
_STANDING = (
    "Automatic findings, for a physician to confirm. hrvviewer is not a certified medical device "
    "and makes no diagnosis. PR, QT, ST and pacemaker sensing are not assessed."
)


def first_page(
    document: Document,
    options: ReportOptions,
    summary: str,
    alerts: list[str],
    width: float,
) -> Iterator[Flowable]:
    """A long text flows on to the next page, and the signature follows it."""
    recording, notes = document.recording, document.review.notes
    yield _letterhead(options, width)
    yield HRFlowable(width, 1, color=ink("primary"), spaceBefore=2, spaceAfter=2)
    yield fact_grid(_facts(document, options), width)
    for title in ("indication", "medication"):
        if len(note := getattr(notes, title)) > _LONGEST_FACT:
            yield from lines(f"{title.capitalize()}: {note}")
    if urgent := urgent_findings(document):
        yield text(urgent, "alert")
    yield from (text(alert, "alert") for alert in alerts if alert != OUTDATED_SUMMARY)
    yield from (text(warning, "small") for warning in recording.warnings[:_SHOWN_WARNINGS])
    if len(recording.warnings) > _SHOWN_WARNINGS:
        yield text("The last page has further remarks on the file.", "small")
    yield key_figures(document, width)
    if HRV in document.analyses and (remarks := document.compute(HRV).notes):
        yield from (Spacer(0, 3), text(f"On HRV: {' '.join(remarks)}", "small"))
    edited = document.review.sign_off.summary is not None
    yield text("Summary" if edited else "Summary, drafted from the findings", "subheading")
    if OUTDATED_SUMMARY in alerts:
        yield text(OUTDATED_SUMMARY, "alert")
    yield from lines(summary)
    yield CondPageBreak(40)
    heading = text("Conclusion", "subheading")
    *most, last = lines(notes.conclusion) or [_writing_lines(width)]
    # A signature never stands on a page without some of the text that it signs.
    closing = [Spacer(0, 6), _signature(document, options, width), text(_STANDING, "small")]
    if len(notes.conclusion.strip().rpartition("\n")[2]) > 1000:
        yield from (heading, *most, last, KeepTogether(closing))
    elif most:
        yield from (heading, *most, KeepTogether([last, *closing]))
    else:
        yield KeepTogether([heading, last, *closing])


def patient_line(document: Document, options: ReportOptions) -> str:
    patient = document.recording.patient
    if not options.anonymised:
        return ", ".join(filter(None, ("" if patient.name else "No name", patient.describe())))
    oldest = f"{OLDEST_STATED_YEARS} years"
    described = patient.describe().replace(oldest, f"{oldest} or more")
    return ", ".join(filter(None, (ANONYMISED, described)))


def _facts(document: Document, options: ReportOptions) -> list[tuple[str, str]]:
    recording, notes = document.recording, document.review.notes
    stated, analysable = recording.facts(), document.compute("rhythm").measures["analysable"]
    if not recording.clock.known:
        stated["Start"] = "unknown, so times are elapsed times"
    elif options.anonymised:
        stated["Start"] = recording.clock.format(0)
    scope = f", {document.scope.describe(recording.clock)} only" * document.scope.restricted
    name = recording.path.name if recording.path else recording.name
    facts = {
        "Patient": patient_line(document, options),
        "Indication": notes.indication.strip() or "not given",
        "Medication": notes.medication.strip() or "not given",
        "Recording": SYNTHETIC_NOTICE if recording.synthetic else f"{name} ({recording.format})",
        "Beats from": document.describe_beats(),
        "Start": stated["Start"],
        "Length": stated["Length"],
        "Analysable time": analysable.text + scope,
        "ECG": stated["ECG"],
        "Review": "complete" if completion_of(document) else "preliminary",
    }
    for title in ("Indication", "Medication"):
        facts[title] = "see below" if len(facts[title]) > _LONGEST_FACT else facts[title]
    return list(facts.items())


def _letterhead(options: ReportOptions, width: float) -> Flowable:
    clinic = lines(options.clinic[:_LONGEST_FACT], "clinic")[:_CLINIC_LINES]
    cells: list[object] = [text(TITLE, "title"), clinic]
    widths = [width / 3, 2 * width / 3]
    if options.logo:
        logo, encoded = read_logo(options.logo), io.BytesIO()
        logo.save(encoded, "PNG", icc_profile=None)
        scale = min(_LOGO_PT[0] / logo.width, _LOGO_PT[1] / logo.height)
        cells.append(Image(encoded, scale * logo.width, scale * logo.height))
        widths[1:] = widths[1] - scale * logo.width - 8, scale * logo.width + 8
    style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "BOTTOM"), ("ALIGN", (-1, 0), (-1, 0), "RIGHT")]
    return Grid([cells], widths, style=style)


def _writing_lines(width: float) -> Flowable:
    style = [*FLUSH, ("LINEBELOW", (0, 0), (-1, -1), 0.3, ink("grid"))]
    return Grid([[""]] * 3, [width], 17, style=style)


def _signature(document: Document, options: ReportOptions, width: float) -> Flowable:
    completion = None if options.anonymised else completion_of(document)
    filled = (completion.physician, f"{completion.at:%Y-%m-%d %H:%M}") if completion else ("", "")
    titles = "Physician", "Review completed" if completion else "Date", "Signature"
    rows = [
        [text(filled[0][:_LONGEST_FACT]), "", text(filled[1]), "", ""],
        [text(titles[0], "small"), "", text(titles[1], "small"), "", text(titles[2], "small")],
    ]
    style = [
        *FLUSH,
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("TOPPADDING", (0, 0), (-1, 0), 12),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
        *(("LINEBELOW", (at, 0), (at, 0), 0.5, ink("text")) for at in (0, 2, 4)),
    ]
    shares = 0.36, 0.03, 0.2, 0.03, 0.38
    return Grid(rows, [share * width for share in shares], style=style, spaceAfter=4)

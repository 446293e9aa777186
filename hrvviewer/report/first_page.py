"""The page that stands alone: who, the conclusion, what is urgent, the summary, the figures."""

import io
from collections.abc import Iterator, Mapping

from reportlab.platypus import Flowable, HRFlowable, Image, KeepTogether, Spacer
from reportlab.platypus import Table as Grid

from hrvviewer.document.document import Document
from hrvviewer.document.editing.signing import OUTDATED_SUMMARY, completion_of
from hrvviewer.document.exporting.anonymity import ANONYMISED, OLDEST_STATED_YEARS
from hrvviewer.document.presenting.coverage import unassessed_topics
from hrvviewer.document.presenting.precision import measure_text, rounded_in
from hrvviewer.document.presenting.symptoms import symptoms_of, with_findings
from hrvviewer.document.presenting.urgent import UrgentFinding, urgent_groups
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import Result
from hrvviewer.report.figures.day_figure import DayFigure
from hrvviewer.report.fitting import fitted
from hrvviewer.report.grids import FLUSH, ROW_STYLE, fact_grid, shortened
from hrvviewer.report.key_figures import leading_figures
from hrvviewer.report.options import ReportOptions, read_logo
from hrvviewer.report.pages import frame_height
from hrvviewer.report.typography import BOLD, ink, lines, text, text_width

TITLE = "Holter report"
_LOGO_PT = (120, 34)
_SHOWN_WARNINGS = 2
_SHOWN_SYMPTOMS = 4
_SHORTEST_TREND_S = 60
# A page that has to be made smaller is laid out wider than this, and then saves lines.
_CROWDED_PT = 620
_CLINIC_LINES = 6
_LONGEST_IN_A_COLUMN = 80
_LONGEST_FACT = 300
_STANDING = (
    "Automatic findings, for a physician to confirm. hrvviewer is not a certified medical device "
    "and makes no diagnosis."
)


def first_page(
    document: Document,
    options: ReportOptions,
    summary: str,
    alerts: list[str],
    width: float,
    results: Mapping[str, Result] | None = None,
) -> Iterator[Flowable]:
    """One block, made smaller if it must be. Only a very long text flows on to the next page."""
    page = _Page(document, options, summary, alerts, results or {})
    if block := fitted(page.parts, width, frame_height(options.paper)):
        yield block
        return
    # What is urgent must not be pushed off the page, and a signature must not stand alone.
    yield from (
        *page.head(width),
        *page.urgent(width),
        *page.conclusion(width),
        *page.findings(width),
    )
    yield KeepTogether(list(page.foot(width)))


def patient_line(document: Document, options: ReportOptions) -> str:
    patient = document.recording.patient
    if not options.anonymised:
        return ", ".join(filter(None, ("" if patient.name else "No name", patient.describe())))
    oldest = f"{OLDEST_STATED_YEARS} years"
    described = patient.describe().replace(oldest, f"{oldest} or more")
    return ", ".join(filter(None, (ANONYMISED, described)))


def statements(document: Document, results: Mapping[str, Result]) -> Iterator[str]:
    for key, result in results.items():
        if result.statement:
            research = "Research measure: " * document.analyses[key].research
            yield research + shortened(rounded_in(result.statement))


def unreviewed(document: Document) -> str:
    """A sentence, if the review was completed with something open."""
    completion = completion_of(document)
    if not (completion and completion.unreviewed):
        return ""
    return f"Not reviewed: {'; '.join(words.rstrip('.') for words in completion.unreviewed)}."


class _Page:
    def __init__(
        self,
        document: Document,
        options: ReportOptions,
        summary: str,
        alerts: list[str],
        results: Mapping[str, Result],
    ) -> None:
        self._document, self._options, self._results = document, options, results
        self._summary, self._alerts = summary, alerts
        self._urgent = urgent_groups(document, results)
        self._symptoms = with_findings(symptoms_of(document, results))

    def parts(self, width: float) -> Iterator[Flowable]:
        yield from (*self.head(width), *self.conclusion(width), *self.urgent(width))
        yield from (*self.findings(width), *self.foot(width))

    def head(self, width: float) -> Iterator[Flowable]:
        warnings = self._document.recording.warnings
        yield _letterhead(self._options, width)
        yield HRFlowable(width, 1, color=ink("primary"), spaceBefore=2, spaceAfter=2)
        facts = _facts(self._document, self._options)
        long = [fact for fact in facts if len(fact[1]) > _LONGEST_IN_A_COLUMN]
        yield fact_grid([fact for fact in facts if fact not in long], width)
        yield from (text(f"{title}: {shortened(fact)}", "cell") for title, fact in long)
        yield from (text(alert, "alert") for alert in self._alerts if alert != OUTDATED_SUMMARY)
        yield from (text(shortened(warning), "small") for warning in warnings[:_SHOWN_WARNINGS])
        if len(warnings) > _SHOWN_WARNINGS:
            yield text("The last page has further remarks on the file.", "small")

    def conclusion(self, width: float) -> Iterator[Flowable]:
        yield text("Conclusion", "part")
        yield from lines(self._document.review.notes.conclusion, "conclusion") or [
            _writing_lines(width)
        ]
        if still_open := unreviewed(self._document):
            yield text(still_open, "alert")

    def urgent(self, width: float) -> Iterator[Flowable]:
        if not (groups := self._urgent):
            return
        none_sure = not any(group.confirmed for group in groups)
        yield text("Urgent findings" + ", for a physician to confirm" * none_sure, "part")
        count = 2 if width > _CROWDED_PT and len(groups) > 3 else 1
        most = -(-len(groups) // count)
        columns = [
            _urgent_grid(groups[first : first + most], width / count, with_state=not none_sure)
            for first in range(0, len(groups), most)
        ]
        style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP")]
        yield Grid([columns], [width / count] * count, style=style)

    def findings(self, width: float) -> Iterator[Flowable]:
        document = self._document
        edited = document.review.sign_off.summary is not None
        yield text("Summary" if edited else "Summary, drafted from the findings", "part")
        if OUTDATED_SUMMARY in self._alerts:
            yield text(OUTDATED_SUMMARY, "alert")
        run_on = width > _CROWDED_PT and not edited
        yield from lines(self._summary.replace("\n", " ") if run_on else self._summary)
        yield from map(text, statements(document, self._results))
        if self._symptoms:
            yield text("Diary entries with a finding", "part")
        for symptom in self._symptoms[:_SHOWN_SYMPTOMS]:
            when = document.recording.clock.format(symptom.marker.time_s, day=True)
            yield text(f"{when}  {shortened(symptom.entry, 120)}: {shortened(symptom.rhythm)}")
        if (more := len(self._symptoms) - _SHOWN_SYMPTOMS) > 0:
            yield text(f"And {more:,} more, which the diary lists.", "small")
        for title in ("indication", "medication"):
            if len(note := getattr(document.review.notes, title)) > _LONGEST_FACT:
                yield from (text(title.capitalize(), "part"), *lines(note))

    def foot(self, width: float) -> Iterator[Flowable]:
        document = self._document
        if document.compute("rhythm").plots and document.recording.duration_s > _SHORTEST_TREND_S:
            yield from (text("Rate and events", "part"), DayFigure(document, self._results, width))
        yield from leading_figures(document, width)
        yield from (Spacer(0, 6), _signature(document, self._options, width))
        yield text(f"{_STANDING} {unassessed_topics(document, self._results)}", "small")


def _urgent_grid(groups: list[UrgentFinding], width: float, *, with_state: bool) -> Flowable:
    rows = []
    for group in groups:
        figures = shortened(group.figures) + f"; {group.state}" * with_state
        rows.append([text(shortened(group.title), "urgent"), text(figures, "line")])
    title_pt = min(max(text_width(group.title, 8.5, BOLD) for group in groups) + 12, width / 2)
    bar = ("LINEBEFORE", (0, 0), (0, -1), 2, ink("urgent"))
    style = [*ROW_STYLE, bar, ("LEFTPADDING", (0, 0), (0, -1), 6)]
    return Grid(rows, [title_pt, width - title_pt], style=style)


def _facts(document: Document, options: ReportOptions) -> list[tuple[str, str]]:
    """Those that are not given are left out, but for the indication and the medication."""
    recording, notes = document.recording, document.review.notes
    stated, analysable = recording.facts(), document.compute("rhythm").measures["analysable"]
    if not recording.clock.known:
        stated["Start"] = "unknown, so times are elapsed times"
    elif options.anonymised:
        stated["Start"] = recording.clock.format(0)
    scope = f", {document.scope.describe(recording.clock)} only" * document.scope.restricted
    name = recording.path.name if recording.path else recording.name
    patient, leads = recording.patient, recording.leads
    if len(leads) > 3 and len({(lead.fs_hz, lead.calibrated) for lead in leads}) == 1:
        stated["ECG"] = f"{len(leads)} leads ({stated['ECG'].rpartition('(')[2]}"
    facts = {
        "Patient": patient_line(document, options),
        "Date of birth": str(patient.birth_date or ""),
        "Referred by": (patient.referrer or "")[:_LONGEST_FACT],
        "Indication": notes.indication.strip() or "not given",
        "Medication": notes.medication.strip() or "not given",
        "Pacemaker": (patient.pacemaker or "")[:_LONGEST_FACT],
        "Review": "complete" if completion_of(document) else "preliminary",
        "Start": stated["Start"],
        "Length": stated["Length"],
        "Analysable time": measure_text(analysable) + scope,
        "ECG": stated["ECG"],
        "Recording": SYNTHETIC_NOTICE if recording.synthetic else f"{name} ({recording.format})",
        "Beats from": document.describe_beats(),
    }
    for title in ("Indication", "Medication"):
        facts[title] = "see below" if len(facts[title]) > _LONGEST_FACT else facts[title]
    return [(title, fact) for title, fact in facts.items() if fact]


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
    return Grid([[""]] * 3, [width], 16, style=style)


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

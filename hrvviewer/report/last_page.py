"""How the figures came about, and what was not assessed."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence

from reportlab.platypus import CondPageBreak, Flowable

from hrvviewer import __version__
from hrvviewer.analyses.protocol import plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.coverage import HRV, why_no_key_hrv
from hrvviewer.document.presenting.precision import rounded_in
from hrvviewer.model.result import counted
from hrvviewer.report.grids import fact_grid, shortened
from hrvviewer.report.options import ReportOptions
from hrvviewer.report.sections import limits, parameters_used
from hrvviewer.report.typography import text

_LISTED_EDITS = 12


def last_page(
    document: Document,
    options: ReportOptions,
    analysis_ids: Sequence[str],
    not_assessed: Sequence[str],
    width: float,
) -> Iterator[Flowable]:
    rhythm, result = document.analyses["rhythm"], document.compute("rhythm")
    yield from (CondPageBreak(260), text("How this report was made", "heading"))
    yield text("Thresholds", "subheading")
    thresholds = [(p.title, p.describe(result.parameters[p.name])) for p in rhythm.parameters]
    yield fact_grid(thresholds, width, title_share=0.33)
    if HRV in document.analyses and HRV not in analysis_ids:
        # The first page has its figures all the same.
        yield from parameters_used(document, HRV, document.compute(HRV), "Parameters of HRV")
        yield from (text(rounded_in(note), "small") for note in document.compute(HRV).notes)
        analysis_ids = [HRV, *analysis_ids]
    yield text("Beats and edits", "subheading")
    yield text(f"Beats from {document.describe_beats()}. {_edits(document)}", "cell")
    if document.recording.warnings:
        yield text("Remarks on the file", "subheading")
        yield from (text(warning, "cell") for warning in document.recording.warnings)
    if not_assessed:
        yield text("Not assessed", "subheading")
        yield from (text(line.removeprefix("Not assessed: "), "cell") for line in not_assessed)
    yield from limits(rhythm)
    yield text("Software", "subheading")
    yield text(_software(document, options, analysis_ids), "cell")


def method_notes(
    document: Document,
    options: ReportOptions,
    analysis_ids: Sequence[str],
    not_assessed: Sequence[str],
) -> Iterator[Flowable]:
    """The last page in a few lines."""
    yield text("How this report was made", "part")
    yield from parameters_used(document, "rhythm", document.compute("rhythm"), "Thresholds")
    remarks = [f"Beats from {document.describe_beats()}. {_edits(document)}"]
    remarks.append(shortened(" ".join(document.recording.warnings)))
    if not why_no_key_hrv(document) and (notes := document.compute(HRV).notes):
        remarks.append(f"On HRV: {rounded_in(' '.join(notes))}")
    remarks += [" ".join(not_assessed), _software(document, options, analysis_ids)]
    yield from (text(remark, "small") for remark in remarks if remark)


def _software(document: Document, options: ReportOptions, analysis_ids: Sequence[str]) -> str:
    plugins = dict.fromkeys(plugin_of(document.analyses[name]) for name in analysis_ids)
    names = ", ".join(filter(None, plugins))
    printed = "" if options.anonymised else f" Printed {dt.datetime.now():%Y-%m-%d %H:%M}."
    return f"hrvviewer {__version__}{names and f', with the plugins {names}'}.{printed}"


def _edits(document: Document) -> str:
    if not (done := document.history.done):
        return "Nothing was edited."
    corrected = document.review.beats.corrected
    kinds = Counter(edit.title for edit in done)
    listed = [title + f" ({n} times)" * (n > 1) for title, n in kinds.most_common(_LISTED_EDITS)]
    others = len(done) - sum(count for _, count in kinds.most_common(_LISTED_EDITS))
    beats = counted(0 if corrected is None else int(corrected.sum()), "beat")
    return (
        f"The reviewer has set {beats}, in {counted(len(done), 'edit')}: "
        + "; ".join([*listed, *[f"and {others:,} more"] * bool(others)])
        + "."
    )

"""How the figures came about, and what was not assessed."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence

from reportlab.platypus import CondPageBreak, Flowable

from hrvviewer import __version__
from hrvviewer.analyses.protocol import plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.summary import HRV
from hrvviewer.model.result import counted
from hrvviewer.report.grids import fact_grid
from hrvviewer.report.options import ReportOptions
from hrvviewer.report.sections import limits, parameters_used
from hrvviewer.report.typography import text

_NEVER_ASSESSED = (
    "The PR interval and so first-degree block, intraventricular conduction, the ST segment, the "
    "QT interval and pacemaker sensing."
)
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
        analysis_ids = [HRV, *analysis_ids]
    yield text("Beats and edits", "subheading")
    yield text(f"Beats from {document.describe_beats()}. {_edits(document)}", "cell")
    if document.recording.warnings:
        yield text("Remarks on the file", "subheading")
        yield from (text(warning, "cell") for warning in document.recording.warnings)
    yield text("Not assessed", "subheading")
    yield from (text(line, "cell") for line in (_NEVER_ASSESSED, *not_assessed))
    yield from limits(rhythm)
    yield text("Software", "subheading")
    plugins = dict.fromkeys(plugin_of(document.analyses[name]) for name in analysis_ids)
    with_plugins = (
        f", with the plugins {names}" if (names := ", ".join(filter(None, plugins))) else ""
    )
    printed = "" if options.anonymised else f" Printed {dt.datetime.now():%Y-%m-%d %H:%M}."
    yield text(f"hrvviewer {__version__}{with_plugins}.{printed}", "cell")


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

"""The report: which parts it has, and in what order."""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from reportlab.platypus import Flowable, PageBreak

from hrvviewer.analyses.protocol import Need, plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.exporting.anonymity import anonymised
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.files import write_atomically
from hrvviewer.model.errors import NotComputableError, PluginError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import Result
from hrvviewer.plugin_host.faults import blamed_on
from hrvviewer.report import rhythm_pages, strips
from hrvviewer.report.first_page import TITLE, first_page, patient_line
from hrvviewer.report.fonts import font_warnings
from hrvviewer.report.last_page import last_page
from hrvviewer.report.options import RHYTHM_SECTIONS, STRIPS, ReportOptions, sections_of
from hrvviewer.report.pages import Margins, frame_width, laid_out
from hrvviewer.report.sections import research_opening, section

PRELIMINARY = "PRELIMINARY: the review is not marked complete"
# reportlab's fonts are shared, and keep a read position.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Report:
    """`warnings` are printed in it too."""

    pdf: bytes
    warnings: tuple[str, ...]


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
    write_atomically(Path(path), report.pdf, replaces=b"%PDF-")
    return report.warnings


def make_report(
    document: Document,
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> Report:
    """Computes what is missing. The first and the last page are there whatever is chosen."""
    if document.awaited_beats:
        raise NotComputableError("the ECG has not been read to its end yet")
    ids = document.routine_ids() if analysis_ids is None else analysis_ids
    builder = _Builder(document, ids, options or ReportOptions(), progress or Progress())
    with _ONE_AT_A_TIME:
        return builder.build()


def _preliminary(document: Document) -> Document:
    twin, review = document.snapshot(), document.review
    review = replace(review, sign_off=replace(review.sign_off, completion=None))
    twin.restore(review, document.history, document.all_parameters())
    return twin


class _Builder:
    def __init__(
        self, document: Document, ids: Sequence[str], options: ReportOptions, progress: Progress
    ) -> None:
        quiet = progress.relayed()
        draft = draft_summary(document, quiet)
        lapsed = signing.figures_have_changed(document)
        self._alerts = [signing.CHANGED_FIGURES] if lapsed else []
        if signing.summary_is_outdated(_preliminary(document) if lapsed else document, draft):
            self._alerts.append(signing.OUTDATED_SUMMARY)
        if options.anonymised:
            document, options = anonymised(document), replace(options, clinic="", logo=None)
            ids = [name for name in ids if Need.FOLLOW_UP not in document.analyses[name].needs]
            draft = draft_summary(document, quiet)
        if lapsed:  # Only now, since anonymising needs the physician's name.
            document = _preliminary(document)
        own = document.review.sign_off.summary
        self._summary = draft if own is None else own
        self._document, self._options, self._progress = document, options, progress
        self._width, self._titles = frame_width(options.paper), sections_of(document.analyses)
        offered = {*ids, STRIPS, *(RHYTHM_SECTIONS if "rhythm" in ids else ())}
        self._keys = [key for key in self._titles if key in offered - options.omitted]
        # Rhythm holds all that the overview does.
        if "overview" in ids and "rhythm" not in ids:
            self._keys.insert(0, "overview")
        self._with_extremes = "rhythm" in ids
        self._results: dict[str, Result] = {}
        for done, key in enumerate(self._keys):
            progress.report(0.6 * done / len(self._keys))
            if key in document.analyses:
                self._results[key] = document.result(key) or document.compute(key, quiet)

    def build(self) -> Report:
        self._alerts += font_warnings(" ".join(self._typed()))
        try:
            pdf = self._laid_out(self._story())
        except CancelledError:
            raise
        except Exception:
            if not self._drop_unprintable_plugins():
                raise
            pdf = self._laid_out(self._story())
        self._progress.check()
        faults = (str(result.reason) for result in self._results.values() if result.failed)
        return Report(pdf, (*self._alerts, *faults))

    def _laid_out(self, story: Iterator[Flowable]) -> bytes:
        document, options, recording = self._document, self._options, self._document.recording
        name = "" if options.anonymised else recording.name
        identity = "; ".join(filter(None, (patient_line(document, options)[:120], name[:60])))
        if document.scope.restricted:
            identity += f"; {document.scope.describe(recording.clock)} only"
        margins = Margins(
            identity,
            "" if signing.completion_of(document) else PRELIMINARY,
            SYNTHETIC_NOTICE if recording.synthetic else "",
            "" if options.anonymised else f"{TITLE}: {recording.name}",
        )

        def on_page(number: int) -> None:
            self._progress.report(1 - 0.4 / (1 + number / 5))

        return laid_out(list(story), options.paper, margins, on_page)

    def _story(self) -> Iterator[Flowable]:
        document, options, width = self._document, self._options, self._width
        yield from first_page(document, options, self._summary, self._alerts, width)
        yield PageBreak()
        printed = [key for key, result in self._results.items() if not result.reason]
        first_research = next((key for key in printed if document.analyses[key].research), None)
        for key in self._keys:
            self._progress.check()
            if key == first_research:
                yield from research_opening()
            if key in printed:
                yield from section(document, key, self._results[key], width)
            elif key in RHYTHM_SECTIONS:
                yield from getattr(rhythm_pages, key)(document, width)
            elif key == STRIPS:
                shown = self._with_extremes and document.recording.leads
                chosen = strips.findings_of(document, width) if shown else []
                chosen += strips.bookmarks_of(document)
                yield from strips.printed_strips(document.recording, chosen, width)
        yield from last_page(document, options, [*self._results], list(self._not_assessed()), width)

    def _not_assessed(self) -> Iterator[str]:
        document, by_reason = self._document, dict[str, list[str]]()
        for key, result in self._results.items():
            if result.reason:
                by_reason.setdefault(result.reason, []).append(document.analyses[key].title)
        if not document.recording.leads:
            yield "There is no ECG, so there are no strips, and no finding can be checked on one."
        yield from (f"{'; '.join(titles)}: {reason}." for reason, titles in by_reason.items())
        routine = {*document.routine_ids(), *RHYTHM_SECTIONS, STRIPS} - {*self._keys}
        if left_out := [title for key, title in self._titles.items() if key in routine]:
            yield f"Left out of this report by choice: {'; '.join(left_out)}."

    def _typed(self) -> Iterator[str]:
        recording, review = self._document.recording, self._document.review
        yield from (recording.name, recording.patient.describe(), self._options.clinic)
        yield from (self._summary, *vars(review.notes).values(), *recording.facts().values())
        yield from (marker.text for marker in review.markers)
        yield from (mark.caption for mark in review.bookmarks)
        yield review.sign_off.completion.physician if review.sign_off.completion else ""

    def _drop_unprintable_plugins(self) -> bool:
        """Try each plugin's section alone. False if none of them is at fault."""
        earlier = dict(self._results)
        for key, result in earlier.items():
            if plugin := plugin_of(self._document.analyses[key]):
                try:
                    with blamed_on(plugin):
                        self._laid_out(iter(section(self._document, key, result, self._width)))
                except PluginError:
                    reason = f"the plugin {plugin} failed (its section does not fit on a page)"
                    self._results[key] = Result(reason=reason, failed=True)
        return self._results != earlier

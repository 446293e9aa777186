"""What a report says, before it is put on pages or into a message."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hrvviewer.analyses.protocol import Need
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.exporting.anonymity import anonymised
from hrvviewer.document.presenting.comparison import comparison_warnings
from hrvviewer.document.presenting.coverage import unassessed_topics
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Result
from hrvviewer.report.fonts import font_warnings
from hrvviewer.report.options import RHYTHM_SECTIONS, STRIPS, ReportOptions, sections_of


class Contents:
    """Computes what is missing.

    Attributes
    ----------
    document, options
        As they are printed: anonymised if asked, and preliminary if the completion has lapsed.
    keys
        The chosen sections, in order.
    results
        Of their analyses, and of every clinical one: leaving out a section hides no finding.
    alerts
        What the reader must be warned of.
    """

    def __init__(
        self,
        document: Document,
        analysis_ids: Sequence[str] | None = None,
        progress: Progress | None = None,
        options: ReportOptions | None = None,
    ) -> None:
        if document.awaited_beats:
            raise NotComputableError("the ECG has not been read to its end yet")
        ids = document.routine_ids() if analysis_ids is None else analysis_ids
        options, self.progress = options or ReportOptions(), progress or Progress()
        quiet = self.progress.relayed()
        draft = draft_summary(document, quiet)
        lapsed = signing.figures_have_changed(document)
        self.alerts = [signing.CHANGED_FIGURES] if lapsed else []
        if signing.summary_is_outdated(_preliminary(document) if lapsed else document, draft):
            self.alerts.append(signing.OUTDATED_SUMMARY)
        if options.anonymised:
            document, options = anonymised(document), replace(options, clinic="", logo=None)
            ids = [name for name in ids if Need.FOLLOW_UP not in document.analyses[name].needs]
            draft = draft_summary(document, quiet)
        if lapsed:  # Only now, since anonymising needs the physician's name.
            document = _preliminary(document)
        own = document.review.sign_off.summary
        self.summary = draft if own is None else own
        self.document, self.options = document, options
        self.with_rhythm = "rhythm" in ids
        offered = {*ids, STRIPS, *(RHYTHM_SECTIONS if self.with_rhythm else ())}
        titles = sections_of(document.analyses)
        self.keys = [key for key in titles if key in offered - options.omitted]
        # Rhythm holds all that the overview does.
        if "overview" in ids and not self.with_rhythm:
            self.keys.insert(0, "overview")
        clinical = [key for key in titles if key in ids and not document.analyses[key].research]
        wanted = [key for key in dict.fromkeys([*clinical, *self.keys]) if key in document.analyses]
        self.results: dict[str, Result] = {}
        for done, key in enumerate(wanted):
            self.progress.report(0.6 * done / len(wanted))
            self.results[key] = document.result(key) or document.compute(key, quiet)
        self.alerts += [*comparison_warnings(document), *font_warnings(" ".join(self._typed()))]

    @property
    def warnings(self) -> tuple[str, ...]:
        faults = (str(result.reason) for result in self.results.values() if result.failed)
        return (*self.alerts, *faults)

    def not_assessed(self, printed: Sequence[str] = ()) -> Iterator[str]:
        """Sentences. The sections in `printed` give their reasons themselves."""
        document, by_reason = self.document, dict[str, list[str]]()
        for key, result in self.results.items():
            if result.reason and key not in printed:
                by_reason.setdefault(result.reason, []).append(document.analyses[key].title)
        if not document.recording.leads:
            yield "There is no ECG, so there are no strips, and no finding can be checked on one."
        if topics := unassessed_topics(document, self.results):
            yield topics
        yield from (f"{'; '.join(titles)}: {reason}." for reason, titles in by_reason.items())
        routine = {*document.routine_ids(), *RHYTHM_SECTIONS, STRIPS} - {*self.keys}
        titles = sections_of(document.analyses)
        if left_out := [title for key, title in titles.items() if key in routine]:
            yield f"Left out of this report by choice: {'; '.join(left_out)}."

    def _typed(self) -> Iterator[str]:
        recording, review = self.document.recording, self.document.review
        patient = recording.patient
        yield from (recording.name, patient.describe(), self.options.clinic)
        yield from (patient.referrer or "", patient.pacemaker or "")
        yield from (self.summary, *vars(review.notes).values(), *recording.facts().values())
        yield from (marker.text for marker in review.markers)
        yield from (mark.caption for mark in review.bookmarks)
        yield from (entry.caption or "" for entry in review.tray)
        yield review.sign_off.completion.physician if review.sign_off.completion else ""


def _preliminary(document: Document) -> Document:
    twin, review = document.snapshot(), document.review
    review = replace(review, sign_off=replace(review.sign_off, completion=None))
    twin.restore(review, document.history, document.all_parameters())
    return twin

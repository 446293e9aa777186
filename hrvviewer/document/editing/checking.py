"""What is still open in a review, which a physician must hear before signing it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import event_kinds, may_observe
from hrvviewer.document.presenting.phrases import within_a_sentence
from hrvviewer.model.danger import Danger
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Event


class Topic(Enum):
    EVENTS = auto()
    SEARCH = auto()
    RANGE = auto()
    PATIENT = auto()
    CONCLUSION = auto()
    SUMMARY = auto()


@dataclass(frozen=True)
class OpenItem:
    """`words` are for the physician, and `unreviewed` follows "Not reviewed:" in the report.

    `event` is the worst that waits.
    """

    topic: Topic
    words: str
    unreviewed: str = ""
    urgent: bool = False
    event: Event | None = None


def open_items(document: Document, progress: Progress | None = None) -> list[OpenItem]:
    """The most dangerous first. What has not been computed yet is computed on this thread."""
    items = [*_unjudged(document, progress), *_unsearched(document)]
    if not (document.recording.patient.name or "").strip():
        words = "The patient has no name"
        items.append(OpenItem(Topic.PATIENT, words, "the patient's identity (no name was entered)"))
    if not document.review.notes.conclusion.strip():
        words = "There is no conclusion"
        items.append(OpenItem(Topic.CONCLUSION, words, "the conclusion (none was written)"))
    return items


def _unjudged(document: Document, progress: Progress | None) -> Iterator[OpenItem]:
    """A kind's title holds nothing that a user has typed, so an anonymised report may print it."""
    confirmed = set(document.review.confirmed)
    for kind in event_kinds(document, progress):
        dangerous = [listed for listed in kind.events if listed.danger] if kind.danger else []
        if waiting := [listed for listed in dangerous if listed.event not in confirmed]:
            share = f"{len(waiting):,} of {len(dangerous):,}"
            yield OpenItem(
                Topic.EVENTS,
                f"{kind.title}: {share} not judged",
                f"{within_a_sentence(kind.title)} ({share})",
                waiting[0].danger is Danger.URGENT,
                waiting[0].event,
            )


def _unsearched(document: Document) -> Iterator[OpenItem]:
    """Where a dangerous event could be without being listed."""
    for analysis in filter(may_observe, document.analyses):
        if (result := document.result(analysis.id)) and result.failed:
            words = f"{analysis.title} failed, so its events are not listed"
            yield OpenItem(Topic.SEARCH, words, f"{analysis.title} (the analysis failed)")
    if document.scope.restricted:
        words = f"Only {document.scope.describe(document.recording.clock)} is analysed"
        yield OpenItem(Topic.RANGE, words, "the recording outside the analysed range")

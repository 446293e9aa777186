"""Reading and analysing one file, which the worker process does."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hrvviewer.beats.findings import BeatSource, needs_ecg_pass, with_findings
from hrvviewer.document.document import Document
from hrvviewer.document.editing.signing import completion_of
from hrvviewer.document.opening import read_as_stored
from hrvviewer.document.saving.review_file import open_review
from hrvviewer.document.state.source import Source
from hrvviewer.error_log import log_unexpected
from hrvviewer.model.errors import AmbiguousFileError, FileError, RefusalError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.scope import Scope
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.worklist.entry import Entry, Step, content_of
from hrvviewer.worklist.scanning import is_unchanged
from hrvviewer.worklist.store import Store
from hrvviewer.worklist.urgency import urgent_of


@dataclass(frozen=True)
class Job:
    """Unless `whole`, the file is only identified. So is one whose content is `reviewed`."""

    entry: Entry
    home: Path
    whole: bool = True
    reviewed: frozenset[str] = frozenset()
    prefer_detection: bool = False


def examine(job: Job) -> Entry:
    """Whatever goes wrong becomes the `problem`. It has no stamp if its files have changed."""
    if is_unchanged(job.entry):
        outcome = _examined(job)
        if is_unchanged(job.entry):
            return outcome
    return Entry(job.entry.file)


def _examined(job: Job) -> Entry:
    entry, path = replace(job.entry, problem="", unclear=False), Path(job.entry.file)
    try:
        if entry.is_review:
            return _with_review(entry, open_review(path, installed_plugins().analyses()))
        recording = read_as_stored(path, None, BeatSource.AUTO)
        entry = replace(
            entry,
            step=Step.IDENTIFIED,
            patient=recording.patient,
            clock=recording.clock,
            duration_s=recording.duration_s,
            warnings=recording.warnings,
        )
        if not job.whole:
            return entry
        document = Document(recording, installed_plugins().analyses())
        entry = replace(entry, content=content_of(document.source.fingerprint()))
        if entry.content in job.reviewed:
            return entry
        document.take_findings(_findings(document, job))
        return replace(entry, step=Step.ANALYSED, urgent=urgent_of(document))
    except AmbiguousFileError as error:
        # By its content, the review that is made after importing it will find it.
        content = content_of(Source(Recording("", "", 0.0, path)).fingerprint())
        return replace(failed(entry, error.doubt), unclear=True, content=content)
    except FileError as error:
        return failed(entry, error.cause if error.path == path else str(error))
    except RefusalError as error:
        return failed(entry, str(error))
    except Exception as error:
        return failed(entry, log_unexpected(error))


def failed(entry: Entry, problem: str) -> Entry:
    return replace(entry, step=Step.FAILED, problem=problem)


def _findings(document: Document, job: Job) -> Recording:
    recording, progress = document.original, Progress()
    if not needs_ecg_pass(recording, BeatSource.AUTO):
        return with_findings(recording)
    document.awaited_beats = BeatSource.DETECT if job.prefer_detection else BeatSource.AUTO
    store = Store(job.home)
    if found := store.find(document, progress):
        return found
    found = with_findings(recording, document.awaited_beats)
    # Findings from a file that changed meanwhile belong to no content.
    if is_unchanged(job.entry):
        with suppress(OSError):  # With a full disk, it only opens more slowly.
            store.keep(document, found, job.entry.modified_s, progress)
    return found


def _with_review(entry: Entry, document: Document) -> Entry:
    complete = completion_of(document) is not None
    document.set_scope(Scope())
    warnings = document.recording.warnings
    urgent = urgent_of(document)
    return replace(entry, step=Step.ANALYSED, complete=complete, urgent=urgent, warnings=warnings)

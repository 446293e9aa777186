"""Opening a recording with its stored analysis. This reads files: not for the UI thread."""

from contextlib import suppress
from pathlib import Path

from hrvviewer.analyses.registry import Registry
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document, with_saved_review
from hrvviewer.model.errors import FileError
from hrvviewer.model.progress import Progress
from hrvviewer.worklist.store import Store


def with_stored_analysis(
    document: Document, progress: Progress | None = None, store: Store | None = None
) -> Document:
    """The same document, no longer awaiting its beats if a valid analysis is stored.

    A review awaits none, so it is never changed.
    """
    if document.awaited_beats and document.original.path:
        store, progress = store or Store(), progress or Progress()
        # The pass over the ECG will name whatever is wrong with the file.
        with suppress(FileError, OSError):
            if found := store.find(document, progress):
                store.note_use(document, progress)
                document.take_findings(found)
    return document


def open_listed(
    path: Path,
    analyses: Registry | None = None,
    progress: Progress | None = None,
    store: Store | None = None,
) -> Document:
    """Its saved review, else its stored analysis, else as `open_document` with `defer` gives it."""
    document = open_document(path, analyses=analyses, progress=progress, defer=True)
    return with_stored_analysis(with_saved_review(document, progress), progress, store)

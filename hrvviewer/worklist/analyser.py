"""Which file is examined next, and having the worker process do it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from hrvviewer.batch.pool import DIED, QuietWorker
from hrvviewer.model.progress import Progress
from hrvviewer.worklist.entry import Entry, Step, record_of
from hrvviewer.worklist.examining import Job, examine, failed
from hrvviewer.worklist.index import Index

PATIENCE_S = 600.0
_SLOWEST_BYTES_PER_S = 100_000
_TOO_SLOW = "reading it took too long"


@dataclass(frozen=True)
class Circumstances:
    """`listed` and `away` are folders as `inside` gives them."""

    edition: str = ""
    prefer_detection: bool = False
    listed: tuple[str, ...] = ()
    away: tuple[str, ...] = ()


class Analyser:
    """For one thread. `file` is the one that is being analysed, if any."""

    def __init__(self, home: Path, index: Index, patience_s: float = PATIENCE_S) -> None:
        self.file = ""
        self._home, self._index, self._patience_s = home, index, patience_s
        self._worker, self._edition = QuietWorker(examine), ""
        self._done: set[tuple[str, str]] = set()
        self._changed: set[tuple[str, str]] = set()

    def due(self, entries: Collection[Entry], now: Circumstances) -> list[Entry]:
        reviewed = _reviewed(entries)

        def is_due(entry: Entry) -> bool:
            if entry.step >= Step.ANALYSED:
                # Only once, or two windows of different editions would never come to rest.
                if entry.edition == now.edition or (entry.file, now.edition) in self._done:
                    return False
            elif entry.step < Step.SETTLED:
                return False
            return (
                (entry.is_review or entry.content not in reviewed)
                and (entry.loose or entry.file.startswith(now.listed))
                and not entry.file.startswith(now.away)
                and (entry.file, entry.stamp) not in self._changed
            )

        return list(filter(is_due, entries))

    def step(self, now: Circumstances, progress: Progress) -> bool:
        """Examine one file. False if none is due."""
        entries = self._index.entries().values()
        if not (due := self.due(entries, now)):
            return False
        named = {record_of(entry.source) for entry in entries if entry.source}

        def only_identify(entry: Entry) -> bool:
            return entry.step is Step.SETTLED and record_of(entry.file) not in named

        # Names and dates for all come first. Then the newest files, and signed reviews last.
        entry = max(due, key=lambda e: (only_identify(e), not e.complete, e.modified_s))
        job = Job(
            entry, self._home, not only_identify(entry), _reviewed(entries), now.prefer_detection
        )
        if now.edition != self._edition:
            self.rest()  # Its plugins are loaded once.
        self._edition, self.file = now.edition, entry.file if job.whole else ""
        try:
            outcome = self._ask(job, progress)
        finally:
            self.file = ""
        if outcome:
            self._index.change([(entry, replace(outcome, edition=now.edition))])
            self._done.add((entry.file, now.edition))
        else:
            self._changed.add((entry.file, entry.stamp))
        return True

    def reconsider(self) -> None:
        """After a look at the folders: files that had changed or gone may be back as they were."""
        self._changed = set()

    def rest(self) -> None:
        """The worker gives its memory back."""
        self._worker.close()

    def _ask(self, job: Job, progress: Progress) -> Entry | None:
        """None if the files are no longer those that were listed."""
        patience_s = self._patience_s + job.entry.size_bytes / _SLOWEST_BYTES_PER_S
        try:
            outcome = self._worker.ask(job, progress, patience_s)
        except TimeoutError:
            return failed(job.entry, _TOO_SLOW)
        if outcome is None:
            return failed(job.entry, DIED)
        return outcome if outcome.stamp else None


def _reviewed(entries: Collection[Entry]) -> frozenset[str]:
    return frozenset(entry.content for entry in entries if entry.content and entry.is_review)

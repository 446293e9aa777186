"""The worklist of one window: threads that watch the folders, and the listing that they keep."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from hrvviewer.error_log import log_unexpected
from hrvviewer.model.errors import RefusalError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.worklist import folder_list
from hrvviewer.worklist.analyser import PATIENCE_S, Analyser, Circumstances
from hrvviewer.worklist.engine import edition
from hrvviewer.worklist.entry import Entry, Step, inside, names_review
from hrvviewer.worklist.index import Index, turn_to_analyse
from hrvviewer.worklist.rows import Row, next_after, rows_of
from hrvviewer.worklist.scanning import Scanner, identified_review, looked_at
from hrvviewer.worklist.store import worklist_folder

_CLOSING_S = 2.0
_BUSY_SHARE = 0.1
"""Of its time, no thread works for more, since it shares Python with the window."""


@dataclass(frozen=True)
class Pace:
    """How often the index and the folders are read, and how long a file must stay the same."""

    index_s: float = 0.5
    folders_s: float = 20.0
    settle_s: float = 5.0
    patience_s: float = PATIENCE_S


@dataclass(frozen=True, eq=False)
class Listing:
    """All that the page shows.

    Attributes
    ----------
    ready
        The index has been read.
    searching
        Some folder has not been looked through yet.
    due, analysing
        How many files wait for the worker, and the one that it has.
    problems
        With the folders or the index, as sentences.
    """

    rows: tuple[Row, ...] = ()
    folders: tuple[str, ...] = ()
    ready: bool = False
    searching: bool = False
    due: int = 0
    analysing: str = ""
    problems: tuple[str, ...] = ()


@dataclass
class _Watch:
    scanner: Scanner
    wake: threading.Event = field(default_factory=threading.Event)
    looked: bool = False


class Worklist:
    """No method touches the listed folders, or waits for a thread that does.

    `listing` is replaced whole whenever it changes, so any thread may read it.
    """

    def __init__(
        self, home: Path | None = None, *, prefer_detection: bool = False, pace: Pace | None = None
    ) -> None:
        self.listing = Listing()
        self._home, self._pace = home or worklist_folder(), pace or Pace()
        self._prefer_detection = prefer_detection
        self._index = Index(self._home)
        self._analyser = Analyser(self._home, self._index, self._pace.patience_s)
        self._now, self._edition = Circumstances(), ""
        self._watches: dict[str, _Watch] = {}
        self._faults: dict[str, str] = {}
        self._shown: tuple[object, ...] = ()
        self._requests: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._progress, self._wake = Progress(), threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        if not self._threads:
            self._threads = [
                self._repeat("index", self._keep_listing, self._wake),
                self._repeat("analysis", self._analyse, threading.Event()),
            ]

    def close(self) -> None:
        """Ends the worker. A thread that hangs on a folder is left behind, and writes no more."""
        self._progress.cancel()
        self._wake_all()
        for thread in self._threads:
            thread.join(_CLOSING_S)

    def add_folder(self, folder: Path) -> None:
        """Raises FileError if the list of folders cannot be written, as does `remove_folder`."""
        folder_list.add_folder(self._home, folder)
        self._wake.set()

    def remove_folder(self, folder: Path) -> None:
        folder_list.remove_folder(self._home, folder)
        self._wake.set()

    def reconfigure(self, *, prefer_detection: bool) -> None:
        """After a change of the preferences or of the plugins."""
        self._prefer_detection = prefer_detection
        self._request(self._take_edition)

    def look_again(self) -> None:
        """Search the folders now, and give the files that failed another try."""
        self._request(self._retry)

    def refresh(self, review_path: Path) -> None:
        """After a review has been saved, which may be outside the listed folders."""
        take = partial(self._take_review, os.path.abspath(review_path))  # noqa: PTH100
        threading.Thread(target=self._guarded, args=("review", take), daemon=True).start()

    def next_after(self, *paths: Path | None) -> Row | None:
        """The most urgent that waits, other than the recording or review at `paths`."""
        return next_after(self.listing.rows, *paths)

    def _request(self, call: Callable[[], None]) -> None:
        self._requests.put(call)
        self._wake.set()

    def _wake_all(self) -> None:
        for wake in (self._wake, *(watch.wake for watch in self._watches.values())):
            wake.set()

    def _repeat(
        self, name: str, work: Callable[[], float | None], wake: threading.Event
    ) -> threading.Thread:
        """`work` returns the time until its next round, or None if there is none."""

        def loop() -> None:
            while not self._progress.cancelled:
                wake.clear()
                if (wait_s := self._guarded(name, work)) is None:
                    self._faults.pop(name, None)
                    return
                wake.wait(wait_s)

        thread = threading.Thread(target=loop, name="worklist", daemon=True)
        thread.start()
        return thread

    def _guarded(self, name: str, work: Callable[[], float | None]) -> float | None:
        try:
            wait_s = work()
        except CancelledError:
            return None
        except (RefusalError, OSError, sqlite3.Error) as error:
            self._faults[name] = f"The worklist cannot be kept up to date: {error}"
        except Exception as error:
            self._faults[name] = f"The worklist cannot be kept up to date: {log_unexpected(error)}"
        else:
            self._faults.pop(name, None)
            return wait_s
        if name == "index":
            self.listing = replace(self.listing, ready=True, problems=(self._faults[name],))
            self._shown = ()
        return self._pace.settle_s

    def _keep_listing(self) -> float:
        began_s = time.thread_time()
        while not self._requests.empty():
            self._requests.get()()
        folders = tuple(folder_list.listed_folders(self._home))
        if not (folders or self._index.path.exists()):
            self._show(folders, {})
            return self._pace.index_s
        if not self._edition:
            self._take_edition()
        self._watch(folders)
        self._show(folders, self._index.entries())
        return max(self._pace.index_s, min((time.thread_time() - began_s) / _BUSY_SHARE, 2.0))

    def _take_edition(self) -> None:
        self._edition = edition(prefer_detection=self._prefer_detection)

    def _watch(self, folders: tuple[str, ...]) -> None:
        """Each has a thread of its own, so a slow one holds up no other."""
        earlier, settle_s = self._watches, self._pace.settle_s
        self._watches = {
            folder: earlier.get(folder) or _Watch(Scanner(folder, settle_s, self._home))
            for folder in folders
        }
        for folder in self._watches.keys() - earlier.keys():
            watch = self._watches[folder]
            self._repeat(folder, partial(self._scan, watch), watch.wake)

    def _show(self, folders: tuple[str, ...], entries: Mapping[str, Entry]) -> None:
        watches = list(self._watches.values())
        away = {f: cause for watch in watches for f, cause in watch.scanner.unreachable.items()}
        now = Circumstances(self._edition, self._prefer_detection, inside(*folders), inside(*away))
        earlier, rows, due = self.listing, self.listing.rows, self.listing.due
        if self._shown != (shown := (entries, now)):
            if unlisted := _unlisted(entries, now.listed):
                entries = self._index.change((entry, None) for entry in unlisted)
            rows = tuple(rows_of(entries.values(), now.edition, now.away))
            due = len(self._analyser.due(entries.values(), now))
            if len(entries) < len(earlier.rows) / 2:  # The index may have begun anew.
                self._wake_all()
        self._shown, self._now = shown, now
        problems = [f"{folder} cannot be reached: {cause}" for folder, cause in away.items()]
        listing = Listing(
            rows,
            folders,
            True,
            not all(watch.looked for watch in watches),
            due,
            self._analyser.file,
            (*problems, *dict.fromkeys(self._faults.copy().values())),
        )
        if vars(listing) != vars(earlier):
            self.listing = listing

    def _scan(self, watch: _Watch) -> float | None:
        scanner, began_s = watch.scanner, time.thread_time()
        if self._watches.get(scanner.folder) is not watch:
            return None
        # Read first, so that what is noted during a slow look is not taken to have gone.
        known = self._index.entries()
        changes = list(scanner.changes(scanner.look(), known))
        self._progress.check()
        self._index.change(changes)
        self._analyser.reconsider()
        self._check_loose_reviews()
        watch.looked = True
        self._wake.set()
        wait_s = self._pace.settle_s if scanner.unsettled else self._pace.folders_s
        return max(wait_s, min((time.thread_time() - began_s) / _BUSY_SHARE, self._pace.folders_s))

    def _analyse(self) -> float:
        if self.listing.due:
            with turn_to_analyse(self._home) as mine:
                try:
                    while mine and self._analyse_one():
                        pass
                finally:
                    self._analyser.rest()
        return self._pace.index_s

    def _analyse_one(self) -> bool:
        began_s = time.thread_time()
        more = self._analyser.step(self._now, self._progress)
        self._progress.check(min((time.thread_time() - began_s) / _BUSY_SHARE, 0.1))
        return more

    def _retry(self) -> None:
        self._index.change(
            (entry, None if entry.is_review else replace(entry, step=Step.SETTLED, problem=""))
            for entry in self._index.entries().values()
            if entry.step is Step.FAILED
        )
        self._wake_all()

    def _take_review(self, file: str) -> None:
        if not (self._watches and names_review(file)):
            return
        old = self._index.entries().get(file)
        try:
            seen = replace(looked_at(file), loose=not file.startswith(self._now.listed))
        except OSError:
            # While its folder is away, the review is not known to have gone.
            if old and Path(file).parent.is_dir():
                self._index.change([(old, None)])
        else:
            if not old or old.stamp != seen.stamp:
                self._index.change([(old, identified_review(seen, old))])
                self._wake.set()

    def _check_loose_reviews(self) -> None:
        for entry in self._index.entries().values():
            if entry.loose:
                self._take_review(entry.file)


def _unlisted(entries: Mapping[str, Entry], listed: tuple[str, ...]) -> list[Entry]:
    """A loose review stays for as long as its recording is in a listed folder."""
    outside = [entry for entry in entries.values() if not entry.file.startswith(listed)]
    contents = {e.content for e in entries.values() if e.file.startswith(listed)} if outside else ()
    return [
        entry
        for entry in outside
        if not (entry.loose and (entry.source.startswith(listed) or entry.content in contents))
    ]

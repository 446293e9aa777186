"""An automatic copy of unsaved work, and finding such copies after a crash."""

import os
import time
import uuid
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.document import Document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.model.errors import FileError

_PERIOD_MS = 1000
_RENEWAL_MS, _LAPSE_MS, _EMPTY_LAPSE_MS = 20_000, 120_000, 2000
_ABANDONED_AFTER_S = 600


class _RenewedLock(QLockFile):
    """Qt asks the system whether a holder on this computer lives. Others show it by renewing."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path))
        self._path, self._renewal = path, QTimer(interval=_RENEWAL_MS)
        self._renewal.timeout.connect(self._renew)

    def tryLock(self, timeout: int = 0, /) -> bool:
        lapse_ms = _LAPSE_MS
        with suppress(OSError):  # A power cut leaves it empty; a holder fills it at once.
            lapse_ms = _LAPSE_MS if self._path.stat().st_size else _EMPTY_LAPSE_MS
        self.setStaleLockTime(lapse_ms)
        if locked := super().tryLock(timeout):
            self._renewal.start()
        return locked

    def unlock(self) -> None:
        self._renewal.stop()
        super().unlock()

    def _renew(self) -> None:
        with suppress(OSError):
            os.utime(self._path)


def lock_of(path: Path) -> QLockFile:
    """It lapses when its process ends, or two minutes after one on another computer has."""
    return _RenewedLock(path.with_name(f".{path.name}.lock"))


def abandoned_copies(folder: Path) -> list[Path]:
    """Those that no running window holds, newest first."""
    found = []
    with suppress(OSError):
        for part in folder.glob(".*.part"):
            if time.time() - part.stat().st_mtime > _ABANDONED_AFTER_S:
                part.unlink()
        for path in folder.glob(f"*{SUFFIX}"):
            if (lock := lock_of(path)).tryLock(0):
                lock.unlock()
                found.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(found, reverse=True)]


class Autosave(QObject):
    """Keeps a copy while the document has unsaved work. `adopted` is a copy that it came from."""

    def __init__(
        self,
        document: Document,
        folder: Path,
        post: Post,
        on_failed: Callable[[str], None],
        adopted: Path | None = None,
    ) -> None:
        super().__init__()
        self.path = adopted or folder / f"{uuid.uuid4().hex}{SUFFIX}"
        self._document, self._post, self._on_failed = document, post, on_failed
        self._lock = lock_of(self.path)
        self._task: Task[None] | None = None
        self._written: Hashable = None
        self._warned = False
        self._timer = QTimer(self, interval=_PERIOD_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def stop(self, *, discard: bool) -> None:
        """Work that was neither saved nor given up stays for recovery."""
        self._timer.stop()
        self._wait()
        if discard or not self._document.modified:
            self._remove()
        else:
            self._tick()
            self._wait()
        self._lock.unlock()

    def _wait(self) -> None:
        if self._task:
            self._task.wait()

    def _remove(self) -> None:
        self._written = None
        with suppress(OSError):
            self.path.unlink(missing_ok=True)

    def _tick(self) -> None:
        if self._task or self._document.state == self._written:
            return
        if not self._document.modified:
            self._remove()
            return
        snapshot = self._document.snapshot()

        def done(_: None) -> None:
            self._task, self._written, self._warned = None, snapshot.state, False

        try:
            # The copies hold patient data.
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.path.parent.chmod(0o700)
        except OSError as error:
            self._failed(str(FileError(self.path.parent, error)))
            return
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        self._task = Task(
            lambda _: save_review(snapshot, self.path, continues=snapshot.review_path),
            self._post,
            done,
            self._failed,
        )

    def _failed(self, error: str) -> None:
        self._task = None
        if not self._warned:
            self._warned = True
            self._on_failed(error)

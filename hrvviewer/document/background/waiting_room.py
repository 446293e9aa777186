"""Work that waits for its inputs to rest, without a thread of its own meanwhile."""

import time
from collections.abc import Callable

from hrvviewer.document.background.task import Post, Task


class WaitingRoom:
    """One call for each name, made on the owner's thread once it is due."""

    def __init__(self, post: Post) -> None:
        self._post = post
        self._waiting: dict[str, tuple[float, Callable[[], None]]] = {}
        self._alarm: tuple[float, Task[None]] | None = None

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def put(self, name: str, wait_s: float, call: Callable[[], None]) -> None:
        self._waiting[name] = time.monotonic() + wait_s, call
        self._set_alarm()

    def take(self, name: str) -> Callable[[], None] | None:
        return self._waiting.pop(name, (0, None))[1]

    def hurry(self) -> None:
        """Make every call due."""
        for name, (_, call) in list(self._waiting.items()):
            self.put(name, 0, call)

    def _set_alarm(self) -> None:
        due_s = min(due_s for due_s, _ in self._waiting.values())
        if self._alarm:
            if self._alarm[0] <= due_s:
                return
            self._alarm[1].cancel()
        wait_s = max(due_s - time.monotonic(), 0)
        task = Task(lambda progress: progress.check(wait_s), self._post, self._ring, self._ring)
        self._alarm = due_s, task

    def _ring(self, _: object) -> None:
        self._alarm, now_s = None, time.monotonic()
        for name in [name for name, (due_s, _) in self._waiting.items() if due_s <= now_s]:
            if call := self.take(name):
                call()
        if self._waiting:
            self._set_alarm()

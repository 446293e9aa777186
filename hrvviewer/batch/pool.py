"""Worker processes, any of which may die without taking other work with it."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from hrvviewer.model.progress import Progress

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_SAFE_PATH = "PYTHONSAFEPATH"
_MOST_ON_WINDOWS = 60
"""It cannot wait for many more pipes at once."""
_IDLE_ON_WINDOWS = 0x40
_POLL_S = 0.05
DIED = "the process that analysed it ended abruptly, perhaps for lack of memory"


def usable_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def in_processes(
    work: Callable[[_Item], _Value], items: Sequence[_Item], jobs: int
) -> Generator[tuple[_Item, _Value | None], None, None]:
    """Each item with its result as that comes in; None if its process died."""
    jobs = min(jobs, _MOST_ON_WINDOWS) if os.name == "nt" else jobs
    context, waiting = multiprocessing.get_context("spawn"), list(items)[::-1]
    processes: dict[Any, BaseProcess] = {}
    in_hand: dict[Any, _Item] = {}
    try:
        while waiting or in_hand:
            while waiting and len(in_hand) < jobs:
                if (pipe := next((p for p in processes if p not in in_hand), None)) is None:
                    pipe, far_end = context.Pipe()
                    processes[pipe] = context.Process(target=_serve, args=(work, far_end))
                    _start(processes[pipe])
                    far_end.close()
                in_hand[pipe] = waiting.pop()
                with suppress(OSError):  # A dead process shows itself when it is read.
                    pipe.send(in_hand[pipe])
            ready: list[Any] = wait(list(in_hand))
            for pipe in ready:
                try:
                    value = pipe.recv()
                except (EOFError, OSError):
                    value = None
                    _stop(pipe, processes.pop(pipe))
                yield in_hand.pop(pipe), value
    finally:
        for pipe, process in processes.items():
            _stop(pipe, process)


class QuietWorker(Generic[_Item, _Value]):
    """One process at the lowest priority. It starts with the first item, and anew after dying."""

    def __init__(self, work: Callable[[_Item], _Value]) -> None:
        self._work = work
        self._running: tuple[Any, BaseProcess] | None = None

    def ask(self, item: _Item, progress: Progress, patience_s: float) -> _Value | None:
        """None if the process died. Raises CancelledError or TimeoutError, having ended it."""
        if not (self._running and self._running[1].is_alive()):
            self.close()
            context = multiprocessing.get_context("spawn")
            pipe, far_end = context.Pipe()
            process = context.Process(target=_serve_quietly, args=(far_end,), daemon=True)
            _start(process)
            far_end.close()
            self._running = pipe, process
        pipe, value = self._running[0], None
        try:
            with suppress(EOFError, ConnectionError):
                pipe.send((self._work, item))
                # Counted in steps, so that the time in which the computer sleeps does not count.
                for _ in range(round(patience_s / _POLL_S)):
                    progress.check()
                    if pipe.poll(_POLL_S):
                        value = pipe.recv()
                        break
                else:
                    raise TimeoutError
        finally:
            if value is None:
                self.close()
        return value

    def close(self) -> None:
        if self._running:
            _stop(*self._running)
            self._running = None


def _serve_quietly(pipe: Connection) -> None:
    """The work comes with each item, so that even its imports are at the low priority."""
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _IDLE_ON_WINDOWS)
    else:
        with suppress(OSError):
            os.nice(19)
    _serve(lambda call: call[0](call[1]), pipe)


def _start(process: BaseProcess) -> None:
    """Python would let the new process import from the working directory."""
    was_set = _SAFE_PATH in os.environ
    os.environ[_SAFE_PATH] = os.environ.get(_SAFE_PATH) or "1"
    try:
        process.start()
    finally:
        if not was_set:
            del os.environ[_SAFE_PATH]


def _stop(pipe: Any, process: BaseProcess) -> None:
    process.kill()
    process.join()
    pipe.close()


def _serve(work: Callable[[Any], Any], pipe: Connection) -> None:
    # The parent answers Ctrl+C, and a plugin's prints must not enter its results.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(work(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

"""Worker processes, any of which may die without taking other work with it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_SAFE_PATH = "PYTHONSAFEPATH"
_MOST_ON_WINDOWS = 60
"""It cannot wait for many more pipes at once."""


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

"""Work on a thread of its own, whose outcome is handed back to the owner's thread."""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from hrvviewer.error_log import log_unexpected
from hrvviewer.model.errors import RefusalError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.result import Result

Post = Callable[[Callable[[], None]], None]
"""Has a function called soon on the owner's thread. Itself callable from any thread."""

_Value = TypeVar("_Value")
_FRACTION_STEP = 0.02
_THREAD_NAME = "hrvviewer task"


def all_tasks_end(within_s: float) -> bool:
    """Wait for every task's thread. Cancelled work ends when it next reports its progress."""
    deadline_s = time.monotonic() + within_s
    threads = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
    for thread in threads:
        thread.join(max(deadline_s - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)


class Task(Generic[_Value]):
    """Starts at once. After `cancel`, no callback is made, even one that was on its way."""

    def __init__(
        self,
        work: Callable[[Progress], _Value],
        post: Post,
        on_done: Callable[[_Value], None],
        on_failed: Callable[[str], None],
        on_fraction: Callable[[float], None] = lambda fraction: None,
        on_partial: Callable[[Result], None] = lambda result: None,
    ) -> None:
        self._post = post
        self._on_fraction = on_fraction
        self._posted_fraction = 0.0
        self._outcome: Callable[[], None] | None = None
        self._progress = Progress(self._report, lambda result: self._send(on_partial, result))
        self._thread = threading.Thread(None, self._run, _THREAD_NAME, (work, on_done, on_failed))
        self._thread.start()

    def cancel(self) -> None:
        self._progress.cancel()

    def wait(self, timeout_s: float | None = None) -> None:
        """Block for the outcome and, if it comes in time, make its callback now."""
        self._thread.join(timeout_s)
        self._deliver()

    def _run(
        self,
        work: Callable[[Progress], _Value],
        on_done: Callable[[_Value], None],
        on_failed: Callable[[str], None],
    ) -> None:
        try:
            self._outcome = partial(on_done, work(self._progress))
        except CancelledError:
            return
        except RefusalError as error:
            self._outcome = partial(on_failed, str(error))
        except Exception as error:
            self._outcome = partial(on_failed, log_unexpected(error))
        self._post(self._deliver)

    def _deliver(self) -> None:
        if self._outcome and not self._progress.cancelled:
            # Cancelling also silences progress that is still queued behind the outcome.
            self.cancel()
            outcome, self._outcome = self._outcome, None
            outcome()

    def _report(self, fraction: float) -> None:
        if abs(fraction - self._posted_fraction) >= _FRACTION_STEP:
            self._posted_fraction = fraction
            self._send(self._on_fraction, fraction)

    def _send(self, callback: Callable[..., None], value: object) -> None:
        self._post(lambda: None if self._progress.cancelled else callback(value))

"""How long-running work reports back and is stopped."""

import threading
from collections.abc import Callable

from hrvviewer.model.result import Result


class CancelledError(Exception):
    """Raised inside work whose result is no longer wanted."""


class Progress:
    """Passed to long work, which calls `report` often enough to stop promptly."""

    def __init__(
        self,
        on_fraction: Callable[[float], None] | None = None,
        on_partial: Callable[[Result], None] | None = None,
    ) -> None:
        self._on_fraction = on_fraction
        self._on_partial = on_partial
        self._cancelled = threading.Event()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        self._cancelled.set()

    def relayed(
        self,
        on_fraction: Callable[[float], None] | None = None,
        on_partial: Callable[[Result], None] | None = None,
    ) -> "Progress":
        """For a part of the work: it reports to other listeners, and is cancelled with this."""
        part = Progress(on_fraction, on_partial)
        part._cancelled = self._cancelled
        return part

    def check(self, wait_s: float = 0.0) -> None:
        """Raise CancelledError if the work is cancelled, now or within `wait_s`."""
        if self._cancelled.wait(wait_s):
            raise CancelledError

    def report(self, fraction: float) -> None:
        """Say how much is done, from 0 to 1; raises CancelledError like `check`."""
        self.check()
        if self._on_fraction:
            self._on_fraction(fraction)

    def publish(self, partial: Result) -> None:
        """Offer what is known so far, for a panel that fills in progressively."""
        self.check()
        if self._on_partial:
            self._on_partial(partial)

"""An error that nothing has caught goes to the log, and the user hears of it."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtWidgets import QApplication, QWidget

from hrvviewer.document.background.task import Post
from hrvviewer.error_log import log_unexpected, places_of
from hrvviewer.ui.widgets.basics import sentence, show_message

TITLE = "Something went wrong"
_ADVICE = (
    "The log holds no patient data. Your work is still open; "
    "save it, and restart if the window behaves oddly."
)


def show_unexpected(window: QWidget, message: str) -> None:
    show_message(window, TITLE, f"{sentence(message)}\n\n{_ADVICE}")


@contextmanager
def reporting_unexpected(window: QWidget, post: Post) -> Iterator[None]:
    """Each fault is told once, since one in drawing would come again with every frame."""
    told: set[tuple[str, ...]] = set()

    def report(error: BaseException | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            post(QApplication.quit)
        elif error and (place := tuple(places_of(error))) not in told:
            told.add(place)
            message = log_unexpected(error)
            print(f"hrvviewer: {message}", file=sys.stderr)
            post(lambda: show_unexpected(window, message))

    earlier = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: report(error)
    threading.excepthook = lambda caught: report(caught.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = earlier

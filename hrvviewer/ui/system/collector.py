"""Python's garbage is collected on the UI thread only, between events.

A closed dialog leaves widgets in reference cycles. Left to itself, Python frees them on whichever
thread happens to allocate, and Qt crashes if it is going through its widgets just then.
"""

import ctypes
import gc
import sys
from functools import cache

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

_PERIOD_MS = 250


@cache
def collect_on_ui_thread() -> QTimer:
    """From now on, for as long as the application runs."""
    gc.disable()
    # The libraries stay loaded anyway, and searching them again would stall the window.
    gc.freeze()
    timer = QTimer(QApplication.instance(), interval=_PERIOD_MS)
    timer.timeout.connect(_collect_what_is_due)
    timer.start()
    return timer


def return_freed_memory() -> None:
    """For after closing a recording. glibc would keep what each thread has ever used."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _collect_what_is_due() -> None:
    pairs = zip(gc.get_count(), gc.get_threshold(), strict=True)
    if due := [generation for generation, (count, most) in enumerate(pairs) if count > most]:
        gc.collect(due[-1])

"""The longest that the UI thread does not answer while a day of ECG is opened and analysed."""

import statistics
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from tests.benchmarks.detection import write_record
from tests.benchmarks.editing import open_window
from tests.benchmarks.lines import Line

TICK_MS = 5
AIM_MS = 100
RESTING_TICKS = 100


def gaps_ms(phase):
    """Between the ticks of a timer, by what `phase` says at each, until it has long said None."""
    gaps, loop, last = {}, QEventLoop(), [time.perf_counter(), phase()]

    def tick():
        now_s = time.perf_counter()
        gaps.setdefault(phase() or last[1], []).append(1000 * (now_s - last[0]))
        last[:] = now_s, phase()
        if len(gaps.get(None, ())) > RESTING_TICKS:
            loop.quit()

    timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return gaps


def measure():
    _application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        window = open_window(scratch)
        header = write_record(Path(scratch), "day", 48).with_suffix(".hea")
        gaps_ms(lambda: None)
        idle_ms = max(gaps_ms(lambda: None)[None])

        def phase():
            if not window.busy:
                return None
            awaited = not window.runner or window.runner.document.awaited_beats
            return (
                "the window is laid out and the beats are detected"
                if awaited
                else "the panels fill"
            )

        window.open_file(header)
        gaps = gaps_ms(phase)
        window.close_document()
        window.close()
    for name in filter(None, gaps):
        longest_ms, usual_ms = max(gaps[name]), statistics.median(gaps[name])
        yield Line(
            f"Longest stall of the UI thread for a day of ECG, while {name}",
            f"{longest_ms:.0f} ms (median {usual_ms:.0f})",
            f"{idle_ms:.0f} ms, the idle window",
            longest_ms / idle_ms,
            f"aim: under {AIM_MS} ms",
            None,
        )

"""Unexpected errors, closing in mid-computation, and a long day of recordings."""

import gc
import os
import subprocess
import sys
import threading
import weakref
from collections import Counter
from pathlib import Path

import pytest
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QFileOpenEvent

from hrvviewer.document.background.task import all_tasks_end
from hrvviewer.error_log import log_path
from hrvviewer.ui.application import FileOpenFilter
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.system.unexpected import reporting_unexpected
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import plugin_running
from tests.ui.hands import reply

SECRET = "Quillon"


def test_an_unexpected_error_is_shown_and_logged_without_patient_data(
    drop_in, window, qtbot, rr_file, monkeypatch
):
    def slip(*_):
        try:
            Path(SECRET).read_text()
        except OSError as error:
            raise ValueError(f"no beats for {SECRET}") from error

    with reporting_unexpected(window, window.activities.post):
        QTimer.singleShot(0, slip)
        assert "ValueError: no beats" in reply(qtbot, window, "OK")
    monkeypatch.setattr("hrvviewer.analyses.overview.Overview.run", slip)
    window.open_file(rr_file)
    assert str(log_path()) in reply(qtbot, window, "OK")
    logged = log_path().read_text()
    assert logged.count("ValueError") == logged.count("after FileNotFoundError") == 2
    assert " slip" in logged
    assert SECRET not in logged
    assert rr_file.stem not in logged.replace("intervals:", "")


def test_a_file_from_the_finder_is_opened(window, settle, rr_file):
    event = QFileOpenEvent(str(rr_file))
    assert FileOpenFilter(window).eventFilter(window, event)
    settle(window)
    assert window.runner.document.recording.path == rr_file


def test_a_double_clicked_file_that_is_damaged_says_so_in_the_window(tmp_path):
    (tmp_path / "case.hrvreview").write_text("not one")
    code = (
        "import sys, hrvviewer.ui.application as a; from hrvviewer.cli.main import main\n"
        "a.show_message = lambda _, *said: print(*said); sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "case.hrvreview", "--screenshot", "s.png", "--no-opengl"]
    ended = subprocess.run([*command, "--from-desktop"], cwd=tmp_path, capture_output=True)
    assert ended.returncode == 0
    assert b"cannot be opened case.hrvreview: this review is damaged" in ended.stdout


CLOSING = """
import os, sys
from hrvviewer.cli.main import main
from hrvviewer.ui.main_window import MainWindow
from PySide6.QtCore import QTimer

def show_document(window, document, show=MainWindow.show_document, **how):
    show(window, document, **how)
    def close_if_due():
        if {due}:
            print("busy" if window.busy else "idle", flush=True)
            window.close()
        else:
            QTimer.singleShot(5, close_if_due)
    close_if_due()

MainWindow.show_document = show_document
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("arguments", "due"),
    [
        (["--beats", "detect"], "window.runner.state('rhythm').fraction > 0"),
        (["--set", "upo.surrogates=250"], "window.runner.state('rhythm').result"),
    ],
)
def test_closing_in_mid_computation_exits_cleanly(drop_in, tmp_path, arguments, due):
    drop_in("odd", plugin_running("time.sleep(3600)"))
    folders = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(tmp_path))
    command = [sys.executable, "-c", CLOSING.format(due=due), "--demo", *arguments]
    ended = subprocess.run(command, env=os.environ | folders, capture_output=True, timeout=120)
    assert (ended.returncode, ended.stdout) == (0, b"busy\n")
    assert ended.stderr.decode().splitlines() == [
        "hrvviewer: warning: SYNTHETIC DATA: generated, not a patient"
    ]


@pytest.mark.skipif(not Path("/proc/self").is_dir(), reason="counts through Linux's /proc")
def test_twenty_recordings_leak_no_memory_threads_or_files(window, settle, qtbot, tmp_path):
    values_mv, documents = ecg_mv(steady_times_s(120), 120), []

    def review(number):
        window.open_file(write_record(tmp_path / f"case{number}", values_mv))
        settle(window)
        documents.append(weakref.ref(window.runner.document.recording))
        window.workspace.go_to(list(Place)[number % len(Place)])
        window.menus.actions["V: ventricular"].trigger()
        qtbot.wait(10)
        window.saving.give_up()
        window.menus.actions["Close"].trigger()

    def in_use():
        assert all_tasks_end(60)
        qtbot.wait(300)
        gc.collect()
        files = len(list(Path("/proc/self/fd").iterdir()))
        objects = Counter(type(child).__name__ for child in window.findChildren(QObject))
        # Qt deletes the docks' animations in its own time; a leak would leave one a recording.
        assert objects.pop("QPropertyAnimation", 0) < 14
        return threading.active_count(), files, objects

    for number in range(7):
        review(number)
    before = in_use()
    for number in range(7, 21):
        review(number)
    after = in_use()
    assert after == before
    # The panels keep what they showed last, until the next recording replaces it.
    assert sum(document() is not None for document in documents) <= 1

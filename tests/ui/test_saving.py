import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtWidgets import QAbstractButton

from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.commands.recovery import abandoned_copies
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import ROOT
from tests.ui.hands import press, question, reply, type_into


@pytest.fixture
def edited(plain_window):
    press(plain_window, ".", "V")
    return plain_window


@pytest.fixture
def review(edited, answer, tmp_path):
    answer(path := tmp_path / "case.hrvreview")
    press(edited, "Ctrl+S")
    return path


def copies(window):
    return list(window.preferences.recovery_folder.glob("*.hrvreview"))


def test_closing_with_unsaved_work_asks_first(edited, qtbot, answer, tmp_path):
    assert edited.isWindowModified()
    edited.close()
    reply(qtbot, edited, "Cancel")
    assert edited.isVisible()
    answer(path := tmp_path / "kept.hrvreview")
    edited.close()
    reply(qtbot, edited, "Save")
    assert not edited.isVisible()
    assert open_document(path).review.beats.label[0] == BeatClass.V


def test_opening_another_recording_asks_too_and_a_discard_leaves_no_copy(
    edited, qtbot, settle, rr_file
):
    qtbot.waitUntil(lambda: bool(copies(edited)))
    if sys.platform != "win32":
        assert stat.S_IMODE(edited.preferences.recovery_folder.stat().st_mode) == 0o700
    assert abandoned_copies(edited.preferences.recovery_folder) == []
    edited.open_file(rr_file)
    reply(qtbot, edited, "Discard")
    assert (edited.runner.document.recording.path, copies(edited)) == (rr_file, [])


def test_reopening_the_open_review_by_another_name_shows_what_was_just_saved(
    edited, review, qtbot, settle, monkeypatch
):
    press(edited, ".", "S")
    monkeypatch.chdir(review.parent)
    edited.open_file(Path(review.name))
    reply(qtbot, edited, "Save")
    settle(edited)
    assert (len(edited.runner.document.history.done), edited.saving.unsaved) == (2, False)
    assert edited.runner.document.review_path == review


def test_saving_over_the_review_that_is_being_opened_shows_the_new_one(
    edited, answer, qtbot, settle, rr_file, tmp_path
):
    save_review(open_document(rr_file), other := tmp_path / "other.hrvreview")
    answer(other)
    edited.open_file(other)
    reply(qtbot, edited, "Save")
    settle(edited)
    assert len(edited.runner.document.history.done) == 1


def test_the_docks_undo_takes_back_fresh_typing_and_not_the_correction_before(edited):
    type_into(edited.workspace.patient.name, "A")
    buttons = edited.workspace.docks["changes"].findChildren(QAbstractButton)
    next(button for button in buttons if button.text() == "Undo").click()
    review = edited.runner.document.review
    assert (review.beats.label[0], review.patient.name) == (BeatClass.V, None)


def test_a_failed_save_says_why_and_keeps_the_window_and_the_work(edited, qtbot, answer, tmp_path):
    answer(tmp_path / "no such folder" / "case.hrvreview")
    edited.close()
    reply(qtbot, edited, "Save")
    assert "No such file or directory" in reply(qtbot, edited, "Cancel")
    assert edited.isVisible()
    assert edited.runner.document.modified


def test_a_failing_automatic_copy_is_reported(plain_window, qtbot):
    plain_window.preferences.recovery_folder.write_text("in the way")
    press(plain_window, ".", "V")
    assert "automatic copy was not written" in question(qtbot, plain_window).text()


def test_a_second_window_is_warned_and_does_not_overwrite_unasked(
    edited, review, make_window, qtbot, settle
):
    second = make_window()
    second.open_file(review)
    assert "open in another window" in reply(qtbot, second, "OK")
    settle(second)
    press(edited, ".", "V", "Ctrl+S")
    press(second, "S", "Ctrl+S")
    assert "changed on disk" in reply(qtbot, second, "Cancel")
    assert open_document(review).review.beats.label[:2].tolist() == [BeatClass.V] * 2


def test_recovered_work_does_not_overwrite_a_later_save_unasked(edited, review, qtbot, settle):
    press(edited, ".", "V")
    edited.close_document()
    edited.open_file(review)
    settle(edited)
    press(edited, "F", "Ctrl+S", "Ctrl+W")
    edited.opener.offer_recovery()
    reply(qtbot, edited, "Recover")
    settle(edited)
    press(edited, "Ctrl+S")
    assert "changed on disk" in reply(qtbot, edited, "Cancel")


def test_a_discard_does_not_cover_later_work(edited):
    edited.saving.give_up()
    assert not edited.saving.unsaved
    press(edited, ".", "V")
    assert edited.saving.unsaved


def test_a_moved_recording_is_located_from_the_window(
    edited, review, qtbot, answer, settle, tmp_path
):
    press(edited, "Ctrl+W")
    (tmp_path / "ecg").rename(tmp_path / "moved")
    edited.open_file(review)
    answer(tmp_path / "moved" / "case.hea")
    assert "was not found" in reply(qtbot, edited, "Locate…")
    settle(edited)
    assert edited.workspace.strip.paper.isVisible()
    assert not edited.workspace.header.warnings.isVisible()


def test_a_recording_that_vanishes_while_open_loses_no_work(
    edited, review, qtbot, settle, tmp_path
):
    shutil.rmtree(tmp_path / "ecg")
    assert "is gone or cannot be read" in reply(qtbot, edited, "Later")
    press(edited, ".", "T", "Alt+5", "F4", "F5", "F6", "Esc", "Del", ".", "Del", ".", "Del", "I")
    edited.grab()
    settle(edited)
    press(edited, "Ctrl+S")
    assert len(open_document(review).review.beats) == len(edited.runner.document.review.beats) < 73


EDITING_UNTIL_KILLED = """
import sys, time
from pathlib import Path
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from hrvviewer.document.opening import open_document
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences

application = QApplication([])
window = MainWindow(Preferences(QSettings(sys.argv[1], QSettings.Format.IniFormat)))
window.show()
window.show_document(document := open_document(Path(sys.argv[2])))

def edit():
    for title in ("Next beat", "V: ventricular"):
        window.menus.actions[title].trigger()
    print(len(document.history.done), time.monotonic(), flush=True)

timer = QTimer(interval=200, timeout=edit)
timer.start()
application.exec()
"""


def test_a_kill_in_mid_edit_loses_at_most_five_seconds(make_window, qtbot, settle, tmp_path):
    header = write_record(tmp_path / "case", ecg_mv(steady_times_s(60), 60))
    command = [sys.executable, "-c", EDITING_UNTIL_KILLED, tmp_path / "settings.ini", header]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        made = []
        while not made or made[-1][1] - made[0][1] < 6:
            made.append(tuple(map(float, process.stdout.readline().split())))
        process.kill()
    window = make_window()
    window.opener.offer_recovery()
    assert "Work on case" in reply(qtbot, window, "Recover")
    settle(window)
    owed = max(count for count, when_s in made if when_s <= made[-1][1] - 5)
    document = window.runner.document
    assert (document.review.beats.label == BeatClass.V).sum() >= owed > 0
    assert document.modified
    assert len(document.recording.leads) == 2

"""Forbidden folders, locks that nobody holds, and files that macOS hands over."""

import ctypes
import os
import shutil
import sys
import time
from contextlib import contextmanager

import pytest
from PySide6.QtCore import QLockFile
from PySide6.QtGui import QAction, QFileOpenEvent
from PySide6.QtWidgets import QApplication

from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.errors import FileError
from hrvviewer.ui.application import FileOpenFilter
from hrvviewer.ui.commands.recovery import abandoned_copies, lock_of
from tests.ui.hands import press, question, reply


@contextmanager
def forbidden(folder):
    """Root ignores modes, so this thread gives up its capabilities meanwhile."""
    libc, header = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(0x20080522, 0)
    held = (ctypes.c_uint32 * 6)()
    assert libc.capget(header, held) == 0
    folder.chmod(0)
    assert libc.capset(header, (ctypes.c_uint32 * 6)(0, *held[1:3], 0, *held[4:])) == 0
    try:
        with pytest.raises(PermissionError):
            (folder / "any").stat()
        yield
    finally:
        libc.capset(header, held)
        folder.chmod(0o700)


@pytest.mark.skipif(sys.platform != "linux", reason="it sets Linux's capabilities")
def test_a_forbidden_folder_neither_hides_the_recording_nor_ends_a_save(rr_file, tmp_path):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
        shutil.copy(rr_file, tmp_path / name)
    review = tmp_path / "new" / "case.hrvreview"
    save_review(open_document(tmp_path / "old" / rr_file.name), review)
    with forbidden(tmp_path / "old"):
        document = open_document(review)
        assert document.source.path == tmp_path / "new" / rr_file.name
        with pytest.raises(FileError, match="Permission denied"):
            save_review(document, tmp_path / "old" / "case.hrvreview")
        with pytest.raises(FileError, match=r"(?i)permission"):
            open_document(tmp_path / "old" / rr_file.name)


@pytest.mark.parametrize(
    ("content", "age_s", "offered"),
    [
        ("", 10, True),
        ("4242\nhrvviewer\nanother-computer\nits-id\nits-boot\n", 600, True),
        ("4242\nhrvviewer\nanother-computer\nits-id\nits-boot\n", 10, False),
    ],
)
def test_a_lock_that_nobody_renews_lapses(qapp, tmp_path, content, age_s, offered):
    (copy := tmp_path / "work.hrvreview").write_bytes(b"PK")
    (lock := tmp_path / ".work.hrvreview.lock").write_text(content)
    os.utime(lock, (time.time() - age_s,) * 2)
    assert abandoned_copies(tmp_path) == [copy] * offered


def test_a_held_lock_outlasts_a_sleep_and_is_renewed(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("hrvviewer.ui.commands.recovery._RENEWAL_MS", 10)
    (copy := tmp_path / "work.hrvreview").write_bytes(b"PK")
    held = lock_of(copy)
    assert held.tryLock(0)
    os.utime(lock := tmp_path / ".work.hrvreview.lock", (1000, 1000))
    assert abandoned_copies(tmp_path) == []
    qtbot.waitUntil(lambda: lock.stat().st_mtime > 1000)
    assert held.error() == QLockFile.LockError.NoError
    held.unlock()


def test_a_file_from_the_finder_waits_for_the_offer_to_recover(
    plain_window, qtbot, settle, rr_file
):
    window = plain_window
    press(window, ".", "V")
    window.close_document()
    window.opener.offer_recovery()
    offer = question(qtbot, window)
    QApplication.instance().installEventFilter(FileOpenFilter(window))
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(str(rr_file)))
    settle(window)
    assert offer.isVisible()
    assert window.runner is None
    reply(qtbot, window, "Later")
    qtbot.waitUntil(lambda: window.runner is not None)
    assert window.runner.document.recording.path == rr_file


def test_an_argument_is_not_opened_a_second_time(window, settle, rr_file, monkeypatch):
    monkeypatch.chdir(rr_file.parent)
    watcher = FileOpenFilter(window, [rr_file.name, "--beats", "detect"])
    for opened in (False, True):
        assert watcher.eventFilter(window, QFileOpenEvent(str(rr_file)))
        settle(window)
        assert bool(window.runner) == opened


def test_only_three_actions_move_to_the_applications_menu(window):
    stays = QAction.MenuRole.NoRole
    moved = {title for title, action in window.menus.actions.items() if action.menuRole() != stays}
    assert moved == {"Quit", "Preferences…", "About hrvviewer"}
    entries = window.menuBar().actions()[-1].menu().actions()
    assert next(a for a in entries if a.text() == "About the analyses").menuRole() == stays

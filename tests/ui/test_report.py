"""The report's preview, driven as a physician would."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from hrvviewer.document.editing.signing import OUTDATED_SUMMARY, completion_of
from hrvviewer.report.options import Paper
from tests.support import pages_of
from tests.ui.hands import press, type_into


@pytest.fixture
def preview(plain_window, qtbot, tmp_path):
    """Goes to the workspace. Calling what that returns gives the text of the previewed pages."""

    def open_desk():
        press(plain_window, "Ctrl+R")
        desk = plain_window.workspace.report.desk

        def shown():
            qtbot.waitUntil(lambda: bool(desk.preview.pdf) and not desk.busy, timeout=60_000)
            (tmp_path / "shown.pdf").write_bytes(desk.preview.pdf)
            return pages_of(tmp_path / "shown.pdf")

        return desk, shown

    return open_desk


def test_from_the_draft_to_a_complete_report(
    plain_window, preview, answer, settle, tmp_path, qtbot
):
    desk, shown = preview()
    assert "PRELIMINARY" in shown()[0]
    assert "73 beats" in desk.sign.summary.toPlainText()

    def page_has_ink():
        image = desk.preview.viewport().grab().toImage()
        inside = (image.pixelColor(x, y) for x in range(60, 400) for y in range(40, 120, 3))
        return any(pixel.lightness() < 80 for pixel in inside)

    qtbot.waitUntil(page_has_ink, timeout=20_000)
    type_into(desk.sign.summary, "Own <b>words. ")
    type_into(desk.sign.conclusion, "Nothing & more")
    desk.sign.complete.click()
    assert "name" in desk.sign.problem.text()
    assert not desk.sign.complete.isChecked()
    type_into(desk.sign.physician, "Dr A & B")
    desk.sign.complete.click()
    desk.choices.paper.textActivated.emit("Letter")
    type_into(desk.choices.clinic, "North Clinic")
    desk.choices.sections.item(0).setCheckState(Qt.CheckState.Unchecked)
    previewed = shown()
    answer(tmp_path / "out.pdf")
    desk.save.click()
    settle(plain_window)
    saved = pages_of(tmp_path / "out.pdf")
    assert saved[:-1] == previewed[:-1]
    for words in ("Own <b>words.", "Nothing & more", "Dr A & B", "North Clinic"):
        assert words in saved[0]
    assert "PRELIMINARY" not in saved[0]
    assert "Hour by hour" not in " ".join(saved)
    assert PdfReader(tmp_path / "out.pdf").pages[0].mediabox.height == 792
    kept = plain_window.preferences.report_options
    assert (kept.paper, kept.clinic, kept.omitted) == (Paper.LETTER, "North Clinic", {"trends"})
    assert plain_window.review_state.text() == "Review complete: Dr A && B"

    press(plain_window, "Alt+2")
    plain_window.runner.document.move_cursor(20)
    plain_window.menus.actions["V: ventricular"].trigger()
    assert completion_of(plain_window.runner.document) is None
    assert plain_window.review_state.text() == "Review: preliminary"
    desk, shown = preview()
    assert OUTDATED_SUMMARY in shown()[0]
    assert desk.sign.outdated.isVisible()
    desk.sign.redraft.click()
    assert "Ventricular ectopy: 1 beat" in desk.sign.summary.toPlainText()
    assert not desk.sign.outdated.isVisible()


def test_typing_is_kept_when_the_workspace_is_left_at_once(plain_window, preview, qtbot):
    desk, _ = preview()
    qtbot.waitUntil(desk.sign.isEnabled, timeout=60_000)
    type_into(desk.sign.conclusion, "Last words")
    desk.choices.anonymised.click()
    press(plain_window, "Alt+2")
    assert plain_window.runner.document.review.notes.conclusion == "Last words"
    assert not plain_window.preferences.report_options.anonymised

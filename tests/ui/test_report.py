"""The report's preview, driven as a physician would."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from hrvviewer.document.editing.signing import OUTDATED_SUMMARY, completion_of
from hrvviewer.report.options import Paper
from hrvviewer.ui.report.dialog import ReportDialog
from tests.support import pages_of
from tests.ui.hands import press, type_into


@pytest.fixture
def preview(plain_window, qtbot, tmp_path):
    """Opens the dialog. Calling what that returns gives the text of the previewed pages."""

    def open_dialog():
        press(plain_window, "Ctrl+R")
        dialog = next(d for d in plain_window.findChildren(ReportDialog) if d.isVisible())

        def shown():
            qtbot.waitUntil(lambda: bool(dialog.preview.pdf) and not dialog.busy, timeout=60_000)
            (tmp_path / "shown.pdf").write_bytes(dialog.preview.pdf)
            return pages_of(tmp_path / "shown.pdf")

        return dialog, shown

    return open_dialog


def test_from_the_draft_to_a_complete_report(
    plain_window, preview, answer, settle, tmp_path, qtbot
):
    dialog, shown = preview()
    assert "PRELIMINARY" in shown()[0]
    assert "73 beats" in dialog.sign.summary.toPlainText()

    def page_has_ink():
        image = dialog.preview.viewport().grab().toImage()
        inside = (image.pixelColor(x, y) for x in range(60, 400) for y in range(60, 120, 3))
        return any(pixel.lightness() < 80 for pixel in inside)

    qtbot.waitUntil(page_has_ink, timeout=20_000)
    type_into(dialog.sign.summary, "Own <b>words. ")
    type_into(dialog.sign.conclusion, "Nothing & more")
    dialog.sign.complete.click()
    assert "name" in dialog.sign.problem.text()
    assert not dialog.sign.complete.isChecked()
    type_into(dialog.sign.physician, "Dr A & B")
    dialog.sign.complete.click()
    dialog.choices.paper.textActivated.emit("Letter")
    type_into(dialog.choices.clinic, "North Clinic")
    dialog.choices.sections.item(0).setCheckState(Qt.CheckState.Unchecked)
    previewed = shown()
    answer(tmp_path / "out.pdf")
    dialog.save.click()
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

    plain_window.runner.document.move_cursor(20)
    plain_window.menus.actions["V: ventricular"].trigger()
    assert completion_of(plain_window.runner.document) is None
    assert plain_window.review_state.text() == "Review: preliminary"
    dialog, shown = preview()
    assert OUTDATED_SUMMARY in shown()[0]
    assert dialog.sign.outdated.isVisible()
    dialog.sign.redraft.click()
    assert "Ventricular ectopy: 1 beat" in dialog.sign.summary.toPlainText()
    assert not dialog.sign.outdated.isVisible()


def test_typing_is_kept_when_the_dialog_closes_at_once(plain_window, preview, qtbot):
    dialog, _ = preview()
    qtbot.waitUntil(dialog.sign.isEnabled, timeout=60_000)
    type_into(dialog.sign.conclusion, "Last words")
    dialog.choices.anonymised.click()
    dialog.reject()
    assert plain_window.runner.document.review.notes.conclusion == "Last words"
    assert not plain_window.preferences.report_options.anonymised

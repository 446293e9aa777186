"""The report's preview, driven as a physician would."""

import sys

import numpy as np
import pypdfium2
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QPageSize
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hrvviewer.document.editing.signing import OUTDATED_SUMMARY, completion_of
from hrvviewer.model.errors import RefusalError
from hrvviewer.model.progress import Progress
from hrvviewer.report.options import Layout, Paper
from hrvviewer.ui.report import printing
from tests.support import pages_of
from tests.ui.hands import click, click_row, press, type_into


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
    press(plain_window, "Ctrl+Return")
    settle(plain_window)
    dialog = plain_window.finishing.dialog
    dialog.finish_button.click()
    assert "name" in dialog.problem.text()
    assert not completion_of(plain_window.runner.document)
    type_into(dialog.physician, "Dr A & B")
    press(plain_window, "Return")
    settle(plain_window)
    press(plain_window, "Return")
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
    assert "Hours and trends" not in " ".join(saved)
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
    type_into(desk.sign.conclusion, "Last words")
    desk.choices.anonymised.click()
    press(plain_window, "Alt+2")
    assert plain_window.runner.document.review.notes.conclusion == "Last words"
    assert not plain_window.preferences.report_options.anonymised


def test_strips_are_added_captioned_moved_and_dropped(plain_window, preview, settle):
    window, document = plain_window, plain_window.runner.document
    press(window, "Alt+5")
    document.move_cursor(20)
    press(window, "Ctrl+B")
    settle(window)
    desk, shown = preview()
    assert desk.choices.options.layout is Layout.CLINICAL
    shown()
    desk.tabs.setCurrentWidget(tray := desk.tray)
    last = len(tray.strips) - 1
    assert last > 0
    assert (tray.strips[last].event.start_s, tray.strips[last].printed) == (20, True)
    other = tray.strips[last - 1].caption
    click_row(tray.list, last)
    tray.caption.selectAll()
    type_into(tray.caption, "Felt <faint>")
    click(tray.up, 5, 5)
    text = " ".join(shown())
    assert text.index("Felt <faint>") < text.index(other)
    tray.list.setFocus()
    press(window, "Space")
    assert "Felt <faint>" not in " ".join(shown())
    press(window, "Ctrl+Z")
    assert "Felt <faint>" in " ".join(shown())
    desk.choices.disclosure.click()
    assert "Full disclosure" in shown()[-1]


def test_a_stock_phrase_is_kept_inserted_and_removed(plain_window, preview, make_window):
    desk, _ = preview()
    editor, menu = desk.sign.conclusion, desk.sign.phrases.choices

    def choose(*keys):
        menu.popup(desk.pos())
        for key in keys:
            QTest.keyClick(QApplication.activePopupWidget(), key)

    editor.setFocus()
    type_into(editor, "Normal, R&R.")
    choose(Qt.Key.Key_Down, Qt.Key.Key_Return)
    assert make_window().preferences.phrases == ["Normal, R&R."]
    choose(Qt.Key.Key_Down, Qt.Key.Key_Return)
    desk.commit()
    assert plain_window.runner.document.review.notes.conclusion == "Normal, R&R. Normal, R&R."
    choose(Qt.Key.Key_Up, Qt.Key.Key_Right, Qt.Key.Key_Return)
    assert plain_window.preferences.phrases == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Qt's own dialog prints to a file")
def test_what_is_printed_has_the_pdfs_size(plain_window, preview, settle, tmp_path, monkeypatch):
    printer = printing.printer_for(Paper.A4, tmp_path, "case")
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    monkeypatch.setattr(printing, "printer_for", lambda *_: printer)
    monkeypatch.setattr(printing, "_DPI", 100)
    desk, shown = preview()
    desk.choices.paper.textActivated.emit("A4")
    pages = len(shown())
    click(desk.print, 5, 5)
    QApplication.activeModalWidget().accept()
    settle(plain_window)

    def inked_pt(pdf):
        document = pypdfium2.PdfDocument(pdf)
        assert len(document) == pages
        rows, columns = np.nonzero(document[0].render(2, grayscale=True).to_numpy().squeeze() < 200)
        document.close()
        return np.array([rows.min(), rows.max(), columns.min(), columns.max()]) / 2

    assert inked_pt(tmp_path / "printed.pdf") == pytest.approx(inked_pt(desk.preview.pdf), abs=1.5)
    printer.setPageSize(QPageSize(QPageSize.PageSizeId.Letter))
    with pytest.raises(RefusalError, match="true size"):
        printing.print_pdf(desk.preview.pdf, Paper.A4, printer, Progress())

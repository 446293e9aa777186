"""From the worklist through Finish to the patient's files."""

import datetime as dt
import io
import json
from dataclasses import replace

import pydicom
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.editing.signing import completion_of
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient
from hrvviewer.ui.frame.places import Place
from hrvviewer.worklist.entry import Entry, Step
from hrvviewer.worklist.rows import Status, rows_of
from hrvviewer.worklist.service import Listing
from tests.report.test_exchange import message_in, observations, pdf_in
from tests.support import beat_recording, pages_of
from tests.ui.hands import LEFT, click, press, type_into
from tests.worklist.pile import QUICK, statuses, write_ecg


def push(widget):
    click(widget, 8, widget.height() / 2)


@pytest.fixture
def finish(settle):
    def finish(window):
        press(window, "Ctrl+Return")
        settle(window)
        return window.finishing.dialog

    return finish


def test_from_a_folder_through_the_worklist_to_three_files_with_the_jsons_numbers(
    make_window, qtbot, settle, answer, finish, tmp_path, capsys, monkeypatch
):
    pile = tmp_path / "pile"
    write_ecg(pile / "calm")
    write_ecg(pile / "paused", pause=True)
    window = make_window(pace=QUICK)
    workspace, page = window.workspace, window.start_page
    answer("", pile)
    push(page.add_button)
    analysed = [Status.ANALYSED] * 2
    qtbot.waitUntil(lambda: [row.status for row in page.table.rows] == analysed, timeout=120_000)
    with monkeypatch.context() as patch:
        awaited, show = [], window.show_document
        patch.setattr(
            window, "show_document", lambda d, r: (awaited.append(d.awaited_beats), show(d))
        )
        first = page.table.visualRect(page.table.model().index(0, 0)).center()
        QTest.mouseClick(page.table.viewport(), LEFT, pos=first)
        QTest.keyClick(page.table, Qt.Key.Key_Return)
        settle(window)
    assert awaited == [None]
    assert workspace.header.urgent.text() == "⚠ Pause 5.6 s"

    dialog = finish(window)
    assert [go.accessibleName() for go in dialog.item_buttons] == [
        "Pause or long interval: 1 of 1 not judged",
        "The patient has no name",
        "There is no conclusion",
    ]
    type_into(dialog.physician, "Dr Test")
    press(window, "Return")
    assert not completion_of(window.runner.document)
    push(dialog.item_buttons[0])
    settle(window)
    assert (workspace.place, workspace.events.kind.name) == (Place.EVENTS, "pause")
    press(window, "Y")
    for words, field in (("Test^Case", "name"), ("One pause.", "conclusion")):
        push(finish(window).item_buttons[0])
        assert window.focusWidget() is getattr(
            workspace.patient if field == "name" else workspace.report.desk.sign, field
        )
        type_into(window.focusWidget(), words)
    dialog = finish(window)
    assert dialog.item_buttons == []
    type_into(dialog.physician, "Dr Test")
    for box in dialog.boxes.values():
        push(box)
    push(dialog.finish_button)
    settle(window)

    stem = pile / "Test-Case_paused_holter"
    pdf, message = stem.with_suffix(".pdf").read_bytes(), message_in(stem.with_suffix(".hl7"))
    dataset = pydicom.dcmread(stem.with_suffix(".dcm"))
    assert dataset.EncapsulatedDocument[: dataset.EncapsulatedDocumentLength] == pdf
    assert (pdf_in(message), dataset.VerificationFlag) == (pdf, "VERIFIED")
    assert main(["analyze", str(pile / "paused.hrvreview"), "--only", "rhythm", "--json"]) == 0
    measures = json.loads(capsys.readouterr().out)["analyses"]["rhythm"]["measures"]
    value = {name: measure["value"] for name, measure in measures.items()}
    sent = {
        name: float(found[0].obx_5.to_er7())
        for name in value
        if value[name] is not None and (found := observations(message, f"rhythm.{name}"))
    }
    assert {"beats", "hr_mean", "pauses", "longest_pause"} <= sent.keys()
    assert sent == pytest.approx({name: value[name] for name in sent}, rel=1e-12)
    text = " ".join(pages_of(io.BytesIO(pdf))[0].split())
    assert f"{value['beats']} beats" in text
    assert f"mean {value['hr_mean']:.0f} bpm" in text
    assert f"{value['longest_pause']:.1f} s" in text
    assert "Not reviewed" not in text

    assert "Next: calm" in dialog.text.text()
    press(window, "Return")
    settle(window)
    assert window.runner.document.recording.name == "calm"
    done = {"calm.hea": Status.ANALYSED, "paused.hea": Status.COMPLETE}
    qtbot.waitUntil(lambda: statuses(window.worklist) == done, timeout=30_000)


def document_with(rr_s, labels=None, **fields):
    return Document(beat_recording(rr_s, labels or "N" * (len(rr_s) + 1), **fields))


def test_a_folder_that_fails_loses_nothing_and_no_file_is_replaced(
    window, settle, finish, answer, tmp_path
):
    rr_s = [0.8] * 40 + [0.4] * 7 + [0.8] * 40
    window.preferences.report_folder = tmp_path / "gone"
    window.show_document(document := document_with(rr_s, "N" * 41 + "V" * 7 + "N" * 40))
    dialog = finish(window)
    type_into(dialog.physician, "Dr Test")
    push(dialog.finish_button)
    settle(window)
    assert "nothing can be written there" in dialog.problem.text()
    assert document.modified
    (out := tmp_path / "out").mkdir()
    answer("", out)
    push(dialog.choose)
    push(dialog.finish_button)
    settle(window)
    (pdf,), signed = out.glob("*.pdf"), completion_of(open_document(document.review_path))
    assert signed == completion_of(document)
    assert len(signed.unreviewed) == 3
    assert f"Not reviewed: {signed.unreviewed[0]}" in pages_of(pdf)[0]
    assert window.preferences.report_folder == out

    before = pdf.read_bytes()
    push(dialog.close_button)
    push(finish(window).finish_button)
    settle(window)
    assert pdf.read_bytes() == before
    assert sorted(path.name.removeprefix(pdf.stem) for path in out.glob("[!.]*")) == [
        ".hrvreview",
        ".pdf",
        "_2.pdf",
    ]


def test_a_triplet_has_no_warning_sign_in_the_header(window, settle):
    rr_s, labels = [0.8] * 40 + [0.4] * 3 + [0.8] * 40, "N" * 41 + "VVV" + "N" * 40
    window.show_document(document_with(rr_s, labels, warnings=("The unit was assumed.",)))
    settle(window)
    header = window.workspace.header
    assert "VT × 1" in header.figures.text()
    assert not header.urgent.isVisible()
    assert "⚠" not in header.figures.text() + header.warnings.text()


def test_the_worklists_earlier_review_of_the_same_id_is_offered(window, settle, tmp_path):
    def visit(year, identifier="7"):
        patient, clock = Patient(identifier=identifier), Clock(dt.time(9), dt.date(year, 3, 5))
        document = document_with([0.8] * 90, patient=patient, clock=clock)
        save_review(document, path := tmp_path / f"{year}.hrvreview")
        entry = Entry(str(path), step=Step.ANALYSED, patient=patient, clock=clock)
        return document, replace(entry, content=str(year))

    visits = [visit(2020), visit(2021), visit(2022, "8"), visit(2023), visit(2024)]
    window.worklist.close()
    window.worklist.listing = Listing(tuple(rows_of([entry for _, entry in visits], "")))
    window.show_document(visits[3][0])
    press(window, "Ctrl+R")
    desk = window.workspace.report.desk
    push(desk.earlier.compare)
    settle(window)
    assert window.workspace.place is Place.REPORT
    assert "Earlier: 2021-03-05" in " ".join(pages_of(io.BytesIO(desk.preview.pdf)))

"""The workspaces and their layouts, the Beats workspace, and where the keys go."""

import datetime as dt
import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from hrvviewer.document.background.runner import Status
from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.scope import Period, Scope
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.panels.base import Panel
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import ROOT, beat_recording, sinus_intervals_s
from tests.ui.hands import click, click_row, click_tile, drag, press, reply, type_into


def push(widget):
    click(widget, widget.width() / 2, widget.height() / 2)


def visit(window, place):
    push(window.workspace.toolbar.widgetForAction(window.menus.actions[place]))


def shown_docks(window):
    return {name for name, dock in window.workspace.docks.items() if dock.isVisible()}


def changed(window):
    document = window.runner.document
    return document.review.beats.time_s[
        document.review.beats.label != document.original.beats.label
    ]


def test_each_workspace_has_its_docks_and_the_worklist_keeps_the_document(plain_window):
    window, runner = plain_window, plain_window.runner
    assert shown_docks(window) == {"timeline", "strip", "cones", "mcurve", "upo", "return_map"}
    for place, docks in {
        Place.BEATS: {"strip", "template_browser"},
        Place.EVENTS: {"strip", "events"},
        Place.ECG: set(),
        Place.TRENDS: {"strip"},
        Place.REPORT: {"patient", "diary"},
        Place.WORKLIST: set(),
    }.items():
        visit(window, place)
        assert shown_docks(window) == {"timeline", *docks}
        assert window.workspace.header.isVisible()
    assert window.start_page.isVisible()
    press(window, "V", "Del")
    assert (window.runner, runner.document.modified) == (runner, False)


def test_hidden_workspaces_neither_compute_nor_draw(plain_window, settle, monkeypatch):
    window, runner, drawn = plain_window, plain_window.runner, set()
    for kind in {type(panel) for panel in window.findChildren(Panel)}:

        def refresh(panel, own=kind.refresh):
            drawn.add(panel)
            own(panel)

        monkeypatch.setattr(kind, "refresh", refresh)

    def computed():
        settle(window)
        return {a.id for a in runner.document.analyses if runner.state(a.id).status is Status.DONE}

    assert computed() == {"rhythm", "overview", "return_map", "patterns", "mcurve", "upo"}
    press(window, "Alt+5", ".")
    drawn.clear()
    press(window, "V")
    assert computed() == {"rhythm", "overview"}
    assert drawn
    assert all(panel.isVisible() for panel in drawn)
    press(window, "Alt+2")
    assert {"return_map", "mcurve"} < computed()


def test_dragged_docks_keep_their_size_through_a_small_first_frame(
    make_window, settle, rr_file, qtbot
):
    """A window that starts maximised is laid out at its normal size first."""
    sizes = []
    for start in range(2):
        window = make_window()
        window.resize(760, 480)
        window.open_file(rr_file)
        settle(window)
        window.resize(1700, 950)
        workspace, dock = window.workspace, window.workspace.docks["mcurve"]
        qtbot.waitUntil(lambda dock=dock: dock.width() > 400)
        if not start:
            x, y, before = dock.x() - 3, dock.geometry().center().y(), dock.width()
            drag(workspace, [(x, y), (x - 100, y), (x - 200, y)], pause_ms=30)
            assert dock.width() == pytest.approx(before + 200, abs=3)
            press(window, "F5")
            workspace.docks["strip"].close()
        press(window, "F5")
        assert "strip" not in shown_docks(window)
        press(window, "Alt+2")
        sizes.append((dock.width(), workspace.docks["strip"].height()))
        window.close()
    assert np.ptp(sizes, axis=0).max() <= 2
    assert sizes[0][0] == pytest.approx(before + 200, abs=3)


FIRST_WINDOW = """
import sys
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from hrvviewer.document.document import Document
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.support import beat_recording
from tests.ui.hands import press

application = QApplication([])
window = MainWindow(Preferences(QSettings(sys.argv[1], QSettings.Format.IniFormat)))
window.show()
window.show_document(Document(beat_recording([0.8] * 50)))
for number in range(1, 8):
    press(window, f"Alt+{number}")
    print(*(window.screen().availableSize() - window.size()).toTuple())
window.close()
"""


@pytest.mark.parametrize("scale", ["1.40625", "1.5"])
def test_the_first_window_leaves_room_for_its_title_bar(tmp_path, scale):
    """The first scale makes the tests' screen 1366 by 768."""
    environment = os.environ | {"QT_SCALE_FACTOR": scale, "HRVVIEWER_NO_OPENGL": "1"}
    command = [sys.executable, "-c", FIRST_WINDOW, tmp_path / "settings.ini"]
    said = subprocess.check_output(command, cwd=ROOT, env=environment, text=True)
    room_px = np.array(said.split(), int).reshape(7, 2)
    assert (room_px >= (0, 36)).all()


def test_after_a_click_on_one_beat_of_a_template_a_key_changes_that_beat(demo_window, settle):
    window, workspace, document = demo_window, demo_window.workspace, demo_window.runner.document
    grid, scope = workspace.beats.grid, workspace.key_scope.text
    press(window, "F6")
    click_row(workspace.beats.list.tiles, 1)
    settle(window)
    press(window, "PgDown")
    count = grid.count
    assert scope.isVisible()
    assert f"all {count} beats" in scope.text()
    assert len(grid.page) >= 48
    click_tile(grid, grid.page[5])
    clicked_s = document.cursor_s
    assert f"the V beat at {document.recording.clock.format(clicked_s)}" in scope.text()
    press(window, "N")
    settle(window)
    assert (changed(window).tolist(), grid.count) == ([clicked_s], count - 1)
    click_tile(grid, grid.page[0])
    click_tile(grid, grid.page[2], Qt.KeyboardModifier.ShiftModifier)
    assert "all 3 beats" in scope.text()
    press(window, "F")
    assert len(changed(window)) == 4


def test_so_it_does_after_a_click_in_the_selection_or_on_the_strip(plain_window):
    window, workspace = plain_window, plain_window.workspace
    time_s, paper = window.runner.document.review.beats.time_s, workspace.strip.paper
    press(window, ".", "T")
    click_row(workspace.selection.gallery, 1)
    press(window, "V")
    assert changed(window).tolist() == [time_s[1]]
    press(window, ".", "T")
    click(paper, paper.x_of(time_s[4]), 60)
    press(window, "V")
    assert changed(window).tolist() == [time_s[1], time_s[4]]


def test_a_template_is_ticked_by_its_box_and_the_tick_goes_with_it(plain_window, settle):
    window, document, panel = (
        plain_window,
        plain_window.runner.document,
        plain_window.workspace.beats.list,
    )
    press(window, ".", "V", "F6")
    settle(window)
    click(panel.tiles.viewport(), 12, 1.5 * panel.tiles.row_px)
    assert (document.review.reviewed_templates, len(document.selection)) == ((2,), 0)
    click_row(panel.tiles, 0)
    click_row(panel.tiles, 1, Qt.KeyboardModifier.ControlModifier)
    press(window, "G")
    assert document.review.reviewed_templates == ()


def test_the_keys_work_after_a_typed_range_and_after_a_class_button(plain_window, settle):
    window, workspace = plain_window, plain_window.workspace
    page = workspace.trends.intervals
    window.menus.actions["Intervals tab"].trigger()
    for finish, key in ((lambda: push(page.select), "S"), (lambda: press(window, "Return"), "F")):
        settle(window)
        push(page.limits[1])
        press(window, "Ctrl+A")
        type_into(page.limits[1], "2000")
        finish()
        press(window, key)
        assert np.count_nonzero(window.runner.document.review.beats.label == BeatClass[key]) == 72
    settle(window)
    push(page.select)
    push(page.limits[0])
    push(next(b for b in workspace.selection.findChildren(QToolButton) if b.text() == "V"))
    press(window, "W")
    assert workspace.place is Place.EVENTS


def test_no_key_is_typed_into_the_conclusion_after_leaving_it(plain_window, settle):
    window = plain_window
    press(window, "Ctrl+R")
    settle(window)
    push(conclusion := window.workspace.report.desk.sign.conclusion)
    type_into(conclusion, "Fine")
    visit(window, Place.BEATS)
    click_row(window.workspace.beats.list.tiles, 0)
    push(next(b for b in window.workspace.beats.findChildren(QToolButton) if b.text() == "V"))
    press(window, "W")
    assert window.workspace.place is Place.EVENTS
    assert window.runner.document.review.notes.conclusion == "Fine"


def test_the_patient_and_the_start_are_typed_and_lead_the_header(window, settle):
    window.show_document(document := Document(beat_recording(sinus_intervals_s(300))))
    page, header = window.workspace.patient, window.workspace.header
    assert "times are elapsed" in header.details.text()
    press(window, "Alt+7")
    for name, text in {
        "name": "Test Patient",
        "birth_date": "29.02.1952",
        "referrer": "Ward 0",
        "pacemaker": "DDD",
        "start_date": "2020-02-28",
        "start_time": "25:00",
    }.items():
        type_into(getattr(page, name), text)
    page.commit()
    patient = document.recording.patient
    assert (patient.birth_date, patient.age_years, patient.referrer) == (
        dt.date(1952, 2, 29),
        67,
        "Ward 0",
    )
    assert (header.name.text(), page.age.text()) == ("Test Patient", "67")
    assert "pacemaker: DDD" in header.details.text()
    assert "14:30" in page.problem.text()
    assert not document.recording.clock.known
    page.start_time.clear()
    type_into(page.start_time, "23:58")
    press(window, "Alt+2")
    assert document.recording.clock.format(180, day=True) == "00:01:00 (day 2)"
    document.set_scope(Scope(period=Period.NIGHT))
    press(window, "Ctrl+Z")
    settle(window)
    assert (document.recording.clock.known, document.scope) == (False, Scope())


def test_opening_a_recording_continues_the_review_beside_it(plain_window, answer, settle, qtbot):
    window, header = plain_window, plain_window.runner.document.recording.path
    answer(review := header.with_suffix(".hrvreview"))
    press(window, ".", "V", "Ctrl+S", "Ctrl+W")

    def reopened():
        answer(header)
        press(window, "Ctrl+O")
        settle(window)
        return window.runner.document

    assert (reopened().review_path, window.runner.document.review.beats.label[0]) == (
        review,
        BeatClass.V,
    )
    assert "Continuing the review" in window.activities.message.text()
    window.menus.actions["Start again with detected beats"].trigger()
    settle(window)
    assert window.runner.document.review_path is None
    press(window, "Ctrl+W")
    write_record(header.with_suffix(""), ecg_mv(steady_times_s(30), 30))
    assert reopened().review_path is None
    assert "other files of this name" in reply(qtbot, window, "OK")
    review.write_bytes(review.read_bytes()[:200])
    assert reopened().review_path is None
    assert "damaged" in reply(qtbot, window, "OK")

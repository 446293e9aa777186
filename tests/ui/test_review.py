import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.demo import rhythm as demo_truth
from hrvviewer.ui.dialogs.preferences_dialog import PreferencesDialog, ShortcutDialog
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import values
from tests.ui import hands
from tests.ui.hands import click, click_row, drag, press

CTRL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def figure(settle):
    def figure(window, name, analysis_id="rhythm"):
        settle(window)
        return values(window.runner.state(analysis_id).result)[name]

    return figure


def fill_in(text):
    dialog = QApplication.activeModalWidget()
    hands.type_into(dialog.text, text)
    QTest.keyClick(dialog.text, Qt.Key.Key_Return)


def test_a_whole_review_of_the_demo(demo_window, figure, settle, answer, tmp_path, qtbot):
    window, workspace, document = demo_window, demo_window.workspace, demo_window.runner.document
    # 1. The patient.
    press(window, "Alt+7")
    hands.type_into(workspace.patient.name, "Sven <b>Vest")
    hands.type_into(workspace.patient.indication, "syncope")
    qtbot.waitUntil(lambda: document.review.notes.indication == "syncope")
    assert workspace.header.name.text() == "Sven <b>Vest"

    # 2. Noise, marked by a drag on the ECG.
    press(window, "Ctrl+G")
    hands.type_into(QApplication.focusWidget(), "10:00\r")
    assert document.cursor_s == 3600
    analysable_h, paper = figure(window, "analysable"), workspace.ecg.paper
    drag(paper, [(paper.x_of(3598), 90), (paper.x_of(3602), 90)])
    press(window, "U")
    assert 4 < 3600 * (analysable_h - figure(window, "analysable")) < 6

    # 3. Templates: the ventricular one is called fusion, and back.
    ventricular = figure(window, "v_beats")
    press(window, "F6")
    click_row(workspace.beats.list.tiles, 1)
    settle(window)
    assert workspace.beats.grid.count == np.count_nonzero(
        document.review.beats.label == BeatClass.V
    )
    press(window, "F")
    assert (figure(window, "v_beats"), figure(window, "fusion_beats")) == (0, ventricular)
    assert "V 0 %" in workspace.header.figures.text()
    press(window, "Ctrl+Z")
    assert figure(window, "v_beats") == ventricular

    # 4 and 6. The pause is confirmed, the AF rejected.
    press(window, "W")
    settle(window)
    assert document.cursor_s == pytest.approx(demo_truth.PAUSE_AFTER_S, abs=3)
    press(window, "Y")
    assert document.cursor_s == pytest.approx(demo_truth.AF_EPISODE.start_s, abs=4)
    press(window, "X", "Return", "Y", "Y")
    assert figure(window, "af_burden") == 0
    assert [event.kind for event in document.review.confirmed] == ["pause", "rate", "rate"]

    # 5. The prematurity histogram and the Poincaré plot.
    window.menus.actions["Intervals tab"].trigger()
    settle(window)
    qtbot.wait(50)
    view = workspace.trends.intervals.histograms["Prematurity"]
    drag(view.canvas.viewport(), [hands.place_in(view, percent, 1) for percent in (18, 70)])
    labels = document.review.beats.label[document.selection.among(document.review.beats.time_s)]
    assert np.count_nonzero(labels == BeatClass.V) > 0.95 * ventricular
    view = workspace.trends.intervals.poincare
    corners = [hands.place_in(view, *at) for at in ((300, 1250), (850, 1700))]
    drag(view.canvas.viewport(), hands.box_around(corners, 0))
    labels = document.review.beats.label[document.selection.among(document.review.beats.time_s)]
    assert np.mean(labels == BeatClass.V) > 0.95
    press(window, "Esc")

    # 7. A diary entry shows its rhythm.
    press(window, "Ctrl+G")
    hands.type_into(QApplication.focusWidget(), "3:15\r")
    press(window, "D")
    fill_in("dizzy")
    settle(window)
    (entry,) = window.runner.state("rhythm").result.tables["diary"].records()
    assert (entry["text"], entry["rhythm"][:5]) == ("dizzy", "Pause")

    # 8. Full disclosure, and a strip.
    before_s = document.cursor_s
    press(window, "F4", "PgDown")
    assert document.cursor_s - before_s == workspace.ecg.disclosure.page_s > 200
    press(window, "PgUp", "F4", "B")
    fill_in("The pause")

    # 9. The conclusion, the review and the report.
    press(window, "Alt+7")
    settle(window)
    hands.type_into(workspace.report.desk.sign.conclusion, "One pause at night.")
    answer(tmp_path / "demo.hrvreview")
    press(window, "Ctrl+S")
    assert not window.isWindowModified()
    answer(tmp_path / "demo.pdf")
    press(window, "Ctrl+E")
    settle(window)
    printed = " ".join(page.extract_text() for page in PdfReader(tmp_path / "demo.pdf").pages)
    assert all(
        text in printed
        for text in ("Sven <b>Vest", "One pause at night.", "The pause", "dizzy", "Confirmed")
    )
    press(window, "F7")
    assert workspace.changes.edits[0].title == "Edited the notes"


def test_a_real_record_is_corrected_in_the_map(window, data, settle, answer, tmp_path):
    def results():
        settle(window)
        document = window.runner.document
        document.move_cursor(0)  # The orbits follow it.
        for name in document.routine_ids():
            window.runner.start(name)
        settle(window)
        shown = {name: window.runner.state(name).result for name in document.routine_ids()}
        return results_json(document, shown)["analyses"]

    def measure(found, analysis_id, name):
        return found[analysis_id]["measures"][name]["value"]

    window.open_file(data / "mitdb" / "119.atr")
    before, panel = results(), window.workspace.map_panel
    members = panel.return_map().members("B1")
    press(window, "L")
    drag(panel.scene.plotter, hands.box_around(panel.scene.to_screen(panel.cloud.xyz[members])))
    document = window.runner.document
    chosen = document.review.beats.label[document.selection.among(document.review.beats.time_s)]
    assert len(chosen) >= len(members) > 50
    assert np.mean(chosen == BeatClass.V) > 0.95

    press(window, "N")
    after = results()
    lost = measure(before, "rhythm", "v_beats") - measure(after, "rhythm", "v_beats")
    assert lost == np.count_nonzero(chosen == BeatClass.V)
    # Normal intervals are what HRV is made of.
    assert measure(after, "hrv", "nn_count") > measure(before, "hrv", "nn_count")
    press(window, "Ctrl+Z")
    assert results() == before

    press(window, "Ctrl+Shift+Z")
    answer(tmp_path / "119.hrvreview")
    press(window, "Ctrl+S", "Ctrl+W")
    window.open_file(tmp_path / "119.hrvreview")
    assert results() == after


def test_beats_are_deleted_inserted_and_moved_with_the_mouse(plain_window):
    window, document, paper = (
        plain_window,
        plain_window.runner.document,
        plain_window.workspace.strip.paper,
    )
    time_s = document.review.beats.time_s
    click(paper, paper.x_of(time_s[3]) + 5, 60)
    press(window, "Del")
    assert np.array_equal(document.review.beats.time_s, np.delete(time_s, 3))
    click(paper, paper.x_of(time_s[3] + 0.04), 60)
    QTest.mouseDClick(paper, hands.LEFT, pos=QPoint(round(paper.x_of(time_s[3] + 0.04)), 60))
    assert document.review.beats.time_s == pytest.approx(time_s, abs=0.006)
    drag(paper, [(paper.x_of(time_s[5]), 5), (paper.x_of(time_s[5] + 0.2), 5)])
    assert document.review.beats.time_s[5] == pytest.approx(time_s[5] + 0.2, abs=0.011)
    drag(paper, [(paper.x_of(time_s[1]), 5), (paper.x_of(time_s[2]), 5)])
    assert "within 100 ms" in window.activities.message.text()


def test_the_keyboard_alone_corrects_beats_and_spans(plain_window, figure):
    window, document = plain_window, plain_window.runner.document
    time_s = document.review.beats.time_s
    press(window, ".", ".", "V", "Right", "Ctrl+Right", "M", ".", ".", ".", "M", "R")
    assert document.review.beats.time_s[2] == pytest.approx(time_s[2] + 0.004)
    assert len(document.selection) == 4
    press(window, "O", "S")
    assert (figure(window, "v_beats"), figure(window, "s_beats"), len(document.selection)) == (
        1,
        3,
        0,
    )
    press(window, "Esc", "M", *["PgDown"] * 5, "A")
    assert figure(window, "af_episodes") == 1
    press(window, "PgUp", "C")
    assert not any(span.kind is SpanKind.AF for span in document.review.spans)
    press(window, "U")
    assert "Nothing was changed. First drag across the ECG" in window.activities.message.text()


def test_a_click_elsewhere_drops_the_selection_so_that_a_key_hits_one_beat(plain_window, figure):
    window, document, paper = (
        plain_window,
        plain_window.runner.document,
        plain_window.workspace.strip.paper,
    )
    time_s = document.review.beats.time_s
    for index in (1, 2):
        click(paper, paper.x_of(time_s[index]), 60, CTRL)
    assert not window.workspace.docks["mcurve"].isVisible()
    click(paper, paper.x_of(time_s[5]), 60)
    press(window, "V")
    assert (figure(window, "v_beats"), window.workspace.docks["mcurve"].isVisible()) == (1, True)


def test_a_key_changes_nothing_while_the_cursor_is_away_from_the_selection(plain_window):
    press(plain_window, ".", "M", ".", "M", "R", "PgDown", "Del")
    assert "2 beats elsewhere are selected" in plain_window.activities.message.text()
    assert not plain_window.runner.document.modified


def test_templates_are_split_and_merged(plain_window, settle):
    window, panel = plain_window, plain_window.workspace.beats.list
    press(window, ".", "T", "Shift+G")
    settle(window)
    press(window, "V", "F6")
    assert [group.main_class for group in panel.groups] == [BeatClass.N, BeatClass.V]
    click_row(panel.tiles, 0)
    click_row(panel.tiles, 1, CTRL)
    press(window, "G")
    settle(window)
    assert [group.counts.tolist() for group in panel.groups] == [[73, 0, 0, 0, 0, 0]]


def test_the_first_strip_shows_before_the_ecg_is_read_and_reading_can_be_resumed(
    window, settle, tmp_path
):
    header = write_record(tmp_path / "case", ecg_mv(steady_times_s(60), 60))
    window.show_document(open_document(header, defer=True))
    window.runner.cancel_all()
    press(window, "F5")
    assert window.workspace.strip.paper.isVisible()
    assert window.workspace.events.job.message.text() == "Cancelled."
    press(window, "I")
    assert "has not been read yet" in window.activities.message.text()
    window.workspace.events.job.start_button.click()
    settle(window)
    assert window.workspace.header.source.text() == "Beats from automatic detection"


def test_preferences_are_remembered(plain_window, make_window):
    press(plain_window, "Ctrl+,")
    dialog = plain_window.findChild(PreferencesDialog)
    QTest.keyClick(dialog.speed, Qt.Key.Key_Down)
    dialog.close()
    assert plain_window.workspace.strip.scale.text().startswith("50 mm/s")
    assert make_window().workspace.display.look.speed_mm_per_s == 50


def test_each_shortcut_is_listed_and_has_one_meaning(window):
    press(window, "F1")
    listed = [row[0] for row in window.findChild(ShortcutDialog).view.table.rows]
    assert len(listed) == len(set(listed))
    assert len(listed) == sum(not a.shortcut().isEmpty() for a in window.menus.actions.values())

"""The physician's rhythm labels and measurements, from the mouse to the figures."""

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import Span, SpanKind
from tests.ui.ecg_page import (
    choose,
    episodes,
    labelled,
    pixels_of,
    point,
    rhythm,
    set_calipers,
    show_on_ecg_page,
    sinus_s,
)
from tests.ui.hands import LEFT, click, drag, press, type_into


def drag_on_timeline(window, from_s, to_s, y):
    timeline = window.workspace.timeline
    places = [(timeline.marks.x_of(time_s), y) for time_s in (from_s, to_s)]
    drag(timeline.plot_view.canvas.viewport(), places)


def ends_s(rows):
    return [time_s for row in rows for time_s in (row["start_s"], row["end_s"])]


def test_a_drag_on_the_timeline_marks_a_rhythm_whose_edge_is_then_dragged(window):
    document, _ = show_on_ecg_page(window, labelled(sinus_s(250)))
    drag_on_timeline(window, 50, 100, 45)
    choose("Mobitz II")
    (block,) = episodes(window, "av_block")
    assert ends_s([block]) == pytest.approx([50, 100], abs=0.6)
    assert (block["remark"], document.stretch_s) == ("Mobitz II", None)
    drag_on_timeline(window, 100, 140, 7)
    assert ends_s(episodes(window, "av_block")) == pytest.approx([50, 140], abs=0.6)
    assert rhythm(window).measures["av_block_time"].value == pytest.approx(90, abs=1.2)

    drag_on_timeline(window, 160, 180, 45)
    QTest.keyClick(QApplication.activePopupWidget(), Qt.Key.Key_Escape)
    QTest.qWait(10)
    assert (len(document.history.done), document.stretch_s) == (2, None)


def test_an_edge_is_dragged_on_the_paper_but_not_past_the_other(window):
    af = Span(SpanKind.AF, 20, 70, suspected=True)
    document, page = show_on_ecg_page(window, labelled(sinus_s(120), spans=(af,)), 20)
    paper, y = page.paper, page.paper.height() - page.paper.fontMetrics().height() - 5
    drag(paper, [(paper.x_of(20), y), (paper.x_of(22), y)])
    assert ends_s(episodes(window, "af")) == pytest.approx([22, 70], abs=0.02)
    set_calipers(paper, 18, 20)
    press(window, "H")
    choose("Junctional")
    drag(paper, [(paper.x_of(18), y), (paper.x_of(21), y)])
    assert "cannot pass the other" in window.activities.message.text()
    assert len(document.history.done) == 2


def test_a_rhythm_of_ones_own_name_is_listed_and_leaves_the_nn_intervals(window):
    document, page = show_on_ecg_page(window, labelled(sinus_s(60)), 20)
    normal = int(document.study.normal.sum())
    set_calipers(page.paper, 18.1, 22.1)
    QTest.mouseClick(page.paper.caliper_bar.buttons["Mark"], LEFT)
    choose("Another rhythm")
    type_into(QApplication.activeModalWidget().focusWidget(), "<b>Ectopic</b>  atrial\r")
    assert [row["remark"] for row in episodes(window, "other_rhythm")] == ["<b>Ectopic</b> atrial"]
    assert normal - document.study.normal.sum() == 5


def test_aberrant_beats_are_shown_and_counted_until_they_are_called_v(window):
    time_s = sinus_s(60)
    _, page = show_on_ecg_page(window, labelled(time_s, "N" * 12 + "V" + "N" * 47), time_s[12])
    press(window, "S")
    plain = pixels_of(page.paper, "class_S")[:15].sum()
    press(window, "V", "Z")
    measures = rhythm(window).measures
    assert [measures[f"{name}_beats"].value for name in ("v", "s", "aberrant")] == [0, 1, 1]
    assert pixels_of(page.paper, "class_S")[:15].sum() > 2 * plain
    press(window, "V")
    assert rhythm(window).measures["aberrant_beats"].value is None


def test_measurements_are_named_kept_listed_and_removed(window):
    document, page = show_on_ecg_page(window, labelled(sinus_s(120)), 60.5)
    paper = page.paper
    set_calipers(paper, 60.45, 60.85)
    press(window, "Alt+T")
    set_calipers(paper, 58.7, 58.86)
    QTest.mouseClick(paper.caliper_bar.buttons["PR"], LEFT)
    pr, qt = document.review.measurements
    assert (pr.name, qt.name) == ("PR", "QT")
    assert (pr.length_ms, qt.length_ms) == pytest.approx((160, 400), abs=11)
    assert f"QTc {qt.length_ms / 0.8 ** (1 / 3):.0f} ms" in qt.describe(document.study.intervals)
    set_calipers(paper, 57, 59.5)
    press(window, "Alt+Q")
    assert "cannot be a QRS" in window.activities.message.text()

    press(window, "Esc", "PgDown", "PgDown")
    QTimer.singleShot(20, lambda: choose("QTc"))
    QTest.mouseClick(page.measurements, LEFT)
    QTest.qWait(100)
    assert document.cursor_s == qt.start_s
    rows, columns = np.nonzero(pixels_of(paper, "measured", 60))
    click(paper, columns.max() - 2, rows[columns.argmax()])
    assert document.review.measurements == (pr,)


def test_calipers_are_adjusted_moved_and_marched(window):
    document, page = show_on_ecg_page(window, labelled(sinus_s(120)), 30)
    paper = page.paper
    set_calipers(paper, 29.5, 30)
    set_calipers(paper, 30, 30.3)
    assert document.calipers_s == pytest.approx((29.5, 30.3), abs=0.011)
    y = paper.fontMetrics().height() + 4
    drag(paper, [(paper.x_of(29.9), y), (paper.x_of(30.1), y)])
    start_s, end_s = document.calipers_s
    assert (start_s, end_s) == pytest.approx((29.7, 30.5), abs=0.021)

    before = pixels_of(paper, "primary", 90).sum(axis=0)
    press(window, "Alt+M")
    legs = np.flatnonzero(pixels_of(paper, "primary", 90).sum(axis=0) - before > paper.height() / 2)
    for step in (-3, -1, 2, 4):
        assert np.abs(legs - paper.x_of(start_s + step * (end_s - start_s))).min() <= 1
    assert paper.caliper_bar.buttons["March"].isChecked()


def test_the_stacked_beats_select_by_a_drag_and_lead_to_the_ecg(window):
    time_s = 0.5 + 0.5 * np.arange(2300)
    document, page = show_on_ecg_page(window, labelled(time_s, leads=1))
    QTest.mouseClick(page.stacked, LEFT)
    stack = page.stack
    assert stack.page == range(2000)
    drag(stack, [stack.place_of(index).toTuple() for index in (100, 1500)])
    assert document.selection.time_s[[0, -1]] == pytest.approx(time_s[[100, 1500]], abs=0.51)
    selected = len(document.selection)
    press(window, "S")
    assert np.count_nonzero(document.review.beats.label == BeatClass.S) == selected
    press(window, "PgDown")
    assert stack.page == range(2000, 2300)
    QTest.mouseClick(stack, LEFT, pos=point(*stack.place_of(2200).toTuple()))
    assert document.cursor_s == time_s[2200]
    assert page.paper.isVisible()
    assert np.mean(page.paper.visible_s) == pytest.approx(time_s[2200])

"""No finding is lost, and nothing changes, through a slip on the ECG."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from hrvviewer.document.editing import signing
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import Span, SpanKind
from tests.ui.ecg_page import (
    episodes,
    labelled,
    point,
    rhythm,
    set_calipers,
    show_on_ecg_page,
    sinus_s,
)
from tests.ui.hands import click, press

RIGHT = Qt.MouseButton.RightButton


def said(window):
    return window.activities.message.text()


def test_a_pause_outlasts_a_beat_inserted_into_it_and_its_deletion(window):
    time_s = np.delete(sinus_s(60), range(21, 27))
    pause = Span(SpanKind.PAUSE, time_s[20], time_s[21])
    document, page = show_on_ecg_page(window, labelled(time_s, spans=(pause,)), time_s[20] + 2)
    click(page.paper, page.paper.x_of(time_s[20] + 1), 90)
    press(window, "I")
    assert len(document.review.beats) == len(time_s) + 1
    assert rhythm(window).measures["longest_pause"].value == pytest.approx(4.6, abs=0.08)
    press(window, "Del")
    assert rhythm(window).measures["longest_pause"].value == pytest.approx(5.6)
    assert not episodes(window, "long_interval")


def test_deleting_the_false_beat_in_a_pause_leaves_the_whole_pause(window):
    """The ECG has a deflection there, so it would never confirm the interval by itself."""
    time_s = np.delete(sinus_s(60), [21, 23, 24, 25])
    pause = Span(SpanKind.PAUSE, time_s[21], time_s[22])
    _, page = show_on_ecg_page(window, labelled(time_s, spans=(pause,)), time_s[21])
    click(page.paper, page.paper.x_of(time_s[21]), 90)
    press(window, "Del")
    assert [row["duration_s"] for row in episodes(window, "pause")] == pytest.approx([4.8])


def test_clearing_noise_uncovers_the_pause_in_it(window):
    time_s = np.delete(sinus_s(60), range(21, 25))
    noise = Span(SpanKind.NOISE, time_s[20] + 0.5, time_s[21] - 0.5)
    _, page = show_on_ecg_page(window, labelled(time_s, spans=(noise,)), time_s[20])
    assert not episodes(window, "pause")
    click(page.paper, page.paper.x_of(time_s[20] + 2), 90)
    press(window, "C")
    assert [row["duration_s"] for row in episodes(window, "pause")] == pytest.approx([4.0])


@pytest.mark.parametrize("key", ["U", "C", "Alt+Q"])
def test_calipers_out_of_sight_take_no_key(window, key):
    af = Span(SpanKind.AF, 5, 40)
    document, page = show_on_ecg_page(window, labelled(sinus_s(120), spans=(af,)), 10)
    set_calipers(page.paper, 9, 9.2)
    press(window, "PgDown", "PgDown", key)
    assert "out of sight" in said(window)
    assert not document.modified
    press(window, "PgUp", "PgUp", key)
    assert document.modified


def test_shift_a_is_atrial_and_every_other_flutter_says_ventricular(window):
    _, page = show_on_ecg_page(window, labelled(sinus_s(60)), 10)
    set_calipers(page.paper, 8, 12)
    press(window, "Shift+A")
    assert [row["kind"] for row in episodes(window, "vf", "flutter")] == ["flutter"]
    titles = [title for title in window.menus.actions if "flutter" in title]
    assert titles == ["Mark as atrial flutter", "Mark as VF or ventricular flutter"]
    assert window.menus.actions[titles[1]].shortcut().isEmpty()


def test_what_changes_nothing_is_no_edit_and_leaves_the_review_complete(window):
    time_s, noise = sinus_s(60), Span(SpanKind.NOISE, 12, 14)
    recording = labelled(time_s, "N" * 12 + "V" + "N" * 47, spans=(noise,))
    document, page = show_on_ecg_page(window, recording, time_s[12])
    signing.mark_complete(document, "Test Physician", "")
    steps = len(document.history.done)
    for index, key in ((12, "V"), (13, "N"), (12, "Shift+V")):
        click(page.paper, page.paper.x_of(time_s[index]), 90)
        press(window, key)
        assert said(window) == "That changes nothing."
    set_calipers(page.paper, 12.5, 13.5)
    press(window, "U")
    assert len(document.history.done) == steps
    assert document.review.sign_off.completion


def test_a_right_click_never_scrolls_and_keeps_the_selection_that_it_is_on(window):
    time_s = sinus_s(120)
    document, page = show_on_ecg_page(window, labelled(time_s), time_s[40])
    document.select(time_s[38:44])
    QTest.qWait(20)
    paper, visible_s = page.paper, page.paper.visible_s
    QTest.mouseClick(paper, RIGHT, pos=point(paper.x_of(time_s[42]), 90))
    assert (paper.visible_s, len(document.selection)) == (visible_s, 6)
    QTest.mouseClick(paper, RIGHT, pos=point(paper.x_of(time_s[37] + 0.4), 90))
    QTest.qWait(20)
    assert paper.visible_s[0] == visible_s[0]
    assert document.cursor_s == pytest.approx(time_s[37] + 0.4, abs=0.02)


@pytest.mark.parametrize("view", ["paper", "disclosure"])
def test_after_a_click_on_a_selected_beat_a_key_changes_that_beat_alone(window, view):
    time_s = sinus_s(60)
    document, page = show_on_ecg_page(window, labelled(time_s), time_s[5])
    document.select(time_s, "a template")
    if view == "paper":
        click(page.paper, page.paper.x_of(time_s[5]) + 3, 90)
    else:
        press(window, "F4")
        click(page.disclosure, page.disclosure.x_of(time_s[5]) + 3, 20)
    assert document.selection.time_s.tolist() == [time_s[5]]
    press(window, "V")
    assert np.flatnonzero(document.review.beats.label == BeatClass.V).tolist() == [5]


def test_noise_over_a_run_says_what_it_hides(window):
    _, page = show_on_ecg_page(window, labelled(sinus_s(30), "N" * 5 + "VVV" + "N" * 22), 5)
    set_calipers(page.paper, 4.2, 6.4)
    press(window, "U")
    assert said(window).endswith("that hides 1 × Ventricular run")

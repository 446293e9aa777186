"""What the pixels of the ECG and the timeline show."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest

from hrvviewer.model.recording import Marker
from hrvviewer.model.spans import Span, SpanKind
from tests.ui.ecg_page import labelled, pixels_of, show_on_ecg_page, sinus_s
from tests.ui.hands import LEFT, click, press

LABELS = "N" * 40 + "VVV" + "N" * 40 + "V" * 8 + "N" * 140


def eventful():
    """A triplet, a VT of 8 beats and a pause of 5.9 s."""
    rr_s = [0.4 if label == "V" else 0.8 for label in LABELS]
    rr_s[150] = 5.9
    time_s = np.cumsum(rr_s)
    return labelled(time_s, LABELS, spans=(Span(SpanKind.PAUSE, time_s[149], time_s[150]),))


def trace_rows(paper):
    """The first and last row of each separate trace."""
    line_px, start_s = paper.fontMetrics().height(), paper.visible_s[0]
    area = np.s_[line_px:-line_px, round(paper.x_of(start_s)) + 1 : paper.width() // 2]
    inked = pixels_of(paper, "text", 130)[area].any(axis=1)
    return np.flatnonzero(np.diff(inked, prepend=False, append=False)).reshape(-1, 2)


@pytest.mark.parametrize(("scale", "leads"), [(0.15, 2), (1, 2), (3, 2), (1, 12)])
def test_traces_are_whole_apart_and_near_their_labels(window, scale, leads):
    _, page = show_on_ecg_page(window, labelled(sinus_s(30), scale=scale, leads=leads), 0)
    paper, rows = page.paper, trace_rows(page.paper)
    assert len(paper.arrangement.leads) == leads
    assert len(rows) == min(leads, 6)
    assert 0 < rows[0, 0] < 50
    assert rows[-1, 1] < paper.height() - 2 * paper.fontMetrics().height()
    assert rows[0, 1] - rows[0, 0] > (25 if leads == 2 else 15)


def test_the_strip_clips_no_r_wave(window):
    show_on_ecg_page(window, labelled(sinus_s(30), scale=2.5), 0)
    press(window, "L", "L")
    paper = window.workspace.strip.paper
    QTest.qWait(20)
    rows = trace_rows(paper)
    assert paper.isVisible()
    assert len(rows) == 2
    assert rows[0, 0] > 0


def test_runs_and_pauses_are_shaded_by_their_danger(window):
    recording = eventful()
    document, page = show_on_ecg_page(window, recording)
    for index, name, caption in (
        (41, "notable", "VT, 3 beats at 150 bpm"),
        (87, "urgent", "⚠ VT, 8 beats at 150 bpm"),
        (150, "urgent", "⚠ Pause, 5.9 s"),
    ):
        document.move_cursor(recording.beats.time_s[index])
        assert [band.caption for band in page.paper.bands] == [caption]
        assert pixels_of(page.paper, name).sum() > 500


def test_full_disclosure_draws_ectopic_beats_in_their_colour(window):
    _, page = show_on_ecg_page(window, labelled(sinus_s(30), "N" * 12 + "V" + "N" * 17))
    QTest.mouseClick(page.full, LEFT)
    columns = np.flatnonzero(pixels_of(page.disclosure, "class_V")[14:46].any(axis=0))
    assert len(columns) > 5
    assert np.abs(columns - page.disclosure.x_of(sinus_s(30)[12] + 0.1)).max() < 16


def test_the_timeline_shows_danger_and_ectopy_under_any_diary_and_leads_to_them(window):
    recording = eventful()
    time_s = recording.beats.time_s
    diary = tuple(Marker(at_s, "entry") for at_s in np.arange(0, time_s[-1], 0.3).tolist())
    document, page = show_on_ecg_page(window, replace(recording, markers=diary), time_s[20])
    timeline = window.workspace.timeline
    canvas, x_of = timeline.plot_view.canvas, timeline.marks.x_of
    for name, index in (("notable", 41), ("urgent", 87), ("urgent", 149), ("class_V", 87)):
        assert pixels_of(canvas, name, 10)[:, round(x_of(time_s[index] + 0.2))].any()
    assert not pixels_of(canvas, "urgent", 10)[:, round(x_of(time_s[41]))].any()
    assert not pixels_of(page.paper, "marker")[: -3 * page.paper.fontMetrics().height()].any()

    click(canvas.viewport(), x_of(time_s[40]) - 2, 19)
    assert document.cursor_s == time_s[40]
    QTest.mouseClick(timeline.zoom_in, LEFT)
    assert np.ptp(timeline.marks.view_s) == pytest.approx(120)
    document.move_cursor(time_s[-1])
    assert timeline.marks.view_s[1] == recording.duration_s


def test_room_that_the_leads_leave_shows_the_minutes_around(window):
    document, page = show_on_ecg_page(window, labelled(sinus_s(120), leads=1), 3)
    assert page.overview.isVisible()
    click(page.overview, page.overview.x_of(sinus_s(120)[50]), 70)
    assert document.cursor_s == sinus_s(120)[50]
    assert page.paper.visible_s[0] < document.cursor_s < page.paper.visible_s[1]
    _, page = show_on_ecg_page(window, labelled(sinus_s(50), leads=3))
    assert not page.overview.isVisible()

"""The averaged beat beside a trend, and its marks under the mouse."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.bundled_plugins.drawn_ecg import between, document_of, drawn, handle_of
from tests.support import values
from tests.ui.hands import LEFT, click, drag, place_in, press


@pytest.fixture
def shown(window, settle, qtbot):
    """Opens the page of an analysis, and gives it with its document."""

    def shown(analysis_id, view_key=""):
        courses = {"qt_ms": between(300, 450, 470, 400), "st_uv": between(300, 450, -200)}
        window.show_document(document := document_of(drawn(600, **courses)))
        page = window.workspace.show_details(analysis_id, view_key)
        settle(window)
        qtbot.wait(50)
        return page, document

    return shown


def pull(view, title, by):
    x = handle_of(view.plot, title).x
    drag(view.canvas.viewport(), [place_in(view, x + step, 0.2) for step in (0, by / 2, by)])


def test_a_point_of_the_trend_leads_to_its_beat_whose_mark_is_dragged(window, settle, shown):
    page, document = shown("conduction")
    before, beat = document.result("conduction"), page.close_up.plot_view
    early_ms = handle_of(beat.plot, "T end").x
    click(page.plot_view.canvas.viewport(), *place_in(page.plot_view, 367, 470))
    assert document.cursor_s == pytest.approx(367, abs=3)
    assert handle_of(beat.plot, "T end").x == pytest.approx(early_ms + 70, abs=1)
    assert document.result("conduction") is before

    def qt_change_ms():
        settle(window)
        return values(document.result("conduction"))["qt"] - values(before)["qt"]

    pull(beat, "T end", -40)
    assert "T end moved in 749 beats" in window.statusBar().currentMessage()
    assert qt_change_ms() == pytest.approx(-40, abs=5)
    assert handle_of(beat.plot, "T end").x == pytest.approx(early_ms + 30, abs=5)
    press(window, "Ctrl+Z")
    assert qt_change_ms() == 0

    pull(beat, "QRS end", -300)
    settle(window)
    assert values(document.result("conduction"))["qrs"] == pytest.approx(20, abs=3)
    at = QPoint(*place_in(beat, handle_of(beat.plot, "QRS end").x, 0.2))
    QTest.mouseClick(beat.canvas.viewport(), LEFT, pos=at)
    assert len(document.history.done) == 1
    QTest.mouseDClick(beat.canvas.viewport(), LEFT, pos=at)
    assert document.review.wave_corrections == ()


def test_an_episodes_row_leads_to_its_beat_and_the_points_are_dragged(window, settle, shown):
    page, document = shown("st", "table episodes")
    table = page.table_view
    click(table.viewport(), *table.visualRect(table.model().index(0, 0)).center().toTuple())
    assert 300 < document.cursor_s < 450
    pull(page.close_up.plot_view, "ST point", -30)
    assert document.parameter("st.point_ms") == pytest.approx(50, abs=4)
    settle(window)

    page.show_view("st", "plot level")
    QTest.qWait(50)
    cursor_s = document.cursor_s
    pull(page.plot_view, "Reference", 375 - handle_of(page.plot_view.plot, "Reference").x)
    assert document.parameter("st.reference_s") == pytest.approx(375, abs=5)
    assert document.cursor_s == cursor_s
    settle(window)
    page.show_view("st", "plot episode_1")
    assert not page.close_up.isVisible()

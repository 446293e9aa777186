import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QTextBrowser

from hrvviewer.document.background.runner import Status
from hrvviewer.model.scope import Scope
from hrvviewer.ui.widgets.dialogs import SettingsDialog
from tests.support import sinus_intervals_s, values, write_intervals

LEFT = Qt.MouseButton.LeftButton


def pixel_of(view, x, y):
    return view.canvas.mapFromScene(view.canvas.getViewBox().mapViewToScene(QPointF(x, y)))


def click(qtbot, view, x, y):
    qtbot.wait(50)
    qtbot.mouseClick(view.canvas.viewport(), LEFT, pos=pixel_of(view, x, y))


def test_the_timeline_moves_the_cursor_and_chooses_a_range(qtbot, demo_window, settle):
    timeline, document = demo_window.workspace.timeline, demo_window.runner.document
    view, viewport = timeline.plot_view, timeline.plot_view.canvas.viewport()
    click(qtbot, view, 40_000, 80)
    assert document.cursor_s == pytest.approx(40_000, abs=150)
    assert not document.scope.restricted

    qtbot.mouseClick(timeline.choose_range, LEFT)
    qtbot.mousePress(viewport, LEFT, pos=pixel_of(view, 20_000, 80))
    qtbot.mouseRelease(viewport, LEFT, pos=pixel_of(view, 10_000, 80))
    settle(demo_window)
    assert document.scope.range_s == pytest.approx((10_000, 20_000), abs=150)
    time_s = demo_window.workspace.map_panel.return_map().windows.time_s
    assert time_s[[0, -1]] == pytest.approx(document.scope.range_s, abs=4)
    assert demo_window.workspace.header.scope.isVisible()

    qtbot.mouseClick(timeline.whole, LEFT)
    timeline.period.activated.emit(2)
    settle(demo_window)
    assert values(document.result("overview"))["analysable"] == pytest.approx(8, abs=0.01)


def test_a_dot_of_the_poincare_plot_leads_to_its_beats(qtbot, demo_window, demo):
    page = demo_window.workspace.show_details("mcurve", "plot poincare")
    points = page.plot_view.plot.layers[0]
    longest = np.argmax(points.x)
    click(qtbot, page.plot_view, points.x[longest], points.y[longest])
    beat = demo.beats.time_s.searchsorted(demo_window.runner.document.cursor_s)
    assert demo.beats.time_s[beat] - demo.beats.time_s[beat - 1] == pytest.approx(3.2)


def test_the_scan_runs_on_demand_cancels_and_leads_to_the_ecg(qtbot, demo_window, settle):
    runner, page = demo_window.runner, demo_window.workspace.show_details("upo_scan")
    assert runner.state("upo_scan").status is Status.NOT_STARTED
    page.job.start_button.click()
    page.job.cancel_button.click()
    assert runner.state("upo_scan").status is Status.CANCELLED
    runner.document.set_scope(Scope((0, 8000)))
    demo_window.menus.actions["Orbits over time"].trigger()
    settle(demo_window)
    click(qtbot, page.plot_view, 5000, 2)
    assert runner.document.cursor_s == pytest.approx(5000, abs=250)
    assert runner.state("upo_scan").status is Status.DONE


def test_an_on_demand_result_outlives_a_cursor_move(demo_window, settle):
    document = demo_window.runner.document
    page = demo_window.workspace.show_details("prediction")
    page.job.start_button.click()
    settle(demo_window)
    assert not page.again.isVisible()
    document.move_cursor(3600)
    assert "09:00:00 to" in page.notes.text()
    assert "prediction" in document.routine_ids()
    page.again.click()
    settle(demo_window)
    assert "10:00:00 to" in page.notes.text()


def test_every_view_draws_in_the_dark(demo_window, settle, answer, tmp_path):
    runner, actions = demo_window.runner, demo_window.menus.actions
    folder = tmp_path / "clinic"
    folder.mkdir()
    answer(write_intervals(folder / "earlier.txt", sinus_intervals_s(5000)))
    actions["Add follow-up recordings…"].trigger()
    answer(tmp_path / "clinic.json", folder)
    actions["Build a cohort from a folder…"].trigger()
    runner.document.set_scope(Scope((0, 9000)))
    runner.document.set_parameters({"correlation_dimension.surrogates": 2, "upo.surrogates": 5})
    actions["Dark"].trigger()
    for analysis in runner.document.analyses:
        runner.start(analysis.id)
    settle(demo_window)
    assert runner.document.study.cohorts[-1].name == "clinic"
    for analysis in runner.document.analyses:
        demo_window.workspace.show_details(analysis.id)
        settle(demo_window)
        result = runner.state(analysis.id).result
        # This range holds no night, no pacemaker, and no episode of any kind.
        eventless = analysis.id in ("rhythm", "apnoea", "pacing", "st", "conduction")
        assert result.plots or eventless, analysis.id
        for name, plot in result.plots.items():
            view = demo_window.workspace.show_details(analysis.id, f"plot {name}").plot_view
            assert view.plot is plot
            assert view.canvas.grab().toImage().pixelColor(1, 1).lightness() < 60
        for name, table in result.tables.items():
            if eventless and not table.rows:
                continue
            view = demo_window.workspace.show_details(analysis.id, f"table {name}").table_view
            assert view.model().rowCount() == len(table.rows) > 0
            assert view.palette().base().color().lightness() < 60


def test_the_parameter_form_and_the_help(qtbot, demo_window, settle):
    page = demo_window.workspace.show_details("upo")
    page.open_settings()
    dialog = demo_window.findChild(SettingsDialog)

    def enter(key, text):
        dialog.editors[key].setText(text)
        qtbot.keyClick(dialog.editors[key], Qt.Key.Key_Return)

    enter("upo.epsilon", "0,02")
    enter("upo.tau", "999")
    settle(demo_window)
    found = values(demo_window.runner.state("upo").result)
    assert (found["epsilon"], found["tau"]) == (0.02, 6)
    assert "from 1 to 60" in dialog.problem.text()
    page.open_help()
    text = demo_window.findChild(QTextBrowser).toPlainText()
    assert "Research measure" in text
    assert "neither proves chaos" in text

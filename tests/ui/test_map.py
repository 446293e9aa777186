from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QToolButton

from hrvviewer.document.document import Document
from hrvviewer.document.state.map_view import Colouring
from hrvviewer.document.state.selection import odd_beat_times_s
from hrvviewer.ui.map.own_line import OwnLineDialog
from hrvviewer.ui.map.scene import thinned
from tests.support import analyse, values

LEFT = Qt.MouseButton.LeftButton


def drawn(scene, name):
    return np.array(scene.actors[name].GetMapper().GetInput().GetPoints().GetData())


def pixel_of(scene, xyz):
    return QPoint(*np.rint(scene.to_screen(xyz[None])[0]).astype(int).tolist())


def lone_window(panel):
    """An outlying window in view whose dot has no close neighbour on the screen."""
    places = panel.scene.to_screen(panel.cloud.xyz)
    outermost = np.argsort(-np.abs(places[:, 0] - panel.scene.width() / 2))
    return next(
        window
        for window in outermost
        if panel.scene.rect()
        .adjusted(130, 9, -9, -50)
        .contains(pixel_of(panel.scene, panel.cloud.xyz[window]))
        and np.sort(np.linalg.norm(places - places[window], axis=1))[1] > 4
    )


def test_dragging_a_tolerance_updates_cone_members_and_presence(qtbot, demo_window, demo):
    scene, cone = demo_window.workspace.map_panel.scene, demo_window.workspace.cones.rows["B1"]
    slider, members = cone.slider, [len(drawn(scene, "members"))]
    rim_before = drawn(scene, "rims")
    handle = QPoint(int(8 + 0.18 * (slider.width() - 16)), slider.height() // 2)
    qtbot.mousePress(slider, LEFT, pos=handle)
    for step_px in (6, 12):
        qtbot.mouseMove(slider, handle + QPoint(step_px, 0))
        qtbot.waitUntil(lambda: len(drawn(scene, "members")) > members[-1])
        members.append(len(drawn(scene, "members")))
    assert slider.isSliderDown()
    expected = analyse(demo, "return_map", tolerance=cone.value.value())
    assert cone.presence.text() == expected.measures["B1"].text
    assert not np.array_equal(drawn(scene, "rims"), rim_before)
    assert demo_window.workspace.cones.rows["B2"].value.value() == 0.1
    qtbot.mouseRelease(slider, LEFT)


def test_the_controls_for_all_and_the_switches(qtbot, demo_window, settle):
    cones, scene = demo_window.workspace.cones, demo_window.workspace.map_panel.scene
    cones.rows["B1"].value.setValue(0.3)
    cones.all_row.value.selectAll()
    qtbot.keyClicks(cones.all_row.value, "0,15")
    qtbot.keyClick(cones.all_row.value, Qt.Key.Key_Return)
    settle(demo_window)
    assert {cone.value.value() for cone in cones.rows.values()} == {0.15}
    qtbot.mouseClick(cones.rows["A1+"].switch, LEFT, pos=QPoint(6, 9))
    assert "A1+" not in [label.text for label in scene.overlay.labels]
    cones.all_row.switch.click()
    assert cones.rows.keys() <= {label.text for label in scene.overlay.labels}
    cones.all_row.switch.click()
    assert not scene.actors["cones"].GetVisibility()


def test_a_click_on_a_dot_leads_to_its_ecg(qtbot, demo_window, demo, settle):
    workspace, panel = demo_window.workspace, demo_window.workspace.map_panel
    window = lone_window(panel)
    qtbot.mouseClick(panel.scene.plotter, LEFT, pos=pixel_of(panel.scene, panel.cloud.xyz[window]))
    settle(demo_window)
    cursor_s = demo_window.runner.document.cursor_s
    windows = panel.return_map().windows
    assert [cursor_s] == odd_beat_times_s(windows, np.array([window]))
    middle = demo.beats.time_s.searchsorted(windows.time_s[window])
    rr_ms = 1000 * np.diff(demo.beats.time_s[middle - 2 : middle + 4])
    assert ", ".join(f"{value:.0f}" for value in rr_ms) in panel.point_bar.description.text()
    mean_ms = windows.series.mean_ms
    assert panel.scene.overlay.marker == pytest.approx(
        (rr_ms - rr_ms.mean())[:3] / mean_ms, abs=1e-5
    )
    assert panel.scene.overlay.marker == pytest.approx(panel.cloud.xyz[window])
    assert np.mean(workspace.strip.paper.visible_s) == pytest.approx(cursor_s)
    assert workspace.strip.window_at_cursor(panel.return_map()) == window
    assert values(demo_window.runner.state("upo").result)["start"] == pytest.approx(
        cursor_s, abs=0.01
    )


def test_vtk_draws_a_dot_where_picking_expects_it_after_turning(qtbot, demo_window):
    panel = demo_window.workspace.map_panel
    scene, before_deg = panel.scene, panel.document.map_view.turn_deg
    qtbot.mousePress(scene.plotter, LEFT, pos=QPoint(200, 100))
    qtbot.mouseMove(scene.plotter, QPoint(300, 70))
    qtbot.mouseRelease(scene.plotter, LEFT, pos=QPoint(300, 70))
    assert panel.document.map_view.turn_deg == pytest.approx(np.add(before_deg, (-40, -12)))
    assert panel.document.cursor_s == 0
    demo_window.menus.actions["Zoom in"].trigger()
    panel.toolbar.point_size.setValue(5)
    scene.draw()
    window = lone_window(panel)
    pixel = scene.plotter.grabFramebuffer().pixelColor(pixel_of(scene, panel.cloud.xyz[window]))
    assert pixel.getRgb()[:3] == pytest.approx(panel.cloud.rgb[window].tolist(), abs=3)
    demo_window.menus.actions["Components 1 and 2"].trigger()
    origin, x, y, z = scene.to_screen(np.vstack([np.zeros(3), np.eye(3)]))
    assert (x[0] > origin[0], y[1] < origin[1], z) == (True, True, pytest.approx(origin))


def test_next_and_previous_step_through_the_members_in_time(qtbot, demo_window):
    bar, document = demo_window.workspace.map_panel.point_bar, demo_window.runner.document
    return_map = bar.return_map()
    times_s = np.sort(return_map.windows.time_s[return_map.members("B1")])
    visited_s = []
    for control in (bar.next, bar.next, bar.previous, bar.previous):
        qtbot.mouseClick(control, LEFT)
        visited_s.append(document.cursor_s)
    assert visited_s == times_s[[0, 1, 0, -1]].tolist()
    assert bar.position.text() == f"{len(times_s)} of {len(times_s)}"


def test_vectors_and_colourings(demo_window):
    panel = demo_window.workspace.map_panel
    panel.toolbar.vectors.activated.emit(1)
    rr_ms = panel.return_map().windows.rr_ms(70_000)
    assert drawn(panel.scene, "cloud")[70_000] == pytest.approx(
        rr_ms[:3] / rr_ms.mean() - 1, abs=1e-6
    )
    titles = []
    for colouring in Colouring:
        panel.toolbar.colouring.textActivated.emit(colouring)
        titles.append(panel.scene.overlay.key.title)
    assert titles == ["δ₄", "Beats in the window", "Time of day"]


def test_a_line_from_a_point_is_saved_removed_and_loaded(
    qtbot, demo_window, settle, answer, tmp_path
):
    bar, cones = demo_window.workspace.map_panel.point_bar, demo_window.workspace.cones
    bar.go_to_window(5000)
    qtbot.mouseClick(bar.make_line, LEFT)
    dialog = demo_window.findChild(OwnLineDialog)
    dialog.name.setText("B1")
    dialog.accept()
    assert "taken" in dialog.problem.text()
    dialog.name.setText("<b>&mine")
    dialog.accept()
    settle(demo_window)
    assert 5000 in bar.return_map().members("<b>&mine")

    answer(tmp_path / "set.json")
    demo_window.menus.actions["Save the tolerance set…"].trigger()
    qtbot.mouseClick(cones.rows["<b>&mine"].findChild(QToolButton), LEFT)
    qtbot.waitUntil(lambda: "<b>&mine" not in cones.rows)
    demo_window.menus.actions["Load a tolerance set…"].trigger()
    qtbot.waitUntil(lambda: "<b>&mine" in cones.rows)


def test_a_recording_without_beats_covers_the_previous_map(demo_window, demo, settle):
    demo_window.show_document(Document(replace(demo, beats=None)))
    panel = demo_window.workspace.map_panel
    assert panel.job.covered
    settle(demo_window)
    assert "No heartbeat was found" in panel.job.message.text()
    assert not demo_window.workspace.results["upo"].job.covered
    assert not demo_window.grab().isNull()


def test_thinning_keeps_every_rare_point():
    xyz = np.vstack([np.random.default_rng(0).normal(0, 0.01, (20_000, 3)), np.eye(3), -np.eye(3)])
    kept = thinned(xyz, 0.02)
    assert len(kept) < 200
    assert set(range(20_000, 20_006)) <= set(kept)

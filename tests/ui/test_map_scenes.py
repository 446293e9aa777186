"""What the VTK scene and the flat one must both do, judged by the pixels that they show."""

import gc
import weakref

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from hrvviewer.document.document import Document
from hrvviewer.document.state.map_view import Colouring
from hrvviewer.ui.map.raster import Raster
from hrvviewer.ui.map.thinning import stand_ins
from hrvviewer.ui.system.opengl_probe import NO_OPENGL_VARIABLE
from hrvviewer.ui.theme import colour
from tests.support import beat_recording, sinus_intervals_s
from tests.ui.hands import box_around, click, drag

EARLY = 1500


def with_one_early_beat(seed=0):
    rr_s = sinus_intervals_s(3000, seed)
    rr_s[EARLY - 5 : EARLY + 5] = rr_s[EARLY] + np.array([0, 0, 0, 0, -0.2, 0.2, 0, 0, 0, 0])
    return beat_recording(rr_s)


@pytest.fixture(params=["MapScene", "FlatScene"])
def panel(request, monkeypatch, make_window, settle):
    monkeypatch.setenv(NO_OPENGL_VARIABLE, str(int(request.param == "FlatScene")))
    document = Document(with_one_early_beat())
    window = make_window(document.analyses)
    window.show_document(document)
    settle(window)
    panel = window.workspace.map_panel
    assert type(panel.scene).__name__ == request.param
    panel.toolbar.point_size.setValue(5)
    panel.fit(1.0)
    panel.scene.zoom_by(0.7)
    return panel


def outlier(panel):
    """The window that begins with the early beat, and so lies in B1."""
    members = panel.return_map().members("B1")
    return members[np.linalg.norm(panel.cloud.xyz[members], axis=1).argmax()]


def place_of(panel, window):
    return panel.scene.to_screen(panel.cloud.xyz[[window]])[0]


def rgb_at(panel, place):
    image = panel.scene.plotter.grab().toImage()
    return image.pixelColor(*map(int, place)).getRgb()[:3]


def test_a_dot_is_drawn_where_it_is_picked_in_any_view_and_colouring(panel):
    scene, window, places = panel.scene, outlier(panel), set()
    none, middle = Qt.KeyboardModifier.NoModifier, QPointF(scene.rect().center())
    wheel = QWheelEvent(
        *(middle, middle, QPoint(), QPoint(0, -120)),
        *(Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase, False),
    )
    for change in (
        lambda: drag(scene.plotter, [(200, 100), (230, 90)]),
        lambda: drag(scene.plotter, [(200, 100), (250, 105)], Qt.KeyboardModifier.ShiftModifier),
        lambda: QApplication.sendEvent(scene.plotter, wheel),
    ):
        change()
        places.add(tuple(place := place_of(panel, window)))
        assert tuple(panel.cloud.rgb[window]) == rgb_at(panel, place)
    assert len(places) == 3
    before = tuple(panel.cloud.rgb[window])
    panel.toolbar.colouring.textActivated.emit(Colouring.TIME)
    assert before != tuple(panel.cloud.rgb[window]) == rgb_at(panel, place_of(panel, window))


def test_cones_and_halos_follow_their_switch_and_the_theme(panel):
    beside = place_of(panel, outlier(panel)) + np.array([-3.5, 0])
    for theme in ("light", "dark"):
        panel.window().set_theme(theme)
        QApplication.processEvents()
        assert colour("line_B1").getRgb()[:3] == rgb_at(panel, beside)
        assert colour("background").getRgb()[:3] == rgb_at(panel, (2, 2))
    panel.window().workspace.cones.rows["B1"].switch.click()
    assert colour("background").getRgb()[:3] == rgb_at(panel, beside)


def test_a_click_and_a_lasso_lead_to_the_same_odd_beat(panel):
    document, window = panel.document, outlier(panel)
    early_s = document.recording.beats.time_s[EARLY]
    click(panel.scene.plotter, *place_of(panel, window))
    assert document.cursor_s == early_s
    assert panel.scene.overlay.marker == pytest.approx(panel.cloud.xyz[window])
    panel.point_bar.go_to_window(window - 2, odd_beat=True)
    assert document.cursor_s == early_s
    assert panel.scene.overlay.marker == pytest.approx(panel.cloud.xyz[window - 2])

    outline = box_around([place_of(panel, window)])
    drag(panel.scene.plotter, outline, Qt.KeyboardModifier.ControlModifier)
    assert document.selection.time_s.tolist() == [early_s]
    QApplication.processEvents()
    assert colour("text").getRgb()[:3] == rgb_at(panel, place_of(panel, window))


def test_stepping_goes_on_from_a_clicked_member(panel):
    return_map = panel.return_map()
    members = np.sort(return_map.members("B1"))
    for direction in (1, -1):
        panel.point_bar.go_to_window(members[1])
        panel.point_bar.step(direction)
        assert panel.document.cursor_s == return_map.windows.time_s[members[1 + direction]]


@pytest.mark.parametrize("panel", ["MapScene"], indirect=True)
def test_twenty_recordings_leave_nothing_behind(panel, settle):
    window, scene, earlier = panel.window(), panel.scene, []
    analyses = panel.document.analyses
    for seed in range(20):
        earlier += map(weakref.ref, (panel.cloud.xyz, panel.return_map().windows, panel.document))
        window.close_document()
        window.show_document(Document(with_one_early_beat(seed), analyses))
        window.runner.wait("return_map")
        panel.point_bar.go_to_window(5)
    settle(window)
    gc.collect()
    assert [reference() for reference in earlier] == [None] * 60
    assert scene.plotter.renderer.GetActors().GetNumberOfItems() == len(scene.actors)
    window.close()
    assert scene.plotter.render_window is None
    held = {actor.GetMapper().GetInput().GetNumberOfPoints() for actor in scene.actors.values()}
    assert held == {0}


def test_the_stand_ins_keep_to_their_budget_and_keep_what_is_rare():
    random = np.random.default_rng(0)
    rare = random.normal(size=(300, 3))
    rare /= np.linalg.norm(rare, axis=1, keepdims=True)
    xyz = np.vstack([random.normal(0, 0.1, (200_000, 3)), rare])
    kept = stand_ins(xyz, 1.0, 4000)
    assert 3000 < len(kept) <= 4000
    assert set(range(200_000, 200_300)) <= set(kept)


def test_the_nearer_dot_covers_the_farther_and_dots_are_cut_at_the_edge():
    raster = Raster(8, 4)
    places = np.array([[3.5, 1.5], [2.5, 1.5], [8.5, -0.5], [1e9, 0]])
    rgb = np.array([[0, 0, 1], [0, 0, 2], [0, 0, 3], [0, 0, 4]], dtype=np.uint8)
    raster.add_dots(places, np.array([0.9, 0.1, 0.5, 0.5]), rgb, 3, round_dots=False)
    assert (raster.argb() & 0xFF).tolist() == [
        [0, 2, 1, 1, 1, 0, 0, 3],
        [0, 2, 1, 1, 1, 0, 0, 0],
        [0, 2, 1, 1, 1, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 0, 0],
    ]

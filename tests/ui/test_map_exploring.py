"""Patterns, doubt, motion and comparison in the real window, with and without OpenGL."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.beats.like_offer import LikePreview
from hrvviewer.ui.map.controls.toolbar import DOUBT
from hrvviewer.ui.system.opengl_probe import NO_OPENGL_VARIABLE
from hrvviewer.ui.theme import colour
from tests.support import beat_recording, sinus_intervals_s
from tests.ui.hands import LEFT, box_around, click, click_tile, drag, press, reply

EARLY = np.arange(20, 1500, 10)
MISSED = EARLY[3::5]
both_scenes = pytest.mark.parametrize("shown", ["OpenGL", "flat"], indirect=True)


def early_beats():
    """V beats in the first half only, of which some are wrongly labelled N."""
    rr_s, labels = sinus_intervals_s(3000), np.full(3001, "N")
    rr_s[EARLY - 2] = usual_s = 0.9 + 0.1 * (rr_s[EARLY - 2] - 0.9)
    rr_s[EARLY - 1], rr_s[EARLY] = 0.6 * usual_s, 1.4 * usual_s
    labels[np.setdiff1d(EARLY, MISSED)] = "V"
    return beat_recording(rr_s, "".join(labels))


@pytest.fixture
def shown(request, monkeypatch, make_window, settle):
    monkeypatch.setenv(NO_OPENGL_VARIABLE, str(int(getattr(request, "param", "flat") == "flat")))
    document = Document(early_beats())
    window = make_window(document.analyses)
    window.show_document(document)
    settle(window)
    return window


def place_of(side, dot):
    return side.scene.to_screen(side.cloud.xyz[[dot]])[0]


def rgb_at(side, dot):
    image = side.scene.plotter.grab().toImage()
    return image.pixelColor(*map(int, place_of(side, dot))).getRgb()[:3]


def test_a_pattern_shows_its_cones_selects_its_beats_and_is_kept(shown, settle):
    cones, panel, document = shown.workspace.cones, shown.workspace.map_panel, shown.runner.document
    entry, time_s = cones.patterns.rows[0], document.recording.beats.time_s
    assert entry.title.text().startswith("V beat")
    QTest.mouseClick(entry.strip, LEFT)
    assert document.cursor_s in time_s[EARLY]
    QTest.mouseClick(entry.cones, LEFT)
    assert panel.scene.overlay.labels[0].text == entry.title.text()
    ringed = panel.scene.layers.member_windows
    assert len(ringed) > 2 * entry.pattern.count
    assert np.abs(panel.sides[0].whole.vectors[ringed]).max(axis=1).min() > 0.05
    QTest.mouseClick(entry.select, LEFT)
    assert entry.count.text() == f"{len(document.selection)} ×"
    assert (
        set(time_s[np.setdiff1d(EARLY, MISSED)])
        <= set(document.selection.time_s)
        <= set(time_s[EARLY])
    )
    QTest.mouseClick(entry.keep, LEFT)
    settle(shown)
    own = next(iter(cones.rows))
    assert own.startswith("V beat")
    assert cones.rows[own].count.text() == f"({len(panel.return_map().members(own))})"


def test_a_folded_row_rules_its_copies_and_nothing_is_cut(shown):
    cones, panel = shown.workspace.cones, shown.workspace.map_panel
    assert sum(entry.isVisible() for entry in cones.rows.values()) == 10
    assert cones.rows["B1"].title.text() == "Early beat, full pause"
    cones.rows["B1"].value.setValue(0.2)
    QTest.mouseClick(cones.unfolders["B1"], LEFT)
    assert cones.rows["B1_2"].isVisible()
    cones.rows["B1"].value.setValue(0.3)
    tolerance_rad = panel.return_map().tolerance_rad
    assert [tolerance_rad[name] for name in ("B1", "B1_2", "B1_3", "B2")] == [0.3, 0.2, 0.2, 0.1]
    for dock in (cones, *(shown.workspace.results[n] for n in ("mcurve", "upo", "return_map"))):
        line = dock.subtitle
        assert 0 < line.fontMetrics().horizontalAdvance(line.text()) <= line.contentsRect().width()
    spread = np.ptp(panel.scene.to_screen(panel.cloud.xyz), axis=0)
    assert (spread / panel.scene.size().toTuple()).max() > 0.7


@both_scenes
def test_a_turned_dot_is_drawn_hovered_and_lassoed_where_it_lies(qtbot, shown):
    panel, document = shown.workspace.map_panel, shown.runner.document
    side, before = panel.sides[0], panel.cloud.xyz
    panel.toolbar.point_size.setValue(4)
    press(shown, "Ctrl+8")
    qtbot.waitUntil(lambda: panel.fourth.angle_deg > 1)
    press(shown, "Ctrl+8")
    panel.fourth.slider.setValue(900)
    qtbot.waitUntil(lambda: document.map_view.fourth_deg == 90)
    axis = np.array(document.map_view.fourth_axis)
    assert panel.cloud.xyz @ axis == pytest.approx(panel.return_map().windows.delta[:, 3], abs=1e-6)
    panel.fit(1.0)
    dot = int(EARLY[5]) - 1
    QTest.mouseMove(panel.toolbar)
    QTest.mouseMove(side.scene.plotter, QPoint(*map(round, place_of(side, dot))))
    qtbot.waitUntil(panel.hover.isVisible)
    rr_ms = [int(n) for n in panel.hover.caption.split("RR ")[1].removesuffix(" ms").split(", ")]
    assert rr_ms[0] / rr_ms[1] == pytest.approx(0.6 / 1.4, abs=0.01)
    assert not panel.hover.grab().isNull()

    drag(side.scene.plotter, box_around([place_of(side, dot)]), Qt.KeyboardModifier.ControlModifier)
    QApplication.processEvents()
    assert not panel.hover.isVisible()
    assert rgb_at(side, dot) == colour("text").getRgb()[:3]
    assert dot - 1 in side.marks.kin
    assert rgb_at(side, dot - 1) == colour("measured").getRgb()[:3]

    press(shown, "Esc", "Ctrl+6")
    members, places = panel.return_map().members("B1"), side.scene.to_screen(panel.cloud.xyz)
    middle, rim = side.scene.to_screen(np.vstack([np.zeros(3), side.scene.layers.cones[0].rim[20]]))
    inside = np.linalg.norm(places - middle, axis=1) < np.linalg.norm(rim - middle)
    assert side.windows_of(np.flatnonzero(inside)).tolist() == sorted(members)
    press(shown, "Ctrl+1")
    assert np.array_equal(panel.cloud.xyz, before)


@both_scenes
def test_playing_comparing_and_saving_a_picture(qtbot, shown, answer, tmp_path):
    panel, document = shown.workspace.map_panel, shown.runner.document
    time_s, choices = panel.return_map().windows.time_s, panel.comparing.menu.actions()
    choices[0].trigger()
    assert "no start time" in reply(qtbot, shown, "OK")
    QTest.mouseClick(panel.toolbar.play, LEFT)
    qtbot.waitUntil(lambda: panel.player.range_s[0] > 10)
    QTest.mouseClick(panel.player.play, LEFT)
    start_s, end_s = panel.player.range_s
    during = np.flatnonzero((time_s >= start_s) & (time_s < end_s))
    assert np.array_equal(panel.cloud.xyz, panel.return_map().windows.delta[during, :3])
    choices[3].trigger()
    panel.player.slider.setValue(panel.player.slider.maximum())
    assert panel.sides[1].index.tolist() == during.tolist()
    assert panel.sides[0].index[-1] == len(time_s) - 1
    QTest.mouseClick(panel.player.whole, LEFT)

    choices[1].trigger()
    QApplication.processEvents()
    left, right = panel.sides
    assert [*left.index, *right.index] == list(range(len(time_s)))
    drag(right.scene.plotter, [(100, 100), (130, 90)])
    assert left.scene.to_screen(np.eye(3)) == pytest.approx(right.scene.to_screen(np.eye(3)), abs=3)
    click(right.scene.plotter, *place_of(right, 700))
    assert document.cursor_s > time_s[1490]

    other = tmp_path / "other.txt"
    other.write_text("\n".join(f"{1000 * rr:.0f}" for rr in sinus_intervals_s(500, 1)))
    answer(other)
    choices[4].trigger()
    qtbot.waitUntil(lambda: right.cloud is not None and len(right.cloud.xyz) == 496, timeout=20_000)
    assert len(left.cloud.xyz) == len(time_s)
    for path in (other, tmp_path / "map.png"):
        answer(path)
        shown.menus.actions["Save the map as a picture…"].trigger()
    assert "another kind" in reply(qtbot, shown, "OK")
    picture = QImage(str(tmp_path / "map.png"))
    assert picture.size() == panel.pictures.size()
    for side in panel.sides:
        x, y = side.scene.to_screen(np.zeros((1, 3)))[0]
        assert picture.pixelColor(side.scene.x() + int(x), int(y)) != colour("background")
    choices[5].trigger()
    assert not right.scene.isVisible()


def test_wrong_labels_are_found_by_doubt_and_corrected_with_those_like_them(qtbot, shown, settle):
    panel, page, document = shown.workspace.map_panel, shown.workspace.beats, shown.runner.document
    time_s, side = document.recording.beats.time_s, panel.sides[0]
    panel.toolbar.colouring.textActivated.emit(DOUBT)
    qtbot.waitUntil(lambda: "Doubt" in panel.scene.overlay.key.title, timeout=20_000)
    assert len(panel.cloud.raised) > len(MISSED)
    click(side.scene.plotter, *place_of(side, MISSED[2] - 1))
    assert document.cursor_s in time_s[MISSED]

    press(shown, "Ctrl+U")
    settle(shown)
    assert set(page.index[: len(MISSED)]) == set(MISSED)
    first = page.index[0]
    press(shown, "V")
    settle(shown)
    assert page.index[0] == first
    assert QApplication.focusWidget() is page.grid
    offered_s = page.offer.alike.time_s
    assert set(offered_s) <= set(time_s[MISSED]) - {time_s[first]}
    QTest.mouseClick(page.offer.button, LEFT)
    preview = shown.findChild(LikePreview)
    click_tile(preview.grid, 2)
    assert not preview.grab().isNull()
    QTest.mouseClick(preview.take, LEFT)
    still_normal = MISSED[document.review.beats.label[MISSED] == BeatClass.N]
    taken_s = set(time_s[MISSED]) - set(time_s[still_normal]) - {time_s[first]}
    assert taken_s == set(offered_s[:16]) - {offered_s[2]}
    assert len(offered_s) > 16
    assert not page.offer.isVisible()
    press(shown, "Ctrl+Z")
    assert MISSED[document.review.beats.label[MISSED] == BeatClass.V].tolist() == [first]

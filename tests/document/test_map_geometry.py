"""The map's turn in four dimensions and its views of one cone, against closed forms."""

import itertools
import math
from dataclasses import replace

import msgspec
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.analyses.return_map.lines import standard_lines
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.cone_sight import Sight, sighted, sighted_cone
from hrvviewer.document.presenting.map_marks import most_doubted
from hrvviewer.document.presenting.map_picture import (
    Label,
    cloud_of,
    cone_shape,
    place_labels,
    projection,
)
from hrvviewer.document.state.map_view import MapView
from hrvviewer.document.state.selection import inside_outline
from hrvviewer.ui.map.thinning import stand_ins
from tests.support import beat_recording

RR_S = np.random.default_rng(0).uniform(0.6, 1.0, 3000)


def mapped(view=None, **settings):
    document = Document(beat_recording(RR_S))
    document.set_parameters({f"return_map.{name}": value for name, value in settings.items()})
    return_map = document.compute("return_map").detail
    clock = document.recording.clock
    return return_map, cloud_of(return_map.windows, view or MapView(), clock, dark=False)


def departures(order):
    runs = sliding_window_view(RR_S, order)
    return (runs - runs.mean(axis=1, keepdims=True))[:, :-1] / RR_S.mean()


@pytest.mark.parametrize("angle_deg", [0, 30, 90, -135])
def test_the_turn_mixes_the_fourth_component_into_one_axis(angle_deg):
    _, cloud = mapped(MapView(fourth_deg=angle_deg, fourth_axis=(0, 1, 0)))
    x, y, z, w = departures(5).T
    y = math.cos(math.radians(angle_deg)) * y + math.sin(math.radians(angle_deg)) * w
    assert cloud.xyz == pytest.approx(np.column_stack([x, y, z]), abs=1e-5)


def test_a_turned_cone_is_the_tightest_that_holds_the_shadow_of_its_surface():
    random = np.random.default_rng(1)
    for line in standard_lines(5)[:9]:
        view = MapView(
            fourth_deg=random.uniform(-180, 180), fourth_axis=tuple(random.normal(size=3))
        )
        rows = projection(view.fourth_deg, view.fourth_axis)
        assert rows @ rows.T == pytest.approx(np.eye(3))
        across = random.normal(size=(4000, 4))
        across -= np.outer(across @ line.axis, line.axis)
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        shadow = (math.cos(0.1) * line.axis + math.sin(0.1) * across) @ rows.T
        shape = cone_shape(line, 0.1, np.zeros(0, int), view, 1.0)
        widest = np.arccos(shadow @ shape.tip / np.linalg.norm(shadow, axis=1)).max()
        assert np.arccos(shape.rim @ shape.tip) == pytest.approx(widest, rel=2e-3)


@pytest.mark.parametrize(("order", "amplitude_ms"), [(3, 0), (5, 0), (5, 250), (7, 0)])
@pytest.mark.parametrize("sight", Sight)
def test_what_seems_to_be_inside_a_cone_is_inside_it(order, amplitude_ms, sight):
    return_map, cloud = mapped(order=order, tolerance=0.5, min_amplitude_ms=amplitude_ms)
    line, members = return_map.cones["B1"].line, return_map.members("B1")
    cloud, counted = sighted(cloud, return_map.windows, line, sight, amplitude_ms, local=False)
    delta = departures(order)
    along = (delta[:, 1] - delta[:, 0]) / math.sqrt(2)
    length, (x, y, _) = np.linalg.norm(delta, axis=1), cloud.xyz[counted].T
    outline = sighted_cone(cloud, line, 0.5, members, sight).rim[:, :2]
    if sight is Sight.ALONG:
        assert np.hypot(x, y) == pytest.approx(np.arccos(along / length)[counted], abs=1e-4)
    else:
        assert x == pytest.approx(along[counted], abs=1e-5)
        assert np.hypot(x, y) == pytest.approx(length[counted], abs=1e-5)
        outline = np.vstack([[0, 0], outline])
    inside = np.flatnonzero(inside_outline(cloud.xyz[:, :2], outline) & counted)
    assert len(members) > 5
    assert inside.tolist() == sorted(members)


def test_a_window_takes_the_doubt_of_its_most_doubted_beat():
    time_s = beat_recording(RR_S).beats.time_s
    doubt = np.random.default_rng(2).random(len(time_s))
    highest, beat_s = most_doubted(mapped()[0].windows, time_s, doubt)
    runs = sliding_window_view(doubt, 6)
    assert highest.tolist() == runs.max(axis=1).tolist()
    assert beat_s.tolist() == time_s[np.arange(len(runs)) + runs.argmax(axis=1)].tolist()


def test_crowded_labels_all_find_a_place_in_the_picture():
    label = Label(np.zeros(3), "B1", "text", important=True)
    spots = np.random.default_rng(3).normal((60, 5), 20, (22, 2))
    key = (30, 40, 60, 80)
    boxes = [(replace(label), (x, y, 40, 14)) for x, y in spots]
    placed = [(x, y, 40, 14) for _, x, y in place_labels(boxes, (600, 280), [key])]
    assert len(placed) == 22
    assert all(x >= 20 and y >= 7 for x, y, _, _ in placed)
    for (x, y, w, h), (x0, y0, w0, h0) in itertools.combinations([key, *placed], 2):
        assert abs(x - x0) >= (w + w0) / 2 or abs(y - y0) >= (h + h0) / 2 - 0.01


def test_stand_ins_keep_a_dot_that_is_rare_only_in_the_fourth_dimension():
    vectors = np.vstack([np.random.default_rng(0).normal(0, 0.02, (50_000, 4)), [0, 0, 0, 1]])
    kept = stand_ins(vectors, 2.0, 1000)
    assert len(kept) <= 1000
    assert 50_000 in kept


def test_a_view_that_was_saved_without_the_turn_opens_unturned():
    view = msgspec.json.decode(b'{"local": true, "active_line": "B2"}', type=MapView)
    assert view == MapView(local=True, active_line="B2")
    turned = replace(view, fourth_deg=40.0, fourth_axis=(0.0, 0.6, 0.8), doubt=True)
    assert msgspec.json.decode(msgspec.json.encode(turned), type=MapView) == turned

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.analyses.return_map.cones import shadow_half_angle_rad
from hrvviewer.analyses.return_map.lines import families, standard_lines
from hrvviewer.document.document import Document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import SettingError
from hrvviewer.model.scope import Scope
from tests.support import analyse, beat_recording, column, sinus_intervals_s, values


def with_premature_beats(count, early_s=0.3):
    return beat_recording(np.tile([0.8] * 8 + [0.8 - early_s, 0.8 + early_s] + [0.8] * 10, count))


def test_the_lines_at_order_5_are_the_papers():
    lines = {line.name: line.direction for line in standard_lines(5)}
    assert lines["A1+"] == (2, 1, 0, -1)
    assert lines["A2-"] == pytest.approx([-0.95106, -0.58779, 0.58779, 0.95106], abs=1e-5)
    assert [lines[n] for n in ("B1", "B1_2", "B1_3")] == [
        (-1, 1, 0, 0),
        (0, -1, 1, 0),
        (0, 0, -1, 1),
    ]
    assert (lines["B2"], lines["B2_1"]) == ((3, -1, -1, -1), (4, -1, -1, -1))
    assert (lines["B2_2"], lines["B3_3"]) == ((-1, -1, -1, -1), (-1, -1, 4, -1))
    assert lines["B3_2-"] == (1, -4, 1, 1)


@pytest.mark.parametrize("order", [3, 5, 8])
def test_each_compensated_premature_beat_is_one_b1_hit(order):
    found = values(analyse(with_premature_beats(50), "return_map", order=order))
    assert found["windows"] == 1000 - order + 1
    assert found["B1"] == pytest.approx(100 * order * 50 / found["windows"])


def test_the_sign_of_a_ramp_counts():
    found = values(analyse(beat_recording(np.linspace(1.0, 0.6, 201)), "return_map"))
    assert (found["A1+"], found["A1-"]) == (500, 0)


def test_a_steady_rhythm_lies_in_no_cone_though_its_times_are_inexact():
    result = analyse(beat_recording(np.full(5000, 289 / 360)), "return_map", tolerance=1.0)
    assert not column(result, "presences", "hits").any()


@given(st.integers(0, 1000), st.integers(3, 9), st.floats(0.05, 1.0))
def test_presences_equal_a_direct_count(seed, order, tolerance):
    rr_s = np.random.default_rng(seed).uniform(0.5, 1.2, 120).round(6)
    found = values(analyse(beat_recording(rr_s), "return_map", order=order, tolerance=tolerance))
    runs = [rr_s[i : i + order] for i in range(len(rr_s) - order + 1)]
    deltas = np.array([(run - run.mean())[:-1] for run in runs])
    for line in standard_lines(order):
        cosines = (
            deltas @ line.direction / np.linalg.norm(deltas, axis=1) / math.hypot(*line.direction)
        )
        hits = np.sum(cosines > math.cos(tolerance))
        assert found[line.name] == pytest.approx(100 * order * hits / len(runs))


def test_phi_and_its_range_over_phases_in_closed_form():
    # Every block of five has Δ = (0.4, −0.1, −0.1, −0.1, −0.1), turned by the phase.
    found = values(analyse(beat_recording(np.tile([1.4, 0.9, 0.9, 0.9, 0.9], 1000)), "return_map"))
    assert (found["phi"], found["phi_high"]) == pytest.approx([840 * math.sqrt(0.19)] * 2)
    assert found["phi_low"] == pytest.approx(840 * 0.2)


def test_a_gap_enters_the_published_phi_but_not_the_masked():
    recording = beat_recording([0.8] * 100 + [10] + [0.8] * 5000)
    masked, published = (
        values(analyse(recording, "return_map", convention=c)) for c in ("masked", "published")
    )
    assert (masked["phi"], masked["windows"]) == (pytest.approx(0, abs=1e-9), 5097 - 5)
    assert published["phi"] > 9
    assert published["windows"] == 5101 - 5


def test_the_published_convention_says_where_it_stops():
    result = analyse(beat_recording(np.full(70_000, 0.5)), "return_map", convention="published")
    assert result.notes[0] == "Only the first 65,535 intervals count, up to +9:06:07."


def test_phi_curve_runs_from_2_to_100_and_a_short_record_says_so():
    result = analyse(beat_recording(sinus_intervals_s(1000)), "return_map")
    assert column(result, "phi_curve", "n").tolist() == list(range(2, 101))
    assert "only 1,000 of the standard 4,200" in result.notes[0]


@pytest.mark.parametrize(("minimum_ms", "hits"), [(16, 50), (17, 0)])
def test_minimum_amplitude_removes_jitter(minimum_ms, hits):
    result = analyse(with_premature_beats(50, 0.008), "return_map", min_amplitude_ms=minimum_ms)
    assert len(result.detail.members("B1")) == hits


def test_own_line_and_own_tolerance():
    recording = beat_recording(np.tile([0.5, 1.1], 100))
    result = analyse(recording, "return_map", lines="big=-2,3,-2,3; short=1,2", tolerances="B1=0.9")
    assert values(result)["big"] == 250
    assert (result.detail.tolerance_rad["B1"], result.detail.tolerance_rad["B2"]) == (0.9, 0.1)
    assert "do not fit" in result.measures["short"].reason


@pytest.mark.parametrize("text", ["x", "x=0,0,0,0", "x=1,nan", "B1=1,2,3,4", "x=1;x=2", "x=a"])
def test_bad_own_lines_are_refused(text):
    with pytest.raises(SettingError):
        analyse(with_premature_beats(2), "return_map", lines=text)


def test_too_few_intervals_and_order_2_give_reasons():
    assert (
        "no window of 5" in analyse(beat_recording([0.8] * 4), "return_map").measures["B1"].reason
    )
    at_two = analyse(with_premature_beats(5), "return_map", order=2).measures
    assert at_two["B1"].reason
    assert at_two["phi"].value is not None


def test_a_range_restricts_the_windows():
    document = Document(with_premature_beats(50))
    document.set_scope(Scope((159.9, 320.1)))
    return_map = analyse(document, "return_map").detail
    assert (len(return_map.windows), len(return_map.members("B1"))) == (196, 10)


def test_the_demos_b1_members_start_at_its_ventricular_beats(demo):
    return_map = analyse(demo, "return_map", min_amplitude_ms=250).detail
    first = return_map.windows.starts[return_map.members("B1")]
    assert len(first) > 300
    assert np.mean(return_map.windows.intervals.closing_label[first] == BeatClass.V) > 0.95


def test_the_shadow_is_the_widest_projection_of_the_4d_cone():
    axis = np.array([0, 0, -1, 1]) / math.sqrt(2)
    across = np.random.default_rng(0).standard_normal((20_000, 4))
    across -= np.outer(across @ axis, axis)
    rim = math.cos(0.3) * axis + math.sin(0.3) * across / np.linalg.norm(across, axis=1)[:, None]
    widest = np.arccos(-rim[:, 2] / np.linalg.norm(rim[:, :3], axis=1)).max()
    assert shadow_half_angle_rad(axis, 0.3) == pytest.approx(widest, rel=1e-3)
    assert shadow_half_angle_rad(axis, 0.8) is None


@pytest.mark.parametrize("order", [3, 5, 9])
def test_a_family_is_one_event_at_each_place_of_the_window(order):
    by_family = families(standard_lines(order))
    assert len({lines[0].title for lines in by_family.values()}) == len(by_family) == 10
    assert len(by_family["B2_1"]) == order
    for name, (first, *copies) in by_family.items():
        assert first.name == name
        for copy in copies:
            shifts = [np.roll(first.intervals, step) for step in range(1, order)]
            assert any(np.allclose(copy.intervals, shifted) for shifted in shifts)
            assert copy.title == first.title


def test_a_lines_pictured_intervals_lie_in_its_cone():
    for line in standard_lines(5):
        result = analyse(beat_recording(0.8 * np.array(line.intervals)), "return_map")
        assert len(result.detail.members(line.name)) == 1


def test_a_family_counts_the_windows_of_all_its_copies():
    result = analyse(with_premature_beats(7), "return_map")
    rows = [row for row in result.tables["presences"].records() if row["family"] == "B1"]
    assert [row["hits"] for row in rows] == [7, 7, 7]
    assert len(result.detail.family_members("B1")) == 21

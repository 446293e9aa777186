"""ST level, deviation and episodes, against shifts of known size and time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.document.editing.handles import drag_handle
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from tests.bundled_plugins.drawn_ecg import between, document_of, drawn, handle_of
from tests.evaluation.st_accuracy import edb_excerpts, episode_outcomes, shift_outcomes, st_of
from tests.support import analyse, column, values


@settings(max_examples=10)
@given(
    size_uv=st.integers(150, 600),
    sign=st.sampled_from([-1, 1]),
    start_s=st.integers(0, 400),
    rr_s=st.floats(0.62, 1.4),
)
def test_a_shift_is_found_with_its_size_and_time(size_uv, sign, start_s, rr_s):
    shift = between(start_s, start_s + 120, sign * size_uv - 40, -40)
    result = st_of(drawn(600, rr_s=rr_s, st_uv=shift, noise_mv=0.04, wander_mv=0.3))
    (row,) = result.tables["episodes"].records()
    assert row["lead"] == "V5"
    assert row["deviation_uv"] == pytest.approx(sign * size_uv, abs=25)
    assert (row["start_s"], row["end_s"]) == pytest.approx((start_s, start_s + 120), abs=15)
    assert column(result, "leads", "level_uv") == pytest.approx([-40, 0], abs=15)


@pytest.mark.parametrize(
    ("stretches_s", "size_uv", "count"),
    [
        ([(300, 345)], 150, 0),
        ([(300, 420)], 80, 0),
        ([(150, 240), (285, 375)], 150, 1),
        ([(150, 240), (330, 420)], 150, 2),
    ],
)
def test_an_episode_is_100_uv_for_a_minute_with_a_minute_between(stretches_s, size_uv, count):
    recording = drawn(900, st_uv=lambda t: sum(between(*row, size_uv)(t) for row in stretches_s))
    assert values(st_of(recording))["episodes"] == count


def test_a_step_with_a_change_of_qrs_is_told_apart():
    step = st_of(drawn(600, st_uv=between(200, 380, -180), r_mv=between(200, 380, 0.6, 1.2)))
    assert (values(step)["episodes"], values(step)["shifts"]) == (0, 1)
    assert values(step)["depression"] > -30
    assert [found.title for found in step.observations] == ["ST shift with a change of QRS shape"]
    courses = {"st_uv": between(200, 380, 300, 0, 70), "r_mv": between(200, 380, 1.9, 1.2, 70)}
    gradual = st_of(drawn(600, **courses))
    assert [(found.title, found.urgent) for found in gradual.observations] == [
        ("ST elevation", True)
    ]
    assert "ischaem" not in gradual.statement


def test_a_passing_wide_qrs_makes_no_episode():
    courses = {"qrs_ms": between(210, 360, 150, 90), "template": between(210, 360, 2, 1)}
    result = st_of(drawn(600, st_uv=between(210, 360, -200), qt_ms=460, **courses))
    assert (values(result)["episodes"], values(result)["shifts"]) == (0, 1)


def test_noise_within_an_episode_does_not_hide_it():
    recording = drawn(600, st_uv=between(210, 330, -200))
    result = st_of(replace(recording, spans=(Span(SpanKind.NOISE, 255, 285),)))
    assert column(result, "episodes", "end_s") == pytest.approx([330], abs=8)


def test_the_point_is_nearer_to_j_above_120_bpm():
    result = st_of(drawn(400, rr_s=between(200, 500, 0.48, 0.8), qt_ms=310, pr_ms=130))
    assert [result.close_up(at_s).caption[:22] for at_s in (100, 300)] == [
        "Deviation at J + 80 ms",
        "Deviation at J + 60 ms",
    ]
    assert abs(values(result)["depression"]) < 30


@pytest.fixture
def depressed():
    return document_of(drawn(600, st_uv=between(300, 450, -200), qt_ms=440))


def test_an_episodes_beat_lies_over_the_reference(depressed):
    plot = depressed.compute("st").plots["episode_1"]
    reference, own = (layer for layer in plot.layers if layer.label)
    at_ms = handle_of(plot, "ST point").x
    assert np.interp(at_ms, own.x, own.y - reference.y) == pytest.approx(-0.2, abs=0.02)


def test_the_measuring_points_and_the_reference_can_be_moved(depressed):
    plot = depressed.compute("st").plots["episode_1"]
    point, j_point = handle_of(plot, "ST point"), handle_of(plot, "J point")
    drag_handle(depressed, "st", point, point.x - 40.2)
    drag_handle(depressed, "st", j_point, j_point.x + 12)
    assert depressed.parameter("st.point_ms") == 40
    moved = depressed.compute("st").plots["episode_1"]
    assert handle_of(moved, "ST point").x == pytest.approx(point.x - 28, abs=0.1)
    # On the top of the P wave, which is 150 µV high.
    level_uv = column(analyse(depressed, "st", isoelectric_ms=-100), "leads", "level_uv")
    assert level_uv[0] == pytest.approx(-140, abs=20)
    reference = handle_of(depressed.compute("st").plots["level"], "Reference")
    drag_handle(depressed, "st", reference, 380)
    assert column(depressed.compute("st"), "episodes", "deviation_uv") == pytest.approx(
        [200] * 2, abs=20
    )
    assert analyse(depressed, "st", reference_s=10**6).reason is None


def test_a_rejected_episode_leaves_the_figures(depressed):
    (found,) = depressed.compute("st").observations
    depressed.edit("Reject", replace(depressed.review, rejected=(found.event,)))
    result = depressed.compute("st")
    assert (result.observations, values(result)["episodes"]) == ((), 0)
    assert values(result)["depression"] > -30
    assert result.statement.startswith("No episode")


def test_a_brief_deviation_is_stated_and_not_counted():
    document = document_of(drawn(300, st_uv=between(150, 195, 300)))
    result = document.compute("st")
    (found,) = result.observations
    assert (values(result)["episodes"], found.title) == (0, "Brief ST elevation")
    assert "1 briefer deviation, up to +" in result.statement
    document.edit("Reject", replace(document.review, rejected=(found.event,)))
    assert "briefer" not in document.compute("st").statement
    document.set_scope(Scope((0, 40)))
    assert "Deviation not assessed" in document.compute("st").statement


def test_a_deviation_with_a_wide_qrs_is_listed_and_gives_no_figure():
    result = st_of(drawn(300, qrs_ms=150, qt_ms=460, st_uv=between(120, 210, 300)))
    assert set(values(result).values()) == {None}
    assert [found.title for found in result.observations] == ["ST elevation with a wide QRS"]
    assert result.statement.startswith("ST not assessed")


def test_the_statement_names_a_lasting_level_and_the_rhythm():
    assert "own ST level is −2" in st_of(drawn(200, st_uv=-250)).statement
    recording = drawn(300, st_uv=between(120, 210, -200))
    assert "own ST level" not in st_of(recording).statement
    assert "1 in AF" in st_of(replace(recording, spans=(Span(SpanKind.AF, 120, 210),))).statement
    noisy = Span(SpanKind.NOISY_LEAD, 0, 240, "V1")
    assert "mostly unreadable in V1" in st_of(replace(recording, spans=(noisy,))).statement


def test_ten_seconds_give_the_level_alone():
    result = st_of(drawn(10, rate_hz=500, st_uv=220))
    assert column(result, "leads", "level_uv") == pytest.approx([220, 0], abs=15)
    assert result.measures["episodes"].reason in result.statement


def test_each_lack_has_its_reason():
    recording = drawn(200)
    unknown = tuple(replace(lead, calibrated=False) for lead in recording.leads)
    assert "calibrated" in st_of(replace(recording, leads=unknown)).reason
    one = st_of(replace(recording, leads=(unknown[0], recording.leads[1])))
    assert [row[0] for row in one.tables["leads"].rows] == ["V1"]
    assert "not assessed in V5: not calibrated" in one.statement
    assert "ms wide" in st_of(drawn(60, qrs_ms=150)).reason
    assert "too noisy" in st_of(drawn(60, noise_mv=0.4)).reason


def test_known_shifts_on_a_real_ecg(data):
    outcomes, false = shift_outcomes(data / "qtdb" / "sel16786.hea", seed=1)
    assert np.abs(np.array(outcomes)[:, 1:]).max() <= 25
    assert false == 0


def test_the_marked_episodes_of_a_real_record(data):
    excerpt = next(edb_excerpts())
    result = st_of(excerpt.recording, shortest_s=30)
    assert episode_outcomes(excerpt, result, by_lead=True) == ([True] * 4, 0)

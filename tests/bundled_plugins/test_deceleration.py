import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.bundled_plugins.cases import result_of, wandering_ms, with_premature_beats
from tests.support import column, values


def test_a_steady_slowing_has_its_step_as_capacity():
    result = result_of("deceleration", 700 + 3 * np.arange(100))
    assert result.measures["dc"].value == pytest.approx(3)
    assert result.measures["ac"].reason == "0 of the 20 anchors needed"
    assert np.diff(column(result, "curves", "deceleration_ms")) == pytest.approx(3)


def test_a_sawtooth_parts_deceleration_from_acceleration():
    found = values(result_of("deceleration", [800, 810, 820, 830] * 50 + [800, 810, 820]))
    # The three rising anchors give 0, 10 and 0 ms, and the falling one -10 ms.
    assert (found["dc"], found["ac"]) == pytest.approx((10 / 3, -10))
    assert (found["dc_anchors"], found["ac_anchors"]) == (150, 50)


def test_a_sine_has_its_closed_form():
    step = 0.5
    found = values(result_of("deceleration", 800 + 30 * np.sin(step * np.arange(20_000))))
    expected_ms = 2 / np.pi * 30 * np.sin(step) * np.cos(step / 2)
    assert (found["dc"], found["ac"]) == pytest.approx((expected_ms, -expected_ms), rel=1e-3)


@pytest.mark.parametrize(
    ("longer", "limit", "anchors"), [(294, 5, 2500), (295, 5, 0), (295, 20, 2500)]
)
def test_an_anchor_is_longer_by_no_more_than_the_limit(longer, limit, anchors):
    rr_ms = np.array([280, 280, longer, longer] * 2500) / 0.36
    found = values(result_of("deceleration", rr_ms, settings={"anchor_limit": limit}))
    assert found["dc_anchors"] == anchors


def test_the_curve_does_not_reach_across_a_removed_beat():
    rr_ms = 700 + 2 * (np.arange(1200) % 12) + 200 * (np.arange(1200) // 12 % 2)
    result = result_of("deceleration", *with_premature_beats(rr_ms, np.arange(12, 1200, 12)))
    lag, curve_ms = column(result, "curves", "lag"), column(result, "curves", "deceleration_ms")
    known = np.isfinite(curve_ms)
    assert lag[known].tolist() == list(range(-8, 8))
    assert curve_ms[known] == pytest.approx(2 * lag[known] + 1)


@given(st.integers(0, 10**6), st.floats(0, 0.1))
def test_any_labelling_gives_the_definition(seed, ectopic):
    rr_ms = wandering_ms(300, seed)
    text = "".join(np.where(np.random.default_rng(seed).random(301) < ectopic, "S", "N"))
    fours = [rr_ms[at : at + 4] for at in range(297) if text[at : at + 5] == "NNNNN"]
    found = values(result_of("deceleration", rr_ms, text))
    for name, sign in (("dc", 1), ("ac", -1)):
        each_ms = [(c + d - a - b) / 4 for a, b, c, d in fours if 0 < 20 * sign * (c - b) <= b]
        assert found[name] == pytest.approx(np.mean(each_ms))

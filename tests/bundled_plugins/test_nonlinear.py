import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.bundled_plugins.cases import noted, result_of, wandering_ms, with_premature_beats
from tests.support import column, values


def power_law_ms(exponent, count=2**14):
    """Noise whose spectrum falls as 1/f to that power."""
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(count))
    series = np.fft.irfft(spectrum * np.arange(1, len(spectrum) + 1) ** (-exponent / 2))
    return 900 + 40 * (series - series.mean()) / series.std()


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_alpha_of_white_pink_and_brown_noise(exponent):
    found = values(result_of("nonlinear", power_law_ms(exponent)))
    assert found["alpha2"] == pytest.approx((exponent + 1) / 2, abs=0.04)
    assert found["alpha1"] == pytest.approx((exponent + 1) / 2, abs=0.1)


def test_white_noise_has_its_closed_forms():
    result = result_of("nonlinear", power_law_ms(0))
    box = column(result, "fluctuation", "box")
    expected_ms = 40 * np.sqrt((box**2 - 4) / (15 * box))
    assert column(result, "fluctuation", "fluctuation_ms") == pytest.approx(expected_ms, rel=0.05)
    assert values(result)["sample_entropy"] == pytest.approx(-math.log(math.erf(0.1)), rel=0.01)
    assert column(result, "entropy", "nn_count").tolist() == [4096] * 4


def test_a_repeating_pattern_has_no_entropy():
    assert values(result_of("nonlinear", [700, 800, 900, 850] * 100))["sample_entropy"] == 0


def test_no_box_spans_a_removed_beat():
    def fluctuation_ms(step_ms):
        rr_ms = wandering_ms(2000) + step_ms * (np.arange(2000) // 100 % 2)
        result = result_of("nonlinear", *with_premature_beats(rr_ms, np.arange(100, 2000, 100)))
        return column(result, "fluctuation", "fluctuation_ms")

    assert len(fluctuation_ms(0)) == 13 + 49
    assert fluctuation_ms(300) == pytest.approx(fluctuation_ms(0))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 3), st.floats(0.2, 0.6), st.floats(0, 0.03))
def test_sample_entropy_is_the_count_over_all_pairs(seed, length, tolerance, ectopic):
    rr_ms = wandering_ms(600, seed)
    text = "".join(np.where(np.random.default_rng(seed).random(601) < ectopic, "V", "N"))
    nn_ms = [rr_ms[at] for at in range(600) if text[at : at + 2] == "NN"]
    starts = [at for at in range(600) if text[at : at + length + 2] == "N" * (length + 2)]
    runs_ms = np.array([rr_ms[at : at + length + 1] for at in starts])
    near = np.abs(runs_ms[:, None] - runs_ms) <= tolerance * np.std(nn_ms, ddof=1)
    shorter, longer = (part.all(axis=2).sum() - len(starts) for part in (near[..., :-1], near))
    chosen = {"dimension": length, "tolerance": tolerance}
    found = values(result_of("nonlinear", rr_ms, text, settings=chosen))
    assert found["sample_entropy"] == pytest.approx(math.log(shorter / longer))


def test_reasons_take_the_place_of_unfounded_values():
    five_minutes = result_of("nonlinear", wandering_ms(375)).measures
    assert five_minutes["alpha1"].value > 1
    assert five_minutes["alpha2"].reason == "5 of the 8 boxes of 64 adjacent NN intervals needed"
    short = result_of("nonlinear", wandering_ms(100)).measures
    assert short["sample_entropy"].reason == "98 of the 200 runs of 3 NN intervals needed"
    steady = result_of("nonlinear", [800] * 600).measures
    assert {measure.reason for measure in steady.values()} == {"the intervals do not vary"}
    crossed = result_of(
        "nonlinear", wandering_ms(600), settings={"alpha2_from": 40, "alpha2_to": 20}
    )
    assert "too few sizes" in crossed.measures["alpha2"].reason


def test_a_tolerance_below_the_recorders_step_is_noted():
    rr_ms = wandering_ms(600) // 10 * 10
    assert noted(result_of("nonlinear", rr_ms, resolution_s=0.01), "finer than the timing")
    assert not noted(result_of("nonlinear", wandering_ms(600)), "finer than the timing")

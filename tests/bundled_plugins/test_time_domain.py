import datetime as dt
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.model.clock import Clock
from hrvviewer.model.spans import Span, SpanKind
from tests.bundled_plugins.cases import (
    noted,
    result_of,
    span_over,
    wandering_ms,
    waves_ms,
    with_premature_beats,
)
from tests.support import column, values

BIN_MS = 1000 / 128


def test_alternating_intervals_have_their_closed_forms():
    found = values(result_of("hrv", [770, 830] * 200 + [770]))
    assert found["sdnn"] == pytest.approx(30 * math.sqrt(402 / 401))
    assert found["rmssd"] == pytest.approx(60)
    assert found["sdsd"] == pytest.approx(60 * math.sqrt(400 / 399))
    assert (found["nn_count"], found["nn50"]) == (401, 400)
    assert found["pnn50"] == pytest.approx(100 * 400 / 401)
    assert found["nn_hours"] == pytest.approx(320.77 / 3600)
    assert found["sd2"] == pytest.approx(0, abs=0.5)


def test_a_sine_has_its_closed_forms():
    step = 2 * np.pi / 10
    found = values(result_of("hrv", 800 + 40 * np.sin(step * np.arange(5000))))
    assert found["sdnn"] == pytest.approx(40 / math.sqrt(2), rel=1e-3)
    assert found["rmssd"] == pytest.approx(40 * math.sqrt(2) * math.sin(step / 2), rel=1e-3)
    assert found["sd1"] == pytest.approx(40 * math.sin(step / 2), rel=1e-3)
    assert found["sd2"] == pytest.approx(40 * math.cos(step / 2), rel=1e-3)


@pytest.mark.parametrize(("rate_hz", "samples"), [(360, 18), (1000, 50), (500, 25)])
def test_nn50_counts_more_than_50_ms_and_not_50_itself(rate_hz, samples):
    def nn50(step):
        lengths = round(0.8 * rate_hz) + 1 + step * (np.arange(20_000) % 2)
        return values(result_of("hrv", 1000 * lengths / rate_hz))["nn50"]

    assert (nn50(samples), nn50(samples + 1)) == (0, 19_999)


def test_no_difference_spans_a_removed_beat():
    rr_ms = [700] * 50 + [500, 1100] + [900] * 50
    found = values(result_of("hrv", rr_ms, "N" * 51 + "V" + "N" * 51))
    assert (found["nn_count"], found["rmssd"], found["nn50"]) == (100, 0, 0)
    assert found["sdnn"] == pytest.approx(100 * math.sqrt(100 / 99))


def test_trigeminy_has_an_sdnn_but_no_differences():
    result = result_of("hrv", [800, 500, 1100] * 100, "NNV" * 100 + "N")
    assert result.measures["sdnn"].value == 0
    assert result.measures["rmssd"].reason.startswith("0 of the 19 pairs")
    assert noted(result, "Only 33%")


@pytest.mark.parametrize("rounded", [False, True], ids=["exact", "in whole ms"])
def test_a_triangle_timed_at_128_hz_has_its_index_and_base(rounded):
    offsets = np.arange(-9, 10)
    rr_ms = np.repeat((100 + offsets) * BIN_MS, 20 * (10 - abs(offsets)))
    rr_ms = np.random.default_rng(0).permutation(rr_ms)
    found = values(result_of("hrv", rr_ms.round() if rounded else rr_ms))
    assert found["triangular_index"] == pytest.approx(10)
    assert found["tinn"] == pytest.approx(20 * BIN_MS)


def test_an_interval_on_a_bins_edge_at_360_hz_falls_in_the_bin_above():
    samples = np.random.default_rng(1).choice([269, 270, 271, 272, 273], 5000)
    tallest = np.bincount(samples * 128 // 360).max()
    found = values(result_of("hrv", samples / 0.36, resolution_s=1 / 360))
    assert found["triangular_index"] == pytest.approx(5000 / tallest)


@pytest.mark.parametrize("seed", range(4))
def test_tinn_is_the_best_of_all_triangles(seed):
    rr_ms = 600 + np.random.default_rng(seed).gamma(4, 25, 2000)
    counts = np.bincount((rr_ms // BIN_MS).astype(int), minlength=260)
    apex, bins = counts.argmax(), np.arange(260)

    def error(feet):
        return np.sum(
            (np.interp(bins, [feet[0], apex, feet[1]], [0, counts[apex], 0]) - counts) ** 2
        )

    left, right = min(
        ((a, b) for a in range(apex - 30, apex) for b in range(apex + 1, apex + 50)), key=error
    )
    assert values(result_of("hrv", rr_ms))["tinn"] == pytest.approx((right - left) * BIN_MS)


def test_a_clock_that_fills_the_bins_unevenly_is_noted():
    assert noted(result_of("hrv", wandering_ms(500) // 5 * 5, resolution_s=0.005), "22% too low")
    assert not noted(result_of("hrv", wandering_ms(500)), "too low")


def test_sdann_and_the_sdnn_index_part_slow_from_fast_variation():
    means_ms, swings_ms = [600, 750, 1000, 750], [10, 20, 30, 40]
    parts = zip(means_ms, swings_ms, strict=True)
    rr_ms = np.concatenate([[m - s, m + s] * (150_000 // m) for m, s in parts]) - 1e-3
    result = result_of("hrv", rr_ms)
    assert result.measures["sdann"].value == pytest.approx(np.std(means_ms, ddof=1), rel=1e-4)
    assert result.measures["sdnn_index"].value == pytest.approx(25, rel=2e-3)
    assert column(result, "segments", "start_s").tolist() == [0, 300, 600, 900]
    assert column(result, "segments", "rmssd_ms") == pytest.approx([20, 40, 60, 80])


def test_segments_start_anew_after_a_gap():
    rr_ms = [1000] * 470 + [20_000] + [500] * 1200
    result = result_of("hrv", rr_ms, spans=(Span(SpanKind.GAP, 470, 490),))
    assert column(result, "segments", "start_s").tolist() == [0, 300, 490, 790]
    assert column(result, "segments", "sdnn_ms").tolist() == [0, 0, 0, 0]


def test_a_segment_that_is_mostly_noise_is_left_out():
    rr_ms = np.full(1200, 1000)
    spans = (span_over(SpanKind.NOISE, rr_ms, 350, 550),)
    assert column(result_of("hrv", rr_ms, spans=spans), "segments", "start_s").tolist() == [
        0,
        600,
        900,
    ]
    lenient = result_of("hrv", rr_ms, spans=spans, settings={"segment_coverage": 30})
    assert len(lenient.tables["segments"].rows) == 4


def test_day_and_night_go_by_the_clock():
    rr_ms = [590, 610] * 4500 + [960, 1040] * 2700
    result = result_of("hrv", rr_ms, clock=Clock(dt.time(21, 30)))
    found = values(result)
    assert (found["rmssd_day"], found["rmssd_night"]) == pytest.approx((20, 80))
    assert (found["sdnn_day"], found["sdnn_night"]) == pytest.approx((10, 40), rel=1e-3)
    assert column(result, "day_night", "mean_nn_ms") == pytest.approx([600, 1000], rel=1e-4)

    unknown = result_of("hrv", rr_ms)
    assert unknown.measures["sdnn_night"].reason == "the file gives no start time"
    assert noted(unknown, "Day and night cannot be compared")
    morning = result_of("hrv", rr_ms, clock=Clock(dt.time(9)))
    assert "less than an hour" in morning.measures["sdnn_night"].reason


def test_five_minutes_give_the_short_term_measures_and_reasons_for_the_rest():
    result = result_of("hrv", waves_ms(300, {0.1: 30, 0.25: 20}))
    lacking = {name for name, value in values(result).items() if value is None}
    periods = {f"{name}_{period}" for name in ("sdnn", "rmssd") for period in ("day", "night")}
    assert lacking == {"sdann", "sdnn_index", "vlf", "vlf_lomb", "total_power"} | periods
    assert result.measures["sdann"].reason == "1 of the 3 five-minute segments needed"
    assert noted(result, "too short for the 24 h reading")


def test_a_whole_day_has_no_note_on_its_length():
    assert not noted(result_of("hrv", 2 * wandering_ms(42_000)), "too short")


def test_unmarked_premature_beats_are_noted_and_the_outlier_limit_removes_them():
    beats = np.arange(50, 1000, 100)
    rr_ms, labels = with_premature_beats(wandering_ms(1000), beats)
    labelled, unmarked = result_of("hrv", rr_ms, labels), result_of("hrv", rr_ms)
    assert values(unmarked)["rmssd"] > 3 * values(labelled)["rmssd"]
    assert noted(unmarked, "inflate RMSSD")
    assert not noted(labelled, "inflate RMSSD")
    filtered = result_of("hrv", rr_ms, settings={"outlier_limit": 20})
    assert values(filtered) == values(labelled)
    assert noted(filtered, "20 of 1,000")
    assert values(result_of("hrv", rr_ms, settings={"outlier_limit": "off"})) == values(unmarked)


def test_each_point_of_the_poincare_plot_leads_to_its_own_beat():
    rr_ms = wandering_ms(3000)
    rr_ms[1234] = 1600
    (points,) = result_of("hrv", rr_ms).plots["poincare"].layers
    index = np.searchsorted(np.cumsum(rr_ms) / 1000, points.time_s - 1e-6)
    assert points.x == pytest.approx(rr_ms[index])
    assert points.y == pytest.approx(rr_ms[index + 1])
    assert {1233, 1234} <= set(index)


@given(st.integers(0, 10**6), st.floats(0, 0.2))
def test_any_labelling_gives_the_definitions_on_its_nn_intervals(seed, ectopic):
    rr_ms, random = 2 * wandering_ms(150, seed), np.random.default_rng(seed)
    labels = np.where(random.random(151) < ectopic, random.choice(list("SVFQP"), 151), "N")
    text = "".join(labels)
    nn_ms = [rr_ms[at] for at in range(150) if text[at : at + 2] == "NN"]
    steps_ms = [rr_ms[at + 1] - rr_ms[at] for at in range(149) if text[at : at + 3] == "NNN"]
    found = values(result_of("hrv", rr_ms, text))
    assert found["sdnn"] == pytest.approx(np.std(nn_ms, ddof=1))
    assert found["rmssd"] == pytest.approx(math.sqrt(np.mean(np.square(steps_ms))))
    assert found["pnn50"] == pytest.approx(100 * sum(abs(s) > 50 for s in steps_ms) / len(nn_ms))

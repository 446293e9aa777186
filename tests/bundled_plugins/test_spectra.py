import numpy as np
import pytest
from scipy import interpolate, signal

from hrvviewer.document.opening import open_document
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

WAVES_MS = {0.02: 40, 0.1: 30, 0.25: 20}


@pytest.fixture(scope="module")
def hour_ms():
    return waves_ms(3600, WAVES_MS)


@pytest.mark.parametrize("method", ["", "_lomb"])
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(hour_ms, method):
    found = values(result_of("hrv", hour_ms))
    powers_ms2 = [found[band + method] for band in ("vlf", "lf", "hf")]
    assert powers_ms2 == pytest.approx([800, 450, 200], rel=0.03)
    assert found["lf_hf" + method] == pytest.approx(2.25, rel=0.03)


def test_the_bands_add_up_to_the_variance(hour_ms):
    found = values(result_of("hrv", hour_ms))
    assert found["total_power"] == pytest.approx(found["sdnn"] ** 2, rel=0.01)
    assert (found["lf_nu"], found["hf_nu"]) == pytest.approx((900 / 13, 400 / 13), rel=0.01)


@pytest.mark.parametrize("duration_s", [130, 300, 590])
def test_short_records_give_lf_and_hf(duration_s):
    result = result_of("hrv", waves_ms(duration_s, {0.1: 30, 0.25: 20}))
    found = [values(result)[name] for name in ("lf", "hf", "lf_lomb", "hf_lomb")]
    assert found == pytest.approx([450, 200, 450, 200], rel=0.04)
    assert result.measures["vlf"].reason == "too short: VLF needs windows of 5 min"


def test_a_band_that_the_record_is_too_short_for_has_a_reason():
    result = result_of("hrv", waves_ms(90, {0.25: 20}))
    assert result.measures["hf"].value == pytest.approx(200, rel=0.03)
    assert result.measures["lf"].reason == result.measures["lf_hf"].reason
    assert "LF needs windows of 2 min" in result.measures["lf"].reason
    assert "too short" in result_of("hrv", waves_ms(50, {0.25: 20})).measures["hf"].reason


@pytest.fixture(scope="module")
def three_windows():
    """Ten minutes to the millisecond between the first and the last closing beat."""
    rr_ms = wandering_ms(751)
    rr_ms[1:] *= 600_000.001 / rr_ms[1:].sum()
    return np.cumsum(rr_ms) / 1000, rr_ms, result_of("hrv", rr_ms)


def test_welch_is_scipys_on_a_cubic_spline(three_windows):
    time_s, rr_ms, result = three_windows
    even_ms = interpolate.CubicSpline(time_s, rr_ms, bc_type="natural")(
        time_s[0] + np.arange(2400) / 4
    )
    frequency_hz, density = signal.welch(even_ms, 4, nperseg=1200, nfft=2400, detrend="linear")
    found = column(result, "spectrum", "welch_ms2_hz")
    assert column(result, "spectrum", "frequency_hz") == pytest.approx(
        frequency_hz[1 : len(found) + 1]
    )
    assert found == pytest.approx(density[1 : len(found) + 1], rel=1e-3)


def test_lomb_scargle_is_scipys_direct_sum(three_windows):
    time_s, rr_ms, result = three_windows
    radians_s, densities = 2 * np.pi * column(result, "spectrum", "frequency_hz"), []
    for start_s in time_s[0] + np.array([0, 150, 300]):
        inside = (time_s >= start_s) & (time_s < start_s + 300)
        at_s, nn_ms = time_s[inside], rr_ms[inside]
        level_ms = nn_ms - np.polyval(np.polyfit(at_s, nn_ms, 1), at_s)
        densities.append(2 * nn_ms.mean() / 1000 * signal.lombscargle(at_s, level_ms, radians_s))
    found = column(result, "spectrum", "lomb_ms2_hz")
    assert found == pytest.approx(np.mean(densities, axis=0), rel=5e-3)


def test_a_slow_heart_does_not_count_the_mirror_image_of_its_hf():
    found = values(result_of("hrv", waves_ms(1800, {0.22: 20}, mean_ms=1700)))
    assert found["hf_lomb"] == pytest.approx(200, rel=0.05)


def test_labelled_ectopy_hardly_changes_the_bands(hour_ms):
    rr_ms, labels = with_premature_beats(hour_ms, np.arange(100, 4400, 211))
    found = values(result_of("hrv", rr_ms, labels))
    assert [found["lf"], found["hf"]] == pytest.approx([450, 200], rel=0.05)
    assert [found["lf_lomb"], found["hf_lomb"]] == pytest.approx([450, 200], rel=0.05)
    assert values(result_of("hrv", rr_ms))["hf"] > 400


@pytest.mark.parametrize("record", ["nsr2db/nsr001", "nsr2db/nsr002", "nsrdb/16265"])
def test_holes_bias_hf_no_more_than_the_manual_says(data, record):
    study = open_document(data / f"{record}.hea").study
    nn_ms = 1000 * study.intervals.rr_s[study.normal]
    labels = np.where(np.random.default_rng(0).random(len(nn_ms) + 1) < 0.025, "V", "N")
    whole, holed = values(result_of("hrv", nn_ms)), result_of("hrv", nn_ms, "".join(labels))
    ratio = {name: values(holed)[name] / whole[name] for name in ("hf", "hf_lomb", "lf", "lf_lomb")}
    assert 0.9 < ratio["hf"] < 0.98
    assert 1.1 < ratio["hf_lomb"] < 1.92
    assert (ratio["lf"], ratio["lf_lomb"]) == pytest.approx((1, 1), abs=0.015)
    assert noted(holed, "Beats left out take")


@pytest.mark.parametrize(("hf_ms", "is_noted"), [(4, True), (40, False)])
def test_a_few_holes_are_noted_where_they_swamp_a_weak_hf(hf_ms, is_noted):
    rr_ms = waves_ms(3600, {0.02: 60, 0.25: hf_ms})
    result = result_of("hrv", *with_premature_beats(rr_ms, np.arange(100, 4400, 150)))
    assert noted(result, "Beats left out take") == is_noted


def test_frequent_ectopy_gives_a_note_and_then_no_spectrum(hour_ms):
    assert noted(
        result_of("hrv", *with_premature_beats(hour_ms, np.arange(9, 4400, 40))), "take 5.0%"
    )
    frequent = with_premature_beats(hour_ms, np.arange(9, 4490, 10))
    assert "too many beats are left out" in result_of("hrv", *frequent).measures["lf"].reason
    allowed = result_of("hrv", *frequent, settings={"most_missing": 25})
    assert allowed.measures["lf"].value == pytest.approx(450, rel=0.15)


@pytest.mark.parametrize(("kind", "hole_ms"), [(SpanKind.GAP, 1000), (SpanKind.NOISE, 6000)])
def test_no_window_spans_a_gap_or_a_long_hole(kind, hole_ms):
    rr_ms = [600] * 1500 + [hole_ms] + [1000] * 900
    result = result_of("hrv", rr_ms, spans=(span_over(kind, rr_ms, 1500, 1501),))
    assert [values(result)[n] for n in ("total_power", "vlf_lomb")] == pytest.approx(
        [0, 0], abs=1e-9
    )
    assert result.measures["lf_hf"].reason == "there is no HF power"


def test_a_confirmed_pause_is_no_nn_interval(hour_ms):
    rr_ms = np.insert(hour_ms, 2000, 8000)
    pause = Span(SpanKind.PAUSE, rr_ms[:2000].sum() / 1000, rr_ms[:2001].sum() / 1000)
    found = values(result := result_of("hrv", rr_ms, spans=(pause,)))
    assert result.plots["histogram"].layers[0].x.max() < 1000
    assert found["sdnn"] == pytest.approx(hour_ms.std(ddof=1))
    assert [found["lf"], found["hf"]] == pytest.approx([450, 200], rel=0.03)


def test_the_band_trend_follows_a_change():
    rr_ms = np.concatenate([waves_ms(1200, {0.25: 10}), waves_ms(1200, {0.25: 30})])
    hf_ms2 = column(result_of("hrv", rr_ms), "segments", "hf_ms2")
    assert hf_ms2[[0, 1, 2, 5, 6, 7]] == pytest.approx([50] * 3 + [450] * 3, rel=0.03)

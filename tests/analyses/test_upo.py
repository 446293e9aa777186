from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from hrvviewer.analyses.upo.dimension import correlation_dimensions
from hrvviewer.analyses.upo.orbits import find_peaks, find_recurrences
from hrvviewer.analyses.upo.prediction import prediction_skill
from hrvviewer.analyses.upo.recurrence import Embedding, automatic_epsilon
from hrvviewer.analyses.upo.segment import read_segment, scale_to_unit
from hrvviewer.analyses.upo.surrogates import Surrogates, significance_curve
from hrvviewer.document.document import Document
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.scope import Scope
from hrvviewer.readers.demo import rhythm
from tests.evaluation.references import attractor_series
from tests.support import (
    analyse,
    beat_recording,
    column,
    histogram_by_lag,
    signal_recording,
    values,
)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def wave(count=10_000):
    return scale_to_unit(np.sin(np.arange(count) / 9.7))


@pytest.mark.parametrize("rate_hz", [128, 250, 360, 1000])
def test_conditioning_equals_scipys(rate_hz):
    recording = signal_recording(values_mv := noise(60 * rate_hz), float(rate_hz))
    band_pass = signal.butter(2, (0.5, 45), "bandpass", fs=rate_hz, output="sos")
    filtered = signal.sosfiltfilt(band_pass, values_mv)[10 * rate_hz : 40 * rate_hz]
    expected = scale_to_unit(signal.resample_poly(filtered, 90, rate_hz))
    found = read_segment(recording, recording.leads[0], 10, 2700).series
    np.testing.assert_allclose(found, expected, atol=1e-3)


@given(st.integers(0, 1000), st.integers(1, 12), st.sampled_from([3, 5]), st.floats(0.005, 0.2))
def test_histogram_equals_plain_numpy(seed, tau, dimension, epsilon):
    series, embedding = (
        scale_to_unit(wave(1200) + 0.05 * noise(1200, seed)),
        Embedding(tau, dimension),
    )
    counts = find_recurrences(series, embedding, epsilon).counts
    np.testing.assert_array_equal(counts, histogram_by_lag(series, embedding, epsilon))


@given(st.integers(0, 1000))
def test_automatic_epsilon_lets_80_percent_recur(seed):
    series, embedding = scale_to_unit(np.convolve(noise(2000, seed), np.ones(6))), Embedding(6, 3)
    recurring = histogram_by_lag(series, embedding, automatic_epsilon(series, embedding)).sum()
    assert recurring / (len(series) - 12) == pytest.approx(0.8, abs=0.003)


def test_peaks_leave_out_the_origin_and_small_areas():
    counts = np.zeros(801, dtype=int)
    counts[[1, 90, 180, 400]] = 5000, 750, 250, 15
    peaks = find_peaks(counts)[1]
    assert [(peak.m, round(peak.weight)) for peak in peaks] == [(90, 75), (180, 25)]


@pytest.mark.parametrize("start_s", [1000, 60_000])
def test_the_strongest_orbit_is_the_median_interval(demo, start_s):
    beats_s = demo.beats.time_s[(demo.beats.time_s > start_s) & (demo.beats.time_s < start_s + 111)]
    result = analyse(demo, "upo", start_s=start_s)
    assert values(result)["strongest_period"] == pytest.approx(
        np.median(np.diff(beats_s)), rel=0.05
    )
    weight, exponent = (
        column(result, "orbits", name) for name in ("weight", "exponent_bits_per_s")
    )
    assert values(result)["lyapunov"] == pytest.approx(weight @ exponent / 100)
    assert weight.sum() == pytest.approx(100)


def test_manual_settings_are_used(demo):
    result = analyse(demo, "upo", tau=4, epsilon=0.02, dimension=5, lead="V5", orbit=2)
    assert (values(result)["tau"], values(result)["epsilon"]) == (4, 0.02)
    assert "Lead V5" in result.notes[0]
    assert result.plots["attractor"].layers[1].layer.label.startswith("Orbit 2")


@pytest.mark.parametrize(
    ("recording", "parameters", "reason"),
    [
        (beat_recording([0.8] * 200), {}, "has none"),
        (signal_recording(np.zeros(30_000)), {}, "flat"),
        (signal_recording(noise(2500)), {}, "lasts 10 s"),
        (signal_recording(np.where(noise(30_000) > 1, np.nan, 1)), {}, "missing"),
        (signal_recording(noise(30_000)), {"lead": "V9"}, "no lead 'V9'"),
        (signal_recording(noise(30_000)), {"start_s": 500}, "ends at 120 s"),
    ],
)
def test_unusable_ecg_gives_a_reason(recording, parameters, reason):
    assert reason in analyse(recording, "upo", **parameters).measures["lyapunov"].reason


def test_some_noise_is_named_and_mostly_noise_is_refused(demo):
    burst_s = rhythm.NOISE_BURSTS[0].start_s
    assert "s of it are marked as noisy" in analyse(demo, "upo", start_s=burst_s - 80).notes[0]
    assert "81 % of the ECG here is noise" in analyse(demo, "upo", start_s=burst_s).reason


def test_surrogates_keep_the_spectrum_or_the_values():
    series = scale_to_unit(np.exp(wave(4000) + noise(4000) / 5))
    phase, gaussian = (Surrogates(series, 0).make(kind, 0) for kind in ("phase", "aaft"))
    original, random = (np.abs(np.fft.rfft(x))[1:] / x.std() for x in (series, phase))
    np.testing.assert_allclose(random, original, atol=1e-6)
    np.testing.assert_array_equal(np.sort(gaussian), np.sort(series))
    assert not np.array_equal(gaussian, series)


def test_significance_in_closed_form():
    counts = np.zeros(801, dtype=int)
    counts[[90, 91]] = 30, 10
    found = replace(find_recurrences(wave(2000), Embedding(6, 3), 0.01), counts=counts)
    curve = significance_curve(found, [np.full(801, level) for level in (2, 4, 6)])
    assert np.isnan(curve[0])
    assert curve[2] == pytest.approx((30 * (30 - 4) / 2 + 10 * (10 - 4) / 2) / 40)


def test_surrogate_tests_are_seeded_and_tell_an_ecg_from_noise(demo):
    first, again, other = (values(analyse(demo, "upo", surrogates=20, seed=s)) for s in (1, 1, 2))
    assert first["s_aaft"] == again["s_aaft"] != other["s_aaft"]
    assert min(first["s_phase"], first["s_aaft"]) > 2
    assert values(analyse(signal_recording(noise(30_000)), "upo", surrogates=20))["s_phase"] < 2


def test_correlation_dimension_of_known_sets():
    assert correlation_dimensions(wave(), 6, 0)[2:] == pytest.approx(1, abs=0.1)
    assert correlation_dimensions(noise(10_000), 6, 0)[:3] == pytest.approx([1, 2, 3], rel=0.07)
    assert correlation_dimensions(attractor_series("Lorenz"), 10, 0)[3] == pytest.approx(
        2.06, abs=0.2
    )


def test_dimension_levels_off_for_an_ecg_and_not_for_noise(demo):
    ecg = values(analyse(demo, "correlation_dimension", surrogates=5))
    assert ecg["s_phase"] > 2
    assert 1 < ecg["d2"] < 3
    result = analyse(signal_recording(noise(30_000)), "correlation_dimension", surrogates=2)
    assert "does not level off" in result.measures["d2"].reason


def test_prediction_of_periodic_chaotic_and_random_signals():
    def skill(series):
        return prediction_skill(series, Embedding(10, 3), 800, Progress())

    assert skill(wave()).min() > 0.99
    assert np.abs(skill(noise(10_000))).max() < 0.08
    chaotic = skill(attractor_series("Lorenz"))
    assert chaotic[0] > 0.99 > 0.3 > abs(chaotic[-1])


def test_stability_across_dimensions_and_portions(demo):
    result = analyse(demo, "upo_stability")
    periods_s = column(result, "dimensions", "strongest_period_s")
    assert periods_s == pytest.approx([periods_s[0]] * 3, rel=0.03)
    assert len(result.tables["portions"].rows) == 3
    at_the_end = analyse(demo, "upo_stability", start_s=86_250)
    assert "ends after 1 whole portion" in at_the_end.notes[-1]


def test_the_scan_follows_the_rate_and_leaves_out_noise(demo):
    document = Document(demo)
    document.set_scope(Scope((6000, 12_000)))
    result = document.compute("upo_scan")
    burst, rows = rhythm.NOISE_BURSTS[0], result.tables["stretches"].records()
    for row in rows:
        start_s, end_s = row["start_s"], row["start_s"] + 10_000 / 90
        assert 6000 <= start_s < end_s <= 12_000
        assert (row["reason"] is not None) == (start_s < burst.end_s and end_s > burst.start_s)
        if row["reason"] is None:
            rr_s = np.diff(
                demo.beats.time_s[slice(*demo.beats.time_s.searchsorted([start_s, end_s]))]
            )
            assert row["strongest_period_s"] == pytest.approx(np.median(rr_s), rel=0.06)
    filled = ~np.isnan(result.plots["heat_map"].layers[0].shade[:, 0])
    assert filled.sum() == values(result)["scanned"] == len(rows) - values(result)["left_out"] > 40


def test_the_scan_fills_in_progressively_and_can_be_cancelled(demo, monkeypatch):
    monkeypatch.setattr("hrvviewer.analyses.upo.scan._PUBLISH_EVERY_S", -1)
    scanned = []

    def take(partial):
        scanned.append(values(partial)["scanned"])
        if len(scanned) == 3:
            progress.cancel()

    progress = Progress(on_partial=take)
    with pytest.raises(CancelledError):
        Document(demo).compute("upo_scan", progress)
    assert scanned == [1, 2, 3]

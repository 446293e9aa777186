from dataclasses import replace

import numpy as np
import pytest
from sklearn.cluster import DBSCAN

from hrvviewer.analyses.mcurve.pairs import largest_cluster
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.demo import rhythm
from tests.support import analyse, beat_recording, column, sinus_intervals_s, values


def following(rmssd_ms, rates_bpm=range(50, 131), pairs=200):
    """Intervals that alternate about each rate, so that its bin has exactly the given RMSSD."""
    swing = np.tile([-0.5, 0.5], pairs // 2)
    return beat_recording(np.concatenate([60 / r + swing * rmssd_ms(r) / 1000 for r in rates_bpm]))


def test_hrv80_and_noise_floor_in_closed_form():
    found = values(analyse(beat_recording(np.tile([0.735, 0.765], 100)), "mcurve"))
    assert (found["hrv80"], found["hrv80_low"], found["hrv80_high"]) == pytest.approx([30] * 3)
    assert found["noise_floor"] == pytest.approx(0.5**0.5)


def test_too_few_pairs_give_a_reason():
    result = analyse(beat_recording([0.75] * 31 + [1.0] * 200), "mcurve")
    assert result.measures["hrv80"].reason == "30 of the 50 pairs needed at 80 bpm"
    assert "needed for a fit" in result.measures["alpha"].reason


def test_ectopy_marks_and_af_stay_out():
    rr_s, labels = np.tile([0.74, 0.76], 300), ["N"] * 601
    rr_s[100:102], labels[101] = (0.7, 0.8), "V"
    rr_s[200:202] = 0.7, 0.8
    rr_s[300:400] = np.tile([0.7, 0.8], 50)
    spans = (Span(SpanKind.AF, 225, 300),)
    recording = beat_recording(rr_s, "".join(labels), marks_s=[150.3, 151], spans=spans)
    assert values(analyse(recording, "mcurve"))["hrv80"] == pytest.approx(20)


def test_af_is_named_when_marked_and_suspected_when_not():
    rr_s = np.random.default_rng(0).uniform(0.5, 1.1, 8000)
    assert any("unmarked AF" in note for note in analyse(beat_recording(rr_s), "mcurve").notes)
    marked = beat_recording(rr_s, spans=(Span(SpanKind.AF, 0, 9000),))
    assert analyse(marked, "mcurve").reason.endswith("most beats are in AF")


def test_a_gain_that_the_fit_drives_to_zero_is_no_value():
    measures = analyse(following(lambda r: r / 4), "mcurve").measures
    assert "do not determine" in measures["beta"].reason


def test_sampling_at_128_hz_leaves_no_empty_bin():
    rr_s = (np.random.default_rng(0).normal(0.45, 0.015, 30_000) * 128).round() / 128
    rates = column(analyse(beat_recording(rr_s, resolution_s=1 / 128), "mcurve"), "curve", "hr_bpm")
    assert set(range(128, 140)) <= set(rates)


def test_one_exponential_is_not_called_two():
    noise = np.random.default_rng(0).normal(1, 0.03, 200)
    result = analyse(following(lambda r: 25 * np.exp(-0.025 * (r - 80)) * noise[r]), "mcurve")
    found = values(result)
    assert (found["exponentials"], found["regular_shape"]) == (1, 1)
    assert found["decay"] == pytest.approx(0.025, rel=0.03)
    assert result.measures["break_point"].reason


def test_two_exponentials_and_their_break_point():
    recording = following(lambda r: 6 * np.exp(-0.05 * (r - 100)) + 6 * np.exp(-0.005 * (r - 100)))
    found = values(analyse(recording, "mcurve"))
    assert (found["exponentials"], found["break_point"]) == (2, pytest.approx(100, abs=3))


def test_the_models_own_curve_gives_back_alpha_and_beta():
    def model_ms(rate_bpm):
        current, slow, fast = (1 / (60 / r - 0.16) for r in (rate_bpm, 45, 140))
        noise = np.hypot(0.05 * (current - slow), 0.02 * (fast - current))
        return 1000 * noise / (current * (current + noise))

    found = values(analyse(following(model_ms), "mcurve", slow_bpm=45, fast_bpm=140))
    assert (found["alpha"], found["beta"]) == pytest.approx((0.05, 0.02), rel=0.01)


@pytest.mark.parametrize("shape", [lambda r: r / 4, lambda r: 900 / r + 25 * (85 < r < 100)])
def test_a_rising_or_humped_curve_is_flagged(shape):
    result = analyse(following(shape), "mcurve")
    assert values(result)["regular_shape"] == 0
    assert "not have the regular shape" in result.notes[0]


def test_momentary_hrv_is_relative_to_the_own_curve():
    calm, restless = np.tile([0.745, 0.755], 1600), np.tile([0.735, 0.765], 200)
    result = analyse(beat_recording(np.concatenate([calm, restless])), "mcurve")
    relative = column(result, "momentary", "relative_percent")
    assert relative[[0, 8]] == pytest.approx(
        np.array([1000, 3000]) / values(result)["hrv80"], rel=0.01
    )


def test_clustering_equals_scikit_learn():
    random = np.random.default_rng(0)
    clouds = [random.normal(800, 45, (3000, 2)), random.normal((450, 1150), 12, (300, 2))]
    points_ms = (np.vstack(clouds) / 7.8125).round() * 7.8125
    labels = DBSCAN(eps=20, min_samples=20).fit_predict(points_ms)
    expected = labels == np.bincount(labels[labels >= 0]).argmax()
    assert np.mean(largest_cluster(points_ms, 7.8125) != expected) < 0.001


def test_both_filters_agree_on_a_plain_rhythm():
    recording = beat_recording(sinus_intervals_s(20_000))
    labels, dbscan = (values(analyse(recording, "mcurve", filter=f)) for f in ("labels", "dbscan"))
    assert dbscan["hrv80"] == pytest.approx(labels["hrv80"], rel=0.03)


def test_the_demos_af_is_a_hole_in_momentary_hrv(demo):
    time_s = column(analyse(demo, "mcurve"), "momentary", "time_s")
    assert len(time_s) > 270
    assert not np.any(
        (time_s > rhythm.AF_EPISODE.start_s) & (time_s < rhythm.AF_EPISODE.end_s - 150)
    )


def test_age_reference(demo):
    found = values(analyse(demo, "age_reference"))
    assert (found["age"], found["paper_mean"]) == (50, 18.37)
    assert values(analyse(demo, "age_reference", age_years=30))["paper_mean"] == 24.89
    assert "75" in analyse(demo, "age_reference", age_years=80).measures["paper_mean"].reason
    ageless = replace(demo, patient=replace(demo.patient, age_years=None))
    assert "no age" in analyse(ageless, "age_reference").measures["cohort_mean"].reason

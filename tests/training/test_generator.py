"""The generator's labels must be true of its signal, since the networks learn from both."""

import numpy as np
import pytest

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.training import corpus
from hrvviewer.training.examples import ONSET, PEAK, T_END, Example, Known, N, S
from hrvviewer.training.generator.donors import drawn_donor
from hrvviewer.training.generator.recordings import generate, generated_example
from hrvviewer.training.generator.rhythms import RHYTHMS
from hrvviewer.training.retiming import retimed
from tests.beats.synthetic import ecg_mv, steady_times_s

DONORS = [drawn_donor(np.random.default_rng(seed)) for seed in range(5)]


def generated(rhythm, seed=0):
    plan = [("sinus", 10), (rhythm, 40), ("sinus", 50)]
    return generate(DONORS[seed], DONORS, plan, [], np.random.default_rng(seed))


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_each_rhythm_is_called_generated_and_has_a_wave_at_each_mark(rhythm):
    one = generated(rhythm)
    assert (one.recording.synthetic, one.recording.format) == (True, "generated")
    peak_s = one.truth.peak_s[(one.truth.peak_s > 0.1) & (one.truth.peak_s < 49.9)]
    assert np.diff(peak_s).min() >= 0.19
    near = np.rint(peak_s * 500).astype(int)[:, None] + np.arange(-30, 31)
    assert np.ptp(one.truth.leads_mv[:, near], axis=2).max(axis=0).min() > 0.3


@pytest.mark.parametrize(("rhythm", "p_goes_on"), [("standstill", True), ("sinus_pause", False)])
def test_a_pause_holds_p_waves_only_in_standstill(rhythm, p_goes_on):
    one = generated(rhythm, 1)
    assert (np.ptp(one.truth.leads_mv[:, 13 * 500 : 38 * 500]) > 0.05) == p_goes_on
    marked_s = one.truth.p_waves_s[:, PEAK]
    assert np.any((marked_s > 13) & (marked_s < 38)) == p_goes_on


@pytest.mark.parametrize("seed", range(30))
def test_any_training_example_is_in_order(seed):
    example = generated_example(DONORS, 1 + seed % 3, 12, 14, np.random.default_rng(seed))
    assert np.isfinite(example.leads_mv).all()
    assert (np.diff(example.peak_s) > 0).all()
    assert not (example.beats_s[:, ONSET] > example.peak_s).any()
    assert not (example.beats_s[:, T_END] < example.peak_s).any()
    assert np.isin(example.known & Known.ATRIUM, (Known.ORGANISED, Known.AF, Known.FLUTTER)).all()


def test_a_patient_is_in_one_fold_and_the_hard_records_in_none(data):
    paths = corpus.record_paths(data, corpus.ECG_DATABASES | corpus.RHYTHM_DATABASES)
    folds = {corpus.record_name(path): fold for path, fold in paths.items()}
    shared = 0
    for line in (data / "qtdb" / "origin.tsv").read_text().splitlines()[1:]:
        excerpt, source, _ = line.split("\t")
        for database in ("mitdb", "svdb", "stdb", "nsrdb"):
            if f"{database}/{source}" in folds:
                assert folds[f"qtdb/{excerpt}"] == folds[f"{database}/{source}"]
                shared += 1
    assert shared > 20
    assert not {corpus.record_name(path) for path in data.glob("hard/*/*.hea")} & set(folds)


def test_retiming_moves_each_beat_with_its_label():
    time_s = steady_times_s(240)
    leads_mv = ecg_mv(time_s, 240, rate_hz=RATE_HZ)
    beats_s = np.column_stack([time_s, np.full((len(time_s), 3), np.nan)])
    piece = Example(leads_mv, np.zeros(leads_mv.shape[1], int), beats_s, np.full(len(time_s), N))
    versions = [retimed(piece, np.random.default_rng(seed)) for seed in range(6)]
    assert any(S in version.classes for version in versions)
    for version in versions:
        rr_s, early = np.diff(version.peak_s), version.classes[1:] == S
        assert np.array_equal(early, rr_s < 0.95 * np.diff(time_s))
        at = (version.peak_s[1:-4] * RATE_HZ).round().astype(int)
        assert version.leads_mv[0, at].min() > 0.7 * leads_mv[0].max()

"""The marks of each wave, on bell curves whose bounds are known."""

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.beats.findings import with_findings
from hrvviewer.model.beats import Beats
from hrvviewer.model.wave_corrections import WaveCorrection, WaveMark
from hrvviewer.model.waves import entries
from tests.beats.synthetic import detected, ecg_mv, recording_of, steady_times_s

TIME_S = steady_times_s(60)


@pytest.mark.parametrize(("rate_hz", "leads"), [(128, 1), (250, 2), (1000, 12)])
def test_every_wave_of_a_clean_ecg_is_marked(rate_hz, leads):
    recording = detected(ecg_mv(TIME_S, 60, rate_hz=rate_hz, leads=leads), rate_hz)
    waves = recording.waves
    assert waves.p_peak_s == pytest.approx(TIME_S - 0.17, abs=0.02)
    # A bell curve is lost in the baseline some two and a half widths from its peak.
    assert waves.p_onset_s == pytest.approx(TIME_S - 0.225, abs=0.025)
    assert waves.qrs_onset_s == pytest.approx(TIME_S - 0.05, abs=0.02)
    assert waves.qrs_end_s == pytest.approx(TIME_S + 0.055, abs=0.02)
    assert waves.t_end_s == pytest.approx(TIME_S + 0.375, abs=0.03)
    assert min(np.median(waves.p_confidence), np.median(waves.qrs_confidence)) > 0.85


def test_no_p_wave_is_marked_where_there_is_none():
    recording = detected(ecg_mv(TIME_S, 60, "J" * len(TIME_S)))
    assert len(recording.waves.qrs_s) == len(TIME_S)
    assert not len(recording.waves.p_peak_s)


def test_p_waves_that_noise_buries_cannot_be_seen():
    recording = detected(ecg_mv(TIME_S, 60, noise_mv=0.3))
    assert len(recording.beats) > 0.9 * len(TIME_S)
    assert np.mean(recording.waves.p_wave_of(recording.beats) >= 0) < 0.3


def test_a_files_own_beats_get_waves_and_keep_their_times():
    labels = Beats(TIME_S + 0.02, np.zeros(len(TIME_S), np.uint8), 0.004, "the file")
    recording = with_findings(recording_of(ecg_mv(TIME_S, 60), beats=labels))
    assert np.array_equal(recording.beats.time_s, labels.time_s)
    p_peak_s = entries(recording.waves.p_peak_s, recording.waves.p_wave_of(recording.beats))
    assert p_peak_s == pytest.approx(TIME_S - 0.17, abs=0.02)


def test_a_moved_mark_is_shown_where_it_was_put(demo):
    moved = replace(demo, wave_corrections=(WaveCorrection(WaveMark.T_END, 100.0, 0.03),))
    at = demo.waves.qrs_of(demo.beats.time_s[[np.searchsorted(demo.beats.time_s, 100.0)]])
    assert moved.shown_waves.t_end_s[at] - demo.waves.t_end_s[at] == pytest.approx(0.03)
    assert moved.waves is demo.shown_waves

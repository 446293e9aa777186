from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hrvviewer.beats.detection import detect_beats
from hrvviewer.beats.findings import BeatSource, with_findings
from hrvviewer.beats.scoring import match
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers import read_recording
from tests.beats.synthetic import (
    detected,
    ecg_mv,
    recording_of,
    spans_s,
    steady_times_s,
    write_record,
)
from tests.support import analyse, beat_recording, lead_of, values


def letters(beats):
    return "".join(BeatClass(label).name for label in beats.label)


def timed(pattern, lengths_s):
    """Beat times for a string of classes; the beat after an ectopic one has a key of its own."""
    keys = [after if after != "N" else f"{before}N" for before, after in pairwise(pattern)]
    return 0.5 + np.cumsum([0, *(lengths_s[key] for key in keys)])


@pytest.mark.parametrize(
    ("rate_hz", "leads"), [(100, 1), (125.44, 2), (128, 2), (257, 3), (360, 2), (2000, 12)]
)
def test_intervals_are_finer_than_a_sample_at_any_rate(rate_hz, leads):
    time_s = steady_times_s(90)
    beats = detected(ecg_mv(time_s, 90, rate_hz=rate_hz, leads=leads), rate_hz).beats
    assert letters(beats) == "N" * len(time_s)
    assert np.abs(beats.time_s - time_s).max() < 0.012
    assert np.std(np.diff(beats.time_s) - np.diff(time_s)) < 0.0006


@pytest.mark.parametrize("rate_bpm", [28, 45, 130, 200])
def test_slow_and_fast_rhythms_are_followed(rate_bpm):
    time_s = steady_times_s(90, 60 / rate_bpm)
    recording = detected(ecg_mv(time_s, 90))
    assert len(recording.beats) == len(time_s)
    assert not len(spans_s(recording, SpanKind.NOISE))


def test_polarity_gain_and_offset_change_nothing():
    values_mv = ecg_mv(steady_times_s(60), 60)
    expected = detected(values_mv).beats
    for changed_mv in (-values_mv, 0.2 * values_mv, 5 * values_mv + 30):
        beats = detected(changed_mv).beats
        assert beats.time_s == pytest.approx(expected.time_s, abs=2e-4)


def test_leads_of_different_rates_are_used_together():
    time_s = steady_times_s(60)
    slow_mv, fast_mv = (ecg_mv(time_s, 60, rate_hz=rate)[0] for rate in (200, 500))
    slow_mv[: 30 * 200], fast_mv[31 * 500 :] = np.nan, np.nan
    recording = replace(
        recording_of([slow_mv], 200), leads=(lead_of(slow_mv, 200), lead_of(fast_mv, 500, "V5"))
    )
    assert with_findings(recording).beats.time_s == pytest.approx(time_s, abs=0.012)


def test_ectopic_beats_get_their_class_and_template():
    pattern = ("N" * 14 + "V" + "N" * 9 + "S" + "N" * 7 + "VV") * 4 + "NV" * 8 + "N" * 10
    time_s = timed(pattern, {"NN": 0.8, "V": 0.5, "VN": 1.1, "S": 0.55, "SN": 0.85})
    beats = detected(ecg_mv(time_s, time_s[-1] + 1, pattern)).beats
    assert letters(beats) == pattern
    ventricular = beats.label == BeatClass.V
    assert set(beats.template[~ventricular]) == {1}
    assert 1 not in beats.template[ventricular]


def test_sustained_vt_is_not_taken_for_the_normal_beat():
    pattern = "N" * 150 + "V" * 120 + "N" * 150
    time_s = timed(pattern, {"NN": 0.8, "V": 0.4, "VN": 1.2})
    result = analyse(detected(ecg_mv(time_s, time_s[-1] + 1, pattern)), "rhythm")
    assert (values(result)["v_longest_run"], values(result)["vt_sustained"]) == (120, 1)


def test_sudden_tachycardia_is_svt_and_a_gradual_one_is_not():
    def svt_episodes(rr_s):
        time_s = 0.5 + np.cumsum(rr_s)
        return values(analyse(detected(ecg_mv(time_s, time_s[-1] + 1)), "rhythm"))["svt_episodes"]

    rest_s, fast_s, ramp_s = np.full(40, 0.85), np.full(150, 0.4), np.linspace(0.85, 0.4, 60)
    assert svt_episodes(np.concatenate([rest_s, fast_s, rest_s])) == 1
    assert svt_episodes(np.concatenate([rest_s, ramp_s, fast_s, ramp_s[::-1], rest_s])) == 0


def test_results_do_not_depend_on_the_chunks(data):
    recording = read_recording(data / "mitdb" / "203.hea")
    whole, cut = (detect_beats(recording, Progress(), chunk_s=size) for size in (3600, 222))
    assert cut.beats.time_s == pytest.approx(whole.beats.time_s, abs=1.5e-4)
    assert np.array_equal(cut.beats.label, whole.beats.label)
    assert [(s.kind, round(s.start_s, 2)) for s in cut.spans] == [
        (s.kind, round(s.start_s, 2)) for s in whole.spans
    ]


def test_a_chunk_edge_neither_loses_nor_doubles_a_beat():
    time_s = np.arange(1, 99.0)
    detection = detect_beats(recording_of(ecg_mv(time_s, 100)), Progress(), chunk_s=10)
    assert detection.beats.time_s == pytest.approx(time_s, abs=0.012)


def test_detection_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(CancelledError):
        detect_beats(recording_of(ecg_mv(steady_times_s(30), 30)), progress)


@pytest.mark.parametrize("duration_s", [0.01, 0.4, 1.2, 2.1, 3.0])
def test_a_scrap_of_ecg_gives_what_it_holds(duration_s):
    time_s = np.arange(0.5, duration_s - 0.3, 0.8)
    recording = detected(ecg_mv(time_s, duration_s))
    assert len(recording.beats or ()) <= len(time_s)
    assert analyse(recording, "rhythm").measures["hr_min"].reason


def test_the_files_beats_are_kept_unless_detection_is_asked_for():
    time_s = steady_times_s(60)
    labels = Beats(time_s[:40] + 0.02, np.full(40, BeatClass.V), 0.004, "the file")
    recording = recording_of(ecg_mv(time_s, 60), beats=labels)
    kept = with_findings(recording).beats
    assert (letters(kept), kept.source) == ("V" * 40, "the file")
    assert np.array_equal(kept.time_s, labels.time_s)
    found = with_findings(recording, BeatSource.DETECT).beats
    assert (letters(found), found.source) == ("N" * len(time_s), "automatic detection")


def test_beats_that_the_file_lacks_make_no_pause():
    time_s = steady_times_s(60)
    labels = Beats(np.delete(time_s, [30, 31]), np.zeros(71, np.uint8), 0.004, "the file")
    recording = detected(ecg_mv(time_s, 60), beats=labels)
    found = values(analyse(recording, "rhythm"))
    assert (found["beats"], found["pauses"], round(found["hr_min"])) == (71, 0, 75)
    assert "2 beats that the file lacks" in recording.warnings[0]


def test_beats_without_classes_get_them_from_the_ecg():
    pattern = ("N" * 11 + "V") * 5 + "NNN"
    time_s = timed(pattern, {"NN": 0.8, "V": 0.5, "VN": 1.1})
    marks = Beats(time_s - 0.04, np.full(len(time_s), BeatClass.Q), 0.004, "a list", False)
    beats = detected(ecg_mv(time_s, time_s[-1] + 1, pattern), beats=marks).beats
    assert (letters(beats), beats.source) == (pattern, "a list, classified automatically")


def test_detection_needs_an_ecg():
    with pytest.raises(SettingError, match="holds no ECG"):
        with_findings(beat_recording([0.8] * 20), BeatSource.DETECT)


@pytest.mark.parametrize("name", ["102", "107"])
def test_paced_beats_are_told_by_their_spikes(data, name):
    recording = read_recording(data / "mitdb" / f"{name}.hea")
    found = detect_beats(recording, Progress()).beats
    called = found.label[match(recording.beats.time_s, found.time_s)]
    assert np.mean(called[recording.beats.label == BeatClass.P] == BeatClass.P) > 0.9


def test_an_ecg_that_is_too_coarse_gives_its_rate_as_the_reason(tmp_path):
    path = write_record(tmp_path / "coarse", ecg_mv(steady_times_s(60), 60, rate_hz=50), 50)
    assert "has 50 Hz, and detecting beats needs 60" in open_document(path).compute("rhythm").reason

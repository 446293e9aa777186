import numpy as np
import pytest

from hrvviewer.beats.findings import with_findings
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import read_recording
from tests.beats.synthetic import detected, ecg_mv, spans_s, steady_times_s
from tests.support import analyse, values

RATE_HZ = 250
TIME_S = steady_times_s(120)
START_S, END_S = 49.9, 62.5
STRETCH = slice(round(START_S * RATE_HZ), round(END_S * RATE_HZ))
SECONDS = np.arange(STRETCH.stop - STRETCH.start) / RATE_HZ
HISS = np.random.default_rng(1).standard_normal((2, len(SECONDS)))
OUTSIDE_S = TIME_S[(TIME_S < START_S) | (TIME_S > END_S)]
FAULTS = {
    "missing": np.nan,
    "flat": 0.0,
    "at the rail": 5.0,
    "clipped": np.clip(40 * np.sin(2.3 * SECONDS), -5, 5),
    "square wave": 1.0 * (SECONDS % 0.5 < 0.25) + 0.005 * HISS,
    "calibration pulses": 1.0 * (SECONDS % 1 < 0.2) + 0.005 * HISS,
    "hiss": 0.8 * HISS,
    "mains": 2 * np.sin(2 * np.pi * 50 * SECONDS) + 0.005 * HISS,
}


def with_stretch(replacement_mv, leads=slice(None)):
    values_mv = ecg_mv(TIME_S, 120)
    values_mv[leads, STRETCH] = replacement_mv
    return detected(values_mv)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_left_out_and_detection_resumes_at_once(fault):
    recording = with_stretch(FAULTS[fault])
    (noise_s,) = spans_s(recording, SpanKind.NOISE)
    assert noise_s == pytest.approx((START_S, END_S), abs=2.5 if fault == "hiss" else 1)
    assert recording.beats.time_s == pytest.approx(OUTSIDE_S, abs=0.015)
    result = analyse(recording, "rhythm")
    assert (result.events, values(result)["v_beats"]) == ((), 0)
    assert values(result)["hr_min"] > 73


@pytest.mark.parametrize("fault", ["missing", "flat", "square wave", "hiss"])
def test_one_good_lead_is_enough(fault):
    recording = with_stretch(np.broadcast_to(FAULTS[fault], HISS.shape)[0], leads=0)
    assert recording.beats.time_s == pytest.approx(TIME_S, abs=0.015)
    (noisy,) = recording.spans
    assert (noisy.kind, noisy.lead) == (SpanKind.NOISY_LEAD, "L0")


@pytest.mark.parametrize("silence_s", [3, 12, 70])
@pytest.mark.parametrize("noise_mv", [0.003, 0.02])
def test_an_asystole_stays_a_pause(silence_s, noise_mv):
    time_s = np.concatenate([TIME_S[:60], TIME_S[60:] + silence_s])
    recording = detected(ecg_mv(time_s, 120 + silence_s, noise_mv=noise_mv))
    found = values(analyse(recording, "rhythm"))
    assert (found["beats"], found["pauses"], found["long_pauses"]) == (len(time_s), 1, 1)
    assert found["longest_pause"] == pytest.approx(time_s[60] - time_s[59], abs=0.005)


def test_many_minutes_of_silence_are_a_lead_that_came_off():
    time_s = np.concatenate([TIME_S[:60], TIME_S[60:] + 400])
    recording = detected(ecg_mv(time_s, 520))
    assert spans_s(recording, SpanKind.NOISE) == pytest.approx(time_s[None, 59:61], abs=1)
    assert [event.kind for event in analyse(recording, "rhythm").events] == ["silence"]


def test_a_pause_that_ends_in_noise_or_with_the_recording_is_still_listed():
    values_mv = ecg_mv(OUTSIDE_S[OUTSIDE_S < 110], 120)
    values_mv[:, STRETCH.stop - 4 * RATE_HZ : STRETCH.stop] += FAULTS["clipped"][: 4 * RATE_HZ]
    events = analyse(detected(values_mv), "rhythm").events
    assert [event.kind for event in events] == ["silence", "silence"]
    assert [event.end_s - event.start_s for event in events] == pytest.approx([9, 10.5], abs=1)


def test_ventricular_flutter_is_not_dismissed_as_noise():
    recording = with_stretch(0.7 * np.sin(2 * np.pi * 4.6 * SECONDS) + 0.01 * HISS)
    assert spans_s(recording, SpanKind.VF) == pytest.approx(np.array([[START_S, END_S]]), abs=1)
    assert not len(spans_s(recording, SpanKind.NOISE))


def test_fibrillation_is_reported_even_without_a_single_beat():
    seconds = np.arange(40 * RATE_HZ) / RATE_HZ
    wave_mv = 0.5 * np.sin(2 * np.pi * 5 * seconds + np.sin(1.7 * seconds))
    result = analyse(detected(wave_mv[None]), "rhythm")
    assert values(result)["vf_episodes"] == 1
    assert result.measures["hr_mean"].reason


@pytest.mark.parametrize("level_mv", [0.0, np.nan])
def test_an_empty_lead_gives_no_beats_and_says_so(level_mv):
    recording = detected(np.full((1, 30 * RATE_HZ), level_mv))
    assert recording.beats is None
    assert recording.warnings == ("No heartbeat was found in the ECG.",)


def test_a_gap_stays_a_gap():
    values_mv = ecg_mv(TIME_S, 120)
    values_mv[:, STRETCH] = np.nan
    gap = Span(SpanKind.GAP, START_S, END_S)
    assert detected(values_mv, spans=(gap,)).spans == (gap,)


def test_the_lifecard_calibration_wave_is_kept_from_the_detector(data):
    recording = with_findings(read_recording(data / "formats/ishne/lifecard_holter.ecg"), "detect")
    assert spans_s(recording, SpanKind.NOISE)[0] == pytest.approx((0, 98), abs=1)
    assert 98 < recording.beats.time_s[0] < 100
    assert "is noise" in analyse(recording, "upo", start_s=0).reason
    assert values(analyse(recording, "upo"))["start"] == pytest.approx(98, abs=1)

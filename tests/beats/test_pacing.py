import numpy as np
import pytest
from scipy.signal import butter, lfilter, resample_poly

from hrvviewer.beats.conditioning import RATE_HZ, read_stretch, without_spikes
from hrvviewer.beats.spikes import Spikes, take_out_spikes
from hrvviewer.beats.waves.pacing import find_pacing, paced_beats
from hrvviewer.readers import read_recording
from tests.beats.synthetic import ecg_mv, steady_times_s
from tests.support import lead_of

LAG_S = 0.09
_FINE = 20


def spikes_mv(spike_s, samples, rate_hz, kind="bipolar"):
    """Pulses of 2 mV, as a recorder's filter leaves them."""
    fine_hz = rate_hz * _FINE
    fine = np.zeros(samples * _FINE)
    fine[np.round(np.asarray(spike_s) * fine_hz).astype(int)] = 1
    fine = lfilter(np.ones(round(0.0006 * fine_hz)), 1, fine)
    if kind == "biphasic":
        fine -= np.roll(fine, round(0.002 * fine_hz))
    if kind == "ringing":
        values = resample_poly(fine, 1, _FINE)
        return 2 * values / np.abs(values).max()
    fine = lfilter(*butter(2, 0.4 * rate_hz, fs=fine_hz), fine)
    fine *= 2 / np.abs(fine).max()
    if kind == "unipolar":
        tail = lfilter([1], [1, -np.exp(-1 / (0.02 * fine_hz))], fine)
        fine -= 0.4 * tail / tail.max()
    return fine[::_FINE]


def paced_mv(time_s, spike_s, duration_s, labels=None, rate_hz=500.0, kind="bipolar"):
    values_mv = ecg_mv(time_s, duration_s, labels or "V" * len(time_s), rate_hz=rate_hz, leads=1)[0]
    return values_mv + spikes_mv(spike_s, len(values_mv), rate_hz, kind)


def pacing_of(values_mv, time_s, rate_hz=500.0, **known):
    lead = lead_of(values_mv, rate_hz)
    return find_pacing([read_stretch(lead, 0, round(lead.duration_s)).spikes], time_s, **known)


def clock_s(duration_s, rr_s=0.8573):
    return np.arange(0.6, duration_s - 0.6, rr_s)


@pytest.mark.parametrize("kind", ["bipolar", "unipolar", "biphasic", "ringing"])
@pytest.mark.parametrize("rate_hz", [250.0, 360.0, 500.0, 1000.0, 2000.0])
def test_spikes_are_found_and_taken_out(rate_hz, kind):
    spike_s = clock_s(20)
    values_mv = 0.01 * np.random.default_rng(0).standard_normal(round(20 * rate_hz))
    values_mv += spikes_mv(spike_s, len(values_mv), rate_hz, kind)
    stretch = read_stretch(lead_of(values_mv, rate_hz), 0, 20)
    assert stretch.spikes.time_s == pytest.approx(spike_s, abs=0.012)
    index = np.round(spike_s * RATE_HZ).astype(int)[:, None] + np.arange(-4, 12)
    assert np.mean(np.abs(stretch.values_mv[index]).max(axis=1) < 0.15) > 0.85


@pytest.mark.parametrize("gain", [0.1, -1, 30])
def test_ten_seconds_of_one_lead_suffice_at_any_gain(gain):
    time_s = clock_s(10)
    pacing = pacing_of(gain * paced_mv(time_s, time_s - LAG_S, 10), time_s)
    assert pacing.spike_s == pytest.approx(time_s - LAG_S, abs=0.005)
    assert (pacing.ventricular.all(), pacing.atrial.any(), len(pacing.failures_s)) == (1, 0, 0)


@pytest.mark.parametrize("rate_hz", [200.0, 250.0, 500.0])
@pytest.mark.parametrize("faster", [1, 2, 3])
def test_no_qrs_is_cut_however_narrow(rate_hz, faster):
    time_s = steady_times_s(60, 0.69)
    values_mv = ecg_mv(time_s, 60, rate_hz=rate_hz / faster, leads=4)
    searched_mv = values_mv.copy()
    candidates = [take_out_spikes(row_mv, rate_hz) for row_mv in searched_mv]
    assert np.abs(searched_mv - values_mv).max() < 0.06
    assert not len(find_pacing(candidates, time_s / faster).spike_s)


@pytest.mark.parametrize("rate_hz", [360.0, 499.7])
def test_results_do_not_depend_on_the_stretch(rate_hz):
    time_s = clock_s(30)
    lead = lead_of(paced_mv(time_s, time_s - LAG_S, 30, None, rate_hz, "unipolar"), rate_hz)
    whole = read_stretch(lead, 0, 30)
    parts = [read_stretch(lead, start_s, start_s + 2) for start_s in range(0, 30, 2)]
    assert np.array_equal(Spikes.joined([p.spikes for p in parts]).time_s, whole.spikes.time_s)
    assert np.concatenate([p.values_mv for p in parts]) == pytest.approx(whole.values_mv, abs=1e-4)


def test_a_few_paced_beats_are_found_among_static():
    time_s = steady_times_s(600)
    paced = np.isin(np.arange(len(time_s)), [100, 101, 102, 103, 104, 105, 400, 401, 402, 403])
    static_s = np.random.default_rng(1).uniform(1, 599, 40)
    labels = "".join(np.where(paced, "V", "N"))
    values_mv = paced_mv(time_s, time_s[paced] - LAG_S, 600, labels)
    values_mv += 0.15 * spikes_mv(static_s, len(values_mv), 500.0)
    pacing = pacing_of(values_mv, time_s)
    assert np.array_equal(pacing.ventricular, paced)
    assert not len(pacing.failures_s)


@pytest.mark.parametrize("kind", ["static", "ticks", "pops", "muscle", "mains"])
def test_noise_makes_no_pacemaker(kind):
    time_s, random = np.delete(steady_times_s(300), [50, 51, 200]), np.random.default_rng(2)
    values_mv = ecg_mv(time_s, 300, rate_hz=500.0, leads=1)[0]
    samples = len(values_mv)
    bursts = np.repeat(random.random(samples // 25) < 0.1, 25)
    values_mv += {
        "static": lambda: spikes_mv(random.uniform(1, 299, 400), samples, 500.0),
        "ticks": lambda: spikes_mv(np.arange(1, 299, 0.5), samples, 500.0),
        "pops": lambda: lfilter([1], [1, -0.995], random.random(samples) < 0.002),
        "muscle": lambda: 0.1 * bursts * random.standard_t(3, samples),
        "mains": lambda: 0.3 * np.sin(2 * np.pi * 50 / 500 * np.arange(samples)) ** 15,
    }[kind]()
    pacing = pacing_of(values_mv, time_s)
    assert (len(pacing.spike_s), pacing.ventricular.any(), len(pacing.failures_s)) == (0, 0, 0)


def test_a_missed_spike_is_made_up_for_but_an_early_beat_is_not_paced():
    time_s = clock_s(30)
    time_s[20:] -= 0.25
    pacing = pacing_of(paced_mv(time_s, np.delete(time_s, [8, 9, 20]) - LAG_S, 30), time_s)
    assert np.flatnonzero(~pacing.ventricular).tolist() == [20]


@pytest.mark.parametrize("dual", [False, True])
def test_the_chamber_is_told_by_the_place_of_the_spike(dual):
    time_s = clock_s(20)
    spike_s = np.concatenate([time_s - 0.24, time_s - LAG_S]) if dual else time_s - 0.21
    values_mv = paced_mv(time_s, spike_s, 20, ("V" if dual else "N") * len(time_s))
    pacing = pacing_of(values_mv, time_s, onset_s=time_s - (0.07 if dual else 0.04))
    assert pacing.atrial.all()
    assert pacing.ventricular.tolist() == [dual] * len(time_s)


@pytest.mark.parametrize("lost", [[10], [10, 11, 12, 13, 14, 15], [5, 20], list(range(1, 32, 2))])
@pytest.mark.parametrize("rate_hz", [250.0, 1000.0])
def test_failure_to_capture_runs_from_beat_to_beat(lost, rate_hz):
    due_s = clock_s(30)
    time_s = np.delete(due_s, lost)
    pacing = pacing_of(paced_mv(time_s, due_s - LAG_S, 30, None, rate_hz), time_s, rate_hz)
    long = np.flatnonzero(np.diff(time_s) > 1)
    assert pacing.failures_s.tolist() == np.column_stack([time_s[long], time_s[long + 1]]).tolist()
    assert len(pacing.spike_s) == len(due_s)


def test_spikes_that_never_capture_march_through_an_escape_rhythm():
    time_s = clock_s(60, 1.93)
    pacing = pacing_of(paced_mv(time_s, clock_s(60), 60), time_s)
    assert np.diff(pacing.failures_s).sum() > 45


def test_an_atrial_spike_with_a_p_wave_has_captured():
    due_s = clock_s(30)
    time_s = np.delete(due_s, 10)
    values_mv = paced_mv(time_s, due_s - 0.22, 30, "N" * len(time_s))
    assert not len(pacing_of(values_mv, time_s, p_peak_s=due_s - 0.17).failures_s)
    assert len(pacing_of(values_mv, time_s, p_peak_s=time_s - 0.17).failures_s) == 1


def test_a_beat_that_was_missed_or_hidden_is_no_failure():
    due_s = clock_s(30)
    time_s = np.delete(due_s, 10)
    assert not len(pacing_of(paced_mv(due_s, due_s - LAG_S, 30), time_s).failures_s)
    noise_s = due_s[10] + np.array([[-0.05, 0.4]])
    values_mv = paced_mv(time_s, due_s - LAG_S, 30)
    assert not len(pacing_of(values_mv, time_s, unreadable=noise_s).failures_s)


def test_nothing_to_go_on():
    assert not len(find_pacing([], np.zeros(0)).spike_s)
    assert not find_pacing([Spikes()], np.arange(3.0)).ventricular.any()
    assert not len(pacing_of(spikes_mv([1, 2.5], 2000, 500.0), np.zeros(0)).spike_s)
    assert not len(take_out_spikes(spikes_mv([1, 2, 3], 512, 128.0), 128.0).time_s)


def test_paced_beats_reads_the_leads_itself():
    time_s = clock_s(20)
    lead = lead_of(paced_mv(time_s, time_s - LAG_S, 20), 500.0)
    assert paced_beats([lead], time_s, np.ones((len(time_s), 4)), np.zeros(len(time_s))).all()


@pytest.mark.parametrize(("name", "spikes"), [("8", 10), ("34", 10), ("104", 11), ("1", 0)])
def test_real_spikes_are_sharp(data, name, spikes):
    lead = read_recording(data / "ludb" / f"{name}.hea").leads[10]
    assert spikes - 1 <= np.count_nonzero(read_stretch(lead, 0, 10).spikes.sharp) <= spikes


def test_a_lead_without_spikes_keeps_its_gaps():
    values_mv = spikes_mv([1, 2, 3], 2000, 500.0)
    values_mv[700:750] = np.nan
    read_mv = without_spikes(lead_of(values_mv, 500.0)).read_mv(490, 1510)
    assert np.array_equal(np.isnan(read_mv), np.isnan(values_mv[490:1510]))
    assert np.nanmax(np.abs(read_mv)) < 0.1

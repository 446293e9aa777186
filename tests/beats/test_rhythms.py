"""From an ECG in closed form to the findings that need P waves."""

import numpy as np
import pytest

from hrvviewer.analyses.rhythm.findings import episodes_of
from hrvviewer.beats.labelling import _lasting_tachycardias
from hrvviewer.beats.rhythms.evidence import likeliest_states
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.intervals import between_normal_beats, intervals_between
from hrvviewer.model.spans import SpanKind
from tests.beats.synthetic import detected, ecg_mv, spans_s, steady_times_s
from tests.support import analyse, values

PP_S, PR_S = 0.8, 0.17
P_S = steady_times_s(100, PP_S)
BLOCK_OR_AF = ("av_block", "complete_block", "af", "af_brief", "flutter")


def drawn_mv(duration_s=101, **times_s):
    return sum(ecg_mv(t, duration_s, name * len(t), noise_mv=0.004) for name, t in times_s.items())


def episodes(recording, *kinds):
    return [e for e in episodes_of(analyse(recording, "rhythm").detail) if e.kind in kinds]


def conducted(pattern):
    """Sinus rhythm around 48 P waves whose PR is longer by the pattern; NaN drops the beat."""
    delay_s = np.zeros(len(P_S))
    delay_s[40:88] = np.resize(pattern, 48)
    qrs_s = P_S + PR_S + delay_s
    return qrs_s[np.isfinite(qrs_s)]


@pytest.mark.parametrize(
    ("pattern", "remark"),
    [
        ([0, 0.08, 0.13, np.nan], "Wenckebach"),
        ([0, 0, 0, np.nan], "Mobitz II"),
        ([0, np.nan], "2:1"),
        ([0, 0, np.nan, np.nan], "high-grade"),
    ],
)
def test_second_degree_block_gets_its_type_and_stays_out_of_hrv(pattern, remark):
    qrs_s = conducted(pattern)
    recording = detected(drawn_mv(P=P_S, J=qrs_s))
    assert recording.beats.time_s == pytest.approx(qrs_s, abs=0.015)
    (block,) = episodes(recording, *BLOCK_OR_AF)
    assert (block.kind, block.remark) == ("av_block", remark)
    assert (block.start_s, block.end_s) == pytest.approx((P_S[41], P_S[88]), abs=1.5)
    assert values(analyse(recording, "rhythm"))["v_beats"] == 0


@pytest.mark.parametrize(("shape", "gain"), [("J", 1), ("V", 1), ("V", 0.25)])
def test_complete_block_keeps_its_slow_rate_however_tall_the_p_waves(shape, gain):
    escape_s = np.arange(1, 100, 60 / 35)
    recording = detected(drawn_mv(P=P_S) + gain * drawn_mv(**{shape: escape_s}))
    found = values(analyse(recording, "rhythm"))
    assert (found["beats"], found["af_burden"]) == (len(escape_s), 0)
    assert sum(e.duration_s for e in episodes(recording, "complete_block")) > 70


@pytest.mark.parametrize(("p_goes_on", "cause"), [(True, "standstill"), (False, "sinus pause")])
def test_a_pause_says_whether_the_atria_go_on(p_goes_on, cause):
    kept_s = np.delete(P_S, slice(50, 59))
    recording = detected(drawn_mv(P=P_S if p_goes_on else kept_s, J=kept_s + PR_S))
    (pause,) = episodes(recording, "pause")
    assert cause in pause.cause
    assert pause.duration_s == pytest.approx(P_S[59] - P_S[49], abs=0.01)
    assert not len(spans_s(recording, SpanKind.NOISE))


def test_a_blocked_premature_beat_is_no_block():
    early = np.array([30, 60, 90])
    sinus_s = P_S + 0.55 * np.searchsorted(early, np.arange(len(P_S)))
    p_s = np.sort(np.append(sinus_s, sinus_s[early] + PR_S + 0.27))
    recording = detected(drawn_mv(103, P=p_s, J=sinus_s + PR_S))
    found = episodes(recording, "blocked_premature", *BLOCK_OR_AF)
    assert [episode.kind for episode in found] == ["blocked_premature"] * 3


def with_atrial_arrhythmia(rr_s, cycles):
    """Between two spells of sinus rhythm; `cycles` gives the atrium's phase at each time."""
    qrs_s = P_S[40] + PR_S + np.cumsum(rr_s)
    sinus_s = np.append(P_S[:41], qrs_s[-1] + 0.9 + P_S[:30])
    values_mv = drawn_mv(sinus_s[-1] + 1, P=sinus_s, J=np.append(sinus_s + PR_S, qrs_s))
    time_s = np.arange(values_mv.shape[1]) / 250
    inside = (time_s > P_S[40] + 0.3) & (time_s < qrs_s[-1])
    return detected(values_mv + inside * cycles(time_s) * [[1], [0.6]]), qrs_s


def test_af_starts_and_ends_on_the_right_beat():
    rr_s = 0.4 + np.random.default_rng(0).gamma(3, 0.1, 80)
    recording, qrs_s = with_atrial_arrhythmia(
        rr_s, lambda t: 0.03 * np.sin(40 * t + 2.5 * np.sin(2.1 * t) + np.sin(5.3 * t))
    )
    (af,) = episodes(recording, *BLOCK_OR_AF)
    assert af.kind == "af"
    assert (af.start_s, af.end_s) == pytest.approx(qrs_s[[0, -1]], abs=1.5)
    assert not np.any(
        (recording.waves.p_peak_s > qrs_s[2]) & (recording.waves.p_peak_s < qrs_s[-3])
    )


@pytest.mark.parametrize("ratios", [[4], [2, 4, 3, 4, 4]])
def test_flutter_is_told_from_af_and_counts_towards_its_burden(ratios):
    recording, qrs_s = with_atrial_arrhythmia(
        0.21 * np.resize(ratios, 70), lambda t: 0.25 * np.abs((t / 0.21) % 1 - 0.3) - 0.07
    )
    found = values(analyse(recording, "rhythm"))
    share = 100 * np.ptp(qrs_s) / recording.duration_s
    assert found["flutter_burden"] == pytest.approx(share, abs=5)
    assert found["af_burden"] == pytest.approx(share, abs=5)


def test_irregular_intervals_are_no_af_while_each_beat_has_its_p_wave():
    p_s = 0.5 + np.cumsum(0.6 + np.random.default_rng(1).gamma(3, 0.08, 110))
    assert not episodes(detected(drawn_mv(p_s[-1] + 1, P=p_s, J=p_s + PR_S)), *BLOCK_OR_AF)


@pytest.mark.parametrize("rate_bpm", [20, 165, 200])
def test_a_steady_sinus_rhythm_is_analysable_and_no_af(rate_bpm):
    time_s = np.arange(0.5, 89, 60 / rate_bpm)
    recording = detected(ecg_mv(time_s, 90))
    assert values(analyse(recording, "rhythm"))["hr_mean"] == pytest.approx(rate_bpm, rel=0.002)
    assert not episodes(recording, "vt", "vf", *BLOCK_OR_AF)


@pytest.mark.parametrize("rate_bpm", [200, 260, 295])
def test_a_tachycardia_with_the_patients_own_qrs_is_svt(rate_bpm):
    fast_s = P_S[50] + PR_S + np.arange(1, 200) * 60 / rate_bpm
    sinus_s = np.append(P_S[:51], fast_s[-1] + 0.6 + P_S[:40])
    recording = detected(drawn_mv(sinus_s[-1] + 1, P=sinus_s, J=np.append(sinus_s + PR_S, fast_s)))
    found = values(analyse(recording, "rhythm"))
    assert (found["beats"], found["v_beats"]) == (len(sinus_s) + len(fast_s), 0)
    assert (found["svt_episodes"], found["af_burden"]) == (1, 0)


def test_a_wide_beat_with_its_own_p_wave_is_not_ventricular():
    wide = np.isin(np.arange(len(P_S)) // 12, (3, 6, 7))
    recording = detected(drawn_mv(P=P_S, J=P_S[~wide] + PR_S, V=P_S[wide] + PR_S + 0.025))
    assert len(recording.beats) == len(P_S)
    assert BeatClass.V not in recording.beats.label


def test_an_interval_across_a_jolt_is_not_nn():
    time_s = np.arange(0.5, 119, 0.55)
    values_mv, sample_s = ecg_mv(time_s, 120), np.arange(120 * 250) / 250
    for index, jolt_s in enumerate(np.arange(8, 115, 12.0)):
        since_s = np.maximum(sample_s - jolt_s, 0)
        values_mv += (10 + 3 * index) * np.exp(-since_s / 0.25) * np.sin(14 * since_s)
    recording = detected(values_mv)
    intervals = intervals_between(recording.beats, recording.spans)
    assert (
        np.ptp(intervals.rr_s[intervals.usable & between_normal_beats(recording.beats, intervals)])
        < 0.02
    )
    assert values(analyse(recording, "rhythm"))["v_beats"] == 0


@pytest.mark.parametrize("seed", range(20))
def test_the_likeliest_states_beat_every_other_path(seed):
    evidence, cost = np.random.default_rng(seed).normal(0, 2, 10), 2.5
    paths = (np.arange(2**10)[:, None] >> np.arange(10)) & 1
    worth = paths @ evidence - cost * np.abs(np.diff(paths)).sum(axis=1)
    assert np.array_equal(likeliest_states(evidence, cost), paths[worth.argmax()])


@pytest.mark.parametrize(("without_qrs_s", "duration_s"), [((0, 16), 60), ((20, 150), 180)])
def test_a_standstill_of_unknown_length_is_still_one(without_qrs_s, duration_s):
    p_s = steady_times_s(duration_s, PP_S)
    kept_s = p_s[(p_s < without_qrs_s[0]) | (p_s > without_qrs_s[1])]
    (silence,) = episodes(detected(drawn_mv(duration_s, P=p_s, J=kept_s + PR_S)), "silence")
    assert "standstill" in silence.cause


def test_beats_that_only_the_file_lacks_are_no_block():
    time_s = np.delete(P_S + PR_S, [30, 60, 61, 90])
    labels = Beats(time_s, np.zeros(len(time_s), np.uint8), 0.004, "the file")
    assert not episodes(detected(drawn_mv(P=P_S, J=P_S + PR_S), beats=labels), *BLOCK_OR_AF)


def test_premature_beats_do_not_end_complete_block():
    time_s = 1 + np.cumsum(np.resize([1.73, 1.73, 1.73, 0.6], 66))
    early = np.arange(66) % 4 == 3
    recording = detected(drawn_mv(P=P_S, J=time_s[~early], V=time_s[early]))
    assert max(e.duration_s for e in episodes(recording, "complete_block")) > 70


def test_vt_stays_vt_after_its_shape_has_kept_step_with_the_p_waves():
    in_step = (np.arange(len(P_S)) // 20 == 1)[:81]
    vt_s = P_S[80] + PR_S + 0.5 + 0.36 * np.arange(16)
    after_s = P_S[vt_s[-1] + 0.5 < P_S]
    narrow_s = np.append(P_S[:81][~in_step], after_s) + PR_S
    recording = detected(drawn_mv(P=P_S, J=narrow_s, V=np.append(P_S[:81][in_step] + 0.13, vt_s)))
    assert [episode.beats for episode in episodes(recording, "vt", "svt")] == [16]
    assert episodes(recording, "vt")


def test_ventricular_beats_many_times_the_qrs_are_no_jolts():
    early = np.arange(len(P_S)) % 10 == 5
    values_mv = drawn_mv(P=P_S, J=P_S[~early] + PR_S) + 4 * drawn_mv(V=P_S[early] - 0.1)
    assert values(analyse(detected(values_mv[:1]), "rhythm"))["v_beats"] >= 0.75 * early.sum()


def test_tall_peaked_p_waves_in_a_standstill_are_no_beats():
    kept_s = np.delete(P_S, slice(50, 59))
    recording = detected(3 * drawn_mv(P=P_S) + 0.7 * drawn_mv(J=kept_s + PR_S))
    assert len(recording.beats) == len(kept_s)
    assert [pause.cause for pause in episodes(recording, "pause")] == ["ventricular standstill"]


def test_a_fast_atrial_run_lasts_through_odd_beats_and_until_the_rate_falls():
    rr_s = np.concatenate(
        [[0.8] * 30, [0.42] * 60, [0.55], [0.42] * 60, np.linspace(0.44, 0.8, 40)]
    )
    label = np.full(len(rr_s), BeatClass.N)
    label[30:36] = BeatClass.S
    rest = _lasting_tachycardias(rr_s, label, np.zeros(len(rr_s), dtype=bool))
    assert rest[36:151].all()
    assert not rest[:30].any()
    assert not rest[rr_s > 0.6].any()


def test_a_short_run_in_sinus_tachycardia_does_not_take_the_rest_with_it():
    rr_s = np.concatenate([[0.5] * 30, [0.36] * 6, [0.6], [0.5] * 60])
    label = np.full(len(rr_s), BeatClass.N)
    label[30:36] = BeatClass.S
    assert not _lasting_tachycardias(rr_s, label, np.zeros(len(rr_s), dtype=bool)).any()


def test_a_block_goes_on_where_the_dropped_p_waves_hide():
    qrs_s = conducted([0, 0.08, 0.13, np.nan])
    hidden = np.arange(55, 88, 4)
    (block,) = episodes(detected(drawn_mv(P=np.delete(P_S, hidden), J=qrs_s)), *BLOCK_OR_AF)
    assert (block.remark, block.end_s) == ("Wenckebach", pytest.approx(P_S[88], abs=1.5))

import json

import pytest

from hrvviewer.cli.main import main
from hrvviewer.evaluation.records import gross, gross_wave_errors_ms
from hrvviewer.evaluation.waves import summary_of
from hrvviewer.training.scoring import accuracy, generated, strips
from hrvviewer.training.scoring.held_out import HELD_OUT

pytestmark = pytest.mark.usefixtures("data")

# Sensitivity and positive predictivity in percent. The targets are in tests/benchmarks/accuracy.py.
FLOORS = {
    "mitdb DS1": {"QRS": (99.9, 99.9), "V": (96, 95), "S": (78, 88)},
    "svdb": {"QRS": (99.9, 99.9), "V": (89, 93), "S": (85, 68)},
}


@pytest.mark.parametrize("topic", ["QRS", "V", "S"])
@pytest.mark.parametrize("name", FLOORS)
def test_beats_of_unseen_patients_stay_above_their_floors(name, topic):
    tally, (sensitivity, predictivity) = (
        accuracy.gross_scores(name)[topic],
        FLOORS[name][topic],
    )
    assert tally.sensitivity >= sensitivity
    assert tally.predictivity >= predictivity


def test_three_pages_in_four_are_right_and_none_has_a_false_block():
    total = gross([one.scores for one in accuracy.evaluations(*accuracy.PAGE_SETS).values()])
    assert total["page"].sensitivity >= 75
    assert total["block"].false_alarms < accuracy.hours_of(*accuracy.PAGE_SETS) / 10


def test_the_hard_records_show_their_block_and_no_ventricular_rhythm():
    block, v_in_block, v_in_atrial, *_, af_specificity = accuracy.hard_figures().values()
    assert block > 90
    assert max(v_in_block, v_in_atrial) <= 10
    assert af_specificity >= 90


def test_waves_lie_near_a_cardiologists_marks():
    paths = accuracy.paths_of("qtdb")[::2]
    errors_ms = gross_wave_errors_ms(accuracy.evaluation_of(path, "unchanged") for path in paths)
    for mark, most_ms in {"P onset": 18, "QRS onset": 13, "QRS end": 17, "T end": 40}.items():
        summary = summary_of(errors_ms[mark])
        assert summary["found_percent"] > 96
        assert abs(summary["bias_ms"]) < 10
        assert summary["sd_ms"] < most_ms
    assert accuracy.p_peaks()[0].f1 > 96


def test_sustained_vt_keeps_its_beats_and_vf_is_flagged():
    shares = strips.ventricular_time()
    assert shares["VT called VT"] >= 50
    assert min(shares["VT called VT or VF"], shares["VF called VT or VF"]) >= 95


def test_hand_held_strips_show_their_af_and_few_false_beats():
    shares = strips.shares(strips.hand_held(step=12))
    assert shares["AF in A"] > 80
    assert max(shares["AF in N"], shares["V in N"]) < 10


def test_generated_standstill_is_found_and_exercise_is_harmless():
    shares = strips.shares(generated.generated_verdicts(3, ("standstill", "exercise", "mobitz_2")))
    assert min(shares.values()) > 85


def test_beats_are_found_in_noise():
    assert accuracy.gross_scores("nstdb, 6 dB")["QRS"].f1 >= 93


@pytest.mark.parametrize(("name", "least"), [("afdb", 96), ("ltafdb", 95)])
def test_af_is_found_from_intervals_alone(name, least):
    tally = accuracy.gross_scores(name)["AF"]
    assert min(tally.sensitivity, tally.specificity) >= least


@pytest.mark.parametrize("name", ["nsrdb", "nsr2db"])
def test_the_healthy_are_seldom_suspected_of_af(name):
    assert accuracy.gross_scores(name)["AF_s"].specificity > 99.5


def test_vf_is_found():
    assert accuracy.gross_scores("cudb")["VF"].sensitivity >= 90


@pytest.mark.parametrize(
    "change", ["inverted", "× 0.2", "× 5", "at 200 Hz", "at 1000 Hz", "electrode motion, 12 dB"]
)
def test_results_hold_when_the_signal_is_changed(change):
    paths = accuracy.paths_of("mitdb DS1")[1::5]
    before, after = (
        gross([accuracy.record_scores(p, c) for p in paths]) for c in ("unchanged", change)
    )
    assert after["QRS"].f1 > before["QRS"].f1 - 0.3
    assert after["V"].f1 > before["V"].f1 - 4


def test_the_command_prints_each_record_and_the_gross_figures(data, capsys):
    arguments = ["evaluate", str(data / "nstdb"), "--held-out", str(HELD_OUT.folder)]
    assert main([*arguments, "--json"]) == 0
    printed = capsys.readouterr()
    assert "em.hea" in printed.err
    scores = json.loads(printed.out)
    expected = accuracy.record_scores(data / "nstdb" / "119e06.atr", "unchanged")["V"]
    assert scores["records"]["nstdb/119e06.hea"]["V"]["hits"] == expected.hits
    assert scores["gross"]["QRS"]["hits"] == sum(
        r["QRS"]["hits"] for r in scores["records"].values()
    )
    assert scores["pages"]["nstdb/119e06.hea"]["V"]["truth"] == 444
    assert main(["evaluate", str(data / "qtdb" / "sel100.hea")]) == 0
    printed = capsys.readouterr().out
    assert "First page right: 1 of 1" in printed
    assert "T end: 100.00 % of 30 found" in printed
    assert main(["evaluate", str(data / "afdb" / "04043.qrs")]) == 0
    assert capsys.readouterr().out.split()[:4] == ["AF", "Se", "AF", "Sp"]

import json

import pytest

from hrvviewer.cli.main import main
from hrvviewer.evaluation.records import gross
from hrvviewer.training.scoring import accuracy

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.parametrize("topic", ["QRS", "V", "S"])
@pytest.mark.parametrize("name", accuracy.TARGETS)
def test_beats_of_unseen_patients_meet_their_targets(name, topic):
    tally, (sensitivity, predictivity) = (
        accuracy.gross_scores(name)[topic],
        accuracy.TARGETS[name][topic],
    )
    assert tally.sensitivity >= sensitivity
    assert tally.predictivity >= predictivity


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
    assert accuracy.vf_episodes().sensitivity >= 90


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
    arguments = ["evaluate", str(data / "nstdb"), "--held-out", str(accuracy.HELD_OUT.folder)]
    assert main([*arguments, "--json"]) == 0
    printed = capsys.readouterr()
    assert "em.hea" in printed.err
    scores = json.loads(printed.out)
    expected = accuracy.record_scores(data / "nstdb" / "119e06.atr", "unchanged")["V"]
    assert scores["records"]["nstdb/119e06.hea"]["V"]["hits"] == expected.hits
    assert scores["gross"]["QRS"]["hits"] == sum(
        r["QRS"]["hits"] for r in scores["records"].values()
    )
    assert main(["evaluate", str(data / "afdb" / "04043.qrs")]) == 0
    assert capsys.readouterr().out.split()[:4] == ["AF", "Se", "AF", "Sp"]

import json

import numpy as np
import pytest

from hrvviewer.cli.main import main
from hrvviewer.ui import application
from tests.readers.builders import edf_signal, spiky_mv, write_edf, write_ishne, write_ishne_labels
from tests.support import sinus_intervals_s


@pytest.fixture
def bare_ecg(tmp_path):
    np.savetxt(tmp_path / "ecg.csv", spiky_mv(8), "%.3f")
    return str(tmp_path / "ecg.csv")


def test_the_refusal_names_the_flag_that_settles_it(bare_ecg, capsys):
    assert main(["info", bare_ecg]) == 1
    assert "--rate HZ" in capsys.readouterr().err
    for unit, uncalibrated in ([], ["Lead 1"]), (["--unit", "MV"], []):
        assert main(["info", bare_ecg, "--json", "--rate", "250", *unit]) == 0
        info = json.loads(capsys.readouterr().out)
        assert (info["duration_s"], info["uncalibrated_leads"]) == (8, uncalibrated)
    assert main(["info", bare_ecg, "--rate", "0"]) == 1


def test_the_window_asks_instead_of_refusing(bare_ecg, monkeypatch):
    calls = []
    monkeypatch.setenv("DISPLAY", "never used")
    monkeypatch.setattr(application, "run_window", lambda *arguments, **_: calls.append(arguments))
    assert main([bare_ecg, "--unit", "mV"]) == 0
    assert (calls[0][0], calls[0][-1].options.unit) == (None, "mV")
    assert (main([bare_ecg, "--screenshot", "unused.png"]), len(calls)) == (1, 1)


def test_info_lists_gaps_and_events_and_says_when_flags_are_idle(tmp_path, capsys):
    lists = ["+0\x14\x14\0", "+60\x14\x14\0+60.5\x1530\x14dizzy\x14\0"]
    path = write_edf(tmp_path / "a.edf", [edf_signal("ECG", np.eye(2, 99))], lists, variant="EDF+D")
    main(["info", str(path), "--rate", "500"])
    output, errors = capsys.readouterr()
    assert "1, 59 s in all" in output
    assert "08:31:05  dizzy (30 s)" in output
    assert "were not used" in errors
    main(["info", str(path), "--json"])
    info = json.loads(capsys.readouterr().out)
    assert info["markers"] == [{"time_s": 60.5, "text": "dizzy", "duration_s": 30}]
    assert info["gaps"] == [{"start_s": 1, "end_s": 60}]


def test_export_takes_its_format_from_the_name(rr_file, tmp_path, capsys):
    for name in ("out.txt", "out.atr"):
        assert main(["export", str(rr_file), "-o", str(tmp_path / name)]) == 0
    assert np.loadtxt(tmp_path / "out.txt").tolist() == np.loadtxt(rr_file).tolist()
    assert "out.hea: 6,001 beats" in capsys.readouterr().out
    assert main(["export", str(rr_file), "-o", str(rr_file)]) == 1


def test_a_recording_of_two_files_counts_once_in_a_cohort(tmp_path, capsys):
    write_ishne(tmp_path / "a.ecg", np.zeros((10, 2)))
    write_ishne_labels(tmp_path / "a.ann", [("N", int(200 * s)) for s in sinus_intervals_s(5000)])
    main(["cohort", str(tmp_path), "-o", str(tmp_path / "cohort.json")])
    assert ": 1 recordings" in capsys.readouterr().out

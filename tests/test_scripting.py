import ast
import json
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

import hrvviewer
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import ROOT, examples_in, pages_of, sinus_intervals_s, write_intervals

PUBLIC = {"open", *hrvviewer.__all__}


def test_the_examples_do_what_the_page_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    time_s = steady_times_s(120)
    write_record(tmp_path / "holter", ecg_mv(time_s, 120))
    write_intervals(tmp_path / "intervals.txt", sinus_intervals_s(100))
    exec("\n".join(examples_in("scripting.md")), made := {})

    assert len(made["values_mv"]) == 2501
    assert len(made["ventricular_s"]) == 0
    assert made["rhythm"].parameters["pause_s"] == 2.5
    assert json.loads(json.dumps(made["first_minute"]))["scope"]["range_s"] == [0, 60]
    relabelled = np.count_nonzero((time_s > 30) & (time_s < 32))
    saved = hrvviewer.open(tmp_path / "holter.hrvreview")
    for beats in (made["beats"], saved.recording.beats):
        assert np.count_nonzero(beats.label == hrvviewer.BeatClass.V) == relabelled > 0
    assert saved.redo().title == "Marked noise"
    assert "Heart Centre" in pages_of(tmp_path / "holter.pdf")[0]
    assert "missing.edf: " in capsys.readouterr().out
    assert len(made["intervals"].recording.beats) == 101


def test_an_unknown_source_of_beats_is_refused(rr_file):
    with pytest.raises(hrvviewer.RefusalError, match="auto, file, detect, not 'own'"):
        hrvviewer.open(rr_file, beats="own")


def test_importing_the_package_loads_no_library_and_opening_loads_no_qt(rr_file):
    code = (
        "import sys, hrvviewer; print('numpy' in sys.modules); "
        "hrvviewer.open(sys.argv[1]); print('PySide6' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, rr_file], text=True)
    assert printed.split() == ["False", "False"]


def test_each_public_name_is_typed_listed_and_documented():
    stub = ast.parse((ROOT / "hrvviewer" / "__init__.pyi").read_text())
    homes = {n.names[0].asname: n.module for n in stub.body if isinstance(n, ast.ImportFrom)}
    assert set(homes) == PUBLIC <= set(dir(hrvviewer))
    page = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")
    for name, home in homes.items():
        assert getattr(hrvviewer, name) is getattr(import_module(home), name)
        assert f"`{name}`" in page.partition("## What is public")[2]


def test_a_star_import_leaves_the_built_in_open():
    exec("from hrvviewer import *", found := {})
    assert "Document" in found
    assert "open" not in found

"""Where plugins come from, when their code runs, and the guide's examples."""

import json
import shutil
import subprocess
import sys

import pytest

from hrvviewer import api
from hrvviewer.cli.main import main
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.plugin_host.host import PluginHost, installed_plugins
from hrvviewer.plugin_host.switches import switch, switches_path
from tests.support import ROOT, examples_in, pages_of, plugin_running

ANALYSIS, READER = examples_in("plugins.md")


def statuses(capsys, *arguments):
    assert main(["plugins", "--json", *arguments]) == 0
    return {p["name"]: p["status"] for p in json.loads(capsys.readouterr().out)["plugins"]}


def beat_list(path):
    """Ten V beats, of which four are coupled at 0.45 s and six at 0.55 s."""
    rows, time_s = ["time_s,label"], 0.0
    for coupling_s in [0.45] * 4 + [0.55] * 6:
        for step_s, label in ((1.2, "N"), (0.9, "N"), (0.9, "N"), (coupling_s, "V")):
            rows.append(f"{(time_s := time_s + step_s):.3f},{label}")
    path.write_text("\n".join(rows))
    return str(path)


def test_the_guides_analysis_gains_json_a_parameter_and_a_section(drop_in, tmp_path, capsys):
    assert len(ANALYSIS.splitlines()) <= 32
    drop_in("prematurity", ANALYSIS, enabled=False)
    source = [beat_list(tmp_path / "beats.csv"), "--only", "prematurity"]
    assert main(["analyze", *source]) == 1
    assert statuses(capsys, "--enable", "prematurity")["prematurity"] == "enabled"
    source += ["--set", "prematurity.short_ms=500"]
    assert main(["analyze", *source, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]["prematurity"]
    assert [m["value"] for m in found["measures"].values()] == [pytest.approx(550), 4]
    assert (found["plugin"], found["parameters"]) == ("prematurity", {"short_ms": 500})
    assert main(["report", *source, "-o", str(tmp_path / "out.pdf")]) == 0
    text = " ".join(pages_of(tmp_path / "out.pdf"))
    assert "Coupling intervals Median 550 ms Short ones 4" in text
    assert "Short below: 500 ms" in text


def test_the_guides_reader_opens_its_format_and_a_review_of_it(drop_in, tmp_path, capsys):
    drop_in("pulselog", READER)
    (path := tmp_path / "night.log").write_text("PULSELOG\n" + "0.75\n" * 80)
    document = open_document(path)
    assert document.compute("rhythm").measures["hr_mean"].value == pytest.approx(80)
    save_review(document, tmp_path / "night.hrvreview")
    again = open_document(tmp_path / "night.hrvreview").recording
    assert (again.format, again.warnings) == ("pulselog", ())
    path.write_text("PULSELOG\nfast\n")
    assert main(["info", str(path)]) == 1
    assert "night.log: a line is not a number" in capsys.readouterr().err


def test_no_code_runs_before_it_is_enabled(drop_in, tmp_path, capsys):
    trace = tmp_path / "ran"
    drop_in("eager", f"open({str(trace)!r}, 'w')\n" + plugin_running("pass"), enabled=False)
    bundled = {path.stem: "enabled" for path in (ROOT / "plugins").glob("[a-z]*")}
    assert {"hrv", "conduction", "st"} < set(bundled)
    assert statuses(capsys) == bundled | {"eager": "disabled"}
    assert not trace.exists()
    statuses(capsys, "--enable", "eager.py")
    assert trace.exists()
    assert statuses(capsys, "--disable", "hrv")["hrv"] == "disabled"
    assert "hrv" not in installed_plugins().analyses()


def test_a_file_does_not_run_by_taking_a_bundled_plugins_name(drop_in, capsys):
    drop_in("hrv", "raise SystemExit", enabled=False)
    assert installed_plugins().problems == []
    assert main(["plugins", "--enable", "hrv"]) == 1
    assert "bundled/hrv or folder/hrv" in capsys.readouterr().err


def install(folder, source):
    """A distribution with an entry point, as pip would leave it."""
    (metadata := folder / "odd_kit-1.0.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: odd-kit\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[hrvviewer.plugins]\nkit = odd_kit\n")
    (folder / "odd_kit.py").write_text(source)


def test_an_entry_point_is_found(drop_in, tmp_path, monkeypatch):
    install(tmp_path / "site", plugin_running("return Result(X)"))
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "odd_kit", raising=False)
    assert PluginHost().analyses()["odd"].plugin == "kit"


def test_no_code_is_loaded_from_beside_a_recording(drop_in, rr_file):
    folder, mark = rr_file.parent, f"open({str(rr_file.parent / 'ran')!r}, 'w')\n"
    install(folder, mark)
    (folder / "plugins").mkdir()
    for name in ("plugins/odd", "numpy", "multiprocessing", "signal", "platformdirs"):
        (folder / f"{name}.py").write_text(mark)
    command = ["batch", rr_file.name, "-o", "out.csv", "--only", "hrv"]
    subprocess.run([sys.executable, "-m", "hrvviewer", *command], cwd=folder, check=True)
    assert not (folder / "ran").exists()


def test_version_1_switches_open_and_damaged_ones_enable_nothing(drop_in, capsys):
    drop_in("prematurity", ANALYSIS, enabled=False)
    shutil.copy(ROOT / "tests/document/saved/plugins-v1.json", switches_path())
    analyses = PluginHost().analyses()
    assert ("prematurity" in analyses, "turbulence" in analyses) == (True, False)
    switches_path().write_text("{")
    assert "prematurity" not in (host := PluginHost()).analyses()
    assert "plugins.json" in host.problems[0]


def test_a_review_outlives_its_plugin_and_a_change_of_its_limits(drop_in, tmp_path):
    drop_in("prematurity", ANALYSIS)
    beat_list(tmp_path / "beats.csv")
    document, saved = open_document(tmp_path / "beats.csv"), tmp_path / "case.hrvreview"
    document.set_parameters({"prematurity.short_ms": 900})
    save_review(document, saved)
    for source, expected_ms in ((ANALYSIS, 900), (ANALYSIS.replace("1000))", "600))"), 400)):
        switch("prematurity", enabled=False)
        installed_plugins().look_again()
        save_review(open_document(saved), saved)
        drop_in("prematurity", source)
        assert open_document(saved).parameter("prematurity.short_ms") == expected_ms


def test_a_programs_own_analysis_may_take_a_plugins_id(rr_file):
    class Own(api.Analysis):
        id, title, help = "hrv", "Own", ""

        def run(self, study, settings, progress):
            return api.Result(notes=("own",))

    document = open_document(rr_file)
    document.analyses.add(Own())
    assert document.compute("hrv").notes == ("own",)
    with pytest.raises(ValueError, match="already"):
        document.analyses.add(Own())

import json
import os
import subprocess
import sys

import pytest
from PIL import Image

from hrvviewer.cli.main import main
from tests.support import sinus_intervals_s, write_intervals


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def test_info_of_a_real_record(data, run):
    status, output, _ = run("info", data / "mitdb" / "100.hea", "--json")
    info = json.loads(output)
    assert (status, info["format"], info["start"], info["warnings"]) == (0, "wfdb", None, [])
    assert info["duration_s"] == pytest.approx(1805.6, abs=0.05)
    assert info["leads"][0] == {"name": "MLII", "fs_hz": 360.0, "samples": 650_000}
    assert (info["beats"], info["rr"]) == (2273, {"count": 2272, "mean_ms": pytest.approx(794.594)})


def test_analyze_keeps_the_documented_names(run):
    status, output, errors = run("analyze", "--demo", "--json", "--set", "upo.surrogates=3")
    analyses = json.loads(output)["analyses"]
    assert status == 0
    assert "SYNTHETIC" in errors
    for analysis_id, parameters, measures, tables in (
        (
            "return_map",
            "convention order tolerance",
            "A1+ A1- A2+ A2- B1 B2 B2_1 phi",
            {"phi_curve": "n phi"},
        ),
        ("mcurve", "filter", "hrv80 alpha beta", {"curve": "hr_bpm rmssd_ms pairs"}),
        (
            "upo",
            "start_s points tau epsilon dimension surrogates",
            "lyapunov s_phase s_aaft",
            {"histogram": "m count", "orbits": "m period_s weight eigenvalue"},
        ),
    ):
        entry = analyses[analysis_id]
        assert entry["parameters"].keys() >= set(parameters.split())
        for name in measures.split():
            assert entry["measures"][name].keys() == {"value", "unit", "reason"}
            assert isinstance(entry["measures"][name]["value"], float)
        for name, columns in tables.items():
            assert entry["tables"][name][0].keys() >= set(columns.split())


def test_only_range_and_plain_output(run, rr_file):
    status, output, _ = run("analyze", rr_file, "--only", "overview,upo", "--range", 0, 600)
    assert status == 0
    assert "+0:00:00 to +0:10:00" in output
    assert "Not assessed" in output
    assert "Return map" not in output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--only", "nonsense"], "no analysis 'nonsense'"),
        (["--set", "mcurve.filter=median"], "labels or dbscan"),
        (["--set", "mcurve.size=1"], "mcurve.filter"),
        (["--set", "mcurve"], "ID.PARAMETER=VALUE"),
        (["--period", "night"], "no start time"),
        (["--range", "9000", "9999"], "holds none of the recording"),
        (["--beats", "detect"], "holds no ECG"),
        (["--cohort", "absent.json"], "absent.json: no such file"),
    ],
)
def test_a_refusal_is_one_message(run, rr_file, options, cause):
    status, output, errors = run("analyze", rr_file, *options)
    assert (status, output, errors.count("\n")) == (1, "", 1)
    assert cause in errors


def test_a_report_never_overwrites_a_recording(run, rr_file):
    before = rr_file.read_bytes()
    status, _, errors = run("report", rr_file, "--only", "overview", "-o", rr_file)
    assert (status, rr_file.read_bytes()) == (1, before)
    assert "another kind" in errors


def test_an_own_cohort_and_a_follow_up(run, tmp_path):
    folder = tmp_path / "clinic"
    folder.mkdir()
    files = [write_intervals(folder / f"{n}.txt", sinus_intervals_s(5000, n)) for n in range(5)]
    (folder / "notes.txt").write_text("call back\n")
    status, output, errors = run("cohort", folder, "-o", tmp_path / "clinic.json")
    assert (status, "5 recordings" in output, "left out notes.txt" in errors) == (0, True, True)
    ranks, earlier = [], write_intervals(tmp_path / "earlier.txt", sinus_intervals_s(5000))
    for path in files:
        options = "--json", "--cohort", tmp_path / "clinic.json", "--follow-up", earlier
        analyses = json.loads(run("analyze", path, *options)[1])["analyses"]
        ranks.append(analyses["cohort"]["tables"]["percentiles"][-1]["phi"])
        assert len(analyses["follow_up"]["tables"]["recordings"]) == 2
    assert sorted(ranks) == [10, 30, 50, 70, 90]
    assert "recordings already" in run("analyze", earlier, "--follow-up", earlier)[2]


def in_a_process(code, *arguments, display=True):
    hidden = () if display else ("DISPLAY", "WAYLAND_DISPLAY")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-c", f"import sys; from hrvviewer.cli.main import main; {code}"]
    return subprocess.run(
        [*command, *arguments], env=environment, capture_output=True, text=True, timeout=200
    )


def test_the_report_needs_no_display_qt_or_vtk(rr_file, tmp_path):
    code = "main(); print([name for name in ('PySide6', 'vtkmodules') if name in sys.modules])"
    done = in_a_process(code, "report", rr_file, "-o", tmp_path / "out.pdf", display=False)
    assert (done.stdout, done.stderr) == ("[]\n", "")
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF-")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_window_without_a_display_says_so():
    done = in_a_process("sys.exit(main())", display=False)
    assert (done.returncode, "needs a display" in done.stderr) == (1, True)


def test_screenshot_shows_the_map(rr_file, tmp_path):
    path = tmp_path / "window.png"
    done = in_a_process("sys.exit(main())", rr_file, "--screenshot", path, "--size", "1366", "768")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    with Image.open(path) as image:
        assert image.size == (1366, 768)
        assert len(image.crop((550, 200, 750, 350)).getcolors(100_000)) > 200

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.batch.finding import find_recordings, report_names
from hrvviewer.batch.sheet import inert
from hrvviewer.cli.main import main
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import pages_of, plugin_running, write_intervals


@pytest.fixture
def folder(tmp_path):
    """Recordings at 60, 75 and 100 bpm, two of them with one name."""
    (tmp_path / "in" / "later").mkdir(parents=True)
    for name, rr_s in (("a.txt", 1.0), ("b.txt", 0.8), ("later/a.txt", 0.6)):
        write_intervals(tmp_path / "in" / name, [rr_s] * 200)
    return tmp_path / "in"


def arguments(folder, *more, only="rhythm,hrv"):
    return ["batch", str(folder), "-o", str(folder / "out.csv"), "--only", only, *map(str, more)]


def rows_in(folder):
    with (folder / "out.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def rates(folder):
    return [round(float(row["rhythm.hr_mean (bpm)"] or 0)) for row in rows_in(folder)]


def test_each_recording_gets_a_row_and_a_report_and_a_bad_file_its_error(folder, capsys):
    write_record(folder / "ecg", ecg_mv(steady_times_s(60), 60))
    (folder / "c.bin").write_bytes(bytes(range(256)))
    assert main(arguments(folder, "--reports", folder / "pdf", "--set", "rhythm.brady_bpm=70")) == 0
    assert "5 of 5" in capsys.readouterr().err
    rows = {Path(row["file"]).relative_to(folder).as_posix(): row for row in rows_in(folder)}
    assert list(rows) == ["a.txt", "b.txt", "c.bin", "ecg.hea", "later/a.txt"]
    assert "not recognised" in rows.pop("c.bin")["error"]
    for name, row in rows.items():
        command = ["analyze", str(folder / name), "--only", "rhythm,hrv", "--json"]
        assert main([*command, "--set", "rhythm.brady_bpm=70"]) == 0
        for analysis_id, found in json.loads(capsys.readouterr().out)["analyses"].items():
            for key, measure in found["measures"].items():
                unit = measure["unit"] and f" ({measure['unit']})".replace("²", "^2")
                cell = row[f"{analysis_id}.{key}{unit}"]
                assert (float(cell) if cell else None) == measure["value"]
                assert (measure["reason"] or "") in row["no_value"]
        assert f"Beats {row['rhythm.beats']}" in pages_of(row["report"])[0]
    assert len({row["report"] for row in rows.values()}) == 4


def test_a_rerun_computes_only_what_is_missing_or_has_changed(folder, capsys):
    def kept(*more):
        assert main(arguments(folder, "--jobs", 1, *more)) == 0
        return capsys.readouterr().out.partition("error")[2].strip(", \n")[:6]

    assert kept() == ""
    whole = (folder / "out.csv").read_bytes()
    (folder / "out.csv").write_bytes(whole[:-9])
    assert kept() == "2 kept"
    assert (folder / "out.csv").read_bytes() == whole
    (folder / "out.csv").write_bytes(whole.replace(b",201,", b",200,", 1))
    assert (kept(), (folder / "out.csv").read_bytes()) == ("2 kept", whole)
    write_intervals(folder / "b.txt", [0.5] * 200)
    assert (kept(), rates(folder)) == ("2 kept", [60, 120, 100])
    assert kept("--restart") == kept("--set", "rhythm.pause_s=3") == ""


@pytest.fixture
def _interruptible():
    """A background job ignores SIGINT, and its children would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
@pytest.mark.usefixtures("_interruptible")
@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_an_interrupted_run_resumes(folder, drop_in, tmp_path, capsys, how):
    waiting, go = tmp_path / "waiting", tmp_path / "go"
    body = (
        f"while study.recording.name == 'b' and not os.path.exists({str(go)!r}):\n"
        f"            open({str(waiting)!r}, 'w'); time.sleep(0.05)\n        return Result(X)"
    )
    drop_in("odd", plugin_running(body))
    command = arguments(folder, "--jobs", 1, only="rhythm,odd")
    with subprocess.Popen([sys.executable, "-m", "hrvviewer", *command], stderr=-1) as process:
        try:
            while not waiting.exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(how)
            # The pipe closes only once the worker has gone too.
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()  # Leaving the block waits for it without a limit.
    assert rates(folder) == [60]
    go.touch()
    assert main(command) == 0
    assert "1 kept" in capsys.readouterr().out
    assert rates(folder) == [60, 75, 100]


def test_a_process_that_dies_costs_one_row(folder, drop_in):
    drop_in("odd", plugin_running("return os._exit(1) if study.recording.name == 'b' else 1 / 0"))
    assert main(arguments(folder, "--jobs", 1, only="rhythm,odd")) == 0
    assert rates(folder) == [60, 0, 100]
    assert "ended abruptly" in rows_in(folder)[1]["error"]
    assert "the plugin odd failed" in rows_in(folder)[2]["error"]


@pytest.mark.parametrize(
    ("more", "named"),
    [
        (["--set", "rhythm.pause_s=0"], "pause_s must be"),
        (["--jobs", "0"], "--jobs"),
        (["--cohort", "typo.json"], "typo.json"),
        (["--range", "5", "1"], "--range"),
        (["--logo", "none.png"], "logo"),
        (["-o", "{folder}/a.txt"], "another kind"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(folder, capsys, more, named):
    assert main(arguments(folder, *(part.format(folder=folder) for part in more))) == 1
    assert named in capsys.readouterr().err
    assert not (folder / "out.csv").exists()
    assert (folder / "a.txt").read_text() == "1000\n" * 200


def test_a_mistyped_path_leaves_the_earlier_table(folder):
    (folder / "out.csv").write_text("file,error,stamp\nearlier,,s1\n")
    assert main(["batch", str(folder / "nothing"), "-o", str(folder / "out.csv")]) == 1
    assert rows_in(folder)[0]["file"] == "earlier"


def test_a_file_name_cannot_become_a_formula(folder, monkeypatch):
    monkeypatch.chdir(folder)
    write_intervals(folder / "=SUM(A1);@x.txt", [1.0] * 50)
    assert main(["batch", "=SUM(A1);@x.txt", "-o", "out.csv", "--only", "deceleration"]) == 0
    assert rows_in(folder)[0]["file"] == "'=SUM(A1);'@x.txt"


@given(st.text(st.sampled_from("=+-@;\t\r\n \"'a1\uff1d\udc80")), st.floats(-1e9, 1e9))
def test_no_text_starts_a_formula_and_numbers_stay_numbers(text, number):
    cell = inert(text)
    assert not any(part.lstrip(' "').startswith(tuple("=+-@\uff1d")) for part in cell.split(";"))
    assert cell.isprintable()
    assert inert(cell) == cell
    assert float(inert(number)) == number


def test_a_report_keeps_its_name_and_replaces_no_other_file(tmp_path):
    def names(paths, earlier=(), anonymised=False):
        found = report_names(paths, tmp_path, dict(earlier), anonymised=anonymised)
        return [found[path].name for path in paths]

    (tmp_path / "signed.pdf").touch()
    paths = [Path(name) for name in ("x/A.txt", "y/a.txt", "a.hrvreview", "signed.hea")]
    assert names(paths) == ["A.pdf", "a-2.pdf", "a-review.pdf", "signed-2.pdf"]
    assert names(paths[3:], {paths[3]: tmp_path / "signed.pdf"}) == ["signed.pdf"]
    earlier = {paths[1]: tmp_path / "recording-0001.pdf"}
    assert names(paths[:2], earlier, True) == ["recording-0002.pdf", "recording-0001.pdf"]


def test_reruns_with_reports_keep_to_their_pdfs(folder, capsys, monkeypatch):
    command = arguments(folder, "--reports", folder / "pdf", only="overview")
    assert main(command) == 0
    (folder / "pdf" / "b.pdf").unlink()
    assert main(command) == 0
    assert "2 kept" in capsys.readouterr().out
    with monkeypatch.context() as patched:
        patched.setattr("hrvviewer.cli.batch.in_processes", Mock(side_effect=KeyboardInterrupt))
        assert main([*command, "--restart"]) == 130
    assert all("outdated" in row["error"] for row in rows_in(folder))
    assert main(command) == 0
    assert [row["error"] for row in rows_in(folder)] == [""] * 3
    assert sorted(pdf.name for pdf in (folder / "pdf").iterdir()) == ["a-2.pdf", "a.pdf", "b.pdf"]


def test_the_files_of_real_records_count_once(data, tmp_path):
    def names(*paths):
        return sorted(path.name for path in find_recordings(paths, tmp_path / "out.csv"))

    headers = sorted(path.name for path in (data / "mitdb").glob("*.hea"))
    assert names(data / "mitdb") == names(*(data / "mitdb").iterdir(), data / "mitdb") == headers
    assert names(data / "mitdb" / "119.atr") == ["119.atr"]
    assert names(data / "formats" / "ishne") == ["1-300m.ecg", "lifecard_holter.ecg"]
    assert len(names(data / "formats" / "wfdb-multisegment")) == 2


def test_a_pattern_that_the_shell_left_is_expanded(folder):
    assert main(["batch", str(folder / "*.txt"), *arguments(folder, "--jobs", 1)[2:]]) == 0
    assert rates(folder) == [60, 75]


def test_no_row_is_lost_while_a_spreadsheet_holds_the_table(folder, monkeypatch, capsys):
    def replace(new, old, really=Path.replace):
        if old.name == "out.csv":
            raise PermissionError(13, "Permission denied")
        return really(new, old)

    (folder / "out.csv").write_text("file,error,stamp\n")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        assert main(arguments(folder, "--jobs", 1)) != 0
    assert "a spreadsheet has it open. All rows are in" in capsys.readouterr().err
    assert main(arguments(folder)) == 0
    assert "3 kept" in capsys.readouterr().out
    assert rates(folder) == [60, 75, 100]
    assert not (folder / "out.pending.csv").exists()

"""A faulty plugin is named, and harms nothing else."""

import json

import numpy as np
import pytest

from hrvviewer.cli.main import main
from hrvviewer.document.opening import open_document
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.report.pdf import write_report
from tests.support import pages_of, plugin_running

AXES = "Axis('x'), Axis('y')"
FINE = plugin_running("return Result(X)")


def with_handle(arguments):
    plot = f"Plot('P', {AXES}, (), handles=(Handle('H', {arguments}),))"
    return f"return Result(X, plots={{'p': {plot}}})"


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("def broken(:", "SyntaxError"),
        ("import not_installed_anywhere", "odd.py line 1"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "API_VERSION = 2"),
        ("API_VERSION = 1", "neither"),
        ("API_VERSION = 1\nANALYSES = 5", "TypeError"),
        ("API_VERSION = 1\nANALYSES = [object()]", "has no id"),
        ("API_VERSION = 1\nREADERS = [None]", "title"),
        (FINE + "API_VERSION = 99", "needs version 99"),
        (FINE + "Odd.id = 'rhythm'", "is taken"),
        (FINE + "Odd.id = 'strip'", "is reserved"),
        (FINE + "Odd.id = 'a.b'", "not a name"),
        (FINE + "Odd.title = 7", "not str"),
        (FINE + "Odd.shared = ('upo.nothing',)", "no parameter"),
        (FINE + "Odd.headline = ('y',)", "not declared"),
        (FINE + "Odd.parameters = (Parameter('p', 'P', int, 9, limits=(0, 1)),)", "from 0 to 1"),
        (FINE + "del Odd.run", "no run method"),
    ],
)
def test_a_fault_on_loading(drop_in, rr_file, capsys, source, named):
    drop_in("odd", source)
    assert main(["analyze", str(rr_file), "--only", "hrv", "--json"]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["analyses"]["hrv"]["measures"]["sdnn"]["value"] > 0
    assert "the plugin odd failed" in output.err
    assert named in output.err
    assert main(["plugins", "--enable", "odd"]) == 1


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero, odd.py line 9"),
        ("sys.exit()", "SystemExit"),
        ("return 5", "is int, not Result"),
        ("return Result()", "lacks the declared measure x"),
        ("return Result({'x': 1.0})", "not Measure"),
        ("return Result({'x': Measure(np.nan)})", "cannot be nan"),
        ("return Result({'x': Measure(1, 'ms')})", "is in 'ms'"),
        ("return Result({'x': Measure(10**300)})", "value is 1000"),
        ("return Result(X, notes='one')", "tuple of texts"),
        ("return Result(X, events=(Event('a', np.nan, 1),))", "a time is nan"),
        ("return Result(X, {'t': Table('T', (Column('a', 'A'),), (([1],),))})", "a cell is list"),
        (f"return Result(X, plots={{'p': Plot('P', {AXES}, (Line([1], [1, 2]),))}})", "length"),
        (f"return Result(X, plots={{'p': Plot('P', {AXES}, (Line([1], [1], '', 'x'),))}})", "'x'"),
        ("return Result(X, events=(Event('a', 2, 1),))", "ends before"),
        (
            f"return Result(X, plots={{'p': Plot('P', {AXES}, (Points([1], [1], size=-5),))}})",
            "size",
        ),
        (with_handle("1, (0, 2), 'absent'"), "no numeric parameter"),
        (with_handle("3, (0, 2), BeatMark('t_end', 1)"), "outside its limits"),
        (with_handle("1, (0, 2), BeatMark('u_end', 1)"), "no wave mark"),
        (with_handle("1, (0, 1e9), BeatMark('t_end', 1)"), "too far"),
        ("return Result(X, close_up=5)", "not a function"),
        ("study.intervals.rr_s[:] = 0", "read-only"),
        ("progress.report('half')", "not a number"),
        ("progress.publish(None)", "not Result"),
    ],
)
def test_a_fault_in_running(drop_in, rr_file, capsys, body, named):
    drop_in("odd", plugin_running(body))
    assert main(["analyze", str(rr_file), "--only", "odd,overview", "--json"]) == 0
    output = capsys.readouterr()
    found = json.loads(output.out)["analyses"]
    assert found["overview"]["measures"]["hr_mean"]["value"] == pytest.approx(77, abs=2)
    assert found["odd"]["measures"]["x"]["value"] is None
    for said in (output.err, found["odd"]["measures"]["x"]["reason"]):
        assert "the plugin odd failed" in said
        assert named in said


def test_a_fault_in_a_close_up_becomes_its_caption(drop_in, rr_file):
    drop_in(
        "odd", plugin_running(f"return Result(X, close_up=lambda s: Plot(str(1 / s), {AXES}, ()))")
    )
    close_up = open_document(rr_file).compute("odd").close_up
    assert close_up(4).title == "0.25"
    assert "the plugin odd failed (ZeroDivisionError" in close_up(0).caption


def test_counts_stay_whole_and_a_declared_table_is_always_there(drop_in, rr_file, capsys):
    body = "return Result(measures_of(self, {'x': np.int64(5)}))"
    drop_in("odd", plugin_running(body))
    drop_in(
        "even", plugin_running("return Result(reason='no')", "id, table_names = 'even', ('t',)")
    )
    assert main(["analyze", str(rr_file), "--only", "odd,even", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]
    assert (repr(found["odd"]["measures"]["x"]["value"]), found["even"]["tables"]) == (
        "5",
        {"t": []},
    )


def test_numpy_values_and_prints_leave_the_json_sound(drop_in, rr_file, capsys):
    table = "Table('T', (Column('a', 'A'),), ((np.int64(3),), (np.float32(0.5),)))"
    body = f"print('hello'); return Result({{'x': Measure(np.int64(2))}}, {{'t': {table}}})"
    drop_in("odd", "print('loaded')\n" + plugin_running(body))
    assert main(["analyze", str(rr_file), "--only", "odd", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]["odd"]
    assert (found["measures"]["x"]["value"], found["tables"]["t"]) == (2, [{"a": 3}, {"a": 0.5}])


@pytest.mark.parametrize(
    "body",
    [
        "raise RuntimeError('<b>')",
        # Sound in form, but its caption is higher than a page.
        f"return Result(X, plots={{'p': Plot('P', {AXES}, (), 'W ' * 5000)}})",
    ],
)
def test_the_report_names_the_plugin_and_keeps_the_rest(drop_in, rr_file, tmp_path, body):
    drop_in("odd", plugin_running(body))
    warnings = write_report(open_document(rr_file), tmp_path / "out.pdf", ["hrv", "odd"])
    text = " ".join(pages_of(tmp_path / "out.pdf"))
    assert "Odd one: the plugin odd failed" in text
    assert "SDSD" in text
    assert "the plugin odd failed" in warnings[0]


def test_a_parameters_own_check_may_fail(drop_in, rr_file):
    declared = "parameters = (Parameter('p', 'P', str, '1', check=lambda text: 1 / int(text)),)"
    drop_in("odd", plugin_running("pass", declared))
    with pytest.raises(SettingError, match="the plugin odd failed"):
        open_document(rr_file).set_parameters({"odd.p": "0"})


def reader_plugin(recognises, read):
    return (
        "import numpy as np\nfrom hrvviewer.api import *\nclass Greedy(Reader):\n    title = 'G'\n"
        f"    def recognises(self, path, head): return {recognises}\n"
        f"    def read(self, path): return {read}\nREADERS = [Greedy]"
    )


def with_waves(t_end_s="t + 0.3", qrs_s="t"):
    beats = "Beats(t := np.arange(1, 60.0), np.zeros(59, int), 0.001, 'x')"
    waves = f"Waves({qrs_s}, t - 0.04, t + 0.05, {t_end_s}, t / t, t - 0.15, t - 0.2, t / t)"
    patient = "Patient(birth_date=__import__('datetime').date(1950, 1, 2), pacemaker='DDD')"
    return f"Recording('a', 'b', 60, beats={beats}, waves={waves}, patient={patient})"


def test_a_readers_waves_and_patient_are_kept(drop_in, rr_file):
    drop_in("waves", reader_plugin("True", with_waves()))
    recording = open_document(rr_file).recording
    assert recording.waves.t_end_s == pytest.approx(np.arange(1, 60) + 0.3)
    assert (recording.patient.birth_date.year, recording.patient.pacemaker) == (1950, "DDD")


@pytest.mark.parametrize(
    ("recognises", "read"),
    [
        ("True", with_waves(t_end_s="t[1:]")),
        ("True", with_waves(t_end_s="t + np.inf")),
        ("True", with_waves(qrs_s="t[::-1]")),
        ("1 / 0", "None"),
        ("True", "'text'"),
        ("True", "Recording('a', 'b', 10.0)"),
        ("True", "Recording('a', 'b', np.nan, leads=(Lead('I', 1, 1, None),))"),
        ("True", "Recording('a', 'b', 9, leads=(Lead('I', 1, 9, None),), patient='Someone')"),
        ("True", "Recording('a', 'b', 9, beats=Beats(np.ones(1), np.full(1, 77), 0.001, 'x'))"),
    ],
)
def test_a_faulty_reader_gives_way_to_the_built_in_ones(drop_in, rr_file, recognises, read):
    drop_in("greedy", reader_plugin(recognises, read))
    assert installed_plugins().problems == []
    recording = open_document(rr_file).recording
    assert len(recording.beats) == 6001
    assert "the plugin greedy failed" in recording.warnings[-1]
    rr_file.write_bytes(bytes(range(256)))
    with pytest.raises(FileError, match=r"the plugin greedy failed.*without it"):
        open_document(rr_file)


def test_a_readers_ecg_is_analysed_and_its_faults_are_named(drop_in, rr_file):
    ecg = "__import__('tests.beats.synthetic').beats.synthetic"
    wave = f"{ecg}.ecg_mv(np.arange(1, 60.0), 60)[0]"
    lead = f"Lead('II', 250, len(w := {wave}), lambda a, b, w=w: w[a:b] if b - a > 1 else w)"
    drop_in("ecg", reader_plugin("True", f"Recording('a', 'b', 60, leads=({lead},))"))
    recording = open_document(rr_file).recording
    assert recording.beats.time_s == pytest.approx(np.arange(1, 60), abs=0.03)
    with pytest.raises(FileError, match="the plugin ecg failed"):
        recording.leads[0].read_mv(0, 1)

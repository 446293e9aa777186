import datetime as dt

import numpy as np
import pytest
import wfdb

from hrvviewer.cli.main import main
from hrvviewer.document.exporting.beat_export import export_annotations, export_intervals
from hrvviewer.document.opening import open_document
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import read_recording
from tests.readers.builders import gaps
from tests.support import (
    analyse,
    beat_recording,
    signal_recording,
    sinus_intervals_s,
    write_intervals,
)

RR_S = [0.8, 0.5, 1.1, 3000, 0.7, 0.9, 0.6]
SPANS = (Span(SpanKind.GAP, *np.cumsum(RR_S)[2:4]), Span(SpanKind.AF, 3003, 3004))
START = dt.datetime(2020, 3, 13, 8, 30, 5, 250_000)


def test_wfdb_reads_the_annotations_and_their_header(tmp_path):
    clock = Clock(START.time(), START.date())
    recording = beat_recording(RR_S, "NNVNSFQP", resolution_s=1 / 360, spans=SPANS, clock=clock)
    assert export_annotations(recording, tmp_path / "out.atr")[1] == tmp_path / "out.hea"
    entries = wfdb.rdann(str(tmp_path / "out"), "atr")
    assert ("".join(entries.symbol), entries.fs) == ("NNVN~S~+FQ+/", 360)
    is_beat = np.isin(entries.symbol, list("NSVFQ/"))
    assert entries.sample[is_beat] / 360 == pytest.approx(recording.beats.time_s)
    assert wfdb.rdheader(str(tmp_path / "out")).base_datetime == START

    again = read_recording(tmp_path / "out.atr")
    assert again.beats.label.tolist() == recording.beats.label.tolist()
    before, after = (intervals_between(r.beats, r.spans) for r in (recording, again))
    assert (after.clean.tolist(), after.in_af.tolist()) == (
        before.clean.tolist(),
        before.in_af.tolist(),
    )
    assert (again.clock, again.markers, again.warnings) == (clock, (), ())


def test_beats_without_classes_come_back_without(tmp_path, rr_file):
    export_annotations(read_recording(rr_file), tmp_path / "Müller 1.beats")
    assert wfdb.rdheader(str(tmp_path / "Müller 1")).fs == 1000
    assert not read_recording(tmp_path / "Müller 1.beats").beats.classified


@pytest.mark.parametrize("command", [("export", "out.atr"), ("beats", "out.csv")])
def test_marks_by_timing_do_not_come_back_as_classes(tmp_path, command):
    rr_s = np.r_[sinus_intervals_s(200), 0.5, 1.1, sinus_intervals_s(200), 2.4, [0.8] * 50]
    source, exported = write_intervals(tmp_path / "rr.txt", rr_s), tmp_path / command[1]
    assert main([command[0], str(source), "-o", str(exported)]) == 0
    before, after = (analyse(open_document(path), "rhythm") for path in (source, exported))
    assert "no beat ectopic" in after.measures["v_beats"].reason
    for name in ("v_beats", "s_beats", "pauses"):
        assert after.measures[name].value is before.measures[name].value is None
    assert after.measures["long_intervals"].value == before.measures["long_intervals"].value == 1


def test_a_foreign_header_stays_and_the_annotations_keep_their_own_rate(tmp_path):
    (tmp_path / "r.hea").write_text("r 0 128\n")
    assert len(export_annotations(beat_recording([0.8, 0.9]), tmp_path / "r.new")) == 1
    assert (tmp_path / "r.hea").read_text() == "r 0 128\n"
    assert read_recording(tmp_path / "r.hea").beats.time_s.tolist() == [0, 0.8, 1.7]


def test_intervals_are_one_column_of_milliseconds(tmp_path):
    export_intervals(beat_recording([0.8125, 0.9]), tmp_path / "rr.txt")
    assert np.loadtxt(tmp_path / "rr.txt").tolist() == [812.5, 900]


def test_a_gap_is_never_exported_as_an_interval(tmp_path):
    assert export_intervals(beat_recording(RR_S, spans=SPANS), tmp_path / "rr.txt") == 6
    assert np.loadtxt(tmp_path / "rr.txt")[:, 1].tolist() == [0.8, 0.5, 1.1, 0.7, 0.9, 0.6]
    np.testing.assert_allclose(gaps(read_recording(tmp_path / "rr.txt")), [(2.4, 3002.4)])


@pytest.mark.parametrize(
    ("export", "name"), [(export_intervals, "a.txt"), (export_annotations, "a.atr")]
)
def test_only_an_earlier_export_that_is_not_open_is_replaced(tmp_path, rr_file, export, name):
    for rr_s in ([0.7, 0.7], [0.8, 0.9]):
        export(beat_recording(rr_s), tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    reopened = read_recording(tmp_path / name.replace("atr", "hea"))
    assert reopened.duration_s == pytest.approx(1.7)
    with pytest.raises(FileError, match="part of the recording"):
        export(reopened, tmp_path / name)
    with pytest.raises(FileError, match="another kind"):
        export(reopened, rr_file)
    with pytest.raises(NotComputableError, match="no beats"):
        export(signal_recording(np.zeros(9)), tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

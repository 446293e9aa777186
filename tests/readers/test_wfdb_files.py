"""Finding a WFDB record from any of its files, and headers that are not as they should be."""

import numpy as np
import pytest
import wfdb

from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Marker
from hrvviewer.readers import read_recording
from tests.readers.builders import gaps, warned

COUNTS = np.arange(-250, 250)


def write(folder, header, signal="r.dat", name="r.hea"):
    (folder / signal).parent.mkdir(exist_ok=True)
    (folder / signal).write_bytes(COUNTS.astype("<i2").tobytes())
    (folder / name).write_text(header, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("header", "signal", "warning"),
    [
        ("r 1 250\nr.dat 16 200", "r.dat", None),
        ("r 1 250 0\nr.dat 16 200", "r.dat", None),
        ("mitdb/100 1 250 500\nr.dat 16 200", "r.dat", None),
        ("db/r 1 250 500\ndb/x.dat 16 200", "db/x.dat", None),
        ("db/r 1 250 500\ndb/x.dat 16 200", "x.dat", "in its place"),
        ("my holter 1 250,0 500\nmy holter.v2.dat 16 200,0", "my holter.v2.dat", None),
        ("r 1 250 500\nMüller.dat 16 0.2/µV", "Müller.dat", None),
        ("r 1 250 500\nMüller.dat 16 200", "Mu\u0308ller.DAT", "in its place"),
        ("old 1 250 500\nold.SIG 16 200", "r.SIG", "in its place"),
    ],
)
def test_the_header_or_the_signal_file_opens_the_record(tmp_path, header, signal, warning):
    for path in (write(tmp_path, header, signal), tmp_path / signal):
        recording = read_recording(path)
        np.testing.assert_allclose(recording.leads[0].read_mv(0, 500), COUNTS / 200)
        assert (recording.name, recording.duration_s) == ("r", 2)
        assert warned(recording, warning) if warning else not recording.warnings


@pytest.mark.parametrize("name", ["whole.hea", "b.hea", "b.dat"])
def test_a_segment_opens_its_whole_record(tmp_path, name):
    write(tmp_path, "a 1 250 500\na.dat 16 200 16 0 0 0 0 II", "a.dat", "a.hea")
    write(tmp_path, "b 1 250 500\nb.dat 16 100 16 0 0 0 0 II", "b.dat", "b.hea")
    write(tmp_path, "c 1 250 500\nc.dat 16 1/mmHg 16 0 0 0 0 ABP", "c.dat", "c.hea")
    (tmp_path / "whole.hea").write_text("whole/4 1 250 1750\na 500\n~ 250\nb 500\nc 500\n")
    recording = read_recording(tmp_path / name)
    expected_mv = np.concatenate([COUNTS / 200, np.full(250, np.nan), COUNTS / 100])
    np.testing.assert_allclose(recording.leads[0].read_mv(400, 1250), expected_mv[400:])
    assert (recording.name, gaps(recording)) == ("whole", [(2, 3), (5, 7)])


def test_a_missing_segment_header_costs_only_its_ecg(tmp_path):
    write(tmp_path, "a 1 250 500\na.dat 16 200 16 0 0 0 0 II", "a.dat", "a.hea")
    (tmp_path / "whole.hea").write_text("whole/2 1 250 1000\na 500\nb 500\n")
    recording = read_recording(tmp_path / "whole.hea")
    np.testing.assert_allclose(recording.leads[0].read_mv(0, 500), COUNTS / 200)
    assert any("segments are missing" in warning for warning in recording.warnings)


def test_other_signals_are_no_leads_and_unknown_scales_are_marked(tmp_path):
    described = {"RESP": "200", "C3-A2": "200/uV", "ECG": "10/adu", "V5": "0", "II": "200"}
    lines = [f"r.dat 16 {gain} 16 0 0 0 0 {name}" for name, gain in described.items()]
    recording = read_recording(write(tmp_path, "\n".join(["r 5 250", *lines])))
    leads = [(lead.name, lead.calibrated) for lead in recording.leads]
    assert leads == [("ECG", False), ("V5", False), ("II", True)]
    assert len(recording.warnings) == 2


def test_comments_are_events(tmp_path):
    header = write(tmp_path, "r 1 250\nr.dat 16 200")
    notes = ["made by a vendor", "", "dizzy"]
    wfdb.wrann("r", "atr", np.array([0, 9, 250]), list('"N"'), aux_note=notes, write_dir=tmp_path)
    assert read_recording(header).markers == (Marker(1, "dizzy"),)


def test_annotations_without_a_header_need_a_rate(tmp_path):
    samples = np.array([100, 5_000_000_000])
    wfdb.wrann("r", "qrs", samples, list("NN"), write_dir=tmp_path)
    with pytest.raises(AmbiguousFileError, match=r"r\.hea.*--rate"):
        read_recording(tmp_path / "r.qrs")
    beats = read_recording(tmp_path / "r.qrs", options=ImportOptions(rate_hz=1000)).beats
    assert beats.time_s.tolist() == [0.1, 5e6]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("r 1 250 999999999999999\nr.dat 16", "more than a year"),
        ("r 9999 250\nr.dat 16", "declares 9999 signals"),
        ("r 1 90000\nr.dat 16x50", "beyond the limit"),
        ("r 1 250\n/r.dat 16", "outside its own folder"),
        ("r 1 250\nC:\\data\\r.dat 16", "outside its own folder"),
        ("r/1 1 250\n../other 500", "outside its own folder"),
        ("PatientID=17\nLeads=12", "not a WFDB header"),
    ],
)
def test_refusals(tmp_path, header, cause):
    with pytest.raises(FileError, match=cause):
        read_recording(write(tmp_path, header))

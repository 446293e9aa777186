import json

import numpy as np
import pytest

from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.readers import read_recording


def read(tmp_path, content):
    path = tmp_path / "rr.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(path)


@pytest.mark.parametrize(
    "content",
    [
        "812\n1024\n790\n",
        "0.812\r\n1.024\r\n0.790",
        "0,812\r1,024\r0,79\r",
        "812\n1,024\n790\n",
        "812\n1.024\n790\n",
        '# exported\nRR (ms);\n\n"812";\n 1024.0 ;\n;\n7.9e2;\n',
        "RR\n812\n1024\n790\n".encode("utf-16"),
        "812\n1024\n790\n".encode("utf-8-sig"),
        "Müller\n812\n1024\n790\n".encode("cp1252"),
    ],
)
def test_text_as_people_save_it(tmp_path, content):
    beats = read(tmp_path, content).beats
    assert np.diff(beats.time_s) == pytest.approx([0.812, 1.024, 0.79])
    assert not beats.classified


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("Dear colleague,\nthank you.\n", "neither a WFDB header nor"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not recognised"),
        (b"ISHNE1.0\0\0", "ISHNE"),
        ("800\n810\nabc\n790\n", "line 3"),
        ("800\n#DIV/0!\n790\n", "line 2"),
        ("800\n-810\n", "negative"),
        ("800\n", "fewer than two"),
        ("72\n75\n71\n", "median value is 72"),
        ("Heart rate (bpm)\n210\n205\n", "heart rates"),
        ("".join(f"{0.1 * n:.1f}\n" for n in range(1, 30)), "beat times"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(FileError, match=rf"rr\.txt: .*{cause}"):
        read(tmp_path, content)


def test_a_column_of_ecg_samples_is_not_taken_for_intervals(tmp_path, demo):
    counts = 1000 + 200 * demo.leads[0].read_mv(0, 5000)
    with pytest.raises(FileError, match="ECG samples"):
        read(tmp_path, "\n".join(f"{count:.0f}" for count in counts))


def test_a_spoilt_first_value_is_not_dropped_silently(tmp_path):
    assert "'n/a'" in read(tmp_path, "RR\nn/a\n800\n810\n").warnings[0]
    assert not read(tmp_path, "# note\nRR\n800\n810\n").warnings


def test_nothing_reaches_across_a_zero_row(tmp_path):
    recording = read(tmp_path, "800\n810\n0\n820\n830\n")
    assert intervals_between(recording.beats, ()).usable.tolist() == [True, True, False, True]
    assert recording.warnings


def test_the_recorders_clock_step_is_found(tmp_path):
    rr_ms = np.random.default_rng(0).normal(100, 5, 2000).round() * 1000 / 128
    recording = read(tmp_path, "\n".join(f"{value:.0f}" for value in rr_ms))
    assert recording.beats.resolution_s == pytest.approx(1 / 128, rel=0.02)


@pytest.mark.parametrize(
    "name", ["rr-plain/real_rri.txt", "rr-plain/rest_rri.txt", "rr-kubios/SampleExport.txt"]
)
def test_sample_files(data, name):
    entry = json.loads((data / "formats" / "expected.json").read_text())[name]
    rr_s = np.diff(read_recording(data / "formats" / name).beats.time_s)
    assert (len(rr_s), rr_s.sum()) == (entry["n_intervals"], pytest.approx(entry["sum_s"]))

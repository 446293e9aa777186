import numpy as np
import pytest

from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.document.opening import open_recording
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import read_recording
from tests.readers.builders import gaps, ishne_header, warned, write_ishne, write_ishne_labels

COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (2000, 2))


def test_signal_patient_and_start(tmp_path):
    recording = read_recording(write_ishne(tmp_path / "a.bin", COUNTS, text=b"free text"))
    assert [(lead.name, lead.fs_hz) for lead in recording.leads] == [("II", 200), ("V5", 200)]
    np.testing.assert_allclose(recording.leads[1].read_mv(7, 1500), COUNTS[7:1500, 1] * 0.0025)
    assert recording.clock.start_iso() == "2020-03-13T08:30:05"
    assert recording.patient.describe() == "Anna Müller, ID A17, 69 years, female"
    assert not recording.warnings


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"samples": 9_000_000}, "claims 9,000,000"),
        ({"samples": 5}, "claims 5"),
        ({"checksum": 0}, "not filled in"),
        ({"checksum": 1}, "checksum is wrong"),
        ({"at22": [600]}, "two places"),
        ({"at138": [1, 1, 2000]}, "placeholder"),
        ({"at230": [1]}, "pacemaker"),
    ],
)
def test_a_doubtful_header_opens_with_a_warning(tmp_path, fields, warning):
    recording = read_recording(write_ishne(tmp_path / "a.ecg", COUNTS, **fields))
    np.testing.assert_allclose(recording.leads[0].read_mv(0, 2000), COUNTS[:, 0] * 0.0025)
    assert (recording.duration_s, warned(recording, warning)) == (10, True)


def test_a_total_count_and_a_swapped_checksum_are_no_fault(tmp_path):
    swapped = int.from_bytes(ishne_header(samples=4000)[8:10], "big")
    path = write_ishne(tmp_path / "a.ecg", COUNTS, samples=4000, checksum=swapped)
    assert not read_recording(path).warnings


@pytest.mark.parametrize(
    ("fields", "start"), [({"at138": [-9] * 3}, "08:30:05"), ({"at150": [-9] * 3}, None)]
)
def test_an_unknown_start_is_left_out(tmp_path, fields, start):
    recording = read_recording(write_ishne(tmp_path / "a.ecg", COUNTS, **fields))
    assert (recording.clock.start_iso(), warned(recording, "no usable start")) == (start, True)


def test_equal_names_a_missing_scale_and_lead_faults(tmp_path):
    counts = COUNTS.copy()
    counts[3, 0] = -32768
    path = write_ishne(tmp_path / "a.ecg", counts, codes=(1, 1), at206=[1000, -9])
    first, second = (recording := read_recording(path)).leads
    assert (first.name, first.calibrated, second.calibrated) == ("generic bipolar 1", True, False)
    assert np.isnan(first.read_mv(2, 5)).tolist() == [False, True, False]
    assert warned(recording, "generic bipolar 2 is unknown")


def test_an_opening_square_wave_is_noise(tmp_path):
    square = np.tile(np.repeat([[-200, -200], [200, 200]], 50, axis=0), (12, 1))
    recording = read_recording(write_ishne(tmp_path / "a.ecg", np.vstack([square, COUNTS])))
    assert recording.spans == (Span(SpanKind.NOISE, 0, 6),)


@pytest.mark.parametrize("name", ["a.ecg", "A.ANN"])
def test_either_file_opens_both_and_labels_are_not_wfdbs(tmp_path, name):
    write_ishne(tmp_path / "a.ecg", COUNTS)
    write_ishne_labels(tmp_path / "A.ANN", [(label, 160) for label in "NVSBPXU"], origin=40)
    recording = read_recording(tmp_path / name)
    assert len(recording.leads) == 2
    assert [BeatClass(code).name for code in recording.beats.label] == list("NVSNPQ")
    assert recording.beats.time_s == pytest.approx([1, 1.8, 2.6, 3.4, 4.2, 5.8])
    assert not intervals_between(recording.beats, recording.spans).usable[-1]


def test_a_timeout_is_a_gap_and_distances_are_unsigned(tmp_path):
    entries = [("N", 200), ("!", 65535), ("!", 65535), ("N", 130), ("N", 40_000), ("N", 200)]
    recording = open_recording(write_ishne_labels(tmp_path / "a.ann", entries))
    assert recording.beats.time_s.tolist() == [1, 657, 857, 858]
    assert gaps(recording) == [(1, 657)]
    assert recording_json(recording)["rr"]["count"] == 2


@pytest.mark.parametrize("name", ["a.ecg", "a.txt"])
def test_a_lifecard_beat_list_belongs_to_its_ecg(tmp_path, name):
    write_ishne(tmp_path / "a.ecg", COUNTS)
    (tmp_path / "a.txt").write_text("0042\n1.000  X\n2.000  X\n3.000  N\n3.600  S\n4.500  N\n")
    recording = read_recording(tmp_path / name)
    assert (len(recording.leads), recording.beats.time_s.tolist()) == (2, [3, 3.6, 4.5])
    assert (recording.spans, recording.warnings) == ((Span(SpanKind.NOISE, 1, 2),), ())


def test_other_text_or_damaged_labels_beside_the_ecg_do_not_become_its_beats(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,label\n1,N\n1.8,N\n2.7,V\n")
    (tmp_path / "a.ann").write_bytes(b"ANN  1.0")
    recording = read_recording(write_ishne(tmp_path / "a.ecg", COUNTS))
    assert (recording.beats, warned(recording, "a.ann is left out")) == (None, True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ishne_header()[:300], "cut off"),
        (ishne_header(), "no samples"),
        (ishne_header(at156=[30_000]) + bytes(99), "30000 leads"),
        (ishne_header(at272=[0]) + bytes(99), "rate of 0"),
        (ishne_header(at12=[30_000]) + bytes(99), "bytes of free text"),
    ],
    ids=range(5),
)
def test_refusals(tmp_path, content, cause):
    (tmp_path / "a.ecg").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_recording(tmp_path / "a.ecg")

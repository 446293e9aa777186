import contextlib
import json
import struct

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.document.opening import open_recording
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import read_recording
from tests.support import analyse

COUNTS = np.random.default_rng(0).integers(-100, 100, (1001, 2))


def write_record(folder, storage="16"):
    """A record written by the wfdb package."""
    wfdb.wrsamp(
        "r", 250, ["mV", "uV"], ["I", "II"], d_signal=COUNTS, fmt=[storage] * 2,
        adc_gain=[200, 2], baseline=[10, 0], write_dir=str(folder),
    )  # fmt: skip
    return folder / "r.hea"


def annotate(folder, samples, symbols, extension="atr", **columns):
    wfdb.wrann("r", extension, np.array(samples), list(symbols), write_dir=str(folder), **columns)
    return folder / f"r.{extension}"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("storage", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_any_window_reads_in_millivolts(tmp_path, storage):
    first, second = read_recording(write_record(tmp_path, storage)).leads
    for start, stop in ((0, 1001), (1, 2), (333, 1000), (1000, 1001)):
        np.testing.assert_allclose(first.read_mv(start, stop), (COUNTS[start:stop, 0] - 10) / 200)
        np.testing.assert_allclose(second.read_mv(start, stop), COUNTS[start:stop, 1] / 2000)


def test_micro_sign_and_accented_file_name(tmp_path):
    header = write_record(tmp_path)
    (tmp_path / "r.dat").rename(tmp_path / "Müller.dat")
    edit(header, "r.dat", "Müller.dat")
    edit(header, "/uV", "/µV")
    assert read_recording(header).leads[1].read_mv(0, 1)[0] == pytest.approx(COUNTS[0, 1] / 2000)


@pytest.mark.parametrize(
    ("written", "start", "warned"),
    [
        ("8:04:05 31/01/2003", "2003-01-31T08:04:05", False),
        ("05-May-2020 09:49:17", "2020-05-05T09:49:17", False),
        ("10:44:18.529", "10:44:18.529000", False),
        ("08:00:00 2006", "08:00:00", True),
        ("08:00:00 12/31/2020", "08:00:00", True),
        ("24:00:00", "00:00:00", True),
        ("0:0:0 0/0/0", None, True),
        ("25:61:00", None, True),
    ],
)
def test_start_is_right_or_left_out(tmp_path, written, start, warned):
    header = write_record(tmp_path)
    edit(header, "250 1001", f"250 1001 {written}")
    recording = read_recording(header)
    assert (recording.clock.start_iso(), bool(recording.warnings)) == (start, warned)


def test_a_cut_off_signal_opens_with_a_warning(tmp_path):
    header = write_record(tmp_path)
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:401])
    recording = read_recording(header)
    assert recording.leads[0].samples == 100
    assert "cut off" in recording.warnings[0]


def test_a_header_cannot_reach_outside_its_folder(tmp_path):
    header = write_record(tmp_path)
    edit(header, "r.dat", "../r.dat")
    with pytest.raises(FileError, match="outside its own folder"):
        read_recording(header)


def test_every_file_of_a_record_opens_it_and_naming_an_annotator_chooses_it(tmp_path):
    header = write_record(tmp_path)
    annotate(tmp_path, [100, 300, 500], "NVN")
    other = annotate(tmp_path, [50, 450], "NN", "qrs", fs=500)
    assert [len(read_recording(tmp_path / name).beats) for name in ("r.hea", "r.dat")] == [3, 3]
    assert "r.qrs" in read_recording(header).warnings[0]
    assert read_recording(other).beats.time_s.tolist() == [0.1, 0.9]


def test_classes_rhythms_and_noise(tmp_path):
    write_record(tmp_path)
    texts = ["", "(AFIB", "", "", "(N", "", "", "", "", "", "", "", ""]
    subtypes = np.array([0, 0, 0, 0, 0, -1, 2, 0, 0, 0, 0, 0, 0])
    path = annotate(
        tmp_path, 50 * np.arange(1, 14), "L+aE+~~~[!]/F", aux_note=texts, subtype=subtypes
    )
    recording = read_recording(path)
    assert [BeatClass(code).name for code in recording.beats.label] == list("NSVPF")
    assert recording.spans == (
        Span(SpanKind.AF, 0.4, 1.0),
        Span(SpanKind.NOISE, 1.2, 1.4),
        Span(SpanKind.NOISY_LEAD, 1.4, 1.6, "II"),
        Span(SpanKind.VF, 1.8, 2.2),
    )


def test_af_is_borrowed_when_the_chosen_beats_have_no_rhythm(tmp_path):
    header = write_record(tmp_path)
    annotate(tmp_path, [100, 300, 500], "NVN")
    annotate(tmp_path, [100, 250, 500], "N++", "ari", aux_note=["", "(AFIB", "(N"])
    recording = read_recording(header)
    assert recording.spans == (Span(SpanKind.AF, 1, 2),)
    assert "AF is from r.ari" in recording.warnings[-1]


@pytest.mark.parametrize(
    ("extension", "reason"), [("qrs", "no beat classes"), ("atr", "every beat N")]
)
def test_beats_that_are_all_n_do_not_claim_no_ectopy(tmp_path, extension, reason):
    write_record(tmp_path)
    recording = read_recording(annotate(tmp_path, [100, 300, 500], "NNN", extension))
    assert reason in analyse(recording, "overview").measures["labelled_v"].reason


def test_a_vendor_comment_at_sample_zero(tmp_path):
    (tmp_path / "r.hea").write_text("r 0 100\n")
    comment = struct.pack("<HH", 22 << 10, 63 << 10 | 17) + b"## made by vendor\0"
    (tmp_path / "r.atr").write_bytes(comment + struct.pack("<3H", 1124, 1104, 0))
    assert read_recording(tmp_path / "r.atr").beats.time_s.tolist() == [1.0, 1.8]


@given(st.lists(st.integers(1, 200_000), min_size=1, max_size=40))
def test_beats_come_back_as_the_wfdb_package_wrote_them(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("record")
    (folder / "r.hea").write_text("r 0 128\n")
    path = annotate(folder, np.cumsum(steps), "N" * len(steps))
    assert (read_recording(path).beats.time_s * 128).tolist() == np.cumsum(steps).tolist()


@given(
    st.sampled_from(["hea", "dat", "atr"]),
    st.integers(0, 120),
    st.binary(max_size=4),
    st.booleans(),
)
def test_damage_ends_in_a_recording_or_a_message(tmp_path_factory, ending, at, patch, cut):
    folder = tmp_path_factory.mktemp("record")
    write_record(folder, "212")
    annotate(folder, [10, 900, 5000], "NVN", aux_note=["(N", "", ""])
    path = folder / f"r.{ending}"
    content = path.read_bytes()
    path.write_bytes(content[:at] + patch + (b"" if cut else content[at + len(patch) :]))
    with contextlib.suppress(FileError):
        recording = open_recording(path)
        assert recording.leads or recording.beats
        assert all(len(lead.read_mv(0, 50)) == 50 for lead in recording.leads)


def test_sample_files_match_the_c_library(data):
    entries = json.loads((data / "formats" / "expected.json").read_text())
    names = [name for name in entries if name.startswith("wfdb") and "huge" not in name]
    assert len(names) > 15
    for name in names:
        recording, entry = read_recording(data / "formats" / name), entries[name]
        if entry["kind"] == "annotations":
            first_s = np.array(entry["first3_beat_samples"]) / entry["annotation_fs_hz"]
            assert len(recording.beats) == entry["beats"], name
            assert recording.beats.time_s[:3] == pytest.approx(first_s), name
            continue
        lead, at = recording.leads[0], entry.get("first_valid_index", 0)
        assert (lead.name, lead.samples) == (entry["first_ecg_lead"], entry["samples"]), name
        assert lead.fs_hz == pytest.approx(entry["fs_hz"]), name
        expected_mv = entry.get("first3_valid_mV", entry["first3_mV"])
        assert lead.read_mv(at, at + 3) == pytest.approx(expected_mv, abs=1e-5), name
        invalid = np.isnan(lead.read_mv(0, lead.samples)).sum()
        assert invalid == entry["invalid_samples_first_lead"], name


@pytest.mark.parametrize("name", ["mitdb/119", "formats/wfdb/binformats", "formats/wfdb/100skew"])
def test_windows_of_real_signals_match_the_wfdb_package(data, name):
    expected_mv = wfdb.rdrecord(data / name).p_signal
    for index, lead in enumerate(read_recording(data / f"{name}.hea").leads):
        start = lead.samples // 3 + 1
        np.testing.assert_allclose(lead.read_mv(start, lead.samples), expected_mv[start:, index])


def test_rhythm_from_a_file_without_beats_is_used(data):
    recording = read_recording(data / "afdb" / "00735.hea")
    assert "00735.qrs" in recording.beats.source
    assert SpanKind.AF in {span.kind for span in recording.spans}

import datetime as dt
import tracemalloc
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb

from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.exporting import levels
from hrvviewer.document.exporting.beat_export import export_annotations
from hrvviewer.document.exporting.record_export import RecordFormat, export_record
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError, NotComputableError, SettingError
from hrvviewer.model.progress import CancelledError, Progress
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import read_recording
from tests.support import lead_of

EDF, WFDB = RecordFormat
NAMES = {EDF: "out.edf", WFDB: "out.hea"}
PATIENT = Patient("Tëst Søbject", 64.0, "female", "ZX-4711", dt.date(1955, 6, 7), "Dr Referrer")
both = pytest.mark.parametrize("kind", RecordFormat)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(levels, "_BLOCK_SAMPLES", 8000)


def counts(length, height=900, seed=0):
    return np.random.default_rng(seed).integers(-height, height, length).astype(float)


def recording_of(*leads, **fields):
    return Recording("source77", "test", max(x.duration_s for x in leads), leads=leads, **fields)


def reviewed():
    label = np.resize([BeatClass[name] for name in "NNVNSNFNQP"], 60).astype(np.uint8)
    return recording_of(
        lead_of(counts(21_600) / 200, 360, "MLII"),
        lead_of(counts(21_600, seed=1) / 200, 360, "Søbject chest"),
        beats=Beats(np.arange(60) + 0.5, label, 1 / 360, "labels in source77.atr"),
        spans=(Span(SpanKind.AF, 5, 25), Span(SpanKind.NOISE, 40.75, 41.25)),
        markers=(Marker(12, "Übel, rief Søbject an"), Marker(30, "PVC"), Marker(33, "胸痛")),
        clock=Clock(dt.time(23, 59, 55, 250_000), dt.date(2019, 12, 31)),
        patient=PATIENT,
    )


def export(recording, folder, kind, range_s=None, **options):
    return export_record(Document(recording), folder / NAMES[kind], kind, range_s, **options)


def read_by_library(path):
    """Each lead's rate, unit and values."""
    if path.suffix == ".edf":
        signals = edfio.read_edf(path).signals
        return [(s.sampling_frequency, s.physical_dimension, s.data) for s in signals]
    record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
    rates_hz = [record.fs * count for count in record.samps_per_frame]
    return list(zip(rates_hz, record.units, record.e_p_signal, strict=True))


def assert_equal_samples(path, leads, within_mv=1e-8):
    ours = [(x.fs_hz, "mV", x.read_mv(0, x.samples)) for x in read_recording(path).leads]
    for found in (ours, read_by_library(path)):
        for lead, (rate_hz, unit, values_mv) in zip(leads, found, strict=True):
            assert (rate_hz, unit) == (pytest.approx(lead.fs_hz, rel=1e-9), "mV")
            expected_mv = lead.read_mv(0, lead.samples)
            np.testing.assert_allclose(values_mv[: lead.samples], expected_mv, 0, within_mv)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


CALIBRATION_PULSE = np.resize([0.0, 1.0], 9000)
LEADS = {
    "a gain that is not round": [(counts(5000) / 204.8, 250)],
    "zero between two levels": [((counts(5000, 32768) + 0.5) * 10 / 65535, 250)],
    "far from zero": [((counts(5000) + 400_000) / 1000, 250)],
    "finer steps later on": [(np.r_[CALIBRATION_PULSE, counts(3000) / 400], 200)],
    "flat": [(np.zeros(500), 250), (np.full(500, 0.335), 250)],
    "three rates": [(counts(20 * hz) / 200, hz) for hz in (500, 200, 125)],
    "fractional rates": [(counts(5001) / 200, 249.89), (counts(2500) / 200, 124.945)],
}


@both
@pytest.mark.parametrize("case", LEADS)
def test_samples_read_back_equal(tmp_path, kind, case):
    leads = [lead_of(*lead, f"V{at + 1}") for at, lead in enumerate(LEADS[case])]
    export(recording_of(*leads), tmp_path, kind)
    assert_equal_samples(tmp_path / NAMES[kind], leads)


@both
@pytest.mark.parametrize("seed", range(6))
def test_any_gain_offset_and_rate_read_back_within_a_nanovolt(tmp_path, kind, seed):
    gain, offset_mv, rate_hz = np.random.default_rng(seed).uniform((50, -3, 100), (9000, 3, 1000))
    lead = lead_of(counts(3000, seed=seed) / gain + offset_mv, float(rate_hz))
    assert not export(recording_of(lead), tmp_path, kind).warnings
    assert_equal_samples(tmp_path / NAMES[kind], [lead], 1e-6)


def test_more_than_16_bits_are_whole_in_wfdb_and_rounded_with_a_warning_in_edf(tmp_path):
    lead = lead_of(counts(20_000, 80_000) / 32_000)
    assert not export(recording_of(lead), tmp_path, WFDB).warnings
    assert_equal_samples(tmp_path / "out.hea", [lead])
    assert "by up to 0.038 µV" in export(recording_of(lead), tmp_path, EDF).warnings[0]
    assert_equal_samples(tmp_path / "out.edf", [lead], 0.039e-3)


def test_the_last_record_is_filled_without_a_step(tmp_path):
    export(recording_of(lead_of(values_mv := counts(600) / 200)), tmp_path, EDF)
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert edf.signals[0].data[600:] == pytest.approx([values_mv[-1]] * 150)
    assert [tuple(note) for note in edf.annotations] == [(2.4, 0.6, "No ECG signal is available")]


def test_every_one_of_24_bits_is_kept(tmp_path):
    lead = lead_of(np.r_[counts(9000, 2**23), 5, 6] / 419_430.4)
    export(recording_of(lead), tmp_path, WFDB)
    assert_equal_samples(tmp_path / "out.hea", [lead], 1e-10)


@both
def test_leads_of_any_name_come_back_as_leads(tmp_path, kind):
    names = ("generic bipolar 1", "generic bipolar 2", "Brustwand ü", "导联", "pulse belt")
    leads = [lead_of(counts(250, seed=at) / 200, name=name) for at, name in enumerate(names)]
    export(recording_of(*leads), tmp_path, kind)
    assert_equal_samples(tmp_path / NAMES[kind], leads)


def test_gaps_and_invalid_samples_keep_their_place(tmp_path):
    values_mv = counts(5000) / 200
    values_mv[1000:2000] = values_mv[3000:3005] = np.nan
    recording = recording_of(lead_of(values_mv), spans=(Span(SpanKind.GAP, 4, 8),))
    export(recording, tmp_path, WFDB)
    assert_equal_samples(tmp_path / "out.hea", recording.leads)
    header = wfdb.rdrecord(str(tmp_path / "out"), physical=False)
    assert header.checksum[0] % 2**16 == header.calc_checksum()[0]

    assert "invalid" in export(recording, tmp_path, EDF).warnings[0]
    edf = edfio.read_edf(tmp_path / "out.edf")
    lowest_mv = edf.signals[0].physical_min
    assert lowest_mv < np.nanmin(values_mv)
    assert edf.signals[0].data == pytest.approx(np.nan_to_num(values_mv, nan=lowest_mv))
    assert [tuple(note) for note in edf.annotations] == [
        (4, 4, "No ECG signal is available"),
        (12, 0.02, "Invalid samples in II"),
    ]


@both
def test_an_unknown_unit_is_never_called_millivolts(tmp_path, kind):
    lead = replace(lead_of(counts(2500) / 1000, name="X"), calibrated=False)
    export(recording_of(lead, lead_of(counts(2500) / 200)), tmp_path, kind)
    (_, unit, values), (_, other_unit, _) = read_by_library(tmp_path / NAMES[kind])
    assert (unit, other_unit) == ("" if kind is EDF else "NU", "mV")
    assert values == pytest.approx(lead.read_mv(0, 2500))
    assert [x.calibrated for x in read_recording(tmp_path / NAMES[kind]).leads] == [False, True]


@both
def test_a_range_has_its_own_start_beats_rhythm_and_diary(tmp_path, kind):
    source = reviewed()
    export(source, tmp_path, kind, (10.001, 50))
    again = read_recording(path := tmp_path / NAMES[kind])
    assert_equal_samples(path, [lead_of(x.read_mv(3600, 18_000), 360) for x in source.leads])
    start = dt.datetime(2020, 1, 1, 0, 0, 5, 250_000)
    assert (again.clock, again.duration_s) == (Clock(start.time(), start.date()), 40)
    assert again.beats.time_s == pytest.approx(np.arange(40) + 0.5)
    assert again.beats.label.tolist() == source.beats.label[10:50].tolist()
    assert [span.kind for span in again.spans] == [SpanKind.AF, SpanKind.NOISE]
    edges_s = [edge_s for span in again.spans for edge_s in (span.start_s, span.end_s)]
    assert edges_s == pytest.approx([0, 15, 30.75, 31.25], abs=0.003)
    diary = [(m.time_s, m.text.removeprefix("Diary: ")) for m in again.markers]
    assert diary == [(m.time_s - 10, m.text) for m in source.markers]
    if kind is EDF:
        edf = edfio.read_edf(path)
        assert (edf.startdatetime, edf.patient.name) == (start, "Test_Sobject")
        ventricular_s = [note.onset for note in edf.annotations if note.text == "V"]
        assert ventricular_s == [2.5, 12.5, 22.5, 32.5]
    else:
        assert wfdb.rdheader(str(tmp_path / "out")).base_datetime == start
        assert again.patient.name == PATIENT.name
        assert wfdb.rdann(str(tmp_path / "out"), "atr").fs == 360


@both
def test_an_anonymised_export_holds_no_identity(tmp_path, kind):
    def telling():
        data = b"".join(v for k, v in contents(tmp_path).items() if not k.endswith(".dat")).lower()
        clues = (b"bject", b"zx-4711", b"1955", b"2019", b"31.12", b"source77", b"referrer")
        return [clue for clue in clues if clue in data]

    export(reviewed(), tmp_path, kind)
    assert len(telling()) >= 4
    export(reviewed(), tmp_path, kind, anonymise=True)
    assert not telling()
    again = read_recording(tmp_path / NAMES[kind])
    assert (again.clock, again.patient.sex) == (Clock(reviewed().clock.start_time), "female")
    assert [lead.name for lead in again.leads] == ["MLII", "ECG 2"]
    assert (len(again.beats), again.markers[0].text[:10]) == (60, "Übel, rief")


def test_records_whose_names_differ_in_accents_alone_keep_their_own_signals(tmp_path):
    leads = {name: lead_of(counts(500, seed=len(name.encode())) / 200) for name in ("ü 1", "u 1")}
    for name, lead in leads.items():
        export_record(Document(recording_of(lead)), tmp_path / name, WFDB)
    for name, lead in leads.items():
        assert_equal_samples(tmp_path / f"{name}.hea", [lead])


@pytest.mark.parametrize("name", ["out.edf", "out.hea", "out.dat", "out.atr"])
def test_a_foreign_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_bytes(b"0       foreign")
    with pytest.raises(FileError, match="another kind"):
        export(reviewed(), tmp_path, EDF if name == "out.edf" else WFDB)
    assert contents(tmp_path) == {name: b"0       foreign"}


@both
def test_an_earlier_export_survives_being_open_a_failure_and_cancelling(tmp_path, kind):
    def failing(start, stop):
        calls.append(start)
        if len(calls) > 5:  # In the pass that writes.
            raise OSError(28, "No space left on device")
        return np.zeros(stop - start)

    export(reviewed(), tmp_path, kind)
    before, calls = contents(tmp_path), []
    with pytest.raises(FileError, match="part of the recording"):
        export(read_recording(tmp_path / NAMES[kind]), tmp_path, kind, (0, 9), anonymise=True)
    with pytest.raises(FileError, match="No space"):
        export(recording_of(Lead("II", 250, 32_000, failing)), tmp_path, kind)
    progress = Progress(lambda fraction: fraction > 0.5 and progress.cancel())
    with pytest.raises(CancelledError):
        export(reviewed(), tmp_path, kind, (0, 50), progress=progress)
    assert contents(tmp_path) == before


def test_a_record_is_not_mixed_with_another_export(tmp_path, monkeypatch):
    def locked(path, target, move=Path.replace):
        if path == tmp_path / "out.atr":
            raise PermissionError(13, "in use")
        return move(path, target)

    export(reviewed(), tmp_path, WFDB)
    before = contents(tmp_path)
    with pytest.raises(FileError, match="another kind"):
        export_annotations(reviewed(), tmp_path / "out.atr")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(FileError, match="in use"):
        export(reviewed(), tmp_path, WFDB, (0, 9))
    assert contents(tmp_path) == before


@both
def test_memory_does_not_follow_the_length(tmp_path, kind, monkeypatch):
    monkeypatch.setattr(levels, "_BLOCK_SAMPLES", 30_000)
    lead = Lead("II", 1000, 2_000_000, lambda start, stop: np.arange(start, stop) % 400 / 200)
    tracemalloc.start()
    export(recording_of(lead), tmp_path, kind)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 2 * lead.samples < sum(map(len, contents(tmp_path).values())) + 1


def test_what_cannot_be_exported_is_refused_with_its_cause(tmp_path):
    with pytest.raises(SettingError, match="holds none of the recording"):
        export(reviewed(), tmp_path, EDF, (70, 80))
    with pytest.raises(NotComputableError, match="no ECG"):
        export(replace(reviewed(), leads=()), tmp_path, EDF)
    with pytest.raises(NotComputableError, match="without resampling"):
        export(recording_of(lead_of(counts(9), 250), lead_of(counts(9), 250.0001)), tmp_path, WFDB)
    assert not contents(tmp_path)


@pytest.mark.parametrize("name", ["part.hea", "part.atr", "part.txt"])
def test_the_command_takes_a_range_of_intervals(tmp_path, rr_file, name):
    flags = ["-o", str(tmp_path / name), "--range", "10", "40", "--anonymise"]
    assert main(["export", str(rr_file), *flags]) == 0
    time_s = read_recording(rr_file).beats.time_s
    expected_s = np.diff(time_s[(time_s >= 10) & (time_s < 40)])
    assert np.diff(read_recording(tmp_path / name).beats.time_s) == pytest.approx(expected_s)


def test_beats_with_their_doubt_read_back_as_a_beat_table(tmp_path):
    source, table = tmp_path / "source.atr", tmp_path / "beats.csv"
    export_annotations(reviewed(), source)
    assert main(["beats", str(source), "-o", str(table), "--doubt"]) == 0
    rows = np.genfromtxt(table, delimiter=",", names=True)
    assert rows.dtype.names == ("time_s", "label", "doubt")
    assert 0 <= rows["doubt"].min() < rows["doubt"].max() <= 1
    again = read_recording(table).beats
    assert again.label.tolist() == reviewed().beats.label.tolist()
    assert np.diff(again.time_s) == pytest.approx(1)

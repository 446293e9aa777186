import datetime as dt

import edfio
import numpy as np
import pytest

from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Marker
from hrvviewer.readers import read_recording
from tests.readers.builders import edf_signal, gaps, warned, write_edf

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (6, 100))
ECG = edf_signal("ECG", COUNTS)


@pytest.fixture
def read(tmp_path):
    def read(signals=(ECG,), lists=None, options=None, **fields):
        path = write_edf(tmp_path / "心电.edf", list(signals), lists, **fields)
        return read_recording(path, options=options)

    return read


def timed(*onsets_s):
    return [f"+{onset_s}\x14\x14\0" for onset_s in onsets_s]


def test_a_file_that_edfio_wrote(tmp_path):
    values = np.random.default_rng(1).normal(0, 300, 2500)
    edfio.Edf(
        [
            edfio.EdfSignal(values[:250], 25, label="Resp", physical_dimension="mV"),
            edfio.EdfSignal(values, 250, label="EKG II", physical_dimension="uV"),
        ],
        patient=edfio.Patient(code="7", sex="F", birthdate=dt.date(1950, 1, 2), name="Ann_Lee"),
        recording=edfio.Recording(startdate=dt.date(2020, 3, 13)),
        starttime=dt.time(8, 30, 5, 250_000),
        annotations=[edfio.EdfAnnotation(4.5, 2, "dizzy 头晕")],
    ).write(tmp_path / "a.rec")
    recording = read_recording(tmp_path / "a.rec")
    (lead,) = recording.leads
    expected_mv = edfio.read_edf(tmp_path / "a.rec").signals[1].data / 1000
    for start, stop in ((0, 2500), (249, 251), (260, 270), (333, 2499)):
        np.testing.assert_allclose(lead.read_mv(start, stop), expected_mv[start:stop], atol=1e-9)
    assert recording.clock.start_iso() == "2020-03-13T08:30:05.250000"
    assert recording.patient.describe() == "Ann Lee, ID 7, 70 years, female"
    assert (recording.markers, recording.warnings) == ((Marker(4.5, "dizzy 头晕", 2),), ())


def test_bdf_has_24_bits_whatever_its_name(read):
    limits = (-8388608, 8388607) * 2
    recording = read([edf_signal("ECG", 4000 * COUNTS, "nV", limits)], timed(*range(6)), bdf=True)
    np.testing.assert_allclose(recording.leads[0].read_mv(50, 600), 0.004 * COUNTS.ravel()[50:])
    assert recording.format == "bdf"


@pytest.mark.parametrize(
    ("unit", "limits", "mv_per_count"),
    [("µV", (-100, 100, -100, 100), 1e-3), ("V", ("0,001", "-0,001", -1000, 1000), -1e-3)],
)
def test_units_and_reversed_ranges(read, unit, limits, mv_per_count):
    (lead,) = read([edf_signal("II", COUNTS, unit, limits)]).leads
    np.testing.assert_allclose(lead.read_mv(0, 600), mv_per_count * COUNTS.ravel(), atol=1e-12)


@pytest.mark.parametrize(
    "fault", [{"unit": ""}, {"limits": (0, 0, -9, 9)}, {"limits": (0, 1, 5, 5)}]
)
def test_an_unusable_scale_is_never_called_millivolts(read, fault):
    recording = read([ECG | fault])
    assert (recording.leads[0].calibrated, warned(recording, "not in mV")) == (False, True)


def test_the_gaps_of_edf_plus_d_stay(read):
    lists = timed(0.5, 1.5, 10.5, 11.5, 12.5, 20)
    lists[3] += "+11.75\x14palpitations\x14\0"
    recording = read(lists=lists, variant="EDF+D")
    assert (gaps(recording), recording.duration_s) == ([(2, 10), (13, 19.5)], 20.5)
    assert recording.markers == (Marker(11.25, "palpitations"),)
    expected_mv = np.full(2050, np.nan)
    expected_mv[np.r_[0:200, 1000:1300, 1950:2050]] = COUNTS.ravel() / 1000
    for start, stop in ((0, 2050), (199, 1001), (500, 600), (1250, 2000)):
        np.testing.assert_allclose(recording.leads[0].read_mv(start, stop), expected_mv[start:stop])
    assert recording_json(recording)["leads"][0]["samples"] == 600


@pytest.mark.parametrize(
    ("fields", "start", "warning"),
    [
        ({"records": -1}, "2020-03-13T08:30:05", "no length"),
        ({"records": 9}, "2020-03-13T08:30:05", "cut off"),
        ({"lists": [""] * 6, "variant": "EDF+C"}, "2020-03-13T08:30:05", "have no time"),
        ({"lists": timed(*[0] * 6), "variant": "EDF+C"}, "2020-03-13T08:30:05", "continuous"),
        ({"recording": "Startdate X X X X", "date": "01.01.85"}, "08:30:05", "anonymised"),
        ({"date": "01.01.85", "time": "00.00.00"}, None, "anonymised"),
        ({"recording": "Startdate X X X X"}, "2020-03-13T08:30:05", None),
        ({"recording": "Startdate 13-MAR-2090 X", "date": "13.03.yy"}, "2090-03-13T08:30:05", None),
        ({"date": "13.03.99", "time": "08:30:05"}, "1999-03-13T08:30:05", None),
        ({"date": "42.00.00"}, "08:30:05", "not usable"),
        ({"time": "26.00.99"}, None, "not a usable time"),
    ],
)
def test_flawed_headers_open_and_the_start_is_right_or_left_out(read, fields, start, warning):
    recording = read(**fields)
    assert (recording.clock.start_iso(), recording.duration_s) == (start, 6)
    assert warned(recording, warning) if warning else not recording.warnings


def test_a_cut_off_last_record_in_a_read_only_folder(tmp_path):
    path = write_edf(tmp_path / "a.edf", [ECG], patient="Jürgen Müller")
    path.write_bytes(path.read_bytes()[:-7])
    tmp_path.chmod(0o555)
    try:
        recording = read_recording(path)
    finally:
        tmp_path.chmod(0o755)
    assert (recording.leads[0].samples, warned(recording, "cut off")) == (500, True)
    assert (recording.patient.name, list(tmp_path.iterdir())) == ("Jürgen Müller", [path])


def test_the_ecg_is_found_among_other_signals(read):
    others = [edf_signal(name, COUNTS) for name in ("EEG Fpz-Cz", "Ch1", "EMG")]
    others += [edf_signal("X", COUNTS, "mg"), edf_signal("ECG HR", COUNTS, "bpm")]
    leads = read([*others, edf_signal("V5", COUNTS[:, :50]), ECG]).leads
    assert [(lead.name, lead.fs_hz) for lead in leads] == [("V5", 50), ("ECG", 100)]
    assert warned(read(others), "No signal is named as an ECG")
    assert read(others, options=ImportOptions(columns=("emg",))).leads[0].name == "EMG"


def test_faros_button_and_intervals(read):
    stored_ms = np.zeros((6, 5))
    stored_ms.flat[[4, 8, 13, 17]] = 790, 810, 990, 800
    hrv = edf_signal("HRV", stored_ms - 32768, "ms", (0, 65535, -32768, 32767))
    button = edf_signal("Marker", [[0], [0], [1], [1], [0], [0]], "")
    recording = read([ECG, button, hrv])
    assert (recording.markers, recording.beats) == ((Marker(2, "Marker"),), None)
    assert recording_json(recording)["rr"] == {"count": 4, "mean_ms": pytest.approx(847.5)}
    assert np.diff(read([button, hrv]).beats.time_s) == pytest.approx([0.79, 0.81, 0.99, 0.8])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"signals": [edf_signal("Fp1", COUNTS)]}, "no ECG, only 'Fp1'.*--column"),
        ({"signals": [], "lists": timed(0)}, "only annotations"),
        ({"records": 99_999_999}, "more than a year"),
        ({"record_s": "1e-7"}, "beyond the limit"),
        ({"record_s": 0}, "0 seconds"),
        ({"lists": timed(0, 1, 2, 1, 2, 3), "variant": "EDF+D"}, "run backwards"),
    ],
)
def test_refusals(read, fields, cause):
    with pytest.raises(FileError, match=cause):
        read(**fields)

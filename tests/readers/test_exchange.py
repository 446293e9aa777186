"""DICOM waveforms and HL7 aECG."""

import datetime as dt
import logging
import re
import struct
import subprocess
import sys
import tracemalloc

import numpy as np
import pydicom
import pytest
from pydicom import uid

from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Marker, Patient
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import containers, read_recording
from hrvviewer.readers.exchange import dicom_file
from tests.readers.builders import gaps, warned
from tests.readers.exchange_builders import (
    annotation,
    channel,
    group,
    mark,
    sequence_set,
    write_aecg,
    write_dicom,
)

COUNTS = np.random.default_rng(0).integers(0, 120, (1000, 2))
BORN = dt.date(1950, 3, 14)
START = "2020-03-13T08:30:05.500000"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ecg"


def whole_mv(lead):
    return lead.read_mv(0, lead.samples)


@pytest.mark.parametrize("undefined", [False, True])
@pytest.mark.parametrize(
    ("syntax", "sample"),
    [
        (uid.ExplicitVRLittleEndian, "<i2"),
        (uid.ExplicitVRLittleEndian, "i1"),
        (uid.ExplicitVRLittleEndian, "<i4"),
        (uid.ImplicitVRLittleEndian, "<u2"),
        (uid.ExplicitVRBigEndian, ">i2"),
    ],
)
def test_dicom_gives_leads_patient_and_start(path, syntax, sample, undefined):
    scaled = {"ChannelSensitivityCorrectionFactor": 0.002, "ChannelBaseline": -0.5}
    channels = [channel(), channel("aVR, augmented voltage, right", "2:62", "mV", **scaled)]
    median = group(COUNTS[:300, 0], sample=sample, WaveformOriginality="DERIVED")
    groups = [median, group(COUNTS, channels, sample=sample)]
    recording = read_recording(write_dicom(path, groups, syntax, undefined))
    assert [(lead.name, lead.fs_hz) for lead in recording.leads] == [("II", 250), ("aVR", 250)]
    assert whole_mv(recording.leads[0]) == pytest.approx(COUNTS[:, 0] * 0.0025)
    assert recording.leads[1].read_mv(333, 700) == pytest.approx(COUNTS[333:700, 1] * 0.005 - 0.5)
    assert recording.patient == Patient(
        "Erste Prüfling", 69, "female", "A17", BORN, "Test Referrer"
    )
    assert (recording.format, recording.clock.start_iso()) == ("dicom", START)
    assert not recording.warnings


def test_dicom_groups_follow_each_other_and_padding_is_no_signal(path):
    first, later = group(COUNTS[:, 0], MultiplexGroupTimeOffset=1000), group([7, -99, 8, 9])
    later.MultiplexGroupTimeOffset = 11_000
    later.add_new("WaveformPaddingValue", "OW", struct.pack("<h", -99))
    recording = read_recording(write_dicom(path, [later, first]))
    (lead,) = recording.leads
    assert (gaps(recording), recording.clock.start_time.second) == ([(4, 10)], 6)
    np.testing.assert_allclose(lead.read_mv(2499, 2503), [np.nan, 0.0175, np.nan, 0.02])


def test_dicom_leads_are_told_from_other_channels(path):
    channels = [channel("Aortic pressure", "1", "mm[Hg]"), channel(unit=None)]
    study = {"SOPClassUID": uid.HemodynamicWaveformStorage}
    recording = read_recording(write_dicom(path, [group(COUNTS, channels)], **study))
    assert [(lead.name, lead.calibrated) for lead in recording.leads] == [("II", False)]


def test_dicom_annotations_become_beats_rhythms_and_events(path):
    marks = [
        mark("Normal beat (sinus beat, normal conduction)", [101, 301, 701, 901], "MULTIPOINT"),
        mark("Ventricular premature contraction beat", [451]),
        mark("Atrial fibrillation", [501, 1000], "SEGMENT"),
        mark("P Onset", [60]),
        mark("QT Interval", NumericValue=400),
        mark(UnformattedTextValue="Sinus rhythm"),
        mark(UnformattedTextValue="Dizzy", ReferencedTimeOffsets=[1.5]),
        mark(UnformattedTextValue="Stairs", ReferencedDateTime=["20200313073008.5+0000"]),
    ]
    write_dicom(path, [group(COUNTS[:, 0])], WaveformAnnotationSequence=marks)
    recording = read_recording(path)
    assert recording.beats.time_s == pytest.approx([0.4, 1.2, 1.8, 2.8, 3.6])
    assert "".join(BeatClass(label).name for label in recording.beats.label) == "NNVNN"
    assert recording.spans == (Span(SpanKind.AF, 2, 3.996),)
    assert recording.markers == (Marker(1.5, "Dizzy"), Marker(3, "Stairs"))
    assert warned(recording, "statements, which are not checked: Sinus rhythm.")


def test_the_marks_of_a_median_beat_are_no_beats(path):
    median = group(COUNTS[:300, 0], WaveformOriginality="DERIVED", TriggerSamplePosition=126)
    marks = [mark("Fiducial Point", [at]) for at in (126, 26, 276, 526, 776, 976)]
    marks.append(mark("Fiducial Point", [200], of_group=2))
    write_dicom(path, [group(COUNTS[:, 0]), median], WaveformAnnotationSequence=marks)
    beats = read_recording(path).beats
    assert beats.time_s == pytest.approx([0.1, 1.1, 2.1, 3.1, 3.9])
    assert not beats.classified


@pytest.mark.parametrize(
    ("groups", "attributes", "cause"),
    [
        ([], {"SOPClassUID": uid.CTImageStorage}, "no ECG samples: its class is CT Image"),
        ([], {"SOPClassUID": uid.EncapsulatedPDFStorage}, "Encapsulated PDF"),
        ([{"channels": [channel("Pressure", "1", "mm[Hg]")]}], {}, "no ECG, only 'Pressure'"),
        ([{"MultiplexGroupLabel": "MEDIAN BEAT"}], {}, "only an averaged beat"),
        ([{"WaveformSampleInterpretation": "MB"}], {}, "stored as 'MB'"),
        ([{"NumberOfWaveformChannels": 2}], {}, "contradicts itself"),
        ([{"rate_hz": 200_000}], {}, "200000 Hz is not credible"),
        ([{"rate_hz": 1}, {"MultiplexGroupTimeOffset": 1e11}], {}, "over a year"),
        ([{}], {"syntax": uid.DeflatedExplicitVRLittleEndian}, "deflated"),
    ],
)
def test_dicom_is_refused_with_its_cause(path, groups, attributes, cause):
    write_dicom(path, [group(COUNTS[:, 0], **fields) for fields in groups], **attributes)
    with pytest.raises(FileError, match=cause):
        read_recording(path)


@pytest.mark.parametrize("undefined", [False, True])
def test_a_dicom_that_is_cut_off_gives_what_it_holds(path, undefined):
    content = write_dicom(path, [group(COUNTS[:, 0])], undefined=undefined).read_bytes()
    path.write_bytes(content[: -400 - 16 * undefined])
    recording = read_recording(path)
    assert whole_mv(recording.leads[0]) == pytest.approx(COUNTS[:800, 0] * 0.0025)
    assert warned(recording, "800 of 1,000")


def test_a_day_of_dicom_is_read_in_windows(path):
    samples = 250 * 86_400
    day = group(COUNTS, [channel(), channel("Lead V5")], NumberOfWaveformSamples=samples)
    content = write_dicom(path, [day], undefined=True).read_bytes()
    with path.open("wb") as file:
        file.write(content[: -COUNTS.size * 2 - 20] + struct.pack("<I", 4 * samples))
        file.seek(4 * (samples - len(COUNTS)), 1)
        file.write(content[-COUNTS.size * 2 - 16 :])
    tracemalloc.start()
    try:
        recording = read_recording(path)
        last_mv = recording.leads[1].read_mv(samples - 1000, samples)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (recording.duration_s, recording.warnings) == (86_400, ())
    assert last_mv == pytest.approx(COUNTS[:, 1] * 0.0025)
    assert peak_bytes < 4 * samples / 50


def test_the_limits_on_size_hold(path, monkeypatch):
    monkeypatch.setattr(dicom_file, "LARGEST_ATTRIBUTES_BYTES", 5000)
    monkeypatch.setattr(containers, "LARGEST_XML_BYTES", 2000)
    assert read_recording(write_dicom(path, [group(np.zeros(9000))])).duration_s == 36
    with pytest.raises(FileError, match="beyond the limit"):
        read_recording(write_dicom(path, [group([1, 2])], PatientComments="a" * 6000))
    with pytest.raises(FileError, match="beyond the limit"):
        read_recording(write_aecg(path, sequence_set({"I": COUNTS[:, 0]})))


def test_pydicom_says_nothing_of_a_patient(path, recwarn):
    content = write_dicom(path, [group([1, 2])]).read_bytes()
    path.write_bytes(content.replace("Prüfling".encode(), b"Pr\xff\xfcfling"))
    records = []
    handler = logging.Handler()
    handler.emit = records.append
    logging.getLogger().addHandler(handler)
    try:
        assert read_recording(path).patient.name.endswith("fling")
    finally:
        logging.getLogger().removeHandler(handler)
    assert not records
    assert not recwarn


def test_pydicom_is_imported_on_use():
    script = "import sys, hrvviewer.readers; sys.exit('pydicom' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_aecg_gives_leads_patient_and_start(path):
    leads = {"II": COUNTS[:, 0], "AVR": -COUNTS[:, 1]}
    median = sequence_set({"V1": [1, 2, 3]}) + annotation("", 5, text="Of the median")
    recording = read_recording(write_aecg(path, sequence_set(leads), derived=median))
    assert [(lead.name, lead.fs_hz) for lead in recording.leads] == [("II", 250), ("aVR", 250)]
    assert whole_mv(recording.leads[1]) == pytest.approx(0.1 - COUNTS[:, 1] * 0.0025)
    assert recording.patient == Patient("Erste Prüfling", 69, "female", "A17", BORN)
    assert (recording.format, recording.clock.start_iso()) == ("hl7-aecg", START)
    assert recording.warnings == recording.markers == ()


def test_aecg_leads_may_start_at_different_times(path):
    step = 'value="2.778" unit="ms"'
    parts = ({"I": [4] * 360}, "0"), ({"V1": [8] * 360}, "1"), ({"I": [12] * 360}, "5")
    sets = "".join(sequence_set(leads, head, step) for leads, head in parts)
    recording = read_recording(write_aecg(path, sets))
    assert (recording.leads[0].fs_hz, recording.duration_s, gaps(recording)) == (360, 6, [(2, 5)])
    at_each_second = [lead.read_mv(0, 2160)[180::360] for lead in recording.leads]
    np.testing.assert_allclose(at_each_second[0], [0.11, *[np.nan] * 4, 0.13])
    np.testing.assert_allclose(at_each_second[1], [np.nan, 0.12, *[np.nan] * 4])


def test_aecg_annotations_become_beats_rhythms_and_events(path):
    peak = annotation("WAVC_RWAVE", inner=annotation("WAVC_PEAK", 1210))
    marks = [
        annotation("BEAT_NORMAL", inner=annotation("WAVC_QRSWAVE", 350, 450)),
        annotation("BEAT_ATR_P_C", 1000, 1600, inner=annotation("WAVC_PWAVE", 1000, 1100) + peak),
        annotation("BEAT_V_P_C", 1800),
        annotation("BEAT_PACED", 2800),
        annotation("BEAT_V_P_C_FUSION", 3700),
        annotation("WAVC_RWAVE", 390),
        annotation("RHY_ATR_FLUT", 2000, 3000),
        annotation("", 1500, text="Dizzy"),
    ]
    recording = read_recording(write_aecg(path, sequence_set({"I": COUNTS[:, 0]}), "".join(marks)))
    assert recording.beats.time_s == pytest.approx([0.4, 1.21, 1.8, 2.8, 3.7])
    assert "".join(BeatClass(label).name for label in recording.beats.label) == "NSVPF"
    assert recording.spans == (Span(SpanKind.AF, 2, 3), Span(SpanKind.FLUTTER, 2, 3))
    assert recording.markers == (Marker(1.5, "Dizzy"),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("RHYTHM", "REPRESENTATIVE_BEAT", "no ECG of the rhythm"),
        ("1 2 3", "1 x 3", "lead I hold something that is no number"),
        ("<increment", "<other", "no sampling rate"),
        ("?>", "?><!DOCTYPE a [<!ENTITY b 'c'>]>", "document type"),
        ("</AnnotatedECG>", "", "cut off"),
    ],
)
def test_aecg_is_refused_with_its_cause(path, old, new, cause):
    content = write_aecg(path, sequence_set({"I": [1, 2, 3]})).read_bytes()
    path.write_bytes(content.replace(old.encode(), new.encode()))
    with pytest.raises(FileError, match=cause):
        read_recording(path)


def test_a_real_dicom_reads_as_pydicom_decodes_it(data):
    path = data / "exchange" / "waveform_ecg.dcm"
    recording = read_recording(path)
    read_uv = np.column_stack([1000 * whole_mv(lead) for lead in recording.leads])
    np.testing.assert_allclose(read_uv, pydicom.dcmread(path).waveform_array(0))
    assert (recording.clock.start_iso(), recording.patient.age_years) == ("2013-01-25T10:59:19", 42)
    # The cart's own measurement of the RR interval.
    assert np.diff(recording.beats.time_s).mean() == pytest.approx(0.982, abs=0.002)


def test_a_real_aecg_gives_its_digits_and_beats(data):
    path = data / "exchange" / "example_aecg.xml"
    recording = read_recording(path)
    digits = re.findall(r"<digits>([^<]*)", path.read_text(encoding="utf-8"))[:12]
    for lead, text in zip(recording.leads, digits, strict=True):
        assert whole_mv(lead) == pytest.approx(np.array(text.split(), float) * 0.0025)
    assert (len(recording.beats), recording.markers) == (12, ())

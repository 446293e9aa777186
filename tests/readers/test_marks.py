"""Which signals are leads, which annotations are beats, and which belong in the diary."""

import datetime as dt

import numpy as np
import pytest

from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import AmbiguousFileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Marker, Recording
from hrvviewer.readers import preview_file, read_recording
from hrvviewer.readers.marks import with_diary
from tests.readers.builders import edf_signal, gaps, warned, write_edf, write_ishne
from tests.readers.test_wfdb import annotate, write_record

COUNTS = np.random.default_rng(0).integers(-500, 500, (40, 100))
BEATS = np.arange(100, 20_000, 200)


@pytest.fixture
def header(tmp_path):
    (tmp_path / "r.hea").write_text("r 0 250 20000\n")
    return tmp_path / "r.hea"


def edf_with(path, *notes):
    """Each note is a text for every second, or None."""
    lists = [
        f"+{at}\x14\x14\0" + "".join(f"+{at}.5\x14{text}\x14\0" for text in texts if text)
        for at, texts in enumerate(zip(*notes, strict=True))
    ]
    return read_recording(write_edf(path, [edf_signal("II", COUNTS)], lists, variant="EDF+C"))


@pytest.mark.parametrize("extension", ["qrs", "wqrs", "pu"])
@pytest.mark.parametrize("opening", ["????", "Q"])
def test_a_detector_that_is_learning_classifies_nothing(header, extension, opening):
    annotate(header.parent, BEATS, opening.ljust(len(BEATS), "N"), extension)
    assert not read_recording(header).beats.classified
    annotate(header.parent, BEATS, f"{opening}V".ljust(len(BEATS), "N"), extension)
    assert read_recording(header).beats.classified


@pytest.mark.parametrize(("other", "step"), [("wabp", 2), ("ppg", 2), ("apn", 30)])
def test_qrs_marks_go_before_pulses_and_labels_of_minutes(header, other, step):
    annotate(header.parent, BEATS, "N" * len(BEATS), "wqrs")
    named = annotate(header.parent, BEATS[::step] + 50, "N" * len(BEATS[::step]), other)
    assert read_recording(header).beats.time_s == pytest.approx(BEATS / 250)
    assert len(read_recording(named).beats) == len(BEATS[::step])


def test_pulses_give_way_to_an_ecg_and_confirm_no_pause(tmp_path):
    header = write_record(tmp_path)
    pulses = annotate(tmp_path, BEATS[:4], "NNNN", "wabp")
    assert read_recording(header).beats is None
    assert not read_recording(pulses).beats.classified
    assert warned(read_recording(pulses), "marks pulses, not QRS")


@pytest.mark.parametrize("lag", [0, 6])
def test_beats_marked_in_each_lead_count_once(header, lag):
    first, second = np.delete(BEATS, 30), np.delete(BEATS + lag, [50, 51])
    samples = np.concatenate([first, second])
    order = np.argsort(samples, kind="stable")
    leads = np.repeat([0, 1], [len(first), len(second)])[order]
    annotate(header.parent, samples[order], "N" * len(samples), chan=leads)
    recording = read_recording(header)
    assert recording.beats.time_s == pytest.approx((BEATS + lag * (BEATS[30] == BEATS)) / 250)
    assert warned(recording, "97 repeats")


def test_a_change_of_lead_drops_no_beat(header):
    annotate(header.parent, BEATS, "N" * len(BEATS), chan=np.arange(len(BEATS)) // 7 % 2)
    assert len(read_recording(header).beats) == len(BEATS)


@pytest.mark.parametrize(
    ("start", "expected", "doubted"),
    [
        ("   31:25.894 10/10/2024", "2024-10-10T00:31:25.894000", False),
        ("0:00 01/01/2024", "2024-01-01T00:00:00", False),
        ("7.5 01/01/2024", "2024-01-01T00:00:07.500000", False),
        ("14:30", "00:14:30", True),
        ("61:00", None, True),
        ("2006", None, True),
    ],
)
def test_a_wfdb_start_before_one_o_clock(header, start, expected, doubted):
    header.write_text(f"r 0 250 20000 {start}\n")
    annotate(header.parent, BEATS[:3], "NNN")
    recording = read_recording(header)
    assert (recording.clock.start_iso(), bool(recording.warnings)) == (expected, doubted)


def test_codes_among_wfdb_comments_are_no_diary(header):
    texts = ["", "MISSB", "PSE", "MISSB", "Dizzy", ""]
    annotate(header.parent, BEATS[:6], 'N""""N', aux_note=texts)
    recording = read_recording(header)
    assert [marker.text for marker in recording.markers] == ["Dizzy"]
    assert warned(recording, "2 × 'MISSB', 1 × 'PSE'")


@pytest.mark.parametrize(
    ("label", "unit", "is_lead"),
    [
        *(
            (name, "uV", True)
            for name in ("X bipolar", "Generic bipolar", "ECG filter off", "EKG2")
        ),
        *((name, "uV", False) for name in ("EKG_Off", "ECG Impedance", "ECGLeadOff", "ECG_RESP")),
        ("ECG Z", "kOhm", False),
    ],
)
def test_what_is_named_after_an_ecg_is_no_lead(tmp_path, label, unit, is_lead):
    signals = [edf_signal("ECG", COUNTS), edf_signal(label, COUNTS, unit)]
    header = write_record(tmp_path)
    text = header.read_text().replace(" II", f" {label}").replace("/uV", f"/{unit}")
    header.write_text(text)
    for path in (write_edf(tmp_path / "a.edf", signals), header):
        assert [lead.name for lead in read_recording(path).leads][1:] == [label] * is_lead


def test_an_edf_without_a_known_lead_asks_for_one(tmp_path):
    path = write_edf(tmp_path / "a.edf", [edf_signal(name, COUNTS) for name in ("Belt", "Chest")])
    with pytest.raises(AmbiguousFileError, match="--column"):
        read_recording(path)
    preview = preview_file(path, ImportOptions())
    assert (preview.headings, preview.rows[1]) == (("Belt", "Chest"), ("100 Hz", "100 Hz"))
    assert preview_file(path, ImportOptions(columns=("2",))).recording.leads[0].name == "Chest"


def test_edf_annotations_of_every_beat_are_its_beats(tmp_path):
    beats = ["Normal beat"] * 40
    beats[3:9] = (
        "Premature ventricular contraction",
        "Supraventricular premature or ectopic beat",
        "Bundle branch block beat",
        "Pace",
        "Unknown",
        "Artefact",
    )
    beats[20] = "Timeout"
    recording = edf_with(tmp_path / "a.edf", beats, [None] * 39 + ["Dizzy"])
    assert "".join(BeatClass(label).name for label in recording.beats.label[:9]) == "NNNVSNPQN"
    assert (len(recording.beats), recording.beats.artefact_marks_s.tolist()) == (38, [8.5])
    assert (recording.markers, gaps(recording)) == ((Marker(39.5, "Dizzy"),), [(19.5, 21.5)])


@pytest.mark.parametrize(("text", "count", "listed"), [("Normal beat", 25, 0), ("PVC", 3, 3)])
def test_annotations_of_some_beats_are_not_the_beats(tmp_path, text, count, listed):
    recording = edf_with(tmp_path / "a.edf", [text] * count + [None] * (40 - count))
    assert (recording.beats, len(recording.markers)) == (None, listed)


def test_marks_by_the_thousand_crowd_out_no_event():
    texts = ["Schlag"] * 3000 + ["Patient event"] * 10_001 + ["Palpitations"] * 60
    markers = tuple(Marker(at, text) for at, text in enumerate(texts))
    kept = [m.text for m in with_diary(Recording("a", "edf", 86_400, markers=markers)).markers]
    assert (len(kept), kept.count("Schlag"), kept.count("Palpitations")) == (10_000, 0, 60)


def test_the_date_of_birth_and_the_pacemaker(tmp_path):
    patient = read_recording(write_ishne(tmp_path / "a", COUNTS[:, :2], at230=[5])).patient
    assert (patient.birth_date, patient.pacemaker) == (
        dt.date(1950, 3, 14),
        "dual chamber, bipolar",
    )
    patient = read_recording(write_ishne(tmp_path / "a", COUNTS[:, :2], at132=[1, 1, 2000])).patient
    assert (patient.birth_date, patient.pacemaker) == (None, None)
    for born, expected in (("02-MAY-1951", dt.date(1951, 5, 2)), ("02-MAY-2051", None)):
        edf = write_edf(tmp_path / "b", [edf_signal("II", COUNTS)], patient=f"7 F {born} X")
        assert read_recording(edf).patient.birth_date == expected

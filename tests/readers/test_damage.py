"""Damaged files of every format end in a usable recording or a FileError."""

import contextlib
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.document.opening import open_recording
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.intervals import intervals_between
from hrvviewer.readers import preview_file
from tests.readers import builders
from tests.readers import exchange_builders as exchange

COUNTS = np.random.default_rng(0).integers(-500, 500, (4, 60))
DEVICE = json.dumps(
    {
        "a": {
            "sensor": ["ECG"],
            "column": ["nSeq", "A1"],
            "sampling rate": 100,
            "resolution": [4, 10],
        }
    }
)
TEXTS = {
    "column": "# note\nRR (ms)\n812\n1,024\n0\n790\n",
    "stamped": "time;rr;blocker\n"
    + "".join(f"2020-03-13 08:30:0{n}.5;99{n};0\n" for n in range(6)),
    "empatica": "1584143885.000000, IBI\n3.5,0.6\n9.9,0.8\n10.7,0.8\n11.4,0.7\n",
    "beat list": "0042\n1.000  X\n2.000  X\n3.000  N\n3.600  S\n4.500  N\n",
    "ecg": "t [ms],ecg [uV]\n" + "".join(f"{4 * n},{n * n}\n" for n in (0, 1, 2, 3, 4, 5, 9)),
    "opensignals": f"# OpenSignals\n# {DEVICE}\n1\t500\n2\t510\n4\t480\n",
    "watch": 'Name,A\nBorn,"Jan 15, 1970"\nRate,512 hertz\nLead,Lead I\nUnit,mV\n0.1\n0.5\n-0.2\n',
    "acqknowledge": "a\n5 msec/sample\n1 channels\nECG\nmV\nsec\tCH1\n\t3\n"
    "0\t.1\n.005\t.5\n.01\t0\n",
    "labchart": "".join(
        f"Interval=\t0.005 s\nExcelDateTime=\t4.5427{n}e+04\nChannelTitle=\tECG\nRange=\t2 mV\n"
        + "0.1\n0.5\n-0.2\n" * 4
        for n in (1, 2)
    ),
    "packed": "time,RR\n" + "".join(f"01:59:5{n},61{n}{';590' * (n % 2)}\n" for n in range(9)),
    "held": "t,RtoR\n" + "".join(f"{n * 0.4:.1f},{(-1) ** (n // 2) * 0.8}\n" for n in range(16)),
    "flags": "fs: 10\npeaks\n" + "0\n0\n1\n0\n0\n0\n0\n" * 4,
    "hrm": "[Params]\nDate=20200313\nStartTime=08:30:05.0\nInterval=238\n[IntTimes]\n"
    "00:00:01.0 70\n[HRData]\n812\n790\n805\n",
    "sdf": "[HEADER]\nSTARTTIME=13.03.2020 08:30.05\n[CUSTOM1]\n812\n790\n805\n",
    "sml": "<sml><DateTime>2020-03-13T08:30:05</DateTime><R-R><Data>812 790</Data></R-R></sml>",
    "mibf": "Start time=08:30\nFirst beat=08:30:02\nEnd header\nQ812\nV500\n# 08:40:00\nQ800\n",
}


def write_workbook(path):
    book = openpyxl.Workbook()
    for row in (["t", "RR"], [0.812, 812], [1.602, 790], [2.407, 805]):
        book.active.append(row)
    book.save(path)


def write_archive(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.xml"), "<IBIData>812 790 805</IBIData>")


def write_edf(path, **fields):
    lists = [f"+{at_s}\x14\x14\0+{at_s}.5\x151\x14note\x14\0" for at_s in (0, 1, 5, 6)]
    signals = [builders.edf_signal("ECG", COUNTS), builders.edf_signal("HRV", COUNTS[:, :5], "ms")]
    builders.write_edf(path, signals, lists, variant="EDF+D", **fields)


def write_dicom(path, **options):
    marks = [
        exchange.mark("Normal beat", [5, 25, 45], "MULTIPOINT"),
        exchange.mark("Atrial flutter", [5, 45], "SEGMENT"),
        exchange.mark(UnformattedTextValue="note", ReferencedTimeOffsets=[0.5]),
    ]
    groups = [
        exchange.group(COUNTS[n], rate_hz=50, MultiplexGroupTimeOffset=n * 1200) for n in (0, 1)
    ]
    exchange.write_dicom(path, groups, WaveformAnnotationSequence=marks, **options)


def write_aecg(path):
    sets = exchange.sequence_set({"I": COUNTS[0]}, step='value="20" unit="ms"')
    marks = [exchange.annotation("BEAT_NORMAL", at_ms) for at_ms in (100, 600, 1100)]
    marks.append(exchange.annotation("RHY_ATR_FIB", 100, 900))
    exchange.write_aecg(path, sets + exchange.sequence_set({"I": [1, 2]}, "1.2"), "".join(marks))


WRITERS = {name: lambda path, text=text: path.write_text(text) for name, text in TEXTS.items()} | {
    "ishne": lambda path: builders.write_ishne(path, COUNTS.reshape(-1, 2)),
    "ishne labels": lambda path: builders.write_ishne_labels(path, [(c, 150) for c in "NV!NXN"]),
    "edf": write_edf,
    "bdf": lambda path: write_edf(path, bdf=True),
    "dicom": write_dicom,
    "implicit dicom": lambda path: write_dicom(path, syntax="1.2.840.10008.1.2", undefined=True),
    "aecg": write_aecg,
    "fit": lambda path: builders.write_fit(path, [("record", 10**9), ("hrv", 812, 790, 805)]),
    "xlsx": write_workbook,
    "fbe": write_archive,
    "lone annotations": lambda path: path.write_bytes(
        b"\0\x58\x17\xfc## time resolution: 250\0\xc8\x04\xc8\x14\xc8\x04\0\0"
    ),
}
PATCHES = st.binary(max_size=4) | st.sampled_from(
    [b"0", b"-", b"99999999", b"e99", b",", b";", b"\n", b'"', b" ", b":", b"nan", b"\xff\x7f"]
)
EDITS = st.tuples(st.integers(0, 2**16), PATCHES, st.sampled_from(["over", "insert", "cut"]))


def damaged(content, edits):
    for position, patch, how in edits:
        at = position % (len(content) + 1)
        rest = {"over": content[at + len(patch) :], "insert": content[at:], "cut": b""}[how]
        content = content[:at] + patch + rest
    return content


def check(path):
    preview = preview_file(path, ImportOptions())
    assert bool(preview.problem) != bool(preview.recording)
    with contextlib.suppress(FileError):
        recording = open_recording(path)
        json.dumps(recording_json(recording), allow_nan=False)
        assert recording.leads or recording.beats
        for lead in recording.leads:
            assert not np.isinf(lead.read_mv(max(lead.samples - 300, 0), lead.samples)).any()
        if recording.beats:
            assert np.all(
                intervals_between(recording.beats, recording.spans).end_s <= recording.duration_s
            )
        assert all(span.start_s <= span.end_s for span in recording.spans)


@pytest.fixture(scope="module", params=WRITERS)
def valid(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("valid") / "file"
    WRITERS[request.param](path)
    open_recording(path)
    return path, path.read_bytes()


@given(st.lists(EDITS, min_size=1, max_size=3))
def test_damaged_bytes(valid, edits):
    path, content = valid
    path.write_bytes(damaged(content, edits))
    check(path)


@given(
    st.integers(0, 99), st.sampled_from(["", "0", "-1", "nan", "inf", "1e300", "1e-300", "9" * 14])
)
def test_odd_values_within_sound_aecg(tmp_path_factory, position, odd):
    write_aecg(path := tmp_path_factory.getbasetemp() / "aecg")
    text = path.read_text(encoding="utf-8")
    values = list(re.finditer(r'(?<=value=")[^"]*', text))
    start, end = values[position % len(values)].span()
    path.write_text(text[:start] + odd + text[end:], encoding="utf-8")
    check(path)


@given(st.sampled_from(["workbook.xml", "sheet1.xml", "styles.xml", "sharedStrings.xml"]), EDITS)
def test_damage_within_a_sound_workbook(tmp_path_factory, member, edit):
    folder = tmp_path_factory.mktemp("workbook")
    write_workbook(folder / "sound")
    with zipfile.ZipFile(folder / "sound") as sound, zipfile.ZipFile(folder / "a", "w") as archive:
        for name in sound.namelist():
            archive.writestr(
                name, damaged(sound.read(name), [edit] if name.endswith(member) else [])
            )
    check(folder / "a")

import datetime as dt
import zipfile

import numpy as np
import pytest

from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.document.opening import open_recording
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.spans import SpanKind
from tests.readers.builders import gaps, warned, write_fit

RR_MS = np.random.default_rng(0).integers(700, 1100, 300).tolist()
END_MS = np.cumsum(RR_MS).tolist()
START = dt.datetime(2020, 3, 13, 23, 58, 5)
ISO = START.isoformat()
UNIX_S = 1_584_143_885
LISTED = " ".join(map(str, RR_MS))
FIT_START_S = UNIX_S - 631_065_600


def rows(pattern, lost=()):
    """The time of day is that of the closing beat, counted from the first."""
    lines = []
    for row, (ms, end_ms) in enumerate(zip(RR_MS, END_MS, strict=True)):
        at = START + dt.timedelta(milliseconds=end_ms - END_MS[0])
        fields = {"s": ms / 1000, "end_s": end_ms / 1000, "open_ms": end_ms - ms, "at": at}
        fields["unix_ms"] = 1000 * UNIX_S + end_ms - END_MS[0]
        lines += [] if row in lost else [pattern.format(ms=ms, end_ms=end_ms, **fields) + "\n"]
    return "".join(lines)


def usable_ms(recording):
    intervals = intervals_between(recording.beats, recording.spans)
    return (1000 * intervals.rr_s[intervals.usable]).round().tolist()


@pytest.fixture
def read(tmp_path):
    def read(text, name="rr.txt"):
        (tmp_path / name).write_bytes(text.encode("latin-1"))
        return open_recording(tmp_path / name)

    return read


HRM = "[Params]\nDate=20200313\nStartTime=23:58:05.0\nInterval={}\n[HRZones]\n180\n[HRData]\n"
LAYOUTS = {
    "V800": (f"0.000 {RR_MS[0] / 1000}\n" + rows("{end_s:.3f} {s:.3f}"), None),
    "V800 with commas": (rows("{end_s:.3f} {s:.3f}").replace(".", ","), None),
    "Flow": ("duration,offline\n" + rows("{ms},false"), None),
    "HRM": (HRM.format(238) + rows("{ms}"), ISO),
    "Sensor Logger": ("Phone timestamp;RR-interval [ms]\n" + rows("{at:%FT%T.%f};{ms}"), ISO),
    "past midnight": ("Phone timestamp;RR-interval [ms]\n" + rows("{at:%T.%f};{ms}"), "23:58:05"),
    "HRV Logger": (
        "timestamp, rr, since_start \r\r" + rows("{unix_ms},{ms},{end_ms}").replace("\n", "\r"),
        f"{ISO}+00:00",
    ),
    "HRV Logger dates": (
        "date, rr, since start\n" + rows("{at:%F %T} +0000, {ms}, {open_ms}"),
        ISO,
    ),
    "date and time apart": ("Date,Time,IBI\n" + rows("{at:%m/%d/%Y},{at:%I:%M:%S %p},{s}"), ISO),
    "Kubios": ("# Sampling rate: 1000\n" + rows("{end_s}\t{s}"), None),
    "SDF": (
        "[HEADER]\nNAME=Jürgen\nSTARTTIME=13.03.2020 23:58.05\n[CUSTOM1]\n" + rows("{ms}"),
        ISO,
    ),
    "Firstbeat CSV": (
        "Jürgen\nStart time: 13.03.2020 23:58:05\n\nVECTORS\n"
        "RR;Artifact corrected RR;Raw artifact\n" + rows("{ms};800;0"),
        ISO,
    ),
    "SML": (
        f'<?xml version="1.0"?><sml xmlns="urn:x"><Header><DateTime>{ISO}</DateTime></Header>'
        f"<R-R><Data>{LISTED}</Data></R-R></sml>",
        ISO,
    ),
    "older SML": (f"<sml><DateTime>{ISO}</DateTime><IBI>{LISTED}</IBI></sml>", ISO),
    "Empatica": (f"{UNIX_S}.000000, IBI\n" + rows("{end_s:.6f},{s:.6f}"), f"{ISO}+00:00"),
    "beat times": ("0\n" + rows("{end_s}"), None),
    "beat times with commas": ("0,0\n" + rows("{end_s}").replace(".", ","), None),
    "beat times in ms": ("R peak (ms)\n0\n" + rows("{end_ms}"), None),
    "SelfLoops": (
        "13 March 2020 23:58:05\nTime (ms),HR (bpm),R-R (ms)\n" + rows("{end_ms},70,{ms}"),
        ISO,
    ),
    "numbered": ("".join(f"{n},{ms}\n" for n, ms in enumerate(RR_MS)), None),
    "one line": (LISTED.replace(" ", ","), None),
    "fixed width": (f"0       {RR_MS[0] / 1000}\n" + rows("{end_s:<8}{s}"), None),
    "MIBF": ("Start date=13-Mar-20\nStart time=23:58:05\nEnd header\n" + rows("Q{ms}"), ISO),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_intervals(read, layout):
    text, start = LAYOUTS[layout]
    recording = read(text)
    assert (usable_ms(recording), recording.spans) == (RR_MS, ())
    assert recording.clock.start_iso() == start
    assert recording.beats.classified == (layout == "MIBF")
    assert [warning for warning in recording.warnings if "UTC" not in warning] == []


def test_firstbeat_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.fbe", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("m", f"<M><StartTime>{ISO}</StartTime><IBIData>{LISTED}</IBIData></M>")
    recording = open_recording(tmp_path / "a.fbe")
    assert (usable_ms(recording), recording.clock.start_iso()) == (RR_MS, ISO)


def test_elite_hrv_has_its_start_in_the_name(read):
    recording = read(rows("{ms}"), "2020-03-13 23-58-05.txt")
    assert (recording.clock.start_iso(), warned(recording, "name of the file")) == (ISO, True)


@pytest.mark.parametrize(
    "pattern", ["{end_s:.3f} {s:.3f}", "{open_ms};{ms}", "{at:%FT%T.%f};{ms}", "{unix_ms},{ms}"]
)
def test_a_jump_of_the_files_clock_is_a_gap(read, pattern):
    recording = read(rows(pattern, lost=(50, 51, 52, 200)))
    assert usable_ms(recording) == RR_MS[:50] + RR_MS[53:200] + RR_MS[201:]
    expected_ms = [(END_MS[49], END_MS[52]), (END_MS[199], END_MS[200])]
    np.testing.assert_allclose(gaps(recording), np.array(expected_ms) / 1000, atol=1e-5)
    assert recording_json(recording)["rr"]["count"] == 296


@pytest.mark.parametrize("lost", [(), tuple(range(100, 110))])
def test_stamps_of_arrival_neither_change_intervals_nor_invent_gaps(read, lost):
    arrival_ms = 1000 * np.ceil(np.array(END_MS) / 1000) + np.random.default_rng(1).integers(
        0, 80, 300
    )
    arrival_ms[30] += 4000
    arrival_ms = 1000 * UNIX_S + np.maximum.accumulate(arrival_ms)
    kept = [row for row in range(300) if row not in lost]
    recording = read("timestamp,rr\n" + "".join(f"{arrival_ms[r]:.0f},{RR_MS[r]}\n" for r in kept))
    assert usable_ms(recording) == [RR_MS[row] for row in kept]
    expected_s = [(END_MS[99] / 1000, END_MS[109] / 1000)] if lost else np.zeros(0)
    np.testing.assert_allclose(gaps(recording), expected_s, atol=0.3)


def test_a_repeated_row_is_not_a_beat(read):
    lines = rows("{unix_ms},{ms},{end_ms}").splitlines(keepends=True)
    recording = read("timestamp,rr,since_start\n" + "".join(lines[:9] + lines[8:]))
    assert (usable_ms(recording), warned(recording, "1 row(s) repeat")) == (RR_MS, True)


@pytest.mark.parametrize(
    ("titles", "good", "bad", "kind"),
    [
        ("duration,offline", "false", "TRUE", SpanKind.GAP),
        ("PP-interval [ms],blocker,contact,contact", "0,1,1", "1,1,1", SpanKind.NOISE),
        ("PP-interval [ms],blocker,contact,contact", "0,1,0", "0,0,0", SpanKind.GAP),
    ],
)
def test_flagged_rows_are_left_out_but_counted(read, titles, good, bad, kind):
    recording = read(f"{titles}\n800,{good}\n810,{good}\n1900,{bad}\n820,{good}\n")
    assert (usable_ms(recording), [s.kind for s in recording.spans]) == ([800, 810, 820], [kind])
    assert recording_json(recording)["rr"]["count"] == 4


def test_a_dropout_is_a_gap_and_never_a_pause(read):
    recording = read("<sml><R-R><Data>800 19815 810 820</Data></R-R></sml>")
    assert [span.kind for span in recording.spans] == [SpanKind.GAP]
    assert warned(recording, "lost contact")


def test_in_mibf_q_is_normal_and_recording_can_resume(read):
    header = "Start time=23:59\nFirst beat=23:59:02.5\nEnd header\n"
    recording = read(header + "Q800\nV500\nQ1100\nZ300\nA600\n# 00:01:00.000\nQ800\n")
    assert "".join(BeatClass(code).name for code in recording.beats.label) == "QNVNSQN"
    assert usable_ms(recording) == [800, 500, 1100, 800]
    np.testing.assert_allclose(gaps(recording), [(5.8, 120)])


def fit_messages(lost=()):
    messages = [("record", FIT_START_S)]
    for row in range(0, 300, 2):
        if row not in lost:
            stamp_s = FIT_START_S + END_MS[row + 1] // 1000 + 1
            messages += [("hrv", *RR_MS[row : row + 2]), ("record", stamp_s)]
    return messages


def test_fit_in_local_time_with_a_stop(tmp_path):
    local = ("activity", FIT_START_S, FIT_START_S - 7200)
    recording = open_recording(write_fit(tmp_path / "a", [*fit_messages(range(100, 160)), local]))
    assert usable_ms(recording) == RR_MS[:100] + RR_MS[160:]
    assert recording.clock.start_iso() == "2020-03-13T21:58:05-02:00"
    np.testing.assert_allclose(gaps(recording), [(END_MS[99] / 1000, END_MS[159] / 1000)], atol=1)


def test_fit_refusals(tmp_path):
    with pytest.raises(FileError, match="no RR intervals"):
        open_recording(write_fit(tmp_path / "a.fit", [("record", FIT_START_S)]))
    path = write_fit(tmp_path / "a.fit", fit_messages())
    assert warned(open_recording(path), "UTC")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(FileError, match="cut off"):
        open_recording(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HRM.format(5) + "72\t0\n75\t0\n", "holds heart rates"),
        ("[Params]\nVersion=106\n", "cut off"),
        ("<sml><R-R><Data>800 810", "cut off"),
        ("<?xml version='1.0'?><gpx/>", "no RR intervals"),
        (
            '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "800 ">]><IBI>&b;&b;</IBI>',
            "document type",
        ),
        ("\0\5\x16\7\0\2\0\0Mac OS X", "a Mac's note"),
        ("time,HR\n0,70\n1,71\n2,72\n", "heart rates"),
        (
            "time,RR\n" + "".join(f"{n / 4},{800 + n % 5}\n" for n in range(60)),
            "--time-column none",
        ),
        ("Kubios HRV results\nMean RR (ms):,812.5\nSDNN (ms):,45.1\nRMSSD (ms):,30\n", "not clear"),
    ],
    ids=range(9),
)
def test_refusals(read, text, cause):
    with pytest.raises(FileError, match=cause):
        read(text)

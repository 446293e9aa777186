import datetime as dt
import json
import zipfile

import numpy as np
import openpyxl
import pytest

from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import Content, ImportOptions
from hrvviewer.readers import containers, read_recording
from hrvviewer.readers.table.reading import read_rr_column
from hrvviewer.readers.table.shape import looks_like_ecg
from tests.readers.builders import gaps, spiky_mv, warned
from tests.support import analyse

RR_S = [0.812, 1.024, 0.79, 0.95]
ECG_MV = spiky_mv(8).round(3)


@pytest.fixture
def read(tmp_path):
    def read(content, /, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, options=ImportOptions(**options))

    return read


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "Zeit;RR\r\n0,812;812\r\n1,836;1.024\r\n2,626;790\r\n3,576;950\r\n",
        'sep=,\n"RR (MS)","Note"\n"812",a\n"1,024",b\n,\n790,c\n950,"d, e"\n',
        "Report\t\n\t\nNo\tR-R\n\ts\n1\t0,812\n2\t1,024\n3\t0,79\n4\t0,95\n".encode("utf-16"),
        "Müller\nRR（ms）\n812 ms\n1\u00a0024 ms\n７９０ ms\n950 ms\n",
        "```\nbeat,rr_ms,\n1,812,\n2,1024,\n# checked\n3,790,\n4,950,\nTotal,3576,\n```\n",
        "Время;RR, ms\n0,812;812\n1,836;1024\n2,626;790\n3,576;950\n".encode("cp1251"),
        "# time rr\n8.12e-1 8.12e+02\n1.836e0 1.024e+03\n2.626e0 7.9e+02\n3.576e0 9.5e+02\n",
        "Holter ECG of Monday\n812\n1024\n790\n950\n",
        "t,RR\n0.812,812 ms\n1.836,1024 ms # late\n2.626,790 ms\n3.576,950 ms\n",
        "13 March 2020 08:30\nRR,HR,t\n812,100,812\n1024,100,1836\n790,100,2626\n950,100,3576\n",
        "1 812\n2 1024\n3 790\n4 950\n",
        "812,0\n1024,0\n790,0\n950,0\n",
    ],
)
def test_tables_as_people_save_them(read, content):
    assert np.diff(read(content).beats.time_s) == pytest.approx(RR_S)


def test_the_column_reader_is_still_there(rr_file):
    recording = read_rr_column(rr_file)
    assert (recording.format, len(recording.beats)) == ("rr-text", 6001)


def test_thousands_are_recognised_in_a_late_block_too(read):
    recording = read("900\n" * 40_000 + "1.024\n" * 30)
    assert recording.stored_rr_s[-1] == pytest.approx(1.024)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,rr\n0.8,812\n1.8,1,024\n2.6,790\n3.5,950\n", "line 3 has more"),
        ("812 ms\n1.024 s\n790 ms\n", "line 2"),
        ("t,rr\n0.8,\n1.8,\n2.6,\n", "'rr' is empty"),
        ("R peaks\n1\n1.8\n1.7\n2.6\n3.4\n", "line 4"),
    ],
)
def test_a_row_that_cannot_be_trusted_is_named(read, content, cause):
    with pytest.raises(FileError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        ("a,b\n812,500\n1024,510\n790,505\n950,490\n", "--column", {"columns": ("A",)}),
        ("id,price,of\n1,812,x\n2,1024,y\n3,790,y\n4,950,y\n", "--column", {"columns": ("2",)}),
        ("sample\n0\n406\n918\n1313\n1788\n", "--rate", {"rate_hz": 500}),
        ("0\n203\n459\n656\n894\n", "--rate", {"rate_hz": 250}),
        ("0:00:01\n0:00:01.812\n0:00:02.836\n0:00:03.626\n0:00:04.576\n", "--content",
         {"content": Content.BEAT_TIMES}),
    ],
)  # fmt: skip
def test_an_unclear_table_names_the_flag_that_settles_it(read, content, flag, options):
    with pytest.raises(AmbiguousFileError, match=flag):
        read(content)
    assert np.diff(read(content, **options).beats.time_s) == pytest.approx(RR_S, abs=0.003)


@pytest.mark.parametrize(
    ("dates", "start"),
    [(["03/04/2020"] * 2, "23:59:59"), (["03/04/2020", "03/05/2020"], "2020-03-04T23:59:59")],
)
def test_day_and_month_are_not_guessed(read, dates, start):
    late = "23:59:59.8" if dates[0] == dates[1] else "00:00:00"
    recording = read(f"time;rr\n{dates[0]} 23:59:59;800\n{dates[1]} {late};900\n")
    assert (recording.clock.start_iso(), warned(recording, "may be")) == (start, len(start) == 8)


def test_a_bare_ecg_needs_its_rate_and_is_not_called_millivolts(read):
    text = lines("{}", ECG_MV)
    with pytest.raises(AmbiguousFileError, match="--rate HZ"):
        read(text)
    unknown, known = read(text, rate_hz=250), read(text, rate_hz=250, unit="mV")
    assert (unknown.leads[0].calibrated, warned(unknown, "not in mV")) == (False, True)
    np.testing.assert_allclose(known.leads[0].read_mv(0, 2000), ECG_MV, atol=1e-6)
    assert (known.duration_s, known.warnings) == (8, ())


@pytest.mark.parametrize(
    ("titles", "pattern", "rate_hz"),
    [
        ("time,II (mV)\n", "{0:.3f},{1}", 360),
        ("t;EKG\ns;mV\n", "{0:.2f};{1}", 250),
        ("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n", "'0:{0:06.3f}',{1}", 128),
        ("time,ECG (mV)\n", "{0:.0f},{1}", 200),
        ("Sample Rate,512 hertz\nUnit,mV\n", "{1}", 512),
    ],
)
def test_the_rate_comes_from_rounded_times_or_a_title(read, titles, pattern, rate_hz):
    recording = read(titles + lines(pattern, np.arange(2000) / rate_hz, ECG_MV))
    (lead,) = recording.leads
    assert (lead.fs_hz, lead.samples, recording.warnings) == (rate_hz, 2000, ())
    np.testing.assert_allclose(lead.read_mv(0, 2000), ECG_MV, atol=1e-6)


def test_several_leads_beside_other_signals_with_a_missing_sample(read):
    text = "ms,Resp (mV),I [uV],aVR [µV]\n0,1,500,-5\n4,1,,-6\n8,1,100,-700\n"
    first, second = read(text).leads
    np.testing.assert_allclose(first.read_mv(0, 3), [0.5, np.nan, 0.1])
    assert (second.name, second.fs_hz) == ("aVR [\u03bcV]", 250)


def test_polars_sensor_clock_shows_the_dropouts(read):
    kept = np.r_[0:650, 1300:2000]
    titles = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    sensor_ns = 599_630_059_061_536_896 + (kept * 1e9 / 130).astype(np.int64)
    pattern = "2020-03-13T08:30:05.000;{};{:.3f};{:.0f}"
    recording = read(titles + lines(pattern, sensor_ns, kept / 0.13, 1000 * ECG_MV[kept]))
    expected_mv = np.where(np.isin(np.arange(2000), kept), ECG_MV, np.nan)
    np.testing.assert_allclose(recording.leads[0].read_mv(0, 2000), expected_mv, atol=1e-6)
    np.testing.assert_allclose(gaps(recording), [(5, 10)])
    assert (recording.leads[0].fs_hz, recording.clock.start_iso()) == (130, "2020-03-13T08:30:05")


def test_open_signals(read):
    device = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 100}
    device |= {"date": "2020-3-13", "time": "8:3:5.5", "resolution": [4, 1, 10, 10]}
    kept = np.r_[0:100, 103:400]
    titles = f"# OpenSignals Text File Format\n# {json.dumps({'mac': device})}\n# EndOfHeader\n"
    recording = read(titles + lines("{}\t0\t7\t{:.0f}\t", kept % 16, 500 * ECG_MV[kept]))
    (lead,) = recording.leads
    assert (lead.name, lead.fs_hz, lead.calibrated) == ("A2", 100, False)
    assert (recording.clock.start_iso(), gaps(recording)) == (
        "2020-03-13T08:03:05.500000",
        [(1, 1.03)],
    )


def test_real_ecgs_and_real_intervals_are_told_apart(data):
    recognised = []
    for path in [*data.glob("mitdb/*.hea"), *data.glob("svdb/*.hea")]:
        recording = read_recording(path)
        assert not looks_like_ecg(np.diff(recording.beats.time_s)), path.name
        recognised += [looks_like_ecg(10 + lead.read_mv(0, 6000)) for lead in recording.leads]
    assert np.mean(recognised) > 0.95


def test_a_unit_that_cannot_be_right_is_not_believed(read):
    samples = lines("{}", [*["NaN"] * 400, *1000 * ECG_MV])
    (lead,) = read(f"ECG [U V]\n{samples}", rate_hz=250).leads
    np.testing.assert_allclose(lead.read_mv(399, 402), [np.nan, *ECG_MV[:2]], atol=1e-6)
    assert not read(f"ECG (mV)\n{samples}", rate_hz=250).leads[0].calibrated


@pytest.mark.parametrize("gains", [(1, 1000), (1000, 1)])
def test_the_stored_options_read_unlike_leads_as_they_were(read, gains):
    rows = lines("{},{}", *(gain * ECG_MV for gain in gains))
    first = read(f"II (mV),V1 (mV)\n{rows}", rate_hz=250)
    for recording in (first, read_recording(first.path, options=first.import_options)):
        assert [lead.calibrated for lead in recording.leads] == [gain == 1 for gain in gains]


def test_the_small_letters_of_wfdb_count_only_beside_capitals(read):
    def beats_of(letters):
        return read("Beat time (s),Label\n" + lines("{},{}", range(len(letters)), letters)).beats

    assert beats_of("NNNenrfxN").label.tolist() == [BeatClass[name] for name in "NNNSSVPN"]
    assert not beats_of("nnnnnvnnn").classified


def test_a_list_of_intervals_labelled_n_keeps_its_pause(read):
    recording = read("RR (ms),Label\n" + lines("{},N", [*[800] * 50, 3500, *[800] * 50]))
    assert analyse(recording, "rhythm").measures["longest_pause"].value == 3.5


def test_a_spoilt_first_row_is_not_taken_for_the_titles(read):
    recording = read("duration,offline\n#DIV/0!,false\n800,false\n900,true\n810,false\n")
    assert (gaps(recording), warned(recording, "#DIV/0!")) == ([(0.8, pytest.approx(1.7))], True)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_notes_dates_and_an_empty_column(tmp_path):
    start = dt.datetime(2020, 3, 13, 8, 30, 5)
    times = [start + dt.timedelta(seconds=s) for s in np.cumsum([0, *RR_S[1:]])]
    rows = [
        ["Export"],
        [],
        [None, "Time", "RR"],
        *([None, *r] for r in zip(times, RR_S, strict=True)),
    ]
    recording = read_recording(workbook(tmp_path / "a.xlsx", Notes=[["Age", 61]], Data=rows))
    assert np.diff(recording.beats.time_s) == pytest.approx(RR_S)
    assert (recording.clock.start_iso(), recording.warnings) == (start.isoformat(), ())


def test_the_user_chooses_among_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Rest=[[900], [910]], Walk=[[600], [610], [620]])
    with pytest.raises(AmbiguousFileError, match=r"'Rest', 'Walk'.*--sheet"):
        read_recording(path)
    assert len(read_recording(path, options=ImportOptions(sheet="walk")).beats) == 4


def test_an_archive_is_not_unpacked_beyond_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "LARGEST_XML_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "a.fbe", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.xml", f"<IBIData>{'800 ' * 5000}</IBIData>")
    with pytest.raises(FileError, match="beyond the limit"):
        read_recording(tmp_path / "a.fbe")

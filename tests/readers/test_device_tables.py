"""Tables as watches, chest straps and laboratory recorders export them."""

import datetime as dt

import numpy as np
import pytest

from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Patient
from hrvviewer.readers import read_recording
from tests.readers.builders import gaps, spiky_mv, warned

ECG_MV = spiky_mv(2, 200).round(4)
RR_MS = (800 + 40 * np.sin(np.arange(300) / 3)).round().astype(int)
ENDS_S = np.cumsum(RR_MS) / 1000
NOON = dt.datetime(2024, 5, 15, 12)


@pytest.fixture
def read(tmp_path):
    """Also checks that the options kept for a saved review read the same again."""

    def read(*lines, **options):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        recording = read_recording(path, options=ImportOptions(**options))
        again = read_recording(path, options=recording.import_options)
        assert (again.duration_s, again.facts()) == (recording.duration_s, recording.facts())
        return recording

    return read


def stamp(time_s, start=NOON):
    return (start + dt.timedelta(seconds=float(time_s))).isoformat(timespec="milliseconds")


def assert_ecg(recording, *names):
    assert [(lead.name, lead.fs_hz) for lead in recording.leads] == [(name, 200) for name in names]
    assert recording.leads[0].samples == len(ECG_MV)
    assert recording.leads[0].read_mv(0, len(ECG_MV)) == pytest.approx(ECG_MV, abs=1e-6)


WATCH = {
    "Lead I": 'Name,Test Person|Date of Birth,"Jan 15, 1970"|Recorded Date,{}|Symptoms,'
    '|Device,"Watch6,2"|Sample Rate,200 hertz|||Lead,Lead I|Unit,µV|',
    "Ableitung I": 'Name,Test Person|Geburtstag,"15.01.1970"|Aufzeichnungsdatum,{}'
    "|Softwareversion,1.90|Messrate,200 Hertz|Ableitung,Ableitung I|Einheit,µV",
    "Dérivation I": "Nom,Test Person|Date de naissance,15/01/1970|Date d’enregistrement,{}"
    "|Fréquence d’échantillonnage,200 hertz|Dérivation,Dérivation I|Unité,µV",
}


@pytest.mark.parametrize("lead", WATCH)
@pytest.mark.parametrize("form", ["point", "comma", "resaved"])
def test_a_watch_export(read, lead, form):
    header = WATCH[lead].format("2024-05-06 10:15:00 +0200").split("|")
    rows = [f"{1000 * mv:.3f}".replace(".", "," if form == "comma" else ".") for mv in ECG_MV]
    rows[0] = rows[0][:-2]
    lines = [
        f"{line}," if form == "resaved" and "," not in line else line for line in header + rows
    ]
    recording = read(*lines)
    assert_ecg(recording, lead)
    assert (recording.clock.start_iso(), recording.warnings) == ("2024-05-06T10:15:00", ())
    assert recording.patient == Patient("Test Person", 54, birth_date=dt.date(1970, 1, 15))


def test_values_tell_what_they_are_in_a_language_that_is_not_known(read):
    header = "Rögzítve,2024-05-06 10:15:00", "Szűrő,50 Hz", "Mintavétel,200 Hz", "Egység,mV"
    recording = read(*header, *map(str, ECG_MV))
    assert_ecg(recording, "Lead 1")
    assert recording.clock.start_iso() == "2024-05-06T10:15:00"
    assert warned(recording, "200 Hz above the table are taken for the sampling rate")


@pytest.mark.parametrize(
    "line",
    [
        "Sampling rate: 0.2 kHz",
        "200 samples/s",
        "Sample interval (ms): 5",
        "# fs = 200",
        "dt=0,005 s",
    ],
)
def test_the_ways_to_state_a_rate(read, line):
    assert_ecg(read("Low pass: 150 Hz", line, "ECG (mV)", *map(str, ECG_MV)), "ECG (mV)")


@pytest.mark.parametrize("header", [["Filter: 150 Hz"], ["Aaa: 150 Hz", "Bbb: 200 Hz"]])
def test_a_doubtful_frequency_is_no_rate(read, header):
    with pytest.raises(AmbiguousFileError, match="--rate"):
        read(*header, "ECG", *map(str, ECG_MV))


@pytest.mark.parametrize(("unit", "step"), [("", 0), ("sec", 0.005), ("min", 0.005 / 60)])
def test_acqknowledge_text(read, unit, step):
    header = "test.acq", "5 msec/sample", "2 channels", "Belt", "Volts", "ECG100C", "mV"
    times = [unit, "", *(f"{step * n:.6g}" for n in range(len(ECG_MV)))]
    rows = ["CH1\tCH2\t", "400.0\t400\t"]
    rows += [f"{np.sin(n):.3f}\t{mv}\t" for n, mv in enumerate(ECG_MV)]
    lines = [f"{time}\t{row}" if unit else row for time, row in zip(times, rows, strict=True)]
    assert_ecg(read(*header, *lines), "ECG100C (mV)")


def labchart(minute, timed=True, interval="0.005"):
    days = 45356 + (10 * 60 + minute) / 1440
    return [
        f"Interval=\t{interval} s",
        f"ExcelDateTime=\t{days:.16e}\t05/03/2024 10:{minute}:00.000000",
        "TimeFormat=\tStartOfBlock",
        "DateFormat=\t",
        "ChannelTitle=\tECG",
        "Range=\t2.000 mV",
        *(f"{n / 200}\t{mv}" if timed else str(mv) for n, mv in enumerate(ECG_MV)),
    ]


@pytest.mark.parametrize("timed", [True, False])
def test_labchart_text(read, timed):
    recording = read(*labchart(15, timed))
    assert_ecg(recording, "ECG")
    assert (recording.clock.start_iso(), recording.warnings) == ("2024-03-05T10:15:00", ())
    resumed = read(*labchart(15, timed), *labchart(20, timed))
    assert (resumed.duration_s, gaps(resumed)) == (302, [(2, 300)])
    assert resumed.leads[0].read_mv(60_000, 60_400) == pytest.approx(ECG_MV, abs=1e-6)


@pytest.mark.parametrize("second", [labchart(20, interval="0.004"), labchart(10)])
def test_a_block_that_does_not_fit_is_named(read, second):
    with pytest.raises(FileError, match="block 2, from line 407"):
        read(*labchart(15), *second)


def test_shimmer_text(read):
    signals = "Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT", "ECG_RESP"
    titles = "".join(f"Shimmer_0A1B_{name}_CAL\t" for name in signals)
    rows = (
        f"{1715768100000 + 5 * n}\t128\t{mv}\t{-mv}\t{n / 400}\t" for n, mv in enumerate(ECG_MV)
    )
    assert_ecg(read('"sep=\t"', titles, "ms\tno_units\tmV\tmV\tmV\t", *rows), "LA-RA", "LL-RA")


@pytest.mark.parametrize("lost", ["", "NaN"])
@pytest.mark.parametrize("row", [0, 57, 399])
@pytest.mark.parametrize("written", [str, stamp])
def test_an_ecg_sample_without_its_time(read, lost, row, written):
    times = [lost if n == row else written(n / 200) for n in range(len(ECG_MV))]
    recording = read("time,ECG (mV)", *map("{},{}".format, times, ECG_MV))
    assert_ecg(recording, "ECG (mV)")
    assert not gaps(recording)


def test_a_time_that_is_missing_before_a_gap(read):
    times = ["" if n == 199 else n / 200 + 10 * (n > 199) for n in range(len(ECG_MV))]
    assert gaps(read("time,ECG", *map("{},{}".format, times, ECG_MV))) == [(1, 11)]


def test_an_interval_without_its_time(read):
    recording = read("t,rr", "0.812,812", ",1024", "2.626,790", "3.576,950")
    assert recording.beats.time_s == pytest.approx([0, 0.812, 1.836, 2.626, 3.576])


@pytest.mark.parametrize("rate_hz", [25, 50])
def test_an_ecg_that_is_too_slow_says_so(read, rate_hz):
    recording = read("time,ECG", *(f"{n / rate_hz},{mv}" for n, mv in enumerate(ECG_MV)))
    assert warned(recording, f"has {rate_hz} Hz; detecting beats needs 60 Hz")


@pytest.mark.parametrize(("title", "columns"), [("RRData", ()), ("Beats", ("Beats",))])
def test_intervals_below_a_title_that_says_heart_rate(read, title, columns):
    rows = (f"{60_000 / rr:.4f},{rr}" for rr in RR_MS)
    recording = read("   HeartRate   15.05.24", f"Average,{title}", *rows, columns=columns)
    assert recording.stored_rr_s == pytest.approx(RR_MS / 1000)


@pytest.mark.parametrize("scale", [0.75, 1.5])
@pytest.mark.parametrize(
    ("mark", "cell"), [(";", "{}"), (" ", "{}"), ("|", "{}"), (",", "{}"), (", ", '"[{}]"')]
)
def test_a_row_each_second_with_any_number_of_intervals(read, scale, mark, cell):
    rr_ms = (RR_MS * scale).astype(int)
    seconds = np.cumsum(rr_ms) // 1000
    cells = (mark.join(map(str, rr_ms[seconds == n])) for n in range(seconds[-1] + 1))
    rows = (f"{stamp(n)},80,{cell.format(text)}" for n, text in enumerate(cells))
    recording = read("time,HR,RR", *rows)
    assert np.diff(recording.beats.time_s) == pytest.approx(rr_ms / 1000)
    assert (recording.warnings, len(recording.beats.artefact_marks_s)) == ((), 0)


@pytest.mark.parametrize(
    "text", ["t\tRR|1\t613;617|2\t610;591", "RR,t,|ms,s,|613;617,1,|610;591,2,"]
)
def test_the_mark_between_intervals_parts_no_cells(read, text):
    assert read(*text.split("|")).stored_rr_s == pytest.approx([0.613, 0.617, 0.61, 0.591])


def test_an_interval_that_is_held_and_changes_its_sign(read):
    ticks_s = np.arange(ENDS_S[0], ENDS_S[49] + 0.1, 0.056)
    beats = np.searchsorted(ENDS_S, ticks_s, side="right") - 1
    held = RR_MS[beats] / 1000 * (-1) ** beats
    rows = (
        f"{stamp(t)},{n % 700},{rr}" for n, (t, rr) in enumerate(zip(ticks_s, held, strict=True))
    )
    recording = read("Timestamp,BR,RtoR", *rows)
    assert np.diff(recording.beats.time_s) == pytest.approx(RR_MS[:50] / 1000)


def test_a_column_that_is_one_at_each_beat(read):
    rows = (ENDS_S[:9] * 100).round()
    flags = np.isin(np.arange(800), rows).astype(int)
    with pytest.raises(AmbiguousFileError, match=r"1 at each beat.*--rate"):
        read("ECG_R_Peaks", *map(str, flags))
    timed = (f"{n / 100},{flags[n - 9]},{flag}" for n, flag in enumerate(flags))
    for recording in (
        read("ECG_R_Peaks", *map(str, flags), rate_hz=100),
        read("Sampling rate: 100 Hz", "ECG_R_Peaks", *map(str, flags)),
        read("time,ECG_P_Peaks,ECG_R_Peaks", *timed),
    ):
        assert recording.beats.time_s == pytest.approx(rows / 100)


@pytest.mark.parametrize("per_second", [1000, 1024])
@pytest.mark.parametrize("lost_s", [0, 30])
def test_the_clock_tells_bluetooth_ticks_from_milliseconds(read, per_second, lost_s):
    ends_s = np.cumsum(RR_MS) / per_second + lost_s * (np.arange(len(RR_MS)) > 250)
    arrivals_ms = 1715768100000 + 975 * np.ceil(ends_s / 0.975).astype(int)
    lines = "timestamp,rr", *map("{},{}".format, arrivals_ms, RR_MS)
    recording = read(*lines)
    assert recording.stored_rr_s == pytest.approx(RR_MS / per_second)
    assert warned(recording, "1/1024 s") == (per_second == 1024)
    assert len(gaps(recording)) == bool(lost_s)
    assert read(*lines, unit="ms").stored_rr_s == pytest.approx(RR_MS / 1000)


@pytest.mark.parametrize(
    ("change", "jump_s", "is_gap"),
    [
        (dt.datetime(2024, 3, 31, 2), 3600, False),
        (dt.datetime(2024, 10, 27, 3), -3600, False),
        (dt.datetime(2024, 3, 31, 14), 3600, True),
        (dt.datetime(2024, 3, 31, 2, 10), 3600, True),
        (dt.datetime(2024, 6, 30, 2), 3600, True),
    ],
)
def test_daylight_saving_is_no_gap(read, change, jump_s, is_gap):
    stamps = (stamp(t - 100 + jump_s * (t >= 100), change) for t in ENDS_S)
    recording = read("Phone timestamp;RR-interval [ms]", *map("{};{}".format, stamps, RR_MS))
    assert recording.duration_s == pytest.approx(ENDS_S[-1] + 3600 * is_gap)
    assert (len(gaps(recording)), warned(recording, "clock change")) == (is_gap, not is_gap)


def test_daylight_saving_within_an_ecg(read):
    change = dt.datetime(2024, 10, 27, 3)
    stamps = (stamp(n / 200 - 1 - 3600 * (n >= 200), change) for n in range(len(ECG_MV)))
    assert_ecg(read("time,ECG (mV)", *map("{},{}".format, stamps, ECG_MV)), "ECG (mV)")

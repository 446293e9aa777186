"""Every entry of expected.json, which holds values from independent readers."""

import datetime as dt
import json

import numpy as np
import pytest

from hrvviewer.document.exporting.json_export import recording_json
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.readers import read_recording
from tests.readers.builders import gaps
from tests.support import DATA

INDEX = DATA / "formats" / "expected.json"
ENTRIES = json.loads(INDEX.read_text()) if INDEX.is_file() else {}
ENTRIES.pop("_about", None)
AAMI = {"N": 0, "A": 1, "S": 1, "V": 2}


def of_kind(*kinds):
    names = [name for name, entry in ENTRIES.items() if entry["kind"] in kinds]
    return pytest.mark.parametrize("name", names)


def opened(data, name, rate_hz, unit=None):
    """With the rate, if the file is refused for lack of one."""
    try:
        return read_recording(data / "formats" / name)
    except AmbiguousFileError:
        options = ImportOptions(rate_hz=rate_hz, unit=unit)
        return read_recording(data / "formats" / name, options=options)


def start_of(recording):
    text = recording.clock.start_iso()
    return text and dt.datetime.fromisoformat(text)


@of_kind("no_ecg", "no_rr")
def test_files_without_ecg_or_intervals_are_refused(data, name):
    with pytest.raises(FileError, match=r"no ECG|no RR intervals"):
        read_recording(data / "formats" / name)


@pytest.mark.parametrize("name", [name for name, e in ENTRIES.items() if e.get("fs_hz_by_signal")])
def test_any_edf_signal_can_be_named(data, name):
    entry = ENTRIES[name]
    options = ImportOptions(columns=tuple(entry["leads"]))
    recording = read_recording(data / "formats" / name, options=options)
    assert [lead.fs_hz for lead in recording.leads] == entry["fs_hz_by_signal"]
    assert {marker.text for marker in recording.markers} == set(entry.get("text_annotations", ()))
    fraction = dt.timedelta(seconds=entry.get("start_subsecond_s", 0))
    assert start_of(recording) == (
        entry["start"] and dt.datetime.fromisoformat(entry["start"]) + fraction
    )


@of_kind("ecg")
def test_ecg(data, name):
    entry = ENTRIES[name]
    recording = opened(data, name, entry["fs_hz"], "mV")
    lead, info = recording.leads[0], recording_json(recording)
    assert lead.fs_hz == pytest.approx(entry["fs_hz"], rel=1e-9)
    assert info["leads"][0]["samples"] == entry["samples"]
    assert lead.name.startswith(entry.get("first_ecg_lead", entry["leads"][0]) or "Lead")
    at = entry.get("first_valid_index", 0)
    if expected_mv := entry.get("first3_valid_mV", entry["first3_mV"]):
        assert lead.calibrated
        assert lead.read_mv(at, at + 3) == pytest.approx(expected_mv, abs=1e-5)
    else:
        ratio = lead.read_mv(0, 3) / entry["first3_stored"]
        assert (lead.calibrated, ratio) == (False, pytest.approx([ratio[0]] * 3))
    if "start" in entry:
        assert start_of(recording) == (entry["start"] and dt.datetime.fromisoformat(entry["start"]))
    else:
        time, date = entry["start_time"], entry["start_date"]
        assert recording.clock.start_time == (time and dt.time.fromisoformat(time.zfill(8)))
        assert recording.clock.start_date == (date and dt.date.fromisoformat(date))
    if "gaps_s" in entry:
        between_samples_s = np.diff(gaps(recording)).ravel() + 1 / lead.fs_hz
        assert between_samples_s == pytest.approx(entry["gaps_s"], abs=1e-3)
    if stored := entry.get("hrv_channel_nonzero"):
        assert tuple(info["rr"].values()) == pytest.approx(
            (stored["n_intervals"], stored["mean_ms"])
        )
    assert {marker.text for marker in recording.markers} >= set(entry.get("text_annotations", ()))


@of_kind("annotations")
def test_annotations(data, name):
    entry = ENTRIES[name]
    rate_hz = entry.get("annotation_fs_hz", entry.get("fs_hz")) or 1000
    beats = opened(data, name, rate_hz).beats
    first = entry.get("first3_beat_samples", entry.get("first3_samples"))
    assert (beats.time_s[:3] * rate_hz).round().tolist() == first
    assert round(beats.time_s[-1] * rate_hz) == entry.get(
        "last_beat_sample", entry.get("last_sample")
    )
    assert len(beats) == sum(entry["beats_by_label"].values())
    for symbol, count in entry["beats_by_label"].items() if beats.classified else ():
        assert np.sum(beats.label == AAMI[symbol]) == count


@of_kind("rr")
def test_intervals(data, name):
    entry, recording = ENTRIES[name], read_recording(data / "formats" / name)
    rr, rr_ms = recording_json(recording)["rr"], 1000 * recording.stored_rr_s
    assert (rr["count"], rr["mean_ms"]) == pytest.approx(
        (entry["n_intervals"], entry["mean_ms"]), abs=1e-3
    )
    expected_ms = [*entry["first3_ms"], entry["min_ms"], entry["max_ms"]]
    assert [*rr_ms[:3], rr_ms.min(), rr_ms.max()] == pytest.approx(expected_ms, abs=1e-3)
    if start := entry.get("start") or entry.get("start_utc") or entry.get("first_record_utc"):
        assert start_of(recording) == dt.datetime.fromisoformat(start)
    elif (stamp := entry.get("first_stamp", "")).isdigit():
        assert start_of(recording).timestamp() == pytest.approx(int(stamp) / 1000, abs=1e-3)
    elif stamp:
        assert start_of(recording) == dt.datetime.fromisoformat(stamp.removesuffix(" +0000"))
    if "gaps" in entry:
        assert len(gaps(recording)) == entry["gaps"]
    if clock_s := entry.get("clock_span_s", entry.get("last_time_s")):
        assert recording.duration_s == pytest.approx(clock_s, abs=1)


@pytest.mark.parametrize("name", ["1-300m.ann", "lifecard_holter.txt"])
def test_ishne_labels_land_on_the_qrs(data, name):
    recording = read_recording(data / "formats" / "ishne" / name)

    def steepness(offset_s):
        times_s = recording.beats.time_s[50:-50:10] + offset_s
        windows = (recording.leads[0].window(at_s - 0.06, at_s + 0.06)[1] for at_s in times_s)
        return np.median([np.abs(np.diff(values_mv)).max() for values_mv in windows])

    assert steepness(0) > 3 * steepness(0.45)

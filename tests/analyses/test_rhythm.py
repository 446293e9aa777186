import datetime as dt
import itertools

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_recording
from hrvviewer.model.clock import Clock
from hrvviewer.model.scope import Period, Scope
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.demo import rhythm as demo_truth
from tests.support import analyse, beat_recording, column, values


def rhythm_of(rr_s, labels=None, parameters=None, **fields):
    return analyse(beat_recording(rr_s, labels, **fields), "rhythm", **(parameters or {}))


def episodes(result, kind):
    return [row for row in result.tables["episodes"].records() if row["kind"] == kind]


def pattern(labels, ectopic_rr_s=0.5, **parameters):
    labels = f"NNNN{labels}NNNN"
    return rhythm_of([0.8 if c in "NP" else ectopic_rr_s for c in labels[1:]], labels, parameters)


def test_minimum_and_maximum_rate_are_ten_second_means_with_their_times():
    found = values(rhythm_of([1.0] * 30 + [1.25] * 8 + [1.0] * 30 + [0.5] * 20 + [1.0] * 30))
    assert (found["hr_min"], found["hr_min_at"]) == pytest.approx((48, 30))
    assert (found["hr_max"], found["hr_max_at"]) == pytest.approx((120, 70))
    assert found["hr_mean"] == pytest.approx(60 * 118 / 110)


def test_no_window_reaches_across_noise():
    rr_s = [1.0] * 30 + [0.3] * 40 + [1.0] * 30
    found = values(rhythm_of(rr_s, spans=(Span(SpanKind.NOISE, 30.1, 41.9),)))
    assert (found["hr_max"], found["beats"]) == (pytest.approx(60), 101)


def test_time_that_is_left_out_beside_noise_is_accounted_for():
    rr_s = [1.0] * 10 + [0.2] + [1.0] * 10 + [20.0] + [1.0] * 10
    noise = (Span(SpanKind.NOISE, 1.0, 4.0),)
    result = rhythm_of(rr_s, marks_s=[2.5, 7.5], spans=noise)
    assert result.notes[-1].endswith("3 intervals, 21.2 s in all.")
    assert 3600 * values(result)["analysable"] == pytest.approx(50.2 - 3 - 21.2)
    assert not any("Not analysable" in note for note in rhythm_of([1.0] * 20, spans=noise).notes)


def test_a_pause_is_listed_from_two_seconds_and_flagged_from_three():
    result = rhythm_of([1.0, 1.999, 1.0, 2.0, 1.0, 2.999, 1.0, 3.0, 1.0])
    listed = [(row["duration_s"], row["remark"]) for row in episodes(result, "pause")]
    assert listed == [(2.0, None), (2.999, None), (3.0, "long")]
    assert (values(result)["long_pauses"], values(result)["longest_pause"]) == (1, 3.0)


@pytest.mark.parametrize("kind", [SpanKind.NOISE, SpanKind.GAP, SpanKind.VF])
def test_a_pause_never_lies_across_noise_or_a_gap(kind):
    assert values(rhythm_of([1.0, 1.0, 5.0, 1.0], spans=(Span(kind, 3, 4),)))["pauses"] == 0


def test_a_long_hole_in_labels_without_an_ecg_is_not_called_a_pause():
    result = rhythm_of([1.0] * 20 + [45.0] + [1.0] * 20)
    assert (values(result)["pauses"], values(result)["long_intervals"]) == (0, 1)
    assert values(result)["hr_min"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("kind", "rr_s", "count", "expected"),
    [
        ("bradycardia", 1.25, 12, 1),
        ("bradycardia", 1.25, 11, 0),
        ("bradycardia", 1.2, 60, 0),
        ("tachycardia", 0.5, 60, 1),
        ("tachycardia", 0.5, 59, 0),
        ("tachycardia", 0.6, 200, 0),
    ],
)
def test_bradycardia_and_tachycardia_need_their_rate_and_length(kind, rr_s, count, expected):
    rows = episodes(rhythm_of([0.8] * 25 + [rr_s] * count + [0.8] * 25), kind)
    found = [(row["start_s"], row["duration_s"], row["rate_bpm"]) for row in rows]
    assert found == [pytest.approx((20, count * rr_s, 60 / rr_s))] * expected


def test_one_odd_beat_does_not_end_a_tachycardia():
    assert len(episodes(rhythm_of([0.5] * 40 + [0.35, 0.65] + [0.5] * 40), "tachycardia")) == 1


def test_singles_couplets_and_runs():
    found = values(pattern("VNNNNVVNNNNVVVNNNNVVVVVVNNNSNNNSSSS"))
    names = ("beats", "singles", "couplets", "runs", "longest_run")
    assert [found[f"v_{name}"] for name in names] == [12, 1, 1, 2, 6]
    assert [found[f"s_{name}"] for name in names] == [5, 1, 0, 1, 4]
    assert (found["vt_episodes"], found["svt_episodes"]) == (2, 1)
    assert found["v_burden"] == pytest.approx(100 * 12 / 43)


def test_a_run_of_100_bpm_or_less_is_idioventricular_and_a_long_vt_is_sustained():
    assert [row["remark"] for row in episodes(pattern("VVVV", 0.6), "v_run")] == ["idioventricular"]
    assert values(pattern("V" * 61))["vt_sustained"] == 0
    assert values(pattern("V" * 62))["vt_sustained"] == 1


@pytest.mark.parametrize(
    ("labels", "kinds"),
    [
        ("VNV", []),
        ("VNVNV", ["v_bigeminy"]),
        ("SNSNSNS", ["s_bigeminy"]),
        ("VNNVNNV", ["v_trigeminy"]),
        ("SNNSNNS", ["s_trigeminy"]),
        ("VNSNV", []),
    ],
)
def test_bigeminy_and_trigeminy_need_three_cycles(labels, kinds):
    assert [event.kind for event in pattern(labels).events] == kinds


def test_thresholds_are_settings():
    assert values(pattern("VVVV", vt_beats=5))["vt_episodes"] == 0
    assert values(pattern("VVVV", vt_bpm=130))["vt_episodes"] == 0
    assert values(pattern("VNV", cycles=2))["v_bigeminy"] == 1
    assert values(rhythm_of([1.0, 1.7, 1.0], parameters={"pause_s": 1.5}))["pauses"] == 1


def test_af_burden_is_a_share_of_the_analysable_time():
    spans = Span(SpanKind.AF, 100, 200), Span(SpanKind.NOISE, 300.5, 499.5)
    found = values(rhythm_of([1.0] * 600, spans=spans))
    assert (found["af_burden"], found["af_episodes"], found["af_longest"]) == (25, 1, 100)
    assert found["analysable"] == pytest.approx(400 / 3600)


def test_brief_af_counts_towards_the_burden_only_if_the_file_marks_it():
    for suspected, burden in ((False, 20), (True, 0)):
        result = rhythm_of([1.0] * 100, spans=(Span(SpanKind.AF, 10, 30, suspected=suspected),))
        assert (values(result)["af_burden"], values(result)["af_episodes"]) == (burden, 0)
        assert len(episodes(result, "af_brief")) == 1


def test_af_that_is_interrupted_for_seconds_is_one_episode():
    spans = Span(SpanKind.AF, 10, 40), Span(SpanKind.AF, 43, 80), Span(SpanKind.AF, 90, 140)
    found = values(rhythm_of([1.0] * 200, spans=spans))
    assert (found["af_episodes"], found["af_longest"], found["af_burden"]) == (2, 70, 58.5)


def test_what_was_not_looked_for_has_a_reason_and_no_zero():
    measures = rhythm_of([1.0] * 100).measures
    assert all(measures[name].reason for name in ("af_burden", "vf_episodes", "v_beats"))


def test_the_hourly_table_follows_the_clock():
    labels = "N" * 2000 + "V" + "N" * 3400
    result = rhythm_of([1.0] * 5400, labels, clock=Clock(dt.time(9, 40, 0, 500_000)))
    assert column(result, "hourly", "start_s").tolist() == [0, 1199.5, 4799.5]
    assert column(result, "hourly", "beats").tolist() == [1200, 3600, 601]
    assert column(result, "hourly", "v_beats").tolist() == [0, 1, 0]


def test_a_range_cuts_counts_and_episodes():
    labels = "N" * 50 + "V" + "N" * 250
    document = Document(beat_recording([1.0] * 300, labels, spans=(Span(SpanKind.AF, 100, 250),)))
    document.set_scope(Scope((200, 300)))
    result = analyse(document, "rhythm")
    assert (values(result)["v_beats"], values(result)["af_burden"]) == (0, 50)
    assert [(row["start_s"], row["end_s"]) for row in episodes(result, "af")] == [(200, 250)]


@given(
    st.lists(st.tuples(st.floats(0.2, 4), st.sampled_from("NNNVVSFQP")), min_size=2, max_size=80)
)
@settings(derandomize=True, max_examples=60, deadline=None)
def test_counts_add_up_for_any_sequence(beats):
    rr_s, labels = [rr for rr, _ in beats], "V" + "".join(label for _, label in beats)
    result = rhythm_of(rr_s, labels)
    found = values(result)
    assert column(result, "hourly", "beats").sum() == found["beats"] == len(labels)
    if found["hr_mean"] is not None:
        lengths = [len(list(run)) for label, run in itertools.groupby(labels) if label == "V"]
        expected = lengths.count(1), lengths.count(2), sum(length > 2 for length in lengths)
        assert (found["v_singles"], found["v_couplets"], found["v_runs"]) == expected


def test_the_demo_gives_back_what_was_put_in(demo):
    result = analyse(demo, "rhythm")
    (af,), (pause,) = episodes(result, "af"), episodes(result, "pause")
    assert (af["start_s"], af["end_s"]) == (
        demo_truth.AF_EPISODE.start_s,
        demo_truth.AF_EPISODE.end_s,
    )
    assert pause["duration_s"] == pytest.approx(demo_truth.PAUSE_LENGTH_S)
    assert values(result)["hr_mean"] == values(analyse(demo, "overview"))["hr_mean"]


def test_runs_agree_with_the_annotators_rhythm_marks(data):
    peer = wfdb.rdann(str(data / "mitdb" / "205"), "atr")
    marks_s = [s / 360 for s, note in zip(peer.sample, peer.aux_note, strict=True) if "(VT" in note]
    result = analyse(open_recording(data / "mitdb" / "205.atr"), "rhythm")
    # One of the annotators' runs is no faster than 100 bpm.
    runs_s = sorted(row["start_s"] for kind in ("vt", "v_run") for row in episodes(result, kind))
    assert runs_s == pytest.approx(marks_s, abs=1)
    assert values(result)["v_beats"] == np.count_nonzero(np.array(peer.symbol) == "V")


def test_af_counts_as_an_episode_although_its_first_part_in_the_period_is_noise():
    spans = Span(SpanKind.NOISE, 0, 400), Span(SpanKind.AF, 0, 30_000)
    document = Document(beat_recording([1.0] * 30_000, spans=spans, clock=Clock(dt.time(22, 55))))
    document.set_scope(Scope(period=Period.DAY))
    found = values(analyse(document, "rhythm"))
    assert (found["af_burden"], found["af_episodes"]) == (100, 1)

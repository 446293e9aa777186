from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.analyses.mcurve.pairs import filter_pairs
from hrvviewer.analyses.study import Study
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.intervals import plausible_length
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from tests.blocks import SINUS, cycle_s, rhythm_recording, troubled_recording
from tests.support import analyse, beat_recording, column, values, write_intervals


def rows(result, *kinds):
    return [row for row in result.tables["episodes"].records() if row["kind"] in kinds]


def test_each_kind_is_listed_counted_and_timed():
    result = analyse(troubled_recording(), "rhythm")
    found = values(result)
    assert [row["remark"] for row in rows(result, "av_block")][:2] == ["2:1", "high-grade"]
    assert found["av_block_time"] == pytest.approx(
        sum(row["duration_s"] for row in rows(result, "av_block"))
    )
    assert found["complete_block_time"] == pytest.approx(19, abs=3)
    assert found["non_capture_longest"] == pytest.approx(3.2)
    names = "complete_block_episodes", "non_capture_episodes", "blocked_premature_beats"
    assert [found[name] for name in (*names, "standstills")] == [1] * 4
    assert column(result, "hourly", "complete_block_episodes").tolist() == [1]


def test_flutter_is_listed_apart_and_counts_in_the_af_burden():
    result = analyse(troubled_recording(), "rhythm")
    found, (af, flutter) = values(result), rows(result, "af", "flutter")
    assert (af["duration_s"], flutter["duration_s"]) == pytest.approx((40, 47.2))
    assert (flutter["kind"], flutter["start_s"]) == ("flutter", af["end_s"])
    analysable_s = 3600 * found["analysable"]
    assert found["flutter_burden"] == pytest.approx(100 * 47.2 / analysable_s)
    assert found["af_burden"] == pytest.approx(100 * 87.2 / analysable_s)


def test_seconds_of_af_beside_flutter_are_no_episode():
    spans = Span(SpanKind.AF, 10, 70), Span(SpanKind.FLUTTER, 12, 69)
    found = values(analyse(beat_recording([0.5] * 200, spans=spans), "rhythm"))
    assert (found["af_episodes"], found["flutter_episodes"]) == (0, 1)
    assert found["af_burden"] == found["flutter_burden"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("cycles", "cause"),
    [
        (f"{SINUS}xxxx{SINUS}", "ventricular standstill"),
        (f"{SINUS}----{SINUS}", "sinus pause"),
        (f"{SINUS}||||{SINUS}", "no capture"),
        (f"{SINUS.lower()}----{SINUS.lower()}", None),
    ],
)
def test_a_pause_has_its_cause_and_stays_long(cycles, cause):
    result = analyse(rhythm_recording(cycles), "rhythm")
    assert [(row["remark"], row["cause"]) for row in rows(result, "pause")] == [("long", cause)]
    assert values(result)["long_pauses"] == 1


def test_a_pause_in_af_is_no_sinus_pause():
    recording = rhythm_recording(f"{SINUS}----{SINUS}", [Span(SpanKind.AF, 0, 35)])
    assert [row["cause"] for row in rows(analyse(recording, "rhythm"), "pause")] == [None]


def test_what_was_not_assessed_says_why():
    def reason(recording, name="av_block_episodes"):
        return analyse(recording, "rhythm").measures[name].reason

    sinus = rhythm_recording(SINUS * 3)
    old = replace(sinus, waves=None, assessed=frozenset({SpanKind.PAUSE, SpanKind.AF}))
    assert reason(sinus) is None
    assert reason(sinus, "non_capture_episodes") == "no pacing spike was seen"
    assert reason(beat_recording([0.8] * 60)) == "there is no ECG"
    assert "earlier version" in reason(old)
    assert "earlier version" in reason(old, "flutter_burden")
    assert reason(rhythm_recording("n" * 50 + "NNN")) == "P waves can seldom be seen"
    assert "AF" in reason(rhythm_recording("n" * 50, [Span(SpanKind.AF, 0, 50)]))


def test_a_range_cuts_a_block():
    document = Document(rhythm_recording(SINUS + "xN" * 10 + SINUS))
    document.set_scope(Scope((0, cycle_s(29))))
    assert values(analyse(document, "rhythm"))["av_block_time"] == pytest.approx(8)


@pytest.mark.parametrize(("length_s", "af_s"), [(10, 10), (30, 10), (30, 30)])
def test_a_strip_that_is_wholly_in_af_gives_af(length_s, af_s):
    strip = beat_recording([0.7] * int((length_s - 0.9) / 0.7), duration_s=length_s)
    beats = replace(strip.beats, time_s=strip.beats.time_s + 0.6)
    span = Span(SpanKind.AF, beats.time_s[0], beats.time_s[-1], suspected=True)
    found = values(analyse(replace(strip, beats=beats, spans=(span,)), "rhythm", af_s=af_s))
    assert (found["af_episodes"], found["af_burden"]) == (1, pytest.approx(100))


@pytest.mark.parametrize("trouble", ["x", "e", "|", "c" * 24])
def test_no_interval_of_a_block_is_nn(trouble):
    study = Study(rhythm_recording(SINUS + trouble + SINUS))
    assert study.intervals.usable.all()
    assert not np.any(study.normal & (np.abs(study.intervals.rr_s - 1.7) < 0.2))
    assert np.count_nonzero(study.normal) >= 38
    assert filter_pairs(study.intervals, study.beats, "labels")[0].mean_s.max() < 1


@pytest.mark.parametrize("rate_bpm", [20, 250, 300])
def test_a_steady_extreme_rate_is_analysable_from_a_list(tmp_path, rate_bpm):
    rr_s = 60 / rate_bpm * (1 + 0.02 * np.sin(np.arange(300)))
    document = open_document(write_intervals(tmp_path / "rr.txt", rr_s))
    found = values(analyse(document, "rhythm"))
    assert (found["hr_min"], found["hr_mean"]) == pytest.approx((rate_bpm, rate_bpm), rel=0.02)
    assert found["bradycardias" if rate_bpm < 50 else "tachycardias"] == 1
    assert np.all(document.study.normal | document.study.intervals.in_af)


@pytest.mark.parametrize("odd_s", [[0.2], [3.0], [0.2, 0.6] * 5, [0.22] * 3, [0.15] * 9, [4.0] * 9])
def test_a_lone_or_impossible_interval_stays_out(odd_s):
    rr_s = np.array([0.8] * 5 + odd_s + [0.8] * 5)
    assert set(rr_s[plausible_length(rr_s)]) <= {0.6, 0.8}

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.beats.detection import Detection
from hrvviewer.evaluation.first_page import first_page
from hrvviewer.evaluation.references import MarkedWaves
from hrvviewer.evaluation.waves import boundary_errors_ms, score_p_waves, summary_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from tests.beats.synthetic import recording_of


def beats_of(v=0, s=0, fusion=0, run_bpm=None, pause_s=1.0):
    rr_s, label = np.ones(1000), np.zeros(1000, np.uint8)
    for first, count, name in ((1, v, "V"), (2, s, "S"), (3, fusion, "F")):
        label[first : first + 4 * count : 4] = BeatClass[name]
    if run_bpm:
        label[900:903], rr_s[900:903] = BeatClass.V, 60 / run_bpm
    rr_s[950] = pause_s
    return Beats(np.cumsum(rr_s), label, 0.001, "a test", automatic=True)


def wrong_lines(truth, found, spans=()):
    recording = recording_of(np.zeros((1, 1010 * 100)), 100, beats=truth)
    recording = replace(recording, assessed=frozenset({SpanKind.AF}))
    pauses = [Span(SpanKind.PAUSE, *found.time_s[949:951].tolist())]
    detection = Detection(found, np.ones((len(found), 4)), (*spans, *pauses))
    return {name for name, line in first_page(recording, detection).items() if not line.right}


@pytest.mark.parametrize(
    ("truth", "found", "wrong"),
    [
        ({"v": 100}, {"v": 115}, ""),
        ({"v": 100}, {"v": 116}, "V"),
        ({"v": 100}, {"v": 84}, "V"),
        ({"v": 0}, {"v": 5}, ""),
        ({"v": 0}, {"v": 6}, "V"),
        ({"v": 20, "fusion": 50}, {"v": 70}, ""),
        ({"s": 100}, {"s": 75}, ""),
        ({"s": 0}, {"s": 11}, "S"),
        ({"run_bpm": 120}, {}, "VT"),
        ({}, {"run_bpm": 120}, "VT"),
        ({"run_bpm": 103}, {}, ""),
        ({"run_bpm": 97}, {"run_bpm": 102}, ""),
        ({"pause_s": 3}, {"pause_s": 3.15}, ""),
        ({"pause_s": 2.3}, {"pause_s": 2.6}, "pause"),
        ({"pause_s": 2.4}, {}, ""),
    ],
)
def test_each_line_has_its_tolerance(truth, found, wrong):
    assert wrong_lines(beats_of(**truth), beats_of(**found)) == set(wrong.split())


@pytest.mark.parametrize(
    ("kind", "length_s", "wrong"),
    [("af", 45, ""), ("af", 60, "AF"), ("vf", 5, "VF"), ("av_block", 2, "block")],
)
def test_a_rhythm_that_is_not_there_spoils_the_page(kind, length_s, wrong):
    span = Span(SpanKind(kind), 100, 100 + length_s, suspected=True)
    assert wrong_lines(beats_of(), beats_of(), [span]) == set(wrong.split())


def test_waves_are_scored_by_their_distance_from_the_marks():
    qrs_s = np.arange(1.0, 5)
    beats_s = qrs_s[:, None] + [0, -0.05, 0.05, 0.4]
    marked = MarkedWaves(beats_s, qrs_s[:, None] + [-0.17, -0.22], np.array([[0, 4.1]]))
    p_s, sure = np.array([0.83, 1.9, 2.93, 3.5, 3.83, 4.83]), np.ones(6)
    t_end_s = qrs_s + 0.4 + [0.01, 0.03, np.nan, 0.2]
    waves = Waves(qrs_s, qrs_s - 0.04, qrs_s + 0.05, t_end_s, sure[:4], p_s, p_s - 0.05, sure)
    tally = score_p_waves(marked, waves)
    assert (tally.hits, tally.misses, tally.false_alarms) == (3, 1, 2)
    errors_ms = boundary_errors_ms(marked, waves)
    assert errors_ms["QRS onset"] == pytest.approx(10)
    expected = {"marks": 4, "found_percent": 50, "bias_ms": 20, "sd_ms": 10}
    assert summary_of(errors_ms["T end"]) == pytest.approx(expected)

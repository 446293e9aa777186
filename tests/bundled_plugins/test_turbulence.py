import numpy as np
import pytest

from hrvviewer.document.editing import corrections
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import SpanKind
from tests.bundled_plugins.cases import document_of, result_of, span_over
from tests.support import column, values

# The first two are 3 % short, and five in a row rise by 10 ms each.
ANSWER_MS = [780, 772, 775, 785, 795, 805, 815, 812, 810, 806, 803, 800, 800, 800, 800]
SEQUENCE_MS = [800] * 5 + [560, 1040, *ANSWER_MS]


def joined(sequences_ms):
    return np.concatenate(sequences_ms), "N" + ("N" * 5 + "V" + "N" * 16) * len(sequences_ms)


def turbulence(sequences_ms, **fields):
    return result_of("turbulence", *joined(sequences_ms), **fields)


def test_a_constructed_answer_has_its_onset_and_slope():
    result = turbulence([SEQUENCE_MS] * 5)
    expected = {"onset": -3, "slope": 10, "category": 0, "sequences": 5, "ventricular_beats": 5}
    assert values(result) == pytest.approx(expected)
    assert column(result, "tachogram", "rr_ms") == pytest.approx(SEQUENCE_MS)
    assert column(result, "sequences", "time_s")[0] == pytest.approx(4.56)


def test_onset_is_averaged_over_beats_and_slope_is_taken_from_the_average():
    early = [600] * 5 + [400, 800] + [570, 570, 590, 610, 630, 650] + [650] * 9
    late = [1000] * 5 + [700, 1300] + [1010] * 11 + [1030, 1050, 1070, 1090]
    found = values(turbulence([early, late] * 3))
    assert found["onset"] == pytest.approx((-5 + 1) / 2)
    assert found["slope"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("after_ms", "category"),
    [
        ([800] * 15, 2),
        (780 + 2.5 * np.arange(15), 1),
        (780 + 2.6 * np.arange(15), 0),
        (797 + 6 * np.arange(15), 1),
    ],
)
def test_a_value_on_a_published_limit_lies_beyond_it(after_ms, category):
    assert values(turbulence([[*SEQUENCE_MS[:7], *after_ms]] * 7))["category"] == category


@pytest.mark.parametrize(
    ("base_ms", "changes_ms", "valid"),
    [
        (800, {5: 640}, True),
        (800, {5: 641}, False),
        (800, {6: 960}, True),
        (800, {6: 959}, False),
        (800, {21: 960}, True),
        (800, {21: 961}, False),
        (800, {10: 700, 11: 900}, True),
        (800, {10: 700, 11: 901}, False),
        (800, {0: 700, 1: 901}, False),
        (360, {12: 300}, True),
        (360, {12: 299}, False),
        (1900, {12: 2000}, True),
        (1900, {12: 2001}, False),
    ],
)
def test_each_filter_holds_to_the_millisecond(base_ms, changes_ms, valid):
    sequence_ms = base_ms * np.array([1] * 5 + [0.75, 1.25] + [1] * 15)
    sequence_ms[list(changes_ms)] = list(changes_ms.values())
    assert values(turbulence([sequence_ms] * 6))["sequences"] == 6 * valid


@pytest.mark.parametrize("kind", [SpanKind.NOISE, SpanKind.GAP, SpanKind.AF])
@pytest.mark.parametrize("position", [0, 5, 6, 21])
def test_a_span_anywhere_in_a_sequence_rules_it_out(kind, position):
    span = span_over(kind, SEQUENCE_MS * 5, 22 + position, 23 + position)
    result = turbulence([SEQUENCE_MS] * 5, spans=(span,))
    assert result.measures["slope"].reason.startswith("4 of the 5 sequences needed")


def test_relabelling_a_beat_takes_its_sequence_away():
    document = document_of(*joined([SEQUENCE_MS] * 5))
    for beat, left in ((6, 4), (40, 3)):
        chosen = np.arange(111) == beat
        document.edit("Relabel", corrections.relabel(document.review, chosen, BeatClass.S))
        reason = document.compute("turbulence").measures["onset"].reason
        assert reason == f"{left} of the 5 sequences needed"
    document.set_parameters({"turbulence.fewest_sequences": 3})
    assert document.compute("turbulence").measures["onset"].value == pytest.approx(-3)


def test_a_sequence_cut_by_an_end_of_the_recording_is_not_used():
    rr_ms, labels = joined([SEQUENCE_MS] * 5)
    assert values(result_of("turbulence", rr_ms[1:-1], labels[1:-1]))["sequences"] == 3


def test_without_beat_classes_there_is_no_turbulence():
    assert "never have been classified" in result_of("turbulence", SEQUENCE_MS * 5).reason

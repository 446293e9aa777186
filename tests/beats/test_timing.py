import numpy as np
import pytest

from hrvviewer.beats.findings import with_findings
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass, Timing
from hrvviewer.model.spans import Span, SpanKind
from tests.beats.synthetic import detected, ecg_mv, spans_s
from tests.support import analyse, beat_recording, sinus_intervals_s, values, write_intervals

REST_S = [0.8] * 30


@pytest.fixture
def from_list(tmp_path):
    return lambda rr_s: open_document(write_intervals(tmp_path / "rr.txt", rr_s)).recording


def marked(recording, mark):
    return np.flatnonzero(recording.beats.timing == mark).tolist()


def test_premature_beats_are_marked_without_an_origin(from_list):
    recording = from_list([*REST_S, 0.5, 1.1, *REST_S, 0.55, 0.5, 0.9, *REST_S])
    assert marked(recording, Timing.PREMATURE) == [31, 63, 64]
    assert set(recording.beats.label) == {BeatClass.N, BeatClass.Q}
    assert "marked by timing" in recording.beats.source
    result = analyse(recording, "rhythm")
    assert (values(result)["premature_singles"], values(result)["premature_couplets"]) == (1, 1)
    assert result.measures["v_beats"].reason == "the file has no beat classes"


def test_missed_and_doubled_beats_are_artefacts_and_set_no_extreme(from_list):
    recording = from_list([*REST_S, 1.6, *REST_S, 0.3, 0.5, *REST_S])
    assert (marked(recording, Timing.ARTEFACT), marked(recording, Timing.PREMATURE)) == (
        [31, 62],
        [],
    )
    found = values(analyse(recording, "rhythm"))
    assert (found["hr_min"], found["hr_max"]) == pytest.approx((75, 75))


def test_bigeminy_is_marked_for_as_long_as_it_lasts(from_list):
    recording = from_list([*REST_S, *[0.5, 1.1] * 100, *REST_S])
    assert marked(recording, Timing.PREMATURE) == list(range(31, 231, 2))


def test_a_new_rate_is_not_premature_for_ever(from_list):
    assert not from_list([1.2] * 30 + [0.8] * 60).beats.timing.any()


def test_lost_contact_in_a_list_of_intervals_is_no_pause(from_list):
    result = analyse(from_list([*REST_S, 6.0, *REST_S, 2.3, *REST_S]), "rhythm")
    assert "lost contact" in result.measures["pauses"].reason
    assert [event.kind for event in result.events] == ["long_interval"] * 2


def test_prematurity_is_a_setting_that_relabels_the_beats(from_list):
    document = Document(from_list([*REST_S, 0.68, 0.92, *REST_S]))
    assert values(analyse(document, "rhythm"))["premature_beats"] == 0
    assert values(analyse(document, "rhythm", prematurity=12))["premature_beats"] == 1
    assert document.recording.beats.label[31] == BeatClass.Q
    assert values(analyse(document, "rhythm", prematurity="auto"))["premature_beats"] == 0


def test_prematurity_overrules_the_classifier_but_not_the_file():
    rr_s, labels = [*REST_S, 0.56, 0.85, *REST_S], "N" * 31 + "S" + "N" * 31
    time_s = 0.5 + np.cumsum([0, *rr_s])
    for recording, left in (
        (detected(ecg_mv(time_s, time_s[-1] + 1, labels)), 0),
        (beat_recording(rr_s, labels), 1),
    ):
        assert values(analyse(recording, "rhythm", prematurity=25))["s_beats"] == 1
        assert values(analyse(recording, "rhythm", prematurity=40))["s_beats"] == left


def test_af_is_suspected_where_the_intervals_turn_random(from_list):
    sinus_s = sinus_intervals_s(600)
    af_s = 0.35 + np.random.default_rng(2).gamma(4, 0.07, 500)
    recording = from_list(np.concatenate([sinus_s, af_s, sinus_s]))
    expected_s = np.array([[sinus_s.sum(), sinus_s.sum() + af_s.sum()]])
    assert spans_s(recording, SpanKind.AF) == pytest.approx(expected_s, abs=5)
    assert not recording.beats.timing[620:1080].any()
    (episode,) = (
        r for r in analyse(recording, "rhythm").tables["episodes"].records() if r["kind"] == "af"
    )
    assert episode["remark"] == "suspected"


@pytest.mark.parametrize(
    "rr_s",
    [
        [0.5, 1.1] * 300,
        [0.8, 0.5, 1.1] * 200,
        0.95 + 0.17 * np.sin(np.cumsum(np.random.default_rng(0).normal(1.4, 0.15, 600))),
    ],
    ids=["bigeminy", "trigeminy", "sinus arrhythmia"],
)
def test_patterned_irregularity_is_not_af(from_list, rr_s):
    assert values(analyse(from_list(rr_s), "rhythm"))["af_burden"] == 0


def test_the_files_rhythm_marks_stand():
    af_s = 0.35 + np.random.default_rng(2).gamma(4, 0.07, 500)
    mark = Span(SpanKind.AF, 10, 50)
    recording = beat_recording(af_s, spans=(mark,), assessed=frozenset({SpanKind.AF}))
    assert with_findings(recording).spans == (mark,)

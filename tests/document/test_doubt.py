"""Doubt leads to wrong labels, and one correction leads to the beats like it."""

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.analyses.doubt import doubt_of
from hrvviewer.analyses.study import Study
from hrvviewer.document.document import Document
from hrvviewer.document.editing.corrections import relabel
from hrvviewer.document.editing.like_beats import beats_like
from hrvviewer.document.saving.review_file import open_review, save_review
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from tests.beats.synthetic import detected, ecg_mv, steady_times_s

VENTRICULAR, ATRIAL = np.arange(10, 290, 14), np.arange(17, 290, 14)


@pytest.fixture(scope="module")
def ectopic():
    """V and S beats of the same prematurity."""
    time_s, names = steady_times_s(240, 0.8), np.full(400, "N")
    time_s[VENTRICULAR] -= 0.25
    time_s[ATRIAL] -= 0.25
    names[VENTRICULAR] = "V"
    recording = detected(ecg_mv(time_s, 240, "".join(names[: len(time_s)])))
    assert np.array_equal(np.flatnonzero(recording.beats.label == BeatClass.V), VENTRICULAR)
    return recording


def with_labels(recording, index, beat_class):
    label = recording.beats.label.copy()
    label[index] = beat_class
    return replace(recording, beats=replace(recording.beats, label=label, template=None))


def test_wrong_labels_are_the_most_doubted(ectopic):
    wrong = with_labels(with_labels(ectopic, VENTRICULAR[:2], BeatClass.N), 50, BeatClass.V)
    doubt = doubt_of(Study(wrong))
    assert set(np.argsort(-doubt)[:3]) == {*VENTRICULAR[:2], 50}
    assert np.median(doubt) < 0.05
    assert doubt.max() <= 1


def test_without_an_ecg_the_map_alone_finds_the_odd_label():
    time_s = np.cumsum(np.random.default_rng(0).normal(0.8, 0.01, 600))
    label = np.zeros(600, np.uint8)
    time_s[10::20] -= 0.3
    label[30::20] = BeatClass.V
    recording = Recording("case", "test", 500, beats=Beats(time_s, label, 0.001, "test"))
    assert doubt_of(Study(recording)).argmax() == 10


def test_a_corrected_beat_is_not_doubted_and_doubt_survives_saving(ectopic, tmp_path):
    document = Document(ectopic)
    chosen = np.arange(len(ectopic.beats)) == 50
    document.edit("Relabelled", relabel(document.review, chosen, BeatClass.V))
    doubt = doubt_of(document.study)
    assert np.flatnonzero(doubt == 0).tolist() == [50]
    save_review(document, tmp_path / "case.hrvreview")
    assert np.array_equal(doubt_of(open_review(tmp_path / "case.hrvreview").study), doubt)


def test_the_beats_like_a_missed_v_have_its_shape_and_not_just_its_timing(ectopic):
    wrong = with_labels(ectopic, np.append(VENTRICULAR, ATRIAL), BeatClass.S)
    like = beats_like(wrong, wrong.beats, VENTRICULAR[3], BeatClass.V, Progress())
    assert np.array_equal(np.flatnonzero(like), np.delete(VENTRICULAR, 3))


def test_the_beats_like_a_missed_s_have_its_timing(ectopic):
    wrong = with_labels(ectopic, ATRIAL, BeatClass.N)
    like = beats_like(wrong, wrong.beats, ATRIAL[3], BeatClass.S, Progress())
    assert set(np.flatnonzero(like)) <= set(ATRIAL)
    assert like.sum() > 0.8 * len(ATRIAL)

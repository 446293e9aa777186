import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from hrvviewer.beats.scoring import Tally, match, score_beats, score_episodes
from hrvviewer.model.beats import BeatClass, Beats

NO_FLUTTER = np.zeros((0, 2))
times_s = st.lists(st.floats(0, 3), max_size=15).map(lambda values: np.sort(np.array(values)))


def beats(time_s, labels):
    return Beats(np.array(time_s, float), np.array([BeatClass[c] for c in labels]), 0.001, "")


@given(times_s, times_s)
@settings(derandomize=True, max_examples=200)
def test_matching_is_one_to_one_within_150_ms_and_leaves_no_pair(first_s, second_s):
    partner = match(first_s, second_s)
    used = partner[partner >= 0]
    assert len(set(used)) == len(used)
    assert np.all(np.abs(first_s[partner >= 0] - second_s[used]) <= 0.15 + 1e-8)
    assert np.all(np.abs(first_s[partner < 0, None] - np.delete(second_s, used)) > 0.15 - 1e-8)


def test_counts_equal_those_of_wfdb():
    random = np.random.default_rng(0)
    truth = np.cumsum(random.integers(600, 1000, 2000))
    found = (truth + random.integers(-170, 170, 2000))[random.random(2000) > 0.05]
    found = np.unique(np.concatenate([found, truth[::37] + 300]))
    peer = compare_annotations(truth, found, 151)
    ours = score_beats(
        beats(truth / 1000, "N" * len(truth)), beats(found / 1000, "N" * len(found)), NO_FLUTTER, 0
    )
    assert ours["QRS"] == Tally(peer.tp, peer.fn, peer.fp)


def test_the_first_five_minutes_and_flutter_are_left_out():
    reference, found = beats([100, 301, 400], "NNN"), beats([200, 301, 401], "NNN")
    assert score_beats(reference, found, np.array([[390, 410]]))["QRS"] == Tally(1)


def test_class_errors_include_missed_and_false_beats_but_not_fusion():
    reference = beats([1, 2, 3, 4, 5, 6], "VVVFNS")
    scores = score_beats(reference, beats([1, 2, 4, 5, 6, 7], "VNVVSV"), NO_FLUTTER, 0)
    assert (scores["V"].hits, scores["V"].misses, scores["V"].false_alarms) == (1, 2, 2)
    assert (scores["S"].sensitivity, scores["S"].predictivity) == (100, 100)


def test_an_episode_is_hit_by_any_overlap():
    reference, found = np.array([[0, 10], [20, 30]]), np.array([[1, 2], [9, 12], [40, 50]])
    assert score_episodes(reference, found) == Tally(1, 1, 1)
    assert Tally().sensitivity is None

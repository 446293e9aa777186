"""AF from intervals alone, on rhythms that are built here and apart from those of training."""

import numpy as np
import pytest

from hrvviewer.beats.rhythms.fibrillation import suspected_af
from hrvviewer.model.beats import BeatClass, Beats

COUNT = 900


@pytest.fixture(params=[1, 2])
def random(request):
    return np.random.default_rng(request.param)


def episodes(time_s):
    return suspected_af(Beats(time_s, np.full(len(time_s), BeatClass.Q), 0.001, ""), [])


def burden(time_s):
    return sum(span.end_s - span.start_s for span in episodes(time_s)) / np.ptp(time_s)


def sinus_s(rate_bpm, random, depth=0.01):
    beat = np.arange(COUNT)
    breathing = np.sin(np.cumsum(random.normal(2 * np.pi / 5, 0.25, COUNT)))
    change = depth * breathing + 0.02 * np.sin(beat / 40) + random.normal(0, 0.006, COUNT)
    return 60 / rate_bpm * (1 + change)


def af_s(rate_bpm, random):
    """A refractory period, then a wait for the next impulse to pass."""
    return 60 / rate_bpm * (0.62 + random.gamma(3, 0.38 / 3, COUNT))


@pytest.mark.parametrize("rate_bpm", [20, 40, 100, 160, 180, 220, 260, 300])
def test_a_steady_rhythm_is_not_af_at_any_rate(rate_bpm, random):
    assert not episodes(np.cumsum(sinus_s(rate_bpm, random)))


@pytest.mark.parametrize("rate_bpm", [20, 40, 80, 140, 180, 220, 300])
def test_af_is_found_at_any_rate(rate_bpm, random):
    assert burden(np.cumsum(af_s(rate_bpm, random))) > 0.95


def test_a_paroxysm_of_svt_is_not_af(random):
    resting_s = sinus_s(70, random, 0.03)
    assert not episodes(np.cumsum(np.insert(resting_s, 400, sinus_s(190, random)[:200])))


def test_a_paroxysm_of_af_has_its_ends_within_a_few_beats(random):
    time_s = np.cumsum(np.insert(sinus_s(70, random, 0.03), 400, af_s(120, random)[:100]))
    (episode,) = episodes(time_s)
    assert (episode.start_s, episode.end_s) == pytest.approx(time_s[[399, 499]], abs=4)


@pytest.mark.parametrize("rate_bpm", [60, 100, 140, 180])
def test_uncertain_beat_times_neither_make_af_nor_hide_it(rate_bpm, random):
    error_s = random.normal(0, 0.016, COUNT)
    assert not episodes(np.cumsum(sinus_s(rate_bpm, random)) + error_s)
    assert burden(np.cumsum(af_s(rate_bpm, random)) + error_s) > 0.95


@pytest.mark.parametrize("rate_bpm", [70, 130, 175])
@pytest.mark.parametrize("clock_hz", [25, 50, 128])
def test_a_coarse_clock_neither_makes_af_nor_hides_it(rate_bpm, clock_hz, random):
    def timed_s(rr_s):
        return np.round(np.cumsum(rr_s) * clock_hz) / clock_hz

    assert not episodes(timed_s(sinus_s(rate_bpm, random)))
    assert burden(timed_s(af_s(rate_bpm, random))) > 0.95


@pytest.mark.parametrize(
    ("run_lengths", "blocked"),
    [([0, 1], 0), ([0, 1, 1, 1, 1], 0), ([0, 0, 1, 2], 0), ([0, 0, 0, 1, 2, 5], 0), ([0, 1], 0.4)],
    ids=["singles", "bigeminy", "couplets", "runs", "blocked"],
)
def test_frequent_atrial_ectopy_is_not_af(run_lengths, blocked, random):
    rr_s = []
    for cycle_s in sinus_s(70, random, 0.02):
        early_s = cycle_s * random.uniform(0.5, 0.75, random.choice(run_lengths))
        return_s = cycle_s * (random.uniform(1.05, 1.2) if len(early_s) else 1)
        rr_s += [early_s.sum() + return_s] if random.random() < blocked else [*early_s, return_s]
    assert burden(np.cumsum(rr_s)) < 0.02


@pytest.mark.parametrize("rate_bpm", [65, 100])
@pytest.mark.parametrize(
    ("conducted", "growth_s"),
    [([2], 0.15), ([2, 3, 4, 5], 0.15), ([1, 2, 3], 0.2), ([2, 3, 5, 8], 0), ([1] * 8 + [12], 0)],
    ids=["3:2", "Wenckebach", "Wenckebach and 2:1", "Mobitz II", "2:1 coming and going"],
)
def test_second_degree_block_is_not_af(conducted, growth_s, rate_bpm, random):
    groups = [[*range(size), np.nan] for size in random.choice(conducted, COUNT)]
    place = np.concatenate(groups)[:COUNT]
    time_s = np.cumsum(sinus_s(rate_bpm, random, 0.02)) + growth_s * (1 - 0.5**place)
    assert not episodes(time_s[~np.isnan(place)])


@pytest.mark.parametrize("rate_bpm", [50, 70, 95])
@pytest.mark.parametrize("depth", [0.12, 0.25])
def test_marked_sinus_arrhythmia_is_not_af(rate_bpm, depth, random):
    assert not episodes(np.cumsum(sinus_s(rate_bpm, random, depth)))

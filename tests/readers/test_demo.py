import numpy as np
import pytest
from wfdb import processing

from hrvviewer.model.beats import BeatClass
from hrvviewer.readers.demo import rhythm


def rate_bpm(demo, from_hour, to_hour):
    hours = demo.beats.time_s / 3600 + rhythm.START_HOUR
    return np.sum((hours >= from_hour) & (hours < to_hour)) / 60 / (to_hour - from_hour)


def test_a_day_of_two_leads_with_a_slower_night(demo):
    assert (demo.duration_s, len(demo.leads), demo.synthetic) == (86_400, 2, True)
    assert rate_bpm(demo, 25, 29) < 60 < 70 < rate_bpm(demo, 9, 13)
    assert set(demo.beats.label) == {BeatClass.N, BeatClass.S, BeatClass.V}


@pytest.mark.parametrize("start_s", [600, rhythm.AF_EPISODE.start_s, rhythm.PAUSE_AFTER_S - 60])
def test_an_independent_detector_finds_the_labelled_beats_in_the_signal(demo, start_s):
    lead = demo.leads[0]
    time_s, values_mv = lead.window(start_s, start_s + 120)
    found_s = time_s[processing.xqrs_detect(values_mv, lead.fs_hz, verbose=False)]
    labelled_s = demo.beats.time_s[np.abs(demo.beats.time_s - start_s - 60) < 58]
    assert np.abs(found_s[:, None] - labelled_s).min(axis=0).max() < 0.05
    assert abs(np.sum(np.abs(found_s - start_s - 60) < 58) - len(labelled_s)) <= 1


def test_samples_do_not_depend_on_the_window(demo):
    start = int(rhythm.NOISE_BURSTS[0].start_s * 250) - 700
    pieces = [demo.leads[1].read_mv(at, at + 77) for at in range(start, start + 1540, 77)]
    np.testing.assert_allclose(np.concatenate(pieces), demo.leads[1].read_mv(start, start + 1540))

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.beats.rhythms.pauses import confirmed_pauses
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.demo import rhythm
from tests.support import lead_of


def test_the_demos_pause_is_confirmed(demo):
    (pause,) = [span for span in demo.spans if span.kind is SpanKind.PAUSE]
    assert pause.start_s == pytest.approx(rhythm.PAUSE_AFTER_S, abs=1.5)
    assert pause.end_s - pause.start_s == pytest.approx(rhythm.PAUSE_LENGTH_S)


@pytest.mark.parametrize(
    ("filling", "pauses"), [("beats", 0), ("dead flat", 0), ("missing", 0), ("baseline", 1)]
)
def test_only_a_live_and_empty_ecg_confirms_a_long_interval(demo, filling, pauses):
    kept = np.r_[0:10, 14:20]
    beats = replace(demo.beats, time_s=demo.beats.time_s[kept], label=demo.beats.label[kept])
    values_mv = demo.leads[0].read_mv(0, 5000)
    hole = values_mv[int(250 * (beats.time_s[9] + 0.45)) : int(250 * (beats.time_s[10] - 0.06))]
    noise_mv = np.random.default_rng(0).normal(0, 0.01, len(hole))
    hole[:] = {"beats": hole, "dead flat": 0, "missing": np.nan, "baseline": noise_mv}[filling]
    recording = replace(demo, beats=beats, leads=(lead_of(values_mv),), spans=())
    assert len(confirmed_pauses(recording)) == pauses

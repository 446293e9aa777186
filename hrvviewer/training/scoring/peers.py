"""Two open QRS detectors, scored as the product is."""

from functools import partial

import numpy as np
from sleepecg import detect_heartbeats
from wfdb.processing import xqrs_detect

from hrvviewer.beats.scoring import Tally, score_beats
from hrvviewer.model.beats import Beats
from hrvviewer.model.spans import SpanKind, stretches_of
from hrvviewer.readers import read_recording
from hrvviewer.training.scoring.accuracy import paths_of, samples_mv

DETECTORS = {"sleepecg": detect_heartbeats, "wfdb's xqrs": partial(xqrs_detect, verbose=False)}


def qrs_tallies(name: str) -> list[Tally]:
    """For each of `DETECTORS`, on the first lead."""
    totals = [Tally() for _ in DETECTORS]
    for recording in map(read_recording, paths_of(name)):
        assert recording.beats is not None
        rate_hz, flutter = recording.leads[0].fs_hz, stretches_of(recording.spans, SpanKind.VF)
        for index, detect in enumerate(DETECTORS.values()):
            time_s = np.sort(detect(samples_mv(recording)[0], rate_hz)) / rate_hz
            found = Beats(time_s, np.zeros(len(time_s), dtype=int), 1 / rate_hz, "")
            totals[index] += score_beats(recording.beats, found, flutter)["QRS"]
    return totals

"""Records with manual wave marks, as weights that never saw the patient delineate them."""

import os
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from hrvviewer.evaluation.references import marked_waves
from hrvviewer.model.arrays import nearest_indices
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.waves import SAME_QRS_S, entries, p_wave_before
from hrvviewer.readers import read_recording
from hrvviewer.training.scoring.held_out import models_for, with_detection
from tests.support import DATA


def marked_paths():
    return [path for name in ("qtdb", "ludb") for path in sorted((DATA / name).glob("*.hea"))]


@cache
def held_out(path):
    """With HRVVIEWER_CACHE set to a folder, the engine's findings are kept there between runs."""
    recording, folder = read_recording(path), os.environ.get("HRVVIEWER_CACHE")
    kept = folder and Path(folder, f"{path.parent.name}-{path.stem}.pickle")
    if kept and kept.exists():
        return replace(pickle.loads(kept.read_bytes()), leads=recording.leads)
    found = with_detection(recording, models_for(path))
    if kept:
        kept.write_bytes(pickle.dumps(replace(found, leads=())))
    return found


@cache
def manual_marks_s(path):
    """The times of the marked N beats, and rows of their marks from that time, by `WaveMark`."""
    marked, beats = marked_waves(path), held_out(path).beats
    peak_s = marked.beats_s[:, 0]
    p_onset_s = entries(marked.p_waves_s[:, 1], p_wave_before(marked.p_waves_s[:, 0], peak_s))
    own = nearest_indices(beats.time_s, peak_s)
    time_s = beats.time_s[own]
    normal = (np.abs(time_s - peak_s) <= SAME_QRS_S) & (beats.label[own] == BeatClass.N)
    marks_s = np.column_stack([p_onset_s, marked.beats_s[:, 1:]]) - time_s[:, None]
    return time_s[normal], marks_s[normal]

"""How well doubt finds wrong labels, and what correcting the most doubted beats does to a page."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from hrvviewer.analyses.doubt import doubt_of
from hrvviewer.analyses.study import Study
from hrvviewer.beats.detection import Detection
from hrvviewer.beats.scoring import match
from hrvviewer.document.editing.like_beats import beats_like
from hrvviewer.evaluation.first_page import first_page
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, covered, stretches_of
from hrvviewer.readers import read_recording
from hrvviewer.training.scoring.held_out import detected

MOST_DOUBTED = 0.03
_NO_BEAT = len(BeatClass)


@dataclass(frozen=True, eq=False)
class Doubted:
    """`truth` is the database's label for each detected beat; `judged` leaves out marked VF."""

    labelled: Recording
    found: Recording
    beats: Beats
    doubt: Floats
    truth: Ints
    judged: Flags

    @property
    def wrong(self) -> Flags:
        return np.asarray(self.judged & (self.truth != self.beats.label))


@cache
def doubted(path: Path) -> Doubted:
    labelled, study = read_recording(path), Study(detected(path))
    assert labelled.beats is not None
    time_s = study.beats.time_s
    truth = np.append(labelled.beats.label, _NO_BEAT)[match(time_s, labelled.beats.time_s)]
    judged = ~covered(time_s, stretches_of(labelled.spans, SpanKind.VF))
    return Doubted(labelled, study.recording, study.beats, doubt_of(study), truth, judged)


def share_caught(paths: list[Path]) -> float:
    """Of the wrong labels of all these records, the percentage among the most doubted beats."""
    records = list(map(doubted, paths))
    doubt = np.concatenate([one.doubt[one.judged] for one in records])
    wrong = np.concatenate([one.wrong[one.judged] for one in records])
    first = np.argsort(-doubt, kind="stable")[: round(MOST_DOUBTED * len(doubt))]
    return 100 * float(wrong[first].sum() / wrong.sum())


def median_share_caught(paths: list[Path]) -> float:
    """Each record with a wrong label by itself."""
    return float(np.median([share_caught([path]) for path in paths if doubted(path).wrong.any()]))


def right_after(path: Path, looks: tuple[int, ...]) -> list[bool]:
    """Whether the page is right after so many of the most doubted beats have been looked at.

    Each gets the database's label. The look-alikes that are then offered are all taken if most of
    them have that label too, and else none. Those taken need no look.
    """
    one = doubted(path)
    label, corrected = one.beats.label.copy(), np.zeros(len(one.beats), dtype=bool)
    waiting = (i for i in np.argsort(-one.doubt, kind="stable").tolist() if not corrected[i])
    verdicts = []
    for count in np.diff([0, *looks]):
        for _, index in zip(range(count), waiting, strict=False):
            right = one.truth[index]
            if one.judged[index] and right not in (label[index], _NO_BEAT):
                before = replace(one.beats, label=label, corrected=corrected)
                like = beats_like(one.found, before, index, BeatClass(right), Progress())
                if 2 * np.count_nonzero(one.truth[like] == right) > np.count_nonzero(like):
                    label[like], corrected[like] = right, True
                label[index] = right
            corrected[index] = True
        beats = replace(one.beats, label=label).taken(~corrected | (one.truth != _NO_BEAT))
        detection = Detection(beats, np.zeros((len(beats), 1)), one.found.spans, one.found.waves)
        verdicts.append(all(line.right for line in first_page(one.labelled, detection).values()))
    return verdicts

"""Scores on rhythms generated from the waves of patients whom the weights never saw."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import episodes_of
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Recording
from hrvviewer.training.corpus import FOLDS, record_paths
from hrvviewer.training.generator.donors import Donor, donor_of
from hrvviewer.training.generator.recordings import Generated, generate
from hrvviewer.training.labels import marked_excerpt, read_example, read_noise
from hrvviewer.training.scoring.held_out import DATA, HELD_OUT, rhythm_of, with_detection
from hrvviewer.training.scoring.strips import Verdicts

EXPECTED = {
    "standstill": ("pause", "standstill"),
    "sinus_pause": ("pause", "sinus"),
    "wenckebach": ("av_block", "Wenckebach"),
    "mobitz_2": ("av_block", "Mobitz II"),
    "two_to_one": ("av_block", "2:1"),
    "high_grade": ("av_block", "high-grade"),
    "complete_block": ("complete_block", ""),
    "blocked_premature": ("blocked_premature", ""),
    "af": ("af", ""),
    "flutter": ("flutter", ""),
    "svt": ("svt", ""),
    "vt": ("vt", ""),
    "non_capture": ("non_capture", ""),
}
"""The kind of episode that each rhythm should give, and a word of its remark or cause."""
HARMLESS = ("exercise", "sinus_arrhythmia", "child")
RHYTHMS = (*EXPECTED, "paced", *HARMLESS)
TRIALS_A_FOLD = 15

_ALARMING = {"av_block", "complete_block", "af", "af_brief", "flutter", "vt", "vf"}
_ALSO = {
    "af": "af_brief",
    "flutter": "af_brief",
    "standstill": "av_block",
    "complete_block": "av_block",
}
_LENGTHS_S = {"standstill": 8, "sinus_pause": 5, "non_capture": 5, "exercise": 200}
_START_S, _USUAL_S = 40, 50


@cache
def donors(fold: int) -> list[Donor]:
    """qtdb's patients, whose waves a cardiologist has marked."""
    random, found = np.random.default_rng(0), []
    for path, own in record_paths(DATA, {"qtdb": "hea"}).items():
        if own == fold and (marked := marked_excerpt(path, whole := read_example(path))):
            found.append(donor_of(marked, whole, random))
    return [donor for donor in found if donor]


def trials(rhythm: str, each_fold: int) -> Iterator[tuple[str, Generated, Path]]:
    """Each with its name, and the weights to use."""
    end_s = _START_S + _LENGTHS_S.get(rhythm, _USUAL_S)
    around = "paced" if rhythm == "non_capture" else "sinus"
    plan = [(around, _START_S), (rhythm.replace("child", "sinus"), end_s), (around, end_s + 30)]
    for fold in range(FOLDS):
        random = np.random.default_rng([fold, RHYTHMS.index(rhythm)])
        for index in random.permutation(len(donors(fold)))[:each_fold]:
            generated = generate(
                donors(fold)[index], donors(fold), plan, _noise(), random, child=rhythm == "child"
            )
            yield f"{fold}.{index}", generated, HELD_OUT.folder / f"fold-{fold}"


def generated_verdicts(each_fold: int, rhythms: tuple[str, ...] = RHYTHMS) -> Verdicts:
    """Whether each trial of each rhythm is read rightly."""
    verdicts: Verdicts = defaultdict(dict)
    for rhythm in rhythms:
        for name, generated, models in trials(rhythm, each_fold):
            found = with_detection(generated.recording, models)
            verdicts[rhythm][name] = is_right(rhythm, generated, found)
    return verdicts


def is_right(rhythm: str, generated: Generated, found: Recording) -> bool:
    """The expected episode covers half of the rhythm, and nothing else alarming is listed."""
    episodes = episodes_of(rhythm_of(found).detail)
    kind, remark = EXPECTED.get(rhythm, ("", ""))
    allowed = {kind, _ALSO.get(rhythm)}
    if any(episode.kind in _ALARMING - allowed for episode in episodes):
        return False
    _, start_s, end_s = generated.stretches[1]
    if rhythm == "paced" and found.beats:
        own = (found.beats.time_s > start_s + 0.2) & (found.beats.time_s < end_s + 0.2)
        return bool(np.mean(found.beats.label[own] == BeatClass.P) > 0.9)

    def overlap_s(episode: Episode) -> float:
        return max(min(episode.end_s, end_s) - max(episode.start_s, start_s), 0)

    covered_s = sum(
        overlap_s(e) for e in episodes if e.kind == kind and remark in f"{e.remark} {e.cause}"
    )
    if rhythm == "blocked_premature":
        return covered_s > 0
    return rhythm in HARMLESS or covered_s > (end_s - start_s) / 2


@cache
def _noise() -> list[Floats]:
    return read_noise(DATA)

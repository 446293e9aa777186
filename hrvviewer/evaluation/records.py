"""Score the automatic findings against the labels of recordings that have them."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.beats.detection import detect_beats
from hrvviewer.beats.fibrillation import suspected_af
from hrvviewer.beats.scoring import LEARNING_PERIOD_S, Tally, score_beats, score_episodes, tally
from hrvviewer.beats.timing import in_af_episode
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, covered, stretches_of

Scores = dict[str, Tally]
"""By topic: "QRS", "V", "S" and "VF" from the ECG; "AF" by beat and "AF_s" by second."""


@dataclass(frozen=True)
class HeldOut:
    """Folders of weights, each with a list of the records that it was trained without."""

    folder: Path

    def models_for(self, path: Path) -> Path:
        name = f"{path.resolve().parent.name}/{path.stem}"
        for listing in sorted(self.folder.glob("*/left_out.json")):
            if name in json.loads(listing.read_bytes()):
                return listing.parent
        raise FileError(path, f"no weights in {self.folder} are listed as trained without it")


def record_files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the WFDB records in it."""
    return [file for p in paths for file in (sorted(p.glob("*.hea")) if p.is_dir() else [p])]


def score_recording(
    recording: Recording, models: Path | None = None, start_s: float = LEARNING_PERIOD_S
) -> Scores:
    """The recording's beats and spans are the truth, and nothing that is scored sees them."""
    if not (reference := recording.beats):
        raise FileError(recording.path or Path(recording.name), "it has no labels to score against")
    if not recording.leads:
        return _score_af(recording, reference, models)
    detection = detect_beats(recording, Progress(), models)
    flutter = stretches_of(recording.spans, SpanKind.VF)
    scores = score_beats(reference, detection.beats, flutter, start_s)
    if not reference.classified:
        scores = {"QRS": scores["QRS"]}
    return scores | {"VF": score_episodes(flutter, stretches_of(detection.spans, SpanKind.VF))}


def gross(all_scores: Sequence[Scores]) -> Scores:
    topics = dict.fromkeys(topic for scores in all_scores for topic in scores)
    return {t: sum((scores.get(t, Tally()) for scores in all_scores), Tally()) for t in topics}


def _score_af(recording: Recording, reference: Beats, models: Path | None) -> Scores:
    bare = Beats(reference.time_s, np.full(len(reference), BeatClass.Q), reference.resolution_s, "")
    gaps = [span for span in recording.spans if span.kind is SpanKind.GAP]
    found, marked = suspected_af(bare, gaps, models), stretches_of(recording.spans, SpanKind.AF)
    time_s = reference.time_s
    second_s = np.arange(time_s[0], time_s[-1])
    rr_s = np.diff(time_s)[np.searchsorted(time_s, second_s, side="right") - 1]
    instants_s = {"AF": time_s, "AF_s": second_s[rr_s <= LONGEST_UNCONFIRMED_S]}
    return {
        topic: tally(covered(at_s, marked), in_af_episode(at_s, found))
        for topic, at_s in instants_s.items()
    }

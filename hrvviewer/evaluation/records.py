"""Score the automatic findings against the labels of recordings that have them."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hrvviewer.beats.detection import Detection, detect_beats
from hrvviewer.beats.rhythms.fibrillation import suspected_af
from hrvviewer.beats.rhythms.timing import in_af_episode
from hrvviewer.beats.scoring import LEARNING_PERIOD_S, Tally, score_beats, score_episodes, tally
from hrvviewer.evaluation.first_page import BLOCKS, Line, first_page, pauses_s, vt_runs_s
from hrvviewer.evaluation.references import marked_waves
from hrvviewer.evaluation.waves import boundary_errors_ms, score_p_waves
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, covered, stretches_of

Scores = dict[str, Tally]
"""By topic. From the ECG: "page"; "QRS", "V", "S" and "P" by beat or wave; and "VF", "VT", "pause",
"block", "AF_episodes" and "flutter" by episode. From intervals: "AF" by beat and "AF_s" by second.
"""
_BRIEF_S = 10.0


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


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`page` needs labels with classes, and `wave_errors_ms` marked waves."""

    scores: Scores
    page: dict[str, Line] = field(default_factory=dict)
    wave_errors_ms: dict[str, Floats] = field(default_factory=dict)


def score_recording(
    recording: Recording, models: Path | None = None, start_s: float = LEARNING_PERIOD_S
) -> Scores:
    return evaluate(recording, models, start_s).scores


def evaluate(
    recording: Recording, models: Path | None = None, start_s: float = LEARNING_PERIOD_S
) -> Evaluation:
    """The recording's labels are the truth, and nothing that is scored sees them."""
    if not (reference := recording.beats):
        raise FileError(recording.path or Path(recording.name), "it has no labels to score against")
    if not recording.leads:
        return Evaluation(_score_af(recording, reference, models))
    detection, page = detect_beats(recording, Progress(), models), {}
    marked = marked_waves(recording.path) if recording.path else None
    flutter = stretches_of(recording.spans, SpanKind.VF)
    scores = score_beats(reference, detection.beats, flutter, start_s)
    if not reference.classified:
        scores = {"QRS": scores["QRS"]}
    scores["VF"] = score_episodes(flutter, stretches_of(detection.spans, SpanKind.VF))
    # Wave marks come with a few beats of their own, which say nothing of the rest.
    if marked and len(marked.beats_s) and len(reference) < 2 * len(marked.beats_s):
        scores = {"VF": scores["VF"]}
    elif reference.classified:
        page = first_page(recording, detection)
        right = all(line.right for line in page.values())
        scores |= _score_rhythms(recording, reference, detection)
        scores["page"] = Tally(hits=int(right), misses=int(not right))
    if not (marked and detection.waves):
        return Evaluation(scores, page)
    scores["P"] = score_p_waves(marked, detection.waves)
    return Evaluation(scores, page, boundary_errors_ms(marked, detection.waves))


def gross(all_scores: Sequence[Scores]) -> Scores:
    topics = dict.fromkeys(topic for scores in all_scores for topic in scores)
    return {t: sum((scores.get(t, Tally()) for scores in all_scores), Tally()) for t in topics}


def gross_wave_errors_ms(evaluations: Iterable[Evaluation]) -> dict[str, Floats]:
    by_mark = defaultdict(list)
    for evaluation in evaluations:
        for mark, errors_ms in evaluation.wave_errors_ms.items():
            by_mark[mark].append(errors_ms)
    return {mark: np.concatenate(errors_ms) for mark, errors_ms in by_mark.items()}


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


def _score_rhythms(recording: Recording, reference: Beats, detection: Detection) -> Scores:
    sides = (reference, recording.spans), (detection.beats, detection.spans)
    episodes = {
        "VT": [vt_runs_s(beats) for beats, _ in sides],
        "pause": [pauses_s(beats, spans) for beats, spans in sides],
        "block": [stretches_of(spans, *BLOCKS) for _, spans in sides],
    }
    if SpanKind.AF in recording.assessed:
        for topic, kind in (("AF_episodes", SpanKind.AF), ("flutter", SpanKind.FLUTTER)):
            rows = [stretches_of(spans, kind) for _, spans in sides]
            episodes[topic] = [one[one[:, 1] - one[:, 0] >= _BRIEF_S] for one in rows]
    return {topic: score_episodes(*rows) for topic, rows in episodes.items()}

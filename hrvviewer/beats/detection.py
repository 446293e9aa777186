"""From ECG leads to classified beats, with the spans in which there are none to trust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hrvviewer.beats.classes import class_chances, class_features
from hrvviewer.beats.fibrillation import suspected_af
from hrvviewer.beats.networks import FINAL_CLASSES
from hrvviewer.beats.pacing import paced_beats
from hrvviewer.beats.pauses import audit_long_intervals, open_silences
from hrvviewer.beats.quality import quality_spans
from hrvviewer.beats.survey import CHUNK_S, Complexes, survey_leads
from hrvviewer.beats.timing import in_af_episode, sudden_tachycardia
from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import UNREADABLE, Span, SpanKind, covered, merged, stretches_of

SOURCE = "automatic detection"
_DECIMALS = 4
_PRECISION_S = 0.001
_SUPRAVENTRICULAR_SHARE = 0.4
_VENTRICULAR_CHANCE = 0.45
_EARLY = 0.92
_EDGE_S = 2.5
_SURE = 0.75


@dataclass(frozen=True, eq=False)
class Detection:
    """`outline` has a row for each beat. `spans` holds noise, noisy leads, VF and AF."""

    beats: Beats
    outline: Floats
    spans: tuple[Span, ...]


def detect_beats(
    recording: Recording, progress: Progress, models: Path | None = None, chunk_s: int = CHUNK_S
) -> Detection:
    """Looks at the leads and gaps alone. `models` is a folder of other weights."""
    leads = recording.leads
    complexes, conditions = survey_leads(leads, progress, models, chunk_s)
    gaps = [span for span in recording.spans if span.kind is SpanKind.GAP]
    spans = quality_spans(conditions, complexes.time_s, leads, gaps)
    unreadable = stretches_of([*spans, *gaps], *UNREADABLE)
    inside = (complexes.time_s >= 0) & (complexes.time_s <= recording.duration_s)
    # The edge of a disturbance can pass for a complex, so there a faint one is not believed.
    at_edge = covered(complexes.time_s, merged(unreadable + np.array([-_EDGE_S, _EDGE_S])))
    hidden = covered(complexes.time_s, unreadable) | (at_edge & (complexes.sureness < _SURE))
    complexes = complexes.taken(inside & ~hidden)
    progress.check()
    label = _classify(leads, complexes, models)
    label[_never_early(complexes.time_s, label)] = BeatClass.N
    real = ~_splits_an_interval(complexes.time_s, label == BeatClass.Q)
    time_s, label = complexes.time_s[real].round(_DECIMALS), label[real]
    beats = Beats(time_s, label, _PRECISION_S, SOURCE, automatic=True)

    spans += audit_long_intervals(leads, beats, [*spans, *gaps])
    spans += list(open_silences(leads, beats, [*spans, *gaps]))
    sudden = sudden_tachycardia(time_s)
    # A regular run is SVT, so it is kept from the search for AF like a gap.
    runs_s = time_s[np.column_stack(runs_of(sudden)) - (0, 1)]
    regular = [Span(SpanKind.GAP, start_s, end_s) for start_s, end_s in runs_s.tolist()]
    spans += suspected_af(beats, [*spans, *gaps, *regular], models)
    label = np.where(sudden & (label == BeatClass.N), BeatClass.S, label)
    label = np.where(in_af_episode(time_s, spans) & (label == BeatClass.S), BeatClass.N, label)
    beats = replace(beats, label=label.astype(np.uint8))
    return Detection(beats, complexes.outline[real], tuple(spans))


def _classify(leads: Sequence[Lead], complexes: Complexes, models: Path | None) -> Ints:
    if len(complexes.time_s) < 2:
        return np.full(len(complexes.time_s), BeatClass.Q)
    chances = class_chances(class_features(complexes, models), models)
    chance = dict(zip(FINAL_CLASSES, chances, strict=True))
    conducted = chance[BeatClass.N] + chance[BeatClass.S] + chance[BeatClass.P]
    paced = paced_beats(leads, complexes.time_s, complexes.outline, chance[BeatClass.P])
    verdicts = {
        BeatClass.Q: chance[BeatClass.Q] > 0.5,
        BeatClass.P: paced,
        BeatClass.V: chance[BeatClass.V] > _VENTRICULAR_CHANCE,
        BeatClass.F: chance[BeatClass.F] > conducted,
        BeatClass.S: chance[BeatClass.S] > _SUPRAVENTRICULAR_SHARE * conducted,
    }
    return np.select(list(verdicts.values()), list(verdicts), BeatClass.N)


def _never_early(time_s: Floats, label: Ints) -> Flags:
    """Runs of S that no beat opens early: P waves that hide in T waves at a high sinus rate."""
    rr_s, flags = np.diff(time_s, prepend=time_s[:1]), np.zeros(len(label), dtype=bool)
    for start, stop in zip(*runs_of(label == BeatClass.S), strict=True):
        if stop - start > 1 and start > 1:
            flags[start:stop] = rr_s[start:stop][:2].min() > _EARLY * rr_s[:start][-2:].max()
    return flags


def _splits_an_interval(time_s: Floats, doubtful: Flags) -> Flags:
    """The doubtful complexes that the rhythm does not need."""
    splits = np.zeros(len(time_s), dtype=bool)
    if len(time_s) > 2:
        usual_s = moving_quantile(np.diff(time_s), 8)[1:]
        splits[1:-1] = doubtful[1:-1] & (time_s[2:] - time_s[:-2] < 1.5 * usual_s)
    return splits

"""From ECG leads to classified beats, their waves, and the spans of rhythm and noise."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hrvviewer.beats.classes import class_chances, class_features
from hrvviewer.beats.jolts import with_jolts_marked
from hrvviewer.beats.labelling import labels_of, odds_against, out_of_step, pooled_by_shape
from hrvviewer.beats.networks.definitions import FINAL_CLASSES
from hrvviewer.beats.quality import quality_spans
from hrvviewer.beats.rhythms.atrial import atrial_spans
from hrvviewer.beats.rhythms.block import find_blocks
from hrvviewer.beats.rhythms.pauses import audit_long_intervals, open_silences, opening_standstills
from hrvviewer.beats.rhythms.timing import in_af_episode, sudden_tachycardia
from hrvviewer.beats.rhythms.ventricular import fibrillating_stretches
from hrvviewer.beats.survey import CHUNK_S, Complexes, Scan, scan_leads
from hrvviewer.beats.waves.pacing import find_pacing
from hrvviewer.beats.waves.visibility import visible_waves, without_p_waves
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.label_odds import LabelOdds
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import (
    UNREADABLE,
    Span,
    SpanKind,
    common,
    covered,
    merged,
    stretches_of,
    without,
)
from hrvviewer.model.waves import Waves

SOURCE = "automatic detection"
_DECIMALS = 4
_PRECISION_S = 0.001
_EDGE_S, _ALONE_S = 2.5, 3.5
_SURE = 0.85


@dataclass(frozen=True, eq=False)
class Detection:
    """`outline` has a row for each beat. `spans` holds noise, pauses and suspected rhythms."""

    beats: Beats
    outline: Floats
    spans: tuple[Span, ...]
    waves: Waves | None = None
    label_odds: LabelOdds | None = None


def detect_beats(
    recording: Recording, progress: Progress, models: Path | None = None, chunk_s: int = CHUNK_S
) -> Detection:
    """Looks at the leads and gaps alone. `models` is a folder of other weights."""
    return interpret(scan_leads(recording.leads, progress, models, chunk_s), recording, models)


def interpret(scan: Scan, recording: Recording, models: Path | None = None) -> Detection:
    """Each step needs those before it: quality, classes, waves, pacing, pauses, AF and block."""
    leads, gaps = recording.leads, [span for span in recording.spans if span.kind is SpanKind.GAP]
    vf = fibrillating_stretches(scan.conditions, scan.complexes)
    conditions = replace(scan.conditions, fibrillating=vf)
    spans = gaps + quality_spans(conditions, scan.complexes.time_s, leads, gaps)
    unreadable = stretches_of(spans, *UNREADABLE)
    # Letting go of the whole saves a quarter of a gigabyte in ten days.
    scan = replace(scan, complexes=_believed(scan.complexes, spans, recording.duration_s))
    complexes, label, looks_paced, codes = _classified(scan.complexes, scan.p_waves, models)
    time_s = complexes.time_s.round(_DECIMALS)
    # Minutes without a beat pass for a lead that came off, but P waves in them still count.
    spoilt = merged(np.concatenate([conditions.unreadable, conditions.blank, vf]), _EDGE_S)
    waves = visible_waves(time_s, complexes.marks, scan.p_waves, common(unreadable, spoilt))

    pacing = find_pacing(
        scan.spikes, time_s, waves.qrs_onset_s, waves.p_peak_s, unreadable, looks_paced
    )
    label = np.where(pacing.ventricular, BeatClass.P, label).astype(np.uint8)
    waves = replace(waves, spike_s=pacing.spike_s)
    for start_s, end_s in pacing.failures_s.tolist():
        spans.append(Span(SpanKind.NON_CAPTURE, start_s, end_s, suspected=True))

    beats = Beats(time_s, label, _PRECISION_S, SOURCE, automatic=True)
    beats = with_jolts_marked(beats, *(without(rows, unreadable) for rows in scan.swings))
    spans += audit_long_intervals(leads, beats, spans, waves)
    spans += list(open_silences(leads, beats, spans, waves))
    spans += list(opening_standstills(beats, spans, waves))
    spans += atrial_spans(beats, complexes.marks, waves, spans, models)
    waves = without_p_waves(waves, stretches_of(spans, SpanKind.AF))
    sudden = sudden_tachycardia(time_s) & (beats.label == BeatClass.N)
    label = np.where(sudden, BeatClass.S, beats.label)
    in_af = in_af_episode(time_s, spans)
    label = np.where(in_af & (label == BeatClass.S), BeatClass.N, label)
    beats = replace(beats, label=label.astype(np.uint8))
    spans += find_blocks(beats, waves, spans)
    # Spikes settle what is paced, and in AF only the shape can speak against N.
    codes[pacing.ventricular, BeatClass.P] = 0
    codes[in_af, BeatClass.N] = 255 - codes[in_af, BeatClass.V]
    odds = LabelOdds(time_s, codes)
    return Detection(beats, complexes.outline, tuple(spans[len(gaps) :]), waves, odds)


def _classified(
    complexes: Complexes, p_waves: Floats, models: Path | None
) -> tuple[Complexes, Ints, Floats, Ints]:
    """Those that are beats, their labels, the chance that each is paced, and the coded odds."""
    if (count := len(complexes.time_s)) < 2:
        even = LabelOdds.coded(np.zeros((count, len(BeatClass))))
        return complexes, np.full(count, BeatClass.Q), np.zeros(count), even
    chances = class_chances(class_features(complexes, models), models)
    complexes = replace(complexes, features=complexes.features[:, :0])
    pooled = pooled_by_shape(chances, complexes)
    label = labels_of(chances, pooled, complexes, p_waves)
    real = ~out_of_step(complexes.time_s, label == BeatClass.Q)
    looks_paced = chances[FINAL_CLASSES.index(BeatClass.P), real]
    return complexes.taken(real), label[real], looks_paced, odds_against(chances, pooled)[real]


def _believed(complexes: Complexes, spans: list[Span], duration_s: float) -> Complexes:
    time_s, unreadable = complexes.time_s, stretches_of(spans, *UNREADABLE)
    disturbed = stretches_of(spans, SpanKind.NOISE, SpanKind.GAP)
    # The edge of a disturbance can pass for a complex, so there a faint one is not believed.
    at_edge = covered(time_s, merged(disturbed + np.array([-_EDGE_S, _EDGE_S])))
    # Nor alone in a long pause, where the gain has risen until a P wave looks like one.
    apart = np.diff(time_s, prepend=-np.inf, append=np.inf) > _ALONE_S
    doubted = at_edge | (apart[:-1] & apart[1:])
    hidden = covered(time_s, unreadable) | (doubted & (complexes.sureness < _SURE))
    return complexes.taken((time_s >= 0) & (time_s <= duration_s) & ~hidden)

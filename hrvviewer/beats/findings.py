"""Add to a recording what its file does not say. What the file does say is kept."""

from dataclasses import replace
from enum import StrEnum

import numpy as np

from hrvviewer.beats.detection import Detection, detect_beats
from hrvviewer.beats.quality import LONGEST_PAUSE_S
from hrvviewer.beats.rhythms.block import BLOCK_KINDS, find_blocks
from hrvviewer.beats.rhythms.fibrillation import suspected_af
from hrvviewer.beats.rhythms.pauses import with_confirmed_pauses
from hrvviewer.beats.rhythms.timing import MISSED_BEAT, marked_by_timing
from hrvviewer.beats.scoring import match
from hrvviewer.beats.shapes.templates import find_templates
from hrvviewer.model.arrays import Floats, moving_quantile
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import SettingError
from hrvviewer.model.import_options import LOWEST_DETECTION_RATE_HZ
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import counted
from hrvviewer.model.spans import Span, SpanKind, covered, in_unreadable, stretches_of

LOWEST_RATE_HZ = LOWEST_DETECTION_RATE_HZ
_VALIDATED_RATE_HZ = 100
_DOUBTED_S = 2.0
_FOUND_IN_ECG = frozenset(
    {
        SpanKind.NOISE,
        SpanKind.VF,
        SpanKind.PAUSE,
        SpanKind.AF,
        SpanKind.FLUTTER,
        *BLOCK_KINDS,
        SpanKind.NON_CAPTURE,
    }
)


class BeatSource(StrEnum):
    AUTO = "auto"
    """The file's beats if it has any."""
    FILE = "file"
    DETECT = "detect"


def check_source(recording: Recording, source: BeatSource) -> None:
    if source is BeatSource.FILE and not recording.beats:
        raise SettingError("--beats file was given, but the file holds no beats")
    if source is BeatSource.DETECT and not _readable(recording).leads:
        raise SettingError(
            f"beats cannot be detected: the file holds no ECG of {LOWEST_RATE_HZ} Hz or more"
        )


def needs_ecg_pass(recording: Recording, source: BeatSource) -> bool:
    """Whether `with_findings` reads the whole ECG, which takes seconds for a day."""
    complete = recording.beats is not None and recording.beats.template is not None
    return bool(_readable(recording).leads) and (source is BeatSource.DETECT or not complete)


def with_findings(
    recording: Recording, source: BeatSource = BeatSource.AUTO, progress: Progress | None = None
) -> Recording:
    """Beats, classes, templates, waves, noise, pauses and suspected rhythms, as far as can be told.

    Raises SettingError if the recording cannot give beats from `source`.
    """
    source = BeatSource(source)
    check_source(recording, source)
    if needs_ecg_pass(recording, source):
        detection = detect_beats(_readable(recording), progress or Progress())
        if source is BeatSource.DETECT or not recording.beats:
            return from_detection(recording, detection)
        recording = _beside_labels(recording, recording.beats, detection)
    if not (beats := recording.beats):
        return recording
    spans = with_confirmed_pauses(recording).spans
    if SpanKind.AF not in recording.assessed:
        spans += tuple(suspected_af(beats, spans))
    if not beats.classified and beats.timing is None:
        beats = marked_by_timing(beats, spans)
        beats = replace(beats, source=f"{beats.source}, marked by timing")
    return replace(recording, beats=beats, spans=spans, assessed=recording.assessed | {SpanKind.AF})


def _readable(recording: Recording) -> Recording:
    leads = tuple(lead for lead in recording.leads if lead.fs_hz >= LOWEST_RATE_HZ and lead.samples)
    return replace(recording, leads=leads)


def from_detection(recording: Recording, detection: Detection) -> Recording:
    """With what was detected in place of the file's own beats and marks."""
    beats, warnings = detection.beats, list(recording.warnings)
    if not beats:
        warnings.append("No heartbeat was found in the ECG.")
    if min(lead.fs_hz for lead in _readable(recording).leads) < _VALIDATED_RATE_HZ:
        warnings.append(f"Detection is not validated below {_VALIDATED_RATE_HZ} Hz.")
    gaps = tuple(span for span in recording.spans if span.kind is SpanKind.GAP)
    template = find_templates(detection.outline, beats.label)
    return replace(
        recording,
        beats=replace(beats, template=template) if beats else None,
        spans=gaps + detection.spans,
        warnings=tuple(warnings),
        stored_rr_s=None,
        assessed=_FOUND_IN_ECG,
        waves=detection.waves,
        label_odds=detection.label_odds,
    )


def _beside_labels(recording: Recording, beats: Beats, detection: Detection) -> Recording:
    """The file's beats get templates, and classes if they have none."""
    found = detection.beats
    partner = match(beats.time_s, found.time_s)
    if not beats.classified and found:
        beats = replace(
            beats,
            label=np.append(found.label, np.uint8(BeatClass.Q))[partner],
            source=f"{beats.source}, classified automatically",
            classified=True,
            automatic=True,
        )
    warnings = recording.warnings
    unmatched_s = np.delete(found.time_s, partner[partner >= 0])
    if len(missed_s := _missed_by_file_s(recording, beats, unmatched_s)):
        beats = replace(beats, artefact_marks_s=np.union1d(beats.artefact_marks_s, missed_s))
        warnings += (
            f"The ECG shows {counted(len(missed_s), 'beat')} that the file lacks; the long "
            "intervals around them are left out.",
        )
    outline = np.pad(detection.outline, [(0, 1), (0, 0)])[partner]
    beats = replace(beats, template=find_templates(outline, beats.label))
    kinds = {SpanKind.NOISE, SpanKind.VF, SpanKind.NON_CAPTURE} - recording.assessed
    if SpanKind.AF not in recording.assessed:
        kinds |= {SpanKind.AF, SpanKind.FLUTTER}
    if SpanKind.NOISE in kinds:
        kinds.add(SpanKind.NOISY_LEAD)
    marked_vf = stretches_of(recording.spans, SpanKind.VF)
    spans = tuple(
        span
        for span in detection.spans
        if span.kind in kinds and not covered(np.array([span.start_s, span.end_s]), marked_vf).any()
    )
    if detection.waves:
        # A beat that only the file lacks was not dropped by the heart.
        lacking = tuple(Span(SpanKind.GAP, at_s, at_s + 0.001) for at_s in unmatched_s.tolist())
        blocks = find_blocks(beats, detection.waves, recording.spans + detection.spans + lacking)
        spans += tuple(span for span in blocks if span.kind not in recording.assessed)
    assessed = recording.assessed | _FOUND_IN_ECG
    return replace(
        recording,
        beats=beats,
        spans=recording.spans + spans,
        warnings=warnings,
        assessed=assessed,
        waves=recording.waves or detection.waves,
        label_odds=detection.label_odds,
    )


def _missed_by_file_s(recording: Recording, beats: Beats, unmatched_s: Floats) -> Floats:
    """Detected beats in the midst of what would otherwise pass for a pause or a slow rate.

    Labels with classes have usually been checked, so they are doubted in a pause only.
    """
    rr_s, following = np.diff(beats.time_s), np.searchsorted(beats.time_s, unmatched_s)
    within = (
        (following > 0) & (following < len(beats)) & ~in_unreadable(unmatched_s, recording.spans)
    )
    long = (rr_s > MISSED_BEAT * moving_quantile(rr_s, 8)) & (rr_s <= LONGEST_PAUSE_S)
    long &= beats.automatic | (rr_s >= _DOUBTED_S)
    return np.asarray(unmatched_s[within][long[following[within] - 1]])

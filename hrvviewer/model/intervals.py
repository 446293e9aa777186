"""The intervals between beats, and which of them an analysis may use."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, all_in_run, read_only
from hrvviewer.model.beats import NO_TEMPLATE, BeatClass, Beats
from hrvviewer.model.scope import within_ranges
from hrvviewer.model.spans import BLOCKED, NOT_SINUS, UNREADABLE, Span, SpanKind, overlapping

SHORTEST_USABLE_S = 0.25
LONGEST_UNCONFIRMED_S = 2.5
STEADY_RANGE_S = (0.18, 3.3)
"""The intervals of a steady rhythm may go this far: 300 to 20 bpm, with room for their scatter."""
SAME_BEAT_S = 0.1
"""Two times that are closer belong to one beat."""

_STEADY_INTERVALS = 4
_STEADY_RATIO = 1.25


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry for each pair of neighbouring beats.

    Attributes
    ----------
    start_s, end_s, rr_s
        The times of the opening and the closing beat, and their difference.
    opening_label, closing_label
        The `BeatClass` of those beats.
    clean
        Free of gaps, noise, ventricular flutter and artefact marks.
    usable
        Clean, and either of a `plausible_length` or a confirmed pause.
    in_af
        Overlapping atrial fibrillation or flutter.
    in_scope
        Within the part of the recording that the user chose.
    blocked
        In AV block or failed capture, or holding a blocked premature P wave.
    other_rhythm
        In a junctional rhythm, an SVT or another rhythm that the physician has marked.
    """

    start_s: Floats
    end_s: Floats
    rr_s: Floats
    opening_label: Ints
    closing_label: Ints
    clean: Flags
    usable: Flags
    in_af: Flags
    in_scope: Flags
    blocked: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    other_rhythm: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))

    def __post_init__(self) -> None:
        for name in ("blocked", "other_rhythm"):
            if len(getattr(self, name)) != len(self):
                object.__setattr__(self, name, read_only(np.zeros(len(self), dtype=bool)))

    def __len__(self) -> int:
        return len(self.rr_s)


def plausible_length(rr_s: Floats) -> Flags:
    """0.25 to 2.5 s. Beyond that, a false or missed beat is likelier unless the rate is steady."""
    plausible: Flags = (rr_s >= SHORTEST_USABLE_S) & (rr_s <= LONGEST_UNCONFIRMED_S)
    if plausible.all() or len(rr_s) < _STEADY_INTERVALS:
        return plausible
    possible = (rr_s >= STEADY_RANGE_S[0]) & (rr_s <= STEADY_RANGE_S[1])
    alike = (rr_s[1:] < _STEADY_RATIO * rr_s[:-1]) & (rr_s[:-1] < _STEADY_RATIO * rr_s[1:])
    opens_run = all_in_run(alike & possible[1:] & possible[:-1], _STEADY_INTERVALS - 1)
    return plausible | np.convolve(opens_run, np.ones(_STEADY_INTERVALS, dtype=bool))


def between_normal_beats(beats: Beats, intervals: Intervals) -> Flags:
    """With no beat dropped between them, and in no rhythm that is marked as not sinus.

    Beats that have neither a class nor a mark by timing are all Q, and pass for normal.
    """
    normal: Flags = ~(intervals.blocked | intervals.other_rhythm)
    if not beats.classified and beats.timing is None:
        return normal
    normal &= intervals.opening_label == BeatClass.N
    normal &= intervals.closing_label == BeatClass.N
    return normal


def intervals_between(
    beats: Beats, spans: Sequence[Span], scope_ranges_s: Sequence[tuple[float, float]] | None = None
) -> Intervals:
    """Derive the intervals. A tentative beat opens none, and spoils the one it falls in."""
    time_s, label, marks_s = beats.time_s, beats.label, beats.artefact_marks_s
    if len(marks_s) and beats.corrected is not None and beats.template is not None:
        # Where the ECG showed a beat that the file lacks, inserting it answers the mark.
        inserted_s = time_s[beats.corrected & (beats.template == NO_TEMPLATE)]
        before, after = np.searchsorted(inserted_s, [marks_s - SAME_BEAT_S, marks_s + SAME_BEAT_S])
        marks_s = marks_s[before == after]
    if beats.tentative is not None:
        marks_s = np.concatenate([marks_s, time_s[beats.tentative]])
        time_s, label = time_s[~beats.tentative], label[~beats.tentative]
    start_s, end_s = time_s[:-1], time_s[1:]
    # Rounding to 1 ns makes intervals of equal sample counts equal, wherever they fall.
    rr_s = np.round(end_s - start_s, 9)

    def touching(*kinds: SpanKind) -> Flags:
        return overlapping(start_s, end_s, (span for span in spans if span.kind in kinds))

    clean = ~touching(*UNREADABLE)
    marked = np.searchsorted(time_s, marks_s) - 1
    clean[marked[(marked >= 0) & (marked < len(rr_s))]] = False
    plausible = plausible_length(rr_s)
    # A span that ends on a beat stays out of the next interval, however that beat is timed.
    inner_s = start_s + SAME_BEAT_S, end_s - SAME_BEAT_S
    blocked = overlapping(*inner_s, (span for span in spans if span.kind in BLOCKED))
    other_rhythm = overlapping(*inner_s, (span for span in spans if span.kind in NOT_SINUS))
    pauses = (span for span in spans if span.kind is SpanKind.PAUSE and not span.suspected)
    return Intervals(
        start_s=read_only(start_s),
        end_s=read_only(end_s),
        rr_s=read_only(rr_s),
        opening_label=read_only(label[:-1]),
        closing_label=read_only(label[1:]),
        clean=read_only(clean),
        usable=read_only(clean & (plausible | overlapping(start_s, end_s, pauses))),
        in_af=read_only(touching(SpanKind.AF)),
        in_scope=read_only(within_ranges(start_s, end_s, scope_ranges_s)),
        blocked=read_only(blocked),
        other_rhythm=read_only(other_rhythm),
    )

"""The intervals from which rates are taken, and the rate over a moving window."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.beats import BeatClass, Timing
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, STEADY_RANGE_S, Intervals
from hrvviewer.model.spans import SpanKind, covered, stretches_of

# Without an ECG, a longer hole in a Holter system's labels is more likely a stretch left out.
_LONGEST_LABELLED_PAUSE_S = 10.0


@dataclass(frozen=True, eq=False)
class Tachogram:
    """Flags for each of `intervals`.

    Attributes
    ----------
    usable
        Counts towards the analysable time and the mean rate.
    empty
        No beat is thought to be missing from it, so it is a pause if it is long.
    timed
        May take part in a rate over a few seconds.
    """

    intervals: Intervals
    usable: Flags
    empty: Flags
    timed: Flags

    @cached_property
    def usable_rr_s(self) -> Floats:
        return self.intervals.rr_s[self.usable]

    def between(self, start_s: float, end_s: float) -> tuple[int, float | None]:
        """The number of beats in a stretch, and their mean rate."""
        within = slice(*np.searchsorted(self.intervals.end_s, (start_s, end_s), side="right"))
        rr_s = self.intervals.rr_s[within][self.usable[within]]
        return int(within.stop - within.start), float(60 / rr_s.mean()) if len(rr_s) else None

    def window_rates(self, window_s: float) -> tuple[Floats, Floats, Floats]:
        """Start, end and rate of the fewest unbroken intervals that fill the window, from each."""
        intervals = self.intervals
        last = np.searchsorted(intervals.end_s, intervals.start_s + (window_s - 1e-8))
        breaks = np.append(np.flatnonzero(~self.timed), len(intervals))
        next_break = np.repeat(breaks, np.diff(breaks, prepend=-1))[:-1]
        first = np.flatnonzero(last < next_break)
        last = last[first]
        start_s, end_s = intervals.start_s[first], intervals.end_s[last]
        return start_s, end_s, 60 * (last - first + 1) / (end_s - start_s)


def believes_long_intervals(study: Study) -> bool:
    """In a bare list of intervals, a long one may as well be lost contact."""
    beats, intervals = study.beats, study.intervals
    if study.recording.leads or not beats.only_n_and_q:
        return beats.classified
    # In a list of intervals, the beat that opens each run has no label of its own.
    return beats.classified and not np.any(intervals.closing_label[intervals.clean] == BeatClass.Q)


def tachogram_of(study: Study) -> Tachogram:
    beats, intervals, recording = study.beats, study.intervals, study.recording
    rr_s = intervals.rr_s
    pauses = stretches_of((span for span in recording.spans if not span.suspected), SpanKind.PAUSE)
    middle_s = intervals.start_s + rr_s / 2
    confirmed = covered(middle_s, pauses)
    seen = recording.leads or SpanKind.PAUSE in recording.assessed
    longest_s = LONGEST_UNCONFIRMED_S if seen else _LONGEST_LABELLED_PAUSE_S
    empty = confirmed | ((rr_s <= longest_s) & believes_long_intervals(study))
    timed = intervals.clean & intervals.in_scope & (rr_s >= STEADY_RANGE_S[0])
    timed &= empty | intervals.usable | (rr_s <= LONGEST_UNCONFIRMED_S)
    timed &= ~covered(middle_s, stretches_of(recording.spans, SpanKind.UNRATED))
    if beats.timing is not None:
        artefact_s = beats.time_s[beats.timing == Timing.ARTEFACT]
        timed &= ~np.isin(intervals.end_s, artefact_s) & ~np.isin(intervals.start_s, artefact_s)
    return Tachogram(intervals, intervals.usable & intervals.in_scope, empty, timed)

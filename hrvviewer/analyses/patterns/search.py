"""From a recording's intervals to its patterns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.analyses.patterns.chance import Chance, kinds_of
from hrvviewer.analyses.patterns.events import (
    LEAD_IN,
    ORDER,
    TWICE,
    Events,
    Sequence,
    Shape,
    between,
    find_events,
    joined,
    own_directions,
    own_windows_s,
)
from hrvviewer.analyses.patterns.naming import FULL_PAUSE, compensation, length_in_usual, name_of
from hrvviewer.analyses.patterns.pattern import Pattern
from hrvviewer.analyses.patterns.rays import densest_axis, find_rays, within
from hrvviewer.analyses.return_map.cones import unit_vectors
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Flags, Floats, Ints, read_only
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.progress import Progress
from hrvviewer.model.spans import BLOCKED, Span, covered, stretches_of

_FEWEST_EVENTS = 3
_FEWEST_WINDOWS, _FEWEST_IN_SHORT_RECORDING = 20, 12
_SHORT_RECORDING_INTERVALS = 4000
_LEAST_AMPLITUDE = 0.1
_TAIL = 0.05


def find_patterns(
    study: Study, admitted: Flags, seed: int, progress: Progress
) -> tuple[Pattern, ...]:
    """Among the `admitted` intervals, the commonest first."""
    intervals = study.intervals
    # The margins let any event look to either side.
    sequence = Sequence(
        np.pad(np.where(admitted, intervals.rr_s, np.nan), ORDER, constant_values=np.nan),
        np.pad(intervals.closing_label, ORDER),
        np.pad(intervals.in_af, ORDER),
        np.pad(intervals.blocked, ORDER),
    )
    sequence.label[ORDER - 1] = intervals.opening_label[0]
    events = find_events(sequence)
    if len(events) < _FEWEST_EVENTS:
        return ()
    progress.report(0.3)
    describe = _Describer(study, sequence)
    chance, patterns = Chance(sequence, seed), []
    lone = [events.taken(events.period == 0)]
    for kind, chain in _by_kind(events.taken(events.period > 0), sequence):
        real = chance.beyond(chain, kind)
        if pattern := describe(real):
            patterns.append(pattern)
            chain = chain.taken(~np.isin(chain.first, real.first))
        # Events that fell into step by accident still count singly.
        lone.append(replace(chain, period=np.zeros_like(chain.period)))
    for kind, alike in _by_kind(joined(lone), sequence):
        progress.check()
        patterns += filter(None, map(describe, _split(chance.beyond(alike, kind), sequence)))
    return tuple(sorted(patterns, key=lambda pattern: -pattern.count))


def _by_kind(events: Events, sequence: Sequence) -> Iterator[tuple[int, Events]]:
    kinds = kinds_of(events, sequence)
    for kind in np.unique(kinds).tolist():
        yield kind, events.taken(kinds == kind)


def _split(events: Events, sequence: Sequence) -> list[Events]:
    """Full from incomplete pauses, and dropped beats from other long intervals.

    A side that only scatters over the limit stays with the other.
    """
    if len(events) < _FEWEST_EVENTS or sequence.in_af[events.first[0]]:
        return [events]
    if events.shape[0] == Shape.EARLY:
        excess = compensation(events, sequence.rr_s) / FULL_PAUSE - 1
    elif events.shape[0] in (Shape.LONG, Shape.SLOW_RUN):
        length = length_in_usual(events, sequence.rr_s)
        excess = np.minimum(length / TWICE[0] - 1, 1 - length / TWICE[1])
    else:
        return [events]
    fewer, more = sorted([excess >= 0, excess < 0], key=np.count_nonzero)
    if not fewer.any() or abs(np.median(excess[fewer])) < _TAIL:
        return [events]
    return [events.taken(more), events.taken(fewer)]


@dataclass(frozen=True)
class _Describer:
    study: Study
    sequence: Sequence

    def __call__(self, events: Events) -> Pattern | None:
        """None unless enough of the events' windows gather in cones."""
        if len(events) < _FEWEST_EVENTS:
            return None
        own_s = own_windows_s(self.sequence.rr_s, events.first)
        own = own_directions(self.sequence.rr_s, events.first)
        axis = densest_axis(own)
        starts, directions = self._shifted_copies(events)
        rays = find_rays(directions, starts - ORDER, axis)
        short = np.count_nonzero(self.study.intervals.in_scope) < _SHORT_RECORDING_INTERVALS
        fewest = _FEWEST_IN_SHORT_RECORDING if short else _FEWEST_WINDOWS
        if sum(len(ray.starts) for ray in rays) < fewest or not len(rays[0].starts):
            return None
        central = np.flatnonzero(within(axis, own))
        classes, alike = self._commonest_classes(events.first[central])
        central_s = own_s[:, central[alike]]
        distance_s = abs(central_s - np.median(central_s, axis=1, keepdims=True)).sum(axis=0)
        typical = central[alike][distance_s.argmin()]
        end_s, classified = self.study.intervals.end_s, self.study.beats.why_no_classes is None
        return Pattern(
            *name_of(events, self.sequence, self._mark(events), classified=classified),
            classes=classes,
            rays=rays,
            event_times_s=read_only(end_s[events.first - ORDER]),
            beat_times_s=read_only(end_s[between(events.first, events.stop) - ORDER]),
            typical_s=float(end_s[events.first[typical] - ORDER]),
            typical_rr_ms=tuple((1000 * own_s[:, typical]).tolist()),
        )

    def _mark(self, events: Events) -> Span | None:
        """A mark of block or failed capture, of the kind in which most of the events lie."""
        intervals, first = self.study.intervals, events.first - ORDER
        middle_s = intervals.end_s[first] - intervals.rr_s[first] / 2
        for kind in BLOCKED:
            spans = [span for span in self.study.recording.spans if span.kind is kind]
            if spans and covered(middle_s, stretches_of(spans, kind)).mean() > 0.5:
                return max(spans, key=lambda span: span.suspected)
        return None

    def _shifted_copies(self, events: Events) -> tuple[Ints, Floats]:
        """The windows over the start or end of an event, unless they are too steady to point."""
        touched = np.zeros(len(self.sequence.rr_s), dtype=bool)
        for edge in (events.first, events.last):
            touched[edge - np.arange(ORDER)[:, None]] = True
        starts = np.flatnonzero(touched)
        windows_s = own_windows_s(self.sequence.rr_s, starts + LEAD_IN)
        pointed = np.ptp(windows_s, axis=0) > _LEAST_AMPLITUDE * windows_s.mean(axis=0)
        return starts[pointed], unit_vectors(1000 * windows_s.compress(pointed, axis=1), 0)

    def _commonest_classes(self, first: Ints) -> tuple[str, Ints]:
        """The six labels of a window, and the events that have them."""
        labels = self.sequence.label[first + np.arange(-LEAD_IN - 1, ORDER - LEAD_IN)[:, None]]
        codes = len(BeatClass) ** np.arange(ORDER + 1) @ labels
        alike = np.flatnonzero(codes == np.bincount(codes).argmax())
        return "".join(BeatClass(label).name for label in labels[:, alike[0]]), alike

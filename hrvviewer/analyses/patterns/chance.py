"""Which events are more than an accident of the order of the intervals."""

import math
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.patterns.events import (
    BY_TIMING,
    TWICE,
    Events,
    Sequence,
    Shape,
    find_events,
    own_directions,
)
from hrvviewer.analyses.patterns.rays import densest_axis, within
from hrvviewer.model.arrays import Flags, Floats, Ints

_BLOCK_INTERVALS = 64
_SHUFFLED_INTERVALS = 30_000
_MOST_SHUFFLES = 20
_LEAST_EXCESS = 2.5
_STANDS_OUT = 8.0
_GATHERED = 0.15
_GAINED_BY_CHOICE = 3
"""The densest of all cones holds about so many more than a cone named beforehand."""


def shuffled(sequence: Sequence, random: np.random.Generator) -> Sequence:
    """Intervals change places with their neighbours of the same rhythm; labels and gaps stay.

    A shuffle of the whole day would mix fast with slow and AF with sinus rhythm, and so tell
    nothing of what chance does at any one time. Labels that moved with their intervals would
    keep every labelled early beat early.
    """
    rr_s = sequence.rr_s.copy()
    for rhythm in (sequence.in_af, ~sequence.in_af):
        places = np.flatnonzero(rhythm & np.isfinite(rr_s))
        whole = len(places) - len(places) % _BLOCK_INTERVALS
        for part in (places[:whole].reshape(-1, _BLOCK_INTERVALS), places[None, whole:]):
            rr_s[part] = random.permuted(rr_s[part], axis=1)
    return replace(sequence, rr_s=rr_s)


def kinds_of(events: Events, sequence: Sequence) -> Ints:
    """A number that is equal for events which may form one pattern."""
    in_af = sequence.in_af[events.first]
    any_pause = (events.shape == Shape.INTERPOLATED) & ((events.period > 0) | in_af)
    shape = np.where(any_pause, Shape.EARLY, events.shape)
    return np.asarray(((shape * 8 + events.origin) * 8 + events.period) * 2 + in_af)


class Chance:
    """What the same search finds in shuffled intervals."""

    def __init__(self, sequence: Sequence, seed: int) -> None:
        self._sequence = sequence
        self._shuffles = min(math.ceil(_SHUFFLED_INTERVALS / len(sequence.rr_s)), _MOST_SHUFFLES)
        random, kinds, directions = np.random.default_rng(seed), [], []
        for _ in range(self._shuffles):
            events = find_events(other := shuffled(sequence, random))
            kinds.append(kinds_of(events, other))
            directions.append(own_directions(other.rr_s, events.first))
        self._kinds, self._directions = np.concatenate(kinds), np.hstack(directions)
        self._scatter = _scatter(sequence.rr_s)

    def beyond(self, events: Events, kind: int) -> Events:
        """All events of a kind, if they or those in its densest cone far outnumber chance.

        Else those that stand out from their neighbours: no shuffle removes a lone odd interval.
        """
        by_chance = self._directions[:, self._kinds == kind]
        if self._outnumbers(len(events), by_chance.shape[1]):
            return events
        directions = own_directions(self._sequence.rr_s, events.first)
        axis = densest_axis(directions)
        inside, by_chance_inside = (int(within(axis, d).sum()) for d in (directions, by_chance))
        # In a large cloud, even slight order makes some cone fuller than by chance.
        gathered = events.origin[0] != BY_TIMING or inside >= _GATHERED * len(events)
        if gathered and self._outnumbers(inside - _GAINED_BY_CHOICE, by_chance_inside):
            return events
        return events.taken(self._stand_out(events))

    def _outnumbers(self, count: int, in_all_shuffles: int) -> bool:
        expected_at_most = (in_all_shuffles + 2 * math.sqrt(in_all_shuffles) + 3) / self._shuffles
        return count >= _LEAST_EXCESS * expected_at_most + 3 * math.sqrt(expected_at_most)

    def _stand_out(self, events: Events) -> Flags:
        sequence, first = self._sequence, events.first
        length = sequence.rr_s[first] / events.usual_s
        scatter = self._scatter[first // (_BLOCK_INTERVALS // 2)]
        stands_out = abs(np.log(length)) > _STANDS_OUT * scatter
        # A young sinus node can slow by more than half in one beat.
        stands_out &= (events.shape < Shape.LONG) | (length >= TWICE[0])
        return np.asarray(stands_out & (events.shape < Shape.OTHER) & ~sequence.in_af[first])


def _scatter(rr_s: Floats) -> Floats:
    """For each half block, the median relative step in it or in a neighbour, whichever is most."""
    size = _BLOCK_INTERVALS // 2
    steps = abs(np.diff(np.log(rr_s), append=np.full(size - len(rr_s) % size + 1, np.nan)))
    steps = np.sort(steps.reshape(-1, size))
    medians = np.pad(steps[np.arange(len(steps)), np.isfinite(steps).sum(axis=1) // 2], 1, "edge")
    return np.asarray(np.fmax.reduce([medians[:-2], medians[1:-1], medians[2:]]))

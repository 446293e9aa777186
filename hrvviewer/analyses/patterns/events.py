"""Where the rhythm breaks step, and in which way.

An event is placed at its first odd interval. That is what makes its shifted copies in the map,
one for each window that passes over it, a single thing to count.
"""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from hrvviewer.analyses.return_map.cones import unit_vectors
from hrvviewer.model.arrays import Flags, Floats, Ints, runs_of
from hrvviewer.model.beats import BeatClass

ORDER = 5
LEAD_IN = 1
"""The intervals of an event's own window that come before the event."""
PERIODS = (2, 3, 4)
BY_TIMING = BeatClass.N
"""The origin of an event that no V or S label accounts for."""
TWICE = (1.7, 2.25)
"""A dropped beat, in usual intervals. Block speeds the sinus node up, and Wenckebach gains time."""

# Ratios of intervals. A label vouches for a beat that timing alone would pass over.
_EARLY_LABELLED, _EARLY, _LATE = 0.92, 0.8, 1.2
_REBOUND, _LONG, _STEADY, _INTERPOLATED = 1.25, 1.5, 1.12, 1.2
_FAST_S, _SLOW_S = 0.6, 1.0
_FRESH_INTERVALS = 30
_HELD = 0.75
"""The part of a leap, on a log scale, that must remain against another interval."""


class Shape(IntEnum):
    EARLY = 0
    INTERPOLATED = 1
    COUPLET = 2
    RUN = 3
    ESCAPE = 4
    LONG = 5
    SLOW_RUN = 6
    OTHER = 7
    """Plus a number for its sequence of short, middling and long intervals."""


@dataclass(frozen=True, eq=False)
class Sequence:
    """An entry for each interval. `rr_s` is NaN where it may not be used; `label` closes it."""

    rr_s: Floats
    label: Ints
    in_af: Flags
    blocked: Flags


@dataclass(frozen=True, eq=False)
class Events:
    """An entry for each event.

    Attributes
    ----------
    first, stop
        Its odd intervals, without the pause that follows early beats.
    origin
        V, S or `BY_TIMING`.
    usual_s
        The interval of the rhythm that it interrupts.
    period
        2 in bigeminy, 3 in trigeminy and 4 in quadrigeminy, or their like in long intervals; or 0.
    """

    first: Ints
    stop: Ints
    origin: Ints
    shape: Ints
    usual_s: Floats
    period: Ints

    def __len__(self) -> int:
        return len(self.first)

    def taken(self, chosen: Flags | Ints) -> "Events":
        return Events(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def last(self) -> Ints:
        """The last interval that it disturbs."""
        return np.asarray(self.stop - (self.shape >= Shape.ESCAPE))


def joined(parts: list[Events]) -> Events:
    """In order of time."""
    events = Events(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Events)))
    return events.taken(np.argsort(events.first, kind="stable"))


def find_events(sequence: Sequence) -> Events:
    """Labelled beats come first; timing accounts for what they leave, outside AF.

    The sequence must begin and end with `ORDER` unusable intervals.
    """
    rr_s, label = sequence.rr_s, sequence.label
    ectopic = (label == BeatClass.V) | (label == BeatClass.S)
    claimed = ectopic | np.roll(ectopic, 1)
    parts = [_labelled(sequence, origin, claimed) for origin in (BeatClass.V, BeatClass.S)]
    free_s = np.where(claimed | sequence.in_af, np.nan, rr_s)
    usual_s = _usual_intervals_s(np.where(sequence.blocked, np.nan, free_s))
    for search in (_slow, _early, _other):
        found = search(free_s, usual_s, sequence.blocked)
        parts.append(found := found.taken(np.diff(found.stop, prepend=-1) > 0))
        free_s[between(found.first, found.last + 1)] = np.nan
    events = joined(parts)
    whole = np.isfinite(own_windows_s(rr_s, events.first).sum(axis=0) + rr_s[events.last])
    return _with_periods(events.taken(whole))


def own_windows_s(rr_s: Floats, first: Ints) -> Floats:
    """The window of each event as a column."""
    return np.asarray(rr_s[first + np.arange(-LEAD_IN, ORDER - LEAD_IN)[:, None]])


def own_directions(rr_s: Floats, first: Ints) -> Floats:
    return unit_vectors(1000 * own_windows_s(rr_s, first), 0)


def between(first: Ints, stop: Ints) -> Ints:
    """Every index from each `first` up to its `stop`."""
    lengths = stop - first
    return np.repeat(stop - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def _events(first: Ints, stop: Ints, origin: int, shape: Ints, usual_s: Floats) -> Events:
    return Events(first, stop, np.full(len(first), origin), shape, usual_s, np.zeros_like(first))


def _usual_intervals_s(rr_s: Floats) -> Floats:
    """The last of three steady intervals before each; NaN if there were none lately."""
    alike = np.append(False, (rr_s[1:] < _STEADY * rr_s[:-1]) & (rr_s[:-1] < _STEADY * rr_s[1:]))
    index = np.arange(len(rr_s))
    latest = np.roll(np.maximum.accumulate(index * (alike & np.roll(alike, 1))), 1)
    return np.where(index - latest <= _FRESH_INTERVALS, rr_s[latest], np.nan)


def _labelled(sequence: Sequence, origin: BeatClass, claimed: Flags) -> Events:
    rr_s = sequence.rr_s
    first, stop = runs_of(sequence.label == origin)
    ordinary = np.concatenate([[0], np.flatnonzero(~claimed & np.isfinite(rr_s)), [len(rr_s) - 1]])
    after = ordinary.searchsorted(first)
    sides = ordinary[[after - 1, after]]
    near = (abs(sides - first) <= _FRESH_INTERVALS) & np.isfinite(rr_s[sides])
    coupling_s, pause_s = rr_s[first], rr_s[stop]
    # Amid lasting bigeminy no sinus interval is seen, and a cycle is taken for two.
    usual_s = np.where(
        near.any(axis=0),
        np.where(near, rr_s[sides], 0).sum(axis=0) / near.sum(axis=0).clip(1),
        (coupling_s + pause_s) / 2,
    )
    late = (coupling_s > _LATE * usual_s) & (coupling_s > rr_s[first - 1])
    early = (coupling_s < _EARLY_LABELLED * usual_s) | (coupling_s < _EARLY * pause_s)
    interpolated = (coupling_s + pause_s < _INTERPOLATED * usual_s) & (origin == BeatClass.V)
    shape = np.select(
        [late, stop - first > 2, stop - first == 2, interpolated],
        [Shape.ESCAPE, Shape.RUN, Shape.COUPLET, Shape.INTERPOLATED],
        Shape.EARLY,
    )
    return _events(first, stop, origin, shape, usual_s).taken(early | late)


def _excursions(level: Floats, away: float, back: float) -> tuple[Ints, Ints]:
    """Where `level` leaps up by the factor `away`, and stays there until it falls by `back`.

    A climb in several leaps gives several, with one stop. Only a long one may end unseen.
    """
    first = np.flatnonzero(level[1:] > away * level[:-1]) + 1
    ends = np.append(np.flatnonzero(~(level[:-1] <= back * level[1:])) + 1, len(level) - 1)
    stop = ends[ends.searchsorted(first, side="right").clip(max=len(ends) - 1)]
    lowest = np.minimum.reduceat(level, np.column_stack([first, stop]).ravel())[::2]
    kept = lowest > away**_HELD * level[first - 1]
    kept &= np.isfinite(level[stop]) | (stop - first > ORDER)
    return first[kept], stop[kept]


def _slow(rr_s: Floats, usual_s: Floats, blocked: Flags) -> Events:
    first, stop = _excursions(rr_s, _LONG, _LONG**_HELD)
    before_s, long_s, lone = rr_s[first - 1], rr_s[first], stop - first == 1
    # The pause after an early beat is long too, and so is sinus rhythm between two tachycardias.
    on_time = before_s > usual_s[first - 1] / _STEADY
    on_time &= lone | ((long_s > _SLOW_S) & (before_s > _FAST_S))
    shape = np.where(lone, Shape.LONG, Shape.SLOW_RUN)
    return _events(first, stop, BY_TIMING, shape, before_s).taken(on_time | blocked[first])


def _early(rr_s: Floats, usual_s: Floats, blocked: Flags) -> Events:
    first, stop = _excursions(1 / rr_s, 1 / _EARLY, _REBOUND)
    coupling_s, count = rr_s[first], stop - first
    known = np.isfinite(usual_s[first])
    usual_s = np.where(known, usual_s[first], np.minimum(rr_s[first - 1], rr_s[stop]))
    extra = known & (count == 2) & (coupling_s + rr_s[first + 1] < _STEADY * usual_s)
    shape = np.select(
        [extra, count > 2, count == 2], [Shape.INTERPOLATED, Shape.RUN, Shape.COUPLET], Shape.EARLY
    )
    kept = (coupling_s < _EARLY**_HELD * usual_s) & ~blocked[first - 1] & ~blocked[stop]
    kept &= (count <= 2) | (coupling_s < _FAST_S)
    # In trigeminy the step down from a pause to a sinus interval is a leap too.
    kept &= known | (np.diff(stop, append=-1) != 0)
    return _events(first, stop - extra, BY_TIMING, shape, usual_s).taken(kept)


def _other(rr_s: Floats, _usual_s: Floats, _blocked: Flags) -> Events:
    """Any other window that leaps both ways, as flutter with changing conduction does."""
    rise, fall = rr_s[1:] > _LONG * rr_s[:-1], rr_s[:-1] > _LONG * rr_s[1:]
    first = np.flatnonzero(rise | fall) + 1
    first = first[np.diff(first, prepend=-ORDER) > ORDER - LEAD_IN - 1]
    steps = first + np.arange(-LEAD_IN, ORDER - LEAD_IN - 1)[:, None]
    first = first[rise[steps].any(axis=0) & fall[steps].any(axis=0)]
    windows_s = own_windows_s(rr_s, first)
    shape = Shape.OTHER + 3 ** np.arange(ORDER) @ thirds(windows_s)
    events = _events(first, first + ORDER - LEAD_IN, BY_TIMING, shape, windows_s[0])
    return events.taken(np.isfinite(windows_s.sum(axis=0)))


def thirds(windows: Floats) -> Ints:
    """0, 1 or 2 for an interval in the lowest, middle or highest third of its column's range."""
    share = (windows - windows.min(axis=0)) / np.ptp(windows, axis=0)
    return np.asarray((share > 1 / 3).astype(int) + (share > 2 / 3))


def _with_periods(events: Events) -> Events:
    """Three alike and evenly spaced events make a chain. The shorter period takes a shared one."""
    family = np.where(events.shape == Shape.INTERPOLATED, Shape.EARLY, events.shape)
    single = (family == Shape.EARLY) | (family == Shape.LONG)
    alike = single[1:] & (np.diff(family) == 0) & (np.diff(events.origin) == 0)
    spacing = np.diff(events.first) * alike
    for period in reversed(PERIODS):
        opens = np.flatnonzero((spacing[:-1] == period) & (spacing[1:] == period))
        events.period[opens + np.arange(3)[:, None]] = period
    return events

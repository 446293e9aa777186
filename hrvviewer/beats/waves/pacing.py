"""From candidates for spikes to a pacemaker: its spikes, its beats, and its failures to capture.

Noise makes candidates too. They are believed only where spikes of a like size keep one lag before
the beats, or keep time, more often than chance would let them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrvviewer.beats.conditioning import read_stretch
from hrvviewer.beats.shapes.templates import group_shapes
from hrvviewer.beats.spikes import LOWEST_RATE_HZ, Spikes
from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, moving_sum, runs_of
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import covered, merged

# Lags are from a spike to the R peak of its beat.
_EARLIEST_LAG_S = -0.04
_LONGEST_LAG_S = 0.42
_LONGEST_VENTRICULAR_LAG_S = 0.15
_LIKE_LAG_S = 0.015
_ONSET_LAG_S = 0.06
_P_LAG_S = 0.15
_QRS_END_S = 0.12
_REFRACTORY_S = 0.35
_SAME_SPIKE_S = 0.03
_LIKE_HEIGHT = 2.5
_FALSE_ALARMS = 0.01
_NEIGHBOURS = (1, 2, 4, 8)
_NEAR_S = 10.0
_PERIOD_S = (0.33, 2.1)
# Spikes that never capture must come at a usual lower rate to pass for a pacemaker's.
_LONE_PERIOD_S = (0.6, 1.55)
_ON_TIME = 0.05
_MOST_MISSED = 8
_CHUNK_S = 3600
_COMBINATIONS = np.array([[math.comb(n, k) for k in range(17)] for n in range(17)])


@dataclass(frozen=True, eq=False)
class Pacing:
    """What the pacemaker did; nothing if there is none.

    Attributes
    ----------
    spike_s
        The believed spikes, in order.
    ventricular, atrial
        For each beat, whether that chamber was paced. Dual pacing sets both.
    failures_s
        Rows of start and end, from the beat before spikes that capture nothing to the beat after.
    """

    spike_s: Floats
    ventricular: Flags
    atrial: Flags
    failures_s: Floats


class _Rhythm(NamedTuple):
    """The beats, with one more at an infinite distance on either side."""

    time_s: Floats
    onset_s: Floats
    chance: Floats

    def beat_of(self, spike_s: Floats) -> Ints:
        return np.searchsorted(self.time_s, spike_s + _EARLIEST_LAG_S)

    def in_ventricle(self, spike_s: Floats) -> Flags:
        beat = self.beat_of(spike_s)
        lag_s, lead_in_s = self.time_s[beat] - spike_s, self.onset_s[beat] - spike_s
        # A paced QRS starts slowly, so its onset is often marked late.
        longest_s = np.where(np.isnan(lead_in_s), _LONGEST_VENTRICULAR_LAG_S, _QRS_END_S)
        return np.asarray((lead_in_s < _ONSET_LAG_S) | (lag_s < longest_s))


def find_pacing(
    candidates: Sequence[Spikes],
    time_s: Floats,
    onset_s: Floats | None = None,
    p_peak_s: Floats | None = None,
    unreadable: Floats | None = None,
    chance: Floats | None = None,
) -> Pacing:
    """`candidates` has an entry for each lead, and `unreadable` has rows of start and end.

    For each beat, `time_s` is its R peak, `onset_s` its QRS onset or NaN, and `chance` the class
    network's that it is paced.
    """
    rhythm = _Rhythm(
        np.concatenate([[-np.inf], time_s, [np.inf]]),
        np.concatenate([[np.nan], time_s * np.nan if onset_s is None else onset_s, [np.nan]]),
        np.concatenate([[0], np.zeros(len(time_s)) if chance is None else chance, [0]]),
    )
    unreadable = merged(np.zeros((0, 2)) if unreadable is None else unreadable)
    leads = [lead.taken(~covered(lead.time_s, unreadable) & _tall(lead)) for lead in candidates]
    sharp_s = np.sort(np.concatenate([np.zeros(0), *(lead.time_s[lead.sharp] for lead in leads)]))
    capturing = [_capturing(lead, rhythm, sharp_s) for lead in leads]
    captured_s = _once([lead.time_s[chosen] for lead, chosen in zip(leads, capturing, strict=True)])
    beat, in_ventricle = rhythm.beat_of(captured_s), rhythm.in_ventricle(captured_s)
    ventricular, atrial = np.zeros((2, len(rhythm.time_s)), dtype=bool)
    ventricular[beat[in_ventricle]], atrial[beat[~in_ventricle]] = True, True

    idle = [_idle(lead, chosen, rhythm) for lead, chosen in zip(leads, capturing, strict=True)]
    failed_s = _once([spikes.failed_s for spikes in idle])
    # A wave in any lead says that the spike captured, and that its beat was missed.
    failed_s = failed_s[~_any_near(_once([spikes.answered_s for spikes in idle]), failed_s)]
    spike_s = _once([captured_s, *(spikes.time_s for spikes in idle)])
    # Under a pacemaker that paces only the ventricle, a P wave after a spike is a coincidence.
    if p_peak_s is not None and (atrial.any() or not ventricular.any()):
        failed_s = failed_s[~_any_near(np.sort(p_peak_s), failed_s + _P_LAG_S / 2, _P_LAG_S / 2)]
    return Pacing(
        spike_s,
        _with_missed(ventricular[1:-1], time_s, rhythm.chance[1:-1]),
        atrial[1:-1],
        _failures_s(failed_s, rhythm, unreadable),
    )


def paced_beats(leads: Sequence[Lead], time_s: Floats, outline: Floats, chance: Floats) -> Flags:
    """For a caller without candidates. `chance` is pooled over the beats of a shape."""
    candidates = [_candidates(lead) for lead in leads if lead.fs_hz >= LOWEST_RATE_HZ]
    if not (len(time_s) and any(len(lead.time_s) for lead in candidates)):
        return np.zeros(len(time_s), dtype=bool)
    group = group_shapes(outline)
    pooled = np.bincount(group, chance) / np.bincount(group)
    return find_pacing(candidates, time_s, chance=pooled[group]).ventricular


def _candidates(lead: Lead) -> Spikes:
    end_s = math.ceil(lead.duration_s)
    starts_s = range(0, end_s, _CHUNK_S)
    return Spikes.joined([read_stretch(lead, s, min(s + _CHUNK_S, end_s)).spikes for s in starts_s])


def _tall(lead: Spikes) -> Flags:
    """Smaller candidates are the grain of the recorder."""
    return np.asarray(lead.height_mv > np.where(lead.sharp, 0.04, 0.08) * lead.beat_mv)


def _capturing(lead: Spikes, rhythm: _Rhythm, sharp_s: Floats) -> Flags:
    """The spikes that bring on a beat. `sharp_s` holds the sharp ones of every lead."""
    beat = rhythm.beat_of(lead.time_s)
    lag_s, since_s = rhythm.time_s[beat] - lead.time_s, lead.time_s - rhythm.time_s[beat - 1]
    looks_paced = rhythm.chance[beat] > 0.5
    in_reach = (lag_s < _LONGEST_LAG_S) & (since_s > _QRS_END_S)
    # The peak of a narrow QRS keeps its lag as well, so a candidate has to open the complex.
    opens = np.where(lead.sharp, lag_s > 0.02, lag_s > 0.05)
    opens |= (lag_s > 0.025) & (lead.wave_mv > 1.8 * lead.height_mv)
    opens |= (looks_paced | lead.sharp) & (lead.wave_mv > 0.5 * lead.height_mv) & (lag_s > -0.02)
    opens &= looks_paced | ~(lead.time_s - rhythm.onset_s[beat] > _ONSET_LAG_S)
    lag_s[~in_reach] = np.nan
    luck = np.clip(2 * _LIKE_LAG_S / (lag_s + since_s), 0.04, 1)
    # Each of these is worth about one like neighbour more, or one fewer.
    early = lag_s > _LONGEST_VENTRICULAR_LAG_S
    doubt = np.where(looks_paced & ~early, 0.05, 1.0)
    doubt[_count_near(sharp_s, lead.time_s, _SAME_SPIKE_S / 2) >= 3] *= 0.1
    doubt[early] *= 20
    doubt[~lead.sharp] *= 100
    doubt[lead.height_mv < 0.15 * lead.beat_mv] *= 20
    sure, believed = np.zeros((2, len(lag_s)), dtype=bool)
    for band in _height_bands(lead.height_mv):
        opening_lag_s = np.where(opens[band], lag_s[band], np.nan)
        by_luck = _chance_of_lags(opening_lag_s, luck[band], beat[band], lead.sharp[band])
        expected = by_luck * doubt[band] * len(band)
        seeds = (expected < _FALSE_ALARMS) & np.isfinite(opening_lag_s)
        if seeds.any():
            sure[band[seeds]] = True
            like = _like_lag(lead.time_s[band], lag_s[band], seeds)
            # In a burst of noise some candidates have the right lag, but most do not.
            believed[band[like & (moving_sum(like, 3) >= 3)]] = True
    if not sure.any():
        return sure
    near = _any_near(lead.time_s[sure], lead.time_s, _NEAR_S)
    return np.asarray(sure | believed | (near & _like_lag(lead.time_s, lag_s, sure)))


def _height_bands(height_mv: Floats) -> Iterator[Ints]:
    """Two octaves each, since a spike's height depends on where the samples happen to fall."""
    octave = np.floor(np.log2(height_mv))
    for lowest in np.unique(octave):
        yield np.flatnonzero((octave == lowest) | (octave == lowest + 1))


def _chance_of_lags(lag_s: Floats, luck: Floats, beat: Ints, sharp: Flags) -> Floats:
    """At most how likely noise is to give each so many neighbours of its own lag."""
    alike, seen = np.zeros((2, len(lag_s)), dtype=np.int8)
    least = np.ones(len(lag_s))
    for shift in range(1, _NEIGHBOURS[-1] + 1):
        same = np.abs(lag_s[shift:] - lag_s[:-shift]) < _LIKE_LAG_S
        # Now and then a P or Q wave passes for a blurred spike, but not beat after beat.
        same &= (sharp[shift:] & sharp[:-shift]) | (beat[shift:] - beat[:-shift] <= shift + 1)
        for side in (slice(shift, None), slice(None, -shift)):
            alike[side] += same
            seen[side] += 1
        if shift in _NEIGHBOURS:
            least = np.fmin(least, _COMBINATIONS[seen, alike] * luck**alike)
    return least


def _like_lag(time_s: Floats, lag_s: Floats, known: Flags) -> Flags:
    """Whether each has the lag of one of the nearest known spikes of either chamber."""
    like, early = np.zeros(len(time_s), dtype=bool), lag_s > _LONGEST_VENTRICULAR_LAG_S
    for chamber in filter(np.any, (known & early, known & ~early)):
        after, known_lag_s = np.searchsorted(time_s[chamber], time_s), lag_s[chamber]
        for shift in range(-2, 2):
            like |= np.abs(lag_s - known_lag_s.take(after + shift, mode="clip")) < _LIKE_LAG_S
    return like


class _Idle(NamedTuple):
    """Spikes that bring on no beat; those of them that should have; those of these with a wave."""

    time_s: Floats
    failed_s: Floats
    answered_s: Floats


def _idle(lead: Spikes, capturing: Flags, rhythm: _Rhythm) -> _Idle:
    beat = rhythm.beat_of(lead.time_s)
    before_s, after_s = rhythm.time_s[beat - 1], rhythm.time_s[beat]
    period_s = _steady_period_s(lead, capturing)
    answered = np.zeros(len(beat), dtype=bool)
    if capturing.any() and not capturing.all():
        period_s = np.fmin(period_s, _due_period_s(lead, capturing, rhythm))
        paced = capturing & rhythm.in_ventricle(lead.time_s)
        if paced.any():
            answered = lead.wave_mv > 0.6 * _usual(lead.wave_mv[paced], lead.time_s, paced)
            # A lead in which the paced QRS is no larger than a P wave cannot tell.
            answered &= lead.wave_mv > 0.3 * _usual(lead.beat_mv[paced], lead.time_s, paced)
    # A blurred candidate at a beat may be the beat itself.
    idle = np.isfinite(period_s) & ~capturing & (lead.sharp | (after_s - lead.time_s > _QRS_END_S))
    failed = idle & (after_s - lead.time_s > _LONGEST_LAG_S)
    failed &= (lead.time_s - before_s > _REFRACTORY_S) & (after_s - before_s > 1.3 * period_s)
    if not (capturing.any() or failed.any()):
        idle[:] = False
    return _Idle(lead.time_s[idle], lead.time_s[failed], lead.time_s[failed & answered])


def _steady_period_s(lead: Spikes, capturing: Flags) -> Floats:
    """The period of each sharp spike that is one of a train which keeps time; NaN for the rest."""
    period_s = np.full(len(capturing), np.nan)
    shortest_s, longest_s = _PERIOD_S if capturing.any() else _LONE_PERIOD_S
    sharp = np.flatnonzero(lead.sharp)
    for band in _height_bands(lead.height_mv[sharp]):
        members = sharp[band]
        gap_s = np.diff(lead.time_s[members])
        even = np.abs(np.diff(gap_s)) < _LIKE_LAG_S
        starts, stops = runs_of(even & (gap_s[1:] > shortest_s) & (gap_s[1:] < longest_s))
        long = len(band) * 0.1 ** (stops - starts) < _FALSE_ALARMS
        for start, stop in zip(starts[long], stops[long], strict=True):
            train = members[start : stop + 2]
            if capturing[train].any() or not capturing.any():
                period_s[train] = gap_s[start:stop].mean()
    return period_s


def _due_period_s(lead: Spikes, capturing: Flags, rhythm: _Rhythm) -> Floats:
    """The pacing interval, for each spike like the capturing ones that comes when one is due."""
    beat = rhythm.beat_of(lead.time_s)
    since_s = lead.time_s - rhythm.time_s[beat - 1]
    rr_s = rhythm.time_s[beat] - rhythm.time_s[beat - 1]
    known = capturing & (rr_s < _PERIOD_S[1])
    if not known.any():
        return np.full(len(beat), np.nan)
    period_s = _usual(rr_s[known], lead.time_s, known, 0.3)
    low_mv, high_mv = (_usual(lead.height_mv[known], lead.time_s, known, q) for q in (0.1, 0.9))
    like = (lead.height_mv > low_mv / _LIKE_HEIGHT) & (lead.height_mv < high_mv * _LIKE_HEIGHT)
    like &= lead.sharp | (_usual(lead.sharp[known] * 1.0, lead.time_s, known) == 0)
    like_s, slack_s = lead.time_s[like], _ON_TIME * period_s
    # Two chambers give two spikes a period; more than that is noise.
    like &= _count_near(like_s, lead.time_s, 0.9 * period_s) <= 3
    due = np.abs(since_s - _usual(since_s[known], lead.time_s, known)) < slack_s
    due &= _any_near(lead.time_s[known], lead.time_s, _NEAR_S)
    follows = _any_near(like_s, lead.time_s - period_s, slack_s)
    precedes = _any_near(like_s, lead.time_s + period_s, slack_s)
    for sign in (-1, 1):
        due |= _any_near(lead.time_s[capturing], lead.time_s + sign * period_s, slack_s)
    return np.where(like & (due | (follows & precedes)), period_s, np.nan)


def _usual(values: Floats, time_s: Floats, known: Flags, quantile: float = 0.5) -> Floats:
    """At each of `time_s`, the quantile of `values` over the nearest known spikes."""
    return np.asarray(np.interp(time_s, time_s[known], moving_quantile(values, 5, quantile)))


def _with_missed(paced: Flags, time_s: Floats, chance: Floats) -> Flags:
    """Adds the beats whose spikes went unseen: by their look, or by their time between others."""
    if not paced[1:].any():
        return paced
    rr_s = np.diff(time_s, prepend=np.nan)
    known = paced & np.isfinite(rr_s)
    not_early = ~(rr_s < (1 - 2 * _ON_TIME) * _usual(rr_s[known], time_s, known, 0.1))
    paced = paced | ((chance > 0.5) & not_early & _any_near(time_s[paced], time_s, 3 * _NEAR_S))
    starts, stops = runs_of(~paced)
    between = (starts > 0) & (stops < len(paced)) & (stops - starts <= _MOST_MISSED)
    for start, stop in zip(starts[between].tolist(), stops[between].tolist(), strict=True):
        run_s = rr_s[start : stop + 1]
        paced[start:stop] = run_s.max() - run_s.min() < 0.8 * _ON_TIME * run_s[-1]
    return paced


def _failures_s(failed_s: Floats, rhythm: _Rhythm, unreadable: Floats) -> Floats:
    """Where noise or an end of the recording comes before a beat does, the spikes bound the row."""
    beat, stretch = rhythm.beat_of(failed_s), np.searchsorted(unreadable[:, 0], failed_s)
    first = np.flatnonzero(np.diff(beat + stretch, prepend=-1))
    last = np.flatnonzero(np.diff(beat + stretch, append=-1))
    start_s, end_s = rhythm.time_s[beat[first] - 1], rhythm.time_s[beat[last]]
    clear_from_s = np.append(-np.inf, unreadable[:, 1])[stretch[first]]
    clear_until_s = np.append(unreadable[:, 0], np.inf)[stretch[last]]
    start_s = np.where(start_s > clear_from_s, start_s, failed_s[first])
    last_s = np.minimum(failed_s[last] + _P_LAG_S, clear_until_s)
    # The beat of a single spike may lie just out of sight.
    seen = (start_s < failed_s[first]) & (end_s < clear_until_s)
    seen |= failed_s[last] - failed_s[first] > _PERIOD_S[0]
    return np.column_stack([start_s, np.where(end_s < clear_until_s, end_s, last_s)])[seen]


def _once(times_s: Sequence[Floats]) -> Floats:
    """In order, and a spike that several leads show at its earliest time only."""
    time_s = np.sort(np.concatenate([np.zeros(0), *times_s]))
    return time_s[np.diff(time_s, prepend=-np.inf) > _SAME_SPIKE_S]


def _count_near(ascending_s: Floats, time_s: Floats, reach_s: float | Floats) -> Ints:
    stop = np.searchsorted(ascending_s, time_s + reach_s, side="right")
    return stop - np.searchsorted(ascending_s, time_s - reach_s)


def _any_near(
    ascending_s: Floats, time_s: Floats, reach_s: float | Floats = _SAME_SPIKE_S
) -> Flags:
    return _count_near(ascending_s, time_s, reach_s) > 0

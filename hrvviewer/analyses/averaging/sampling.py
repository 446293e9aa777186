"""Which beats are averaged in each window of time."""

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import UNREADABLE, overlapping
from hrvviewer.model.waves import Waves, entries

WINDOW_S = 15.0
FEWEST_BEATS, MOST_BEATS = 3, 16
_ENOUGH_UNDISTURBED = 5
_SPIKE_BEFORE_ONSET_S, _SPIKE_FROM_PEAK_S = 0.06, 0.12
BEAT_REACH_S = (-0.25, 0.45)
"""What must be readable around a beat."""


def window_edges_s(duration_s: float) -> Floats:
    """The last window takes in a short remainder."""
    return np.append(WINDOW_S * np.arange(max(round(duration_s / WINDOW_S), 1)), duration_s)


def paced_in_ventricle(beats: Beats, waves: Waves) -> Flags:
    """Labelled so, or with a spike at the QRS, since some files call every beat N.

    A reviewer's label outweighs a spike.
    """
    time_s, spike_s = beats.time_s, waves.spike_s
    onset_s = entries(waves.qrs_onset_s, waves.qrs_of(time_s))
    first_s = np.fmin(onset_s - _SPIKE_BEFORE_ONSET_S, time_s - _SPIKE_FROM_PEAK_S)
    first, stop = np.searchsorted(spike_s, [first_s, time_s + _SPIKE_FROM_PEAK_S])
    spiked = stop > first if beats.corrected is None else (stop > first) & ~beats.corrected
    return np.asarray((beats.label == BeatClass.P) | spiked)


def sampled_beats(recording: Recording, beats: Beats, waves: Waves) -> Ints:
    """(window, slot): indices of readable N beats of the window's commonest template, then -1.

    Beats beside ectopy are left out if enough others remain, since their waves overlap with it.
    """
    time_s, edges_s = beats.time_s, window_edges_s(recording.duration_s)
    count, window = len(edges_s) - 1, np.searchsorted(edges_s[1:-1], time_s, side="right")
    normal: Flags = (beats.label == BeatClass.N) & ~paced_in_ventricle(beats, waves)
    if beats.aberrant is not None:
        normal = normal & ~beats.aberrant
    unreadable = (span for span in recording.spans if span.kind in UNREADABLE)
    chosen = normal & np.isfinite(entries(waves.qrs_onset_s, waves.qrs_of(time_s)))
    chosen &= ~overlapping(time_s + BEAT_REACH_S[0], time_s + BEAT_REACH_S[1], unreadable)
    if beats.template is not None:
        chosen &= (
            beats.template == _commonest(beats.template[chosen], window[chosen], count)[window]
        )
    undisturbed = chosen & np.append(True, normal[:-1]) & np.append(normal[1:], True)
    few = np.bincount(window[undisturbed], minlength=count) < _ENOUGH_UNDISTURBED
    index = np.flatnonzero(undisturbed | (chosen & few[window]))

    window = window[index]
    totals = np.bincount(window, minlength=count)
    rank = np.arange(len(index)) - (np.cumsum(totals) - totals)[window]
    slot = rank * MOST_BEATS // np.maximum(totals, MOST_BEATS)[window]
    first = (rank == 0) | (slot != np.roll(slot, 1))
    sampled = np.full((count, MOST_BEATS), -1)
    sampled[window[first], slot[first]] = index[first]
    sampled[totals < FEWEST_BEATS] = -1
    return sampled


def known_medians(values: Floats) -> Floats:
    """Along the last axis, of what is not NaN. Many times as fast as `np.nanmedian`."""
    ordered, known = np.sort(values), np.count_nonzero(~np.isnan(values), axis=-1)[..., None]
    low, high = (np.take_along_axis(ordered, at, -1) for at in ((known - 1) // 2, known // 2))
    return np.asarray((low + high)[..., 0] / 2)


def _commonest(template: Ints, window: Ints, count: int) -> Ints:
    base = int(template.max(initial=0)) + 1
    pairs, votes = np.unique(window * base + template, return_counts=True)
    pairs = pairs[np.lexsort((votes, pairs // base))]
    winners = pairs[np.diff(pairs // base, append=count) > 0]
    commonest = np.zeros(count, dtype=int)
    commonest[winners // base] = winners % base
    return commonest

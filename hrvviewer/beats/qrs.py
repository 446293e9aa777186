"""From the network's votes, frame by frame, to QRS complexes."""

import numpy as np

from hrvviewer.beats.conditioning import FRAME_HZ
from hrvviewer.model.arrays import Flags, Floats, moving_quantile

_FAINTEST = 0.08
_CERTAIN = 0.85
_EVEN = 0.5
_INTERPOLATED = 0.65
_SAME_BEAT_S = 0.08
_REFRACTORY_S = 0.17
_RHYTHM_REACH = 6


def find_qrs(chance: Floats, offset_frames: Floats) -> tuple[Floats, Floats]:
    """The times, in seconds from the first frame, and how sure each is from 0 to 1."""
    (time_s,), sureness = count_votes(chance, offset_frames[None], _FAINTEST, _REFRACTORY_S)
    kept = _fits_rhythm(time_s, sureness)
    return time_s[kept], sureness[kept]


def count_votes(
    chance: Floats, places: Floats, faintest: float, nearest_s: float
) -> tuple[Floats, Floats]:
    """Frames that agree on the first of `places` make one wave.

    Gives its times in seconds, a row for each place, and its confidence.
    """
    frames = np.flatnonzero(chance > faintest)
    if not len(frames):
        return np.zeros((len(places), 0)), np.zeros(0)
    votes_s, weight = (frames + places[:, frames]) / FRAME_HZ, chance[frames].astype(float)
    firsts = np.flatnonzero(np.abs(np.diff(votes_s[0], prepend=-np.inf)) > _SAME_BEAT_S)
    times_s = np.add.reduceat(votes_s * weight**2, firsts, 1) / np.add.reduceat(weight**2, firsts)
    order = np.argsort(times_s[0])
    times_s, confidence = times_s[:, order], np.maximum.reduceat(weight, firsts)[order]
    while (close := np.diff(times_s[0]) < nearest_s).any():
        rising = np.diff(confidence) > 0
        weaker = np.append(close & rising, False) | np.append(False, close & ~rising)
        times_s, confidence = times_s[:, ~weaker], confidence[~weaker]
    return times_s, confidence


def _fits_rhythm(time_s: Floats, sureness: Floats) -> Flags:
    """A faint complex stands where a beat is due, and falls where it would split an interval."""
    kept = sureness > _EVEN
    likely_s = time_s[kept]
    if len(likely_s) < 3:
        return kept
    usual_s = moving_quantile(np.diff(likely_s), _RHYTHM_REACH)
    doubtful = np.flatnonzero(sureness < _CERTAIN)
    for index in doubtful[np.argsort(-sureness[doubtful])]:
        first = max(index - _RHYTHM_REACH, 0)
        before = np.flatnonzero(kept[first:index])
        after = np.flatnonzero(kept[index + 1 : index + 1 + _RHYTHM_REACH])
        if len(before) and len(after):
            rr_s = usual_s[np.searchsorted(likely_s[1:-1], time_s[index])]
            left = (time_s[index] - time_s[first + before[-1]]) / rr_s
            right = (time_s[index + 1 + after[0]] - time_s[index]) / rr_s
            if left + right < 1.25:
                kept[index] = sureness[index] > _INTERPOLATED
            elif min(left, right) > 0.7 and left + right < 3.4:
                kept[index] = sureness[index] > 0.2
    return kept

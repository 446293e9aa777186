"""Move a mark of the single beats to where the averaged beat shows the wave's edge.

Each sample near the mark gets a score, linear in how much the leads move before and after it.
The mark goes to the mean of the samples, weighted by the softmax of their scores.
`python -m tests.evaluation.mark_weights` fits the weights. They do not improve T end.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hrvviewer.analyses.averaging.waveforms import OFFSET_S, RATE_HZ
from hrvviewer.model.arrays import Floats
from hrvviewer.model.wave_corrections import WaveMark
from hrvviewer.resources import resource_path

_MOST_HOLTER_LEADS = 3
_WINDOWS_AT_ONCE = 512


@dataclass(frozen=True)
class _Search:
    """In samples from the mark. `floor` is the share of the wave's height that passes for still."""

    reach: int
    lags: tuple[int, int]
    wave: tuple[int, int]
    floor: float
    smoothings: int = 0


SEARCHES = {
    WaveMark.P_ONSET: _Search(15, (4, 10), (0, 22), 0.03, smoothings=4),
    WaveMark.QRS_ONSET: _Search(14, (2, 5), (0, 20), 0.01),
    WaveMark.QRS_END: _Search(20, (2, 5), (-24, 0), 0.01),
}
WEIGHTS_FILE = resource_path("models") / "wave_marks.json"


@cache
def fitted_weights() -> dict[WaveMark, Floats]:
    stored = json.loads(WEIGHTS_FILE.read_bytes())
    return {WaveMark(mark): np.array(weights) for mark, weights in stored.items()}


def refined_s(mark: WaveMark, leads_mv: Sequence[Floats], found_s: Floats) -> Floats:
    """`leads_mv` holds (window, sample) for each lead. A mark that was not found stays NaN."""
    if mark not in SEARCHES:
        return found_s
    marks_s, known = found_s.copy(), np.flatnonzero(np.isfinite(found_s))
    for at in range(0, len(known), _WINDOWS_AT_ONCE):
        rows = known[at : at + _WINDOWS_AT_ONCE]
        features, time_s = candidates(mark, [lead_mv[rows] for lead_mv in leads_mv], found_s[rows])
        marks_s[rows] = (chances(features, fitted_weights()[mark]) * time_s).sum(axis=1)
    return marks_s


def chances(features: Floats, weights: Floats) -> Floats:
    score = np.tensordot(weights.astype(features.dtype), features, 1).astype(float)
    odds = np.exp(score - score.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def candidates(
    mark: WaveMark, leads_mv: Sequence[Floats], found_s: Floats
) -> tuple[Floats, Floats]:
    """Features as (feature, window, candidate), and the candidates' times from the R peak."""
    search = SEARCHES[mark]
    half = search.reach + 2 * max(search.lags)
    steps = np.arange(-half - search.smoothings, half + search.smoothings + 1)
    centre = np.rint((found_s - OFFSET_S[0]) * RATE_HZ).astype(int)
    columns = (centre[:, None] + steps).clip(0, len(OFFSET_S) - 1)
    near_mv = np.array([np.take_along_axis(lead_mv, columns, 1) for lead_mv in leads_mv])
    readable = ~np.isnan(near_mv[..., 0])
    near_mv[~readable] = 0
    for _ in range(search.smoothings):
        near_mv = (near_mv[..., :-2] + near_mv[..., 2:]) / 4 + near_mv[..., 1:-1] / 2
    heights_mv = np.ptp(near_mv[..., half + search.wave[0] : half + search.wave[1]], axis=2)
    height_mv = np.linalg.norm(heights_mv, axis=0)[:, None] + 1e-6

    def size(vectors_mv: Floats) -> Floats:
        length_mv = np.sqrt((vectors_mv**2).sum(axis=0))
        return np.asarray(np.log(length_mv / height_mv + search.floor))

    def around(values: Floats, shift: int = 0) -> Floats:
        return values[..., half + shift - search.reach : half + shift + search.reach + 1]

    features = [size(around(near_mv))]
    for lag in search.lags:
        change_mv = near_mv[..., lag:] - near_mv[..., :-lag]
        movement = size(change_mv)
        features += [around(movement, times * lag) for times in (-2, -1, 0, 1)]
        features.append(size(around(change_mv) - around(change_mv, -lag)))
    time_s = OFFSET_S[0] + (centre[:, None] + np.arange(-search.reach, search.reach + 1)) / RATE_HZ
    away = (time_s - found_s[:, None]) * RATE_HZ / search.reach
    # The earliest onset and the latest end lie further out among many leads.
    many = (readable.sum(axis=0) > _MOST_HOLTER_LEADS)[:, None]
    features += [4 * np.abs(away), 4 * away**2, 4 * away, 4 * away * many]
    return np.array(features, dtype=np.float32), time_s

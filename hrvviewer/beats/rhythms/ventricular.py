"""VT or VF? A fast rhythm whose complexes repeat keeps its beats; VF is for what has none."""

import numpy as np

from hrvviewer.beats.quality import Conditions
from hrvviewer.beats.survey import Complexes
from hrvviewer.beats.waves.delineation import Mark
from hrvviewer.model.arrays import Flags, Floats, moving_quantile, moving_sum, runs_of
from hrvviewer.model.spans import Span, SpanKind, merged, overlapping, without

_REACH = 4
_FASTEST_VT_S, _FAST_S = 0.235, 0.36
_POSSIBLE_VF = 0.08
_POLYMORPHIC, _MONOMORPHIC = 0.88, 0.92
_SHORTEST_VT_S, _LONGEST_BRIDGED_S = 5.0, 90.0
_SURE, _FEWEST_BEATS_A_S = 0.9, 0.25


def fibrillating_stretches(conditions: Conditions, complexes: Complexes) -> Floats:
    """(start, end) rows. Noise between two of them, with no rhythm in it, is fine fibrillation."""
    vf = _sorted_from_vt(conditions.fibrillating, complexes)
    lasting = merged(vf, 2.0)
    between = lasting[np.diff(lasting).ravel() > _SHORTEST_VT_S].ravel()[1:-1].reshape(-1, 2)
    length_s = np.diff(between).ravel()
    beats = np.diff(np.searchsorted(complexes.time_s[complexes.sureness > _SURE], between)).ravel()
    noise = (Span(SpanKind.NOISE, *row) for row in conditions.unreadable)
    goes_on = overlapping(between[:, 0], between[:, 1], noise) & (length_s < _LONGEST_BRIDGED_S)
    return merged(np.concatenate([vf, between[goes_on & (beats < _FEWEST_BEATS_A_S * length_s)]]))


def _sorted_from_vt(suspected: Floats, complexes: Complexes) -> Floats:
    """The network's rows, with formless complexes added and monomorphic taken out."""
    time_s, rr_s = complexes.time_s, np.diff(complexes.time_s)
    if len(time_s) <= 2 * _REACH:
        return suspected
    possible = moving_sum(complexes.marks[1:, Mark.VF], _REACH) > _POSSIBLE_VF * (2 * _REACH + 1)
    at, likeness = np.flatnonzero(possible), np.zeros(len(rr_s))
    own, following = (complexes.outline[index].astype(np.float32) for index in (at, at + 1))
    sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(following, axis=1)
    likeness[at] = moving_quantile((own * following).sum(axis=1) / (sizes + 1e-9), 2 * _REACH, 0.4)
    usual_s = moving_quantile(rr_s, _REACH)
    possible &= rr_s < 2.5 * _FAST_S

    def stretches(intervals: Flags) -> Floats:
        return np.asarray(time_s[np.column_stack(runs_of(intervals))] + (-0.1, 0.1))

    formless = stretches(possible & (usual_s < _FAST_S) & (likeness < _POLYMORPHIC))
    vt = stretches(possible & (usual_s > _FASTEST_VT_S) & (likeness > _MONOMORPHIC))
    vt = vt[vt[:, 1] - vt[:, 0] > _SHORTEST_VT_S]
    return without(merged(np.concatenate([suspected, formless])), vt)

"""Whether an averaged beat shows where its T wave ends."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.analyses.averaging.waveforms import OFFSET_S, RATE_HZ
from hrvviewer.analyses.deferred import ndimage
from hrvviewer.model.arrays import Flags, Floats

# In samples.
_SMOOTHING, _AFTER_J, _SLOPE, _LAST_LIMB, _AFTER_END, _LONGEST_T = 9, 10, 5, 20, 8, 150
_LEAST_FALL, _MOST_MOVEMENT = 0.5, 0.3
_WINDOWS_AT_ONCE = 512


def unclear_t_end(leads_mv: Sequence[Floats], qrs_end_s: Floats, t_end_s: Floats) -> Flags:
    """For each window. A clear end lies at the foot of the wave's main limb, and all leads rest.

    A biphasic or notched wave fails the first. A flat one fails the second, as does one that runs
    into a U or P wave or goes on in another lead.
    """
    unclear, known = np.zeros(len(t_end_s), dtype=bool), np.isfinite(qrs_end_s + t_end_s)
    rows = np.flatnonzero(known)
    for at in range(0, len(rows), _WINDOWS_AT_ONCE):
        own = rows[at : at + _WINDOWS_AT_ONCE]
        unclear[own] = _unclear([mv[own] for mv in leads_mv], qrs_end_s[own], t_end_s[own])
    return unclear


def _unclear(leads_mv: Sequence[Floats], qrs_end_s: Floats, t_end_s: Floats) -> Flags:
    j, end = (np.rint((at_s - OFFSET_S[0]) * RATE_HZ).astype(int) for at_s in (qrs_end_s, t_end_s))
    steps = np.arange(-_LONGEST_T, _AFTER_END + _SMOOTHING)
    columns = (end[:, None] + steps).clip(0, len(OFFSET_S) - 1)
    near_mv = np.nan_to_num([np.take_along_axis(lead_mv, columns, 1) for lead_mv in leads_mv])
    near_mv = ndimage.uniform_filter1d(near_mv, _SMOOTHING, axis=2)
    in_wave = (steps < 0) & (steps >= np.minimum(j + _AFTER_J - end, -_SLOPE)[:, None])
    height_mv = np.linalg.norm(near_mv - near_mv[..., [_LONGEST_T]], axis=0)
    change_mv = np.linalg.norm(near_mv[..., _SLOPE:] - near_mv[..., :-_SLOPE], axis=0)
    change_mv = np.pad(change_mv, [(0, 0), (_SLOPE // 2, _SLOPE - _SLOPE // 2)])
    falls = height_mv[:, _LONGEST_T - _LAST_LIMB] >= _LEAST_FALL * (height_mv * in_wave).max(axis=1)
    after_mv = change_mv[:, _LONGEST_T : _LONGEST_T + _AFTER_END].mean(axis=1)
    rests = after_mv < _MOST_MOVEMENT * (change_mv * in_wave).max(axis=1)
    return np.asarray(~(falls & rests))

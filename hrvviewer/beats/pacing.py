"""A wide complex counts as paced only if it carries the sharp edge of a pacing spike."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.beats.templates import group_shapes
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.recording import Lead

_LOWEST_RATE_HZ = 200
_LEAST_CHANCE = 0.25
_SAMPLED_BEATS = 25
_REACH_S = 0.15
_STEP_S = 1 / 360
# The sharpest bend against the ordinary ones of a complex: under 4 in a bundle branch block.
_SPIKE = 5.0


def paced_beats(leads: Sequence[Lead], time_s: Floats, outline: Floats, chance: Floats) -> Flags:
    """Decided for all beats of a shape together; `chance` is the class network's."""
    paced = np.zeros(len(time_s), dtype=bool)
    fast_leads = [lead for lead in leads if lead.fs_hz >= _LOWEST_RATE_HZ]
    if not (fast_leads and np.count_nonzero(chance > 0.5) >= _SAMPLED_BEATS):
        return paced
    group = group_shapes(outline)
    for number in np.unique(group):
        members = np.flatnonzero(group == number)
        if len(members) >= _SAMPLED_BEATS and chance[members].mean() > _LEAST_CHANCE:
            sampled_s = time_s[members[:: len(members) // _SAMPLED_BEATS]]
            paced[members] = any(_sharpness(lead, sampled_s) > _SPIKE for lead in fast_leads)
    return paced


def _sharpness(lead: Lead, time_s: Floats) -> float:
    lag, ratios = max(round(_STEP_S * lead.fs_hz), 1), [0.0]
    for at_s in time_s:
        values_mv = lead.window(at_s - _REACH_S, at_s + _REACH_S)[1]
        bend_mv = np.abs(values_mv[2 * lag :] - 2 * values_mv[lag:-lag] + values_mv[: -2 * lag])
        if np.isfinite(bend_mv).all() and (ordinary_mv := np.quantile(bend_mv, 0.85)) > 0:
            ratios.append(float(bend_mv.max() / ordinary_mv))
    return float(np.median(ratios))

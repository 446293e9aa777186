"""Where beats were lost, from the times that a file gives beside its intervals.

Some files give the time of the beat itself. Others stamp a row when it reaches the phone, a
varying while after the beat. The intervals always keep their own lengths.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.model.arrays import Floats

_ROUNDING_S = 0.0026
_SMALLEST_EXACT_GAP_S = 0.05
_LOOK_AHEAD_ROWS = 120
_FEWEST_ROWS_AHEAD = 10
_PACKET_PERIOD_S = 1.0


@dataclass(frozen=True, eq=False)
class Placement:
    """`lost_s` is the time that passed unrecorded before each interval, from time 0 on."""

    lost_s: Floats
    exact: bool

    @property
    def gaps(self) -> int:
        return int(np.count_nonzero(self.lost_s[1:]))


def place(rr_s: Floats, time_s: Floats, stamp_step_s: float = 0.0) -> Placement:
    """`stamp_step_s` is how coarse the times are, where that does not show in them."""
    closing_s = _beat_times_s(rr_s, time_s)
    lag_s = (time_s if closing_s is None else closing_s) - np.cumsum(rr_s)
    if closing_s is None:
        step_s = next((s for s in (60.0, 1.0) if not np.any((time_s - time_s[0]) % s)), 0.0)
        least_s = 0.6 * float(np.median(rr_s)) + max(step_s, stamp_step_s)
        lost_s = _rises_s(_lasting_lag_s(lag_s, least_s), least_s, _PACKET_PERIOD_S)
    else:
        lost_s = _rises_s(lag_s, _SMALLEST_EXACT_GAP_S, _SMALLEST_EXACT_GAP_S)
    return Placement(lost_s, exact=closing_s is not None)


def _beat_times_s(rr_s: Floats, time_s: Floats) -> Floats | None:
    """When each interval ends, if the times are those of its closing or of its opening beat."""
    readings = time_s, time_s + rr_s
    surplus_s = [np.diff(closing_s) - rr_s[1:] for closing_s in readings]
    agreement = [float(np.mean(np.abs(surplus) < _ROUNDING_S)) for surplus in surplus_s]
    best = int(np.argmax(agreement))
    # No beat comes before its interval is over, though a row may be there twice.
    early = (surplus_s[best] < -_SMALLEST_EXACT_GAP_S) & (np.diff(time_s) != 0)
    return readings[best] if agreement[best] >= 0.3 and early.mean() < 0.01 else None


def _lasting_lag_s(lag_s: Floats, least_s: float) -> Floats:
    """A late row is made up for by those after it; lost beats leave the lag raised for good."""
    padded_s = np.append(lag_s, np.full(_LOOK_AHEAD_ROWS - 1, np.inf))
    lasting_s: Floats = sliding_window_view(padded_s, _LOOK_AHEAD_ROWS).min(axis=1)
    # Just before a loss or the end, no row is left to make up; only a rise beyond the usual counts.
    sure_s = least_s + float(np.quantile(lag_s - lasting_s, 0.9))
    for stop in (*(np.flatnonzero(np.diff(lasting_s) > sure_s) + 1).tolist(), len(lag_s)):
        first = max(stop - _FEWEST_ROWS_AHEAD, 0)
        if lasting_s[stop - 1] - lasting_s[first] < sure_s:
            lasting_s[first:stop] = lasting_s[first]
    return lasting_s


def _rises_s(lag_s: Floats, least_s: float, slack_s: float) -> Floats:
    lost_s = np.zeros(len(lag_s))
    level_s = float(lag_s[0])
    lost_s[0] = max(level_s, 0)
    for row, row_lag_s in enumerate(lag_s.tolist()):
        if row_lag_s - level_s > least_s:
            lost_s[row], level_s = row_lag_s - level_s, row_lag_s
        elif row_lag_s + slack_s < level_s:
            # A clock that runs slow, or is set back, must not hide later losses.
            level_s = row_lag_s + slack_s
    return lost_s

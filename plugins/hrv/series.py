"""The NN intervals, and where the series is broken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import Flags, Floats, Ints, SpanKind, Study

Values = dict[str, float | str]
"""Measures by name; text is the reason for having no number."""

ROUNDING_MS = 1e-4
"""Above the error of subtracting beat times, and far below the step of any recorder's clock."""

FEWEST_INTERVALS = 20
_NEIGHBOURS = 5
_BLOCK = 2**15


@dataclass(frozen=True, eq=False)
class Series:
    """NN intervals in order of time.

    Attributes
    ----------
    end_s
        The time of the closing beat.
    position
        The index among all intervals, so that neighbours differ by one.
    opened_s
        The first beat of its stretch of recording. A gap or an edge of the scope ends a stretch.
    """

    nn_ms: Floats
    end_s: Floats
    position: Ints
    opened_s: Floats

    def __len__(self) -> int:
        return len(self.nn_ms)

    def __getitem__(self, chosen: Flags) -> "Series":
        return Series(
            self.nn_ms[chosen], self.end_s[chosen], self.position[chosen], self.opened_s[chosen]
        )

    @property
    def start_s(self) -> Floats:
        return self.end_s - self.nn_ms / 1000

    @property
    def total_s(self) -> float:
        return float(self.nn_ms.sum()) / 1000

    @cached_property
    def adjacent(self) -> Flags:
        """For each interval but the last, whether it shares a beat with the next."""
        return np.asarray(np.diff(self.position) == 1)

    @cached_property
    def differences_ms(self) -> Floats:
        return np.diff(self.nn_ms)[self.adjacent]


def nn_series(study: Study) -> Series:
    """Raises NotComputableError unless sinus rhythm prevails."""
    study.require_sinus_rhythm()
    intervals, position = study.intervals, np.flatnonzero(study.normal)
    edges_s = [start_s for start_s, _ in study.ranges_s]
    edges_s += [span.end_s for span in study.recording.spans if span.kind is SpanKind.GAP]
    # A gap may end on a beat, and rounding must not put that beat before it.
    first = np.unique(np.searchsorted(intervals.start_s, np.array([0, *edges_s]) - 1e-6))
    opening = first[np.searchsorted(first, position, "right") - 1]
    nn_ms = 1000 * intervals.rr_s[position]
    return Series(nn_ms, intervals.end_s[position], position, intervals.start_s[opening])


def outliers(series: Series, limit_percent: float) -> Flags:
    """The intervals further than the limit from the median of the 11 around them."""
    if not len(series):
        return np.zeros(0, dtype=bool)
    stretches_ms = np.split(series.nn_ms, np.flatnonzero(np.diff(series.opened_s)) + 1)
    usual_ms = np.concatenate([_moving_median(nn_ms) for nn_ms in stretches_ms])
    return np.abs(series.nn_ms - usual_ms) > limit_percent / 100 * usual_ms + ROUNDING_MS


def _moving_median(nn_ms: Floats) -> Floats:
    windows = sliding_window_view(np.pad(nn_ms, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    blocks = (windows[at : at + _BLOCK] for at in range(0, len(nn_ms), _BLOCK))
    return np.concatenate([np.sort(block)[:, _NEIGHBOURS].copy() for block in blocks])

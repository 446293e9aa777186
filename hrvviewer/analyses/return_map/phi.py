"""Primary variability Φ_N: the length of the summed Δ over windows that do not overlap."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.return_map.series import Series
from hrvviewer.model.arrays import Flags, Floats

PHI_INTERVALS = 4200
PHI_ORDERS = range(2, 101)


@dataclass(frozen=True)
class Phi:
    """`low` and `high` are the extremes over the N starting phases; `value` is the first phase."""

    order: int
    value: float
    low: float
    high: float
    intervals: int

    @property
    def complete(self) -> bool:
        return self.intervals > PHI_INTERVALS - self.order


def phi_at(series: Series, order: int) -> Phi | None:
    """None if the first phase has no block of `order` admitted intervals."""
    return next(iter(phi_curve(series, range(order, order + 1))), None)


def phi_curve(series: Series, orders: range = PHI_ORDERS) -> list[Phi]:
    first = int(np.argmax(series.admitted))
    x = series.rr_ms[first:] / series.mean_ms
    left_out_before = np.concatenate([[0], np.cumsum(~series.admitted[first:])])
    curve = []
    for order in orders:
        whole = left_out_before[order:] == left_out_before[:-order]
        phases = [_one_phase(x, whole, order, phase) for phase in range(order)]
        value, intervals = phases[0]
        if intervals:
            values = [phi for phi, count in phases if count]
            curve.append(Phi(order, value, min(values), max(values), intervals))
    return curve


def _one_phase(x: Floats, whole: Flags, order: int, phase: int) -> tuple[float, int]:
    blocks = np.flatnonzero(whole[phase::order])[: PHI_INTERVALS // order]
    if not len(blocks):
        return 0.0, 0
    tiles = x[phase : phase + (blocks[-1] + 1) * order].reshape(-1, order)
    totals = tiles[blocks].sum(axis=0)
    return float(np.linalg.norm(totals[:-1] - totals.mean())), len(blocks) * order

"""Primary variability Φ_N: the length of the summed Δ over windows that do not overlap."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.return_map.series import Series
from hrvviewer.model.arrays import Flags, Floats, Ints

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
        values, blocks = _every_phase(x, *_block_starts(left_out_before, order))
        if blocks[0]:
            low, high = float(values[blocks > 0].min()), float(values[blocks > 0].max())
            curve.append(Phi(order, float(values[0]), low, high, int(blocks[0]) * order))
    return curve


def _block_starts(left_out_before: Ints, order: int) -> tuple[Ints, Flags]:
    """With the intervals in rows of `order`, a column for each phase: where summed blocks start.

    Returns the rows in which any does, and their flags.
    """
    wanted, length = PHI_INTERVALS // order, 2 * PHI_INTERVALS
    while True:
        # The blocks nearly always lie at the very start, so the rest is searched only if need be.
        head = left_out_before[: length + order]
        whole = head[order:] == head[:-order]
        whole = np.append(whole, np.zeros(-len(whole) % order, dtype=bool)).reshape(-1, order)
        whole = whole[rows := np.flatnonzero(whole.any(axis=1))]
        if len(head) == len(left_out_before) or whole.sum(axis=0).min() >= wanted:
            whole &= whole.cumsum(axis=0, dtype=np.int32) <= wanted
            used = whole.any(axis=1)
            return rows[used], whole[used]
        length *= 8


def _every_phase(x: Floats, rows: Ints, starts: Flags) -> tuple[Floats, Ints]:
    """Φ_N and the number of blocks, by phase."""
    order = starts.shape[1]
    # A block lies in its own row and the next, so one product sums the blocks of every phase.
    two_rows = x.take(order * rows[:, None] + np.arange(2 * order), mode="clip")
    sums = starts.T.astype(float) @ two_rows
    phase = np.arange(order)[:, None]
    totals, blocks = sums[phase, phase + np.arange(order)], starts.sum(axis=0)
    return np.linalg.norm(totals[:, :-1] - totals.mean(axis=1, keepdims=True), axis=1), blocks

"""Array types and the few array idioms that several layers need."""

from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def read_only(values: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A view that cannot be written, safe to hand to another thread or a plugin."""
    view = values.view()
    view.flags.writeable = False
    return view


def all_in_run(flags: Flags, length: int) -> Flags:
    """For each run of `length` neighbouring flags, whether all are set."""
    if len(flags) < length:
        return np.zeros(0, dtype=bool)
    unset_before = np.concatenate([[0], np.cumsum(~flags)])
    return np.asarray(unset_before[length:] == unset_before[:-length])


def nearest_index(ascending: Floats, value: float) -> int:
    """The index of the entry closest to `value` in a non-empty sorted array."""
    right = min(int(np.searchsorted(ascending, value)), len(ascending) - 1)
    left = max(right - 1, 0)
    return left if value - ascending[left] <= ascending[right] - value else right


def nearest_indices(ascending: Floats, values: Floats) -> Ints:
    """As `nearest_index`, for many values at once."""
    return np.asarray(np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values))


def runs_of(flags: Flags) -> tuple[Ints, Ints]:
    """Where each run of set flags starts, and where it stops (one past its end)."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def moving_sum(values: Floats | Flags, reach: int) -> Floats:
    """The sum of each entry and `reach` to either side, along the first axis."""
    totals = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, 0, dtype=float)])
    index = np.arange(len(values))
    return np.asarray(
        totals[np.minimum(index + reach + 1, len(values))] - totals[np.maximum(index - reach, 0)]
    )


def moving_quantile(values: Floats, reach: int, quantile: float = 0.5) -> Floats:
    """The quantile of each entry and `reach` to either side; the ends are mirrored."""
    if not len(values):
        return values
    windows = sliding_window_view(np.pad(values, reach, mode="symmetric"), 2 * reach + 1)
    rank, block = round(2 * reach * quantile), 2**15
    starts = range(0, len(values), block)
    return np.concatenate([np.sort(windows[at : at + block])[:, rank].copy() for at in starts])

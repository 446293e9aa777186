"""Array types and the few array idioms that several layers need."""

from typing import Any, TypeVar

import numpy as np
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

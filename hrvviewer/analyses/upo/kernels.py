"""The two compiled loops of the recurrence search. Importing this loads numba.

`offsets` is a tuple, so each embedding dimension gets its own unrolled, vectorised code.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from hrvviewer.model.arrays import Floats, Ints

_BLOCK = 64


def _compiled(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def compile_(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            compiled: Callable[..., Any] = numba.njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # No folder can be written, so it is compiled on every start.
            compiled = numba.njit(nogil=True, **options)(function)
        return compiled

    return compile_


@_compiled(fastmath=True)
def _least_square_distance(
    series: Floats, offsets: tuple[int, ...], point: int, first: int, stop: int
) -> int:
    """The least squared distance from a point to the points `first` to `stop`, as float32 bits.

    Positive floats order like their bits, and only a minimum of integers is vectorised.
    Unsigned indices spare the checks for negative ones, which would also prevent it.
    """
    least = np.int32(0x7F800000)
    for other in range(np.uint64(first), np.uint64(stop)):
        total = np.float32(0)
        for offset in offsets:
            step = series[other + np.uint64(offset)] - series[np.uint64(point + offset)]
            total += step * step
        least = min(least, np.float32(total).view(np.int32))
    return int(least)


@_compiled()
def nearest_returns(series: Floats, offsets: tuple[int, ...], longest: int) -> Floats:
    """For each point but the last, the least squared distance to one of the next `longest`."""
    points = len(series) - offsets[-1]
    coarse = series.astype(np.float32)
    bits = np.empty(points - 1, dtype=np.int32)
    for point in range(points - 1):
        stop = min(point + longest + 1, points)
        bits[point] = _least_square_distance(coarse, offsets, point, point + 1, stop)
    return bits.view(np.float32)


@_compiled()
def first_returns(series: Floats, offsets: tuple[int, ...], epsilon: float, longest: int) -> Ints:
    """For each point, the first later step within `epsilon`, or 0 if none comes by `longest`.

    Single precision only rules blocks out, with a margin; double precision decides.
    """
    points = len(series) - offsets[-1]
    coarse = series.astype(np.float32)
    screen = np.float32((epsilon + 1e-5) ** 2).view(np.int32)
    returns = np.zeros(points, dtype=np.int64)
    for point in range(points):
        end = min(point + longest + 1, points)
        first = point + 1
        while first < end and not returns[point]:
            # Most points of an ECG return at once, so the very next one is tried alone.
            stop = first + 1 if first == point + 1 else min(first + _BLOCK, end)
            if _least_square_distance(coarse, offsets, point, first, stop) <= screen:
                for other in range(first, stop):
                    total = 0.0
                    for offset in offsets:
                        total += (series[other + offset] - series[point + offset]) ** 2
                    if total < epsilon * epsilon:
                        returns[point] = other - point
                        break
            first = stop
    return returns

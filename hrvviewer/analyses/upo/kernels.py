"""The compiled loops of the orbit search. Importing this loads numba.

SciPy's filters do the same as the two here, but took most of a whole-day scan's time.

`offsets` is a tuple, so each embedding dimension gets its own unrolled, vectorised code.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from hrvviewer.model.arrays import Floats, Ints

_LONG_BLOCK = 160
_SHORT_BLOCK = 32


def _compiled(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def compile_(function: Callable[..., Any]) -> Callable[..., Any]:
        if getattr(sys, "frozen", False):
            # numba names its cache after the source's folder, which frozen code gives relative to
            # the working directory. No such file exists, so the cache goes to the user's folder.
            source = Path(sys.executable, "kernels.py")
            function.__code__ = function.__code__.replace(co_filename=str(source))
        try:
            compiled: Callable[..., Any] = numba.njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # No folder can be written, so it is compiled on every start.
            compiled = numba.njit(nogil=True, **options)(function)
        return compiled

    return compile_


@_compiled(fastmath={"contract"})
def filter_both_ways(values: Floats, sections: Floats, steady_state: Floats) -> Floats:
    """Two second-order sections, forwards and then backwards, each from its steady state."""
    b0, b1, b2, _, a1, a2 = sections[0]
    d0, d1, d2, _, c1, c2 = sections[1]
    for _ in range(2):
        z0, z1 = steady_state[0, 0] * values[0], steady_state[0, 1] * values[0]
        z2, z3 = steady_state[1, 0] * values[0], steady_state[1, 1] * values[0]
        reversed_output = np.empty(len(values))
        for index, sample in enumerate(values):
            middle = b0 * sample + z0
            z0, z1 = b1 * sample + z1 - a1 * middle, b2 * sample - a2 * middle
            output = d0 * middle + z2
            z2, z3 = d1 * middle + z3 - c1 * output, d2 * middle - c2 * output
            reversed_output[len(values) - 1 - index] = output
        values = reversed_output
    return values


@_compiled(fastmath=True)
def resample(values: Floats, up: int, down: int, taps: Floats) -> Floats:
    """Polyphase resampling by `up` / `down`, with a symmetric low-pass filter of odd length."""
    reach = len(taps) // 2
    phases = np.zeros((up, len(taps) // up + 1))
    for tap in range(len(taps)):
        phases[tap % up, tap // up] = up * taps[tap]
    margin = phases.shape[1]
    padded = np.zeros(len(values) + 2 * margin)
    for index, sample in enumerate(values):  # A slice assignment takes seconds to compile.
        padded[margin + index] = sample
    output = np.empty(-(-len(values) * up // down))
    for index in range(len(output)):
        first = -((reach - index * down) // up)
        weights, inputs = phases[first * up + reach - index * down], padded[first + margin :]
        total = 0.0
        for tap in range(margin):
            total += weights[tap] * inputs[tap]
        output[index] = total
    return output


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
def nearest_returns(
    series: Floats, offsets: tuple[int, ...], longest: int, stride: int, enough: float
) -> Floats:
    """For every `stride`-th point, the least squared distance to one of the next `longest`.

    The search for a point ends early once it has found `enough` or less.
    """
    points = len(series) - offsets[-1]
    coarse = series.astype(np.float32)
    enough_bits = np.float32(enough).view(np.int32)
    bits = np.empty((points + stride - 2) // stride, dtype=np.int32)
    for index in range(len(bits)):
        point = index * stride
        end = min(point + longest + 1, points)
        least = _least_square_distance(coarse, offsets, point, point + 1, point + 2)
        first = point + 1
        while first < end and least > enough_bits:
            stop = min(first + _LONG_BLOCK, end)
            least = min(least, _least_square_distance(coarse, offsets, point, first, stop))
            first = stop
        bits[index] = least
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
        # Most points of an ECG return at once, so the very next one is tried alone. A block
        # that may hold a return is searched again in shorter ones.
        first, size = point + 1, 1
        while first < end and not returns[point]:
            stop = min(first + size, end)
            if _least_square_distance(coarse, offsets, point, first, stop) > screen:
                first, size = stop, _LONG_BLOCK if size == 1 else size
            elif size == _LONG_BLOCK:
                size = _SHORT_BLOCK
            else:
                for other in range(np.uint64(first), np.uint64(stop)):
                    total = 0.0
                    for offset in offsets:
                        step = series[other + np.uint64(offset)] - series[np.uint64(point + offset)]
                        total += step * step
                    if total < epsilon * epsilon:
                        returns[point] = int(other) - point
                        break
                first, size = stop, _LONG_BLOCK
    return returns

"""Sample entropy, in blocks of NN intervals, so that its cost grows with the length alone."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrvviewer.api import Flags, Floats, Ints, NotComputableError, Progress, all_in_run

_FEWEST_TEMPLATES = 200
_ROUNDING_MS = 1e-4
_WORD_BITS = 64
_ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Block:
    """`first` is the index of its first interval."""

    first: int
    intervals: int
    tolerance_ms: float
    entropy: float


def entropy_blocks(
    rr_ms: Floats, normal: Flags, length: int, tolerance: float, most: int, progress: Progress
) -> list[Block]:
    """Equal blocks of at most `most` NN intervals. `tolerance` is in standard deviations.

    Raises NotComputableError with the reason if no block has an entropy.
    """
    position = np.flatnonzero(normal)
    blocks, reason = [], "there is no NN interval"
    count = math.ceil(len(position) / most)
    for done, members in enumerate(np.array_split(position, count) if count else ()):
        progress.report(done / count)
        inside = slice(members[0], members[-1] + 1)
        try:
            tolerance_ms, entropy = _entropy(rr_ms[inside], normal[inside], length, tolerance)
            blocks.append(Block(int(members[0]), len(members), tolerance_ms, entropy))
        except NotComputableError as error:
            reason = str(error)
    if not blocks:
        raise NotComputableError(reason)
    return blocks


def _entropy(rr_ms: Floats, normal: Flags, length: int, tolerance: float) -> tuple[float, float]:
    starts = np.flatnonzero(all_in_run(normal, length + 1))
    if len(starts) < _FEWEST_TEMPLATES:
        raise NotComputableError(
            f"{len(starts)} of the {_FEWEST_TEMPLATES} runs of {length + 1} NN intervals needed"
        )
    if (deviation_ms := float(rr_ms[normal].std(ddof=1))) < _ROUNDING_MS:
        raise NotComputableError("the intervals do not vary")
    tolerance_ms = tolerance * deviation_ms
    shorter, longer = _matching_pairs([rr_ms[starts + k] for k in range(length + 1)], tolerance_ms)
    if not longer:
        raise NotComputableError("no two runs of intervals match within the tolerance")
    return tolerance_ms, math.log(shorter / longer)


def _matching_pairs(columns_ms: list[Floats], tolerance_ms: float) -> tuple[int, int]:
    """How many ordered pairs of different rows match in all columns but the last, and in all."""
    count = len(columns_ms[0])
    *leading, last = (_Neighbours(column_ms, tolerance_ms) for column_ms in columns_ms)
    shorter = longer = -count
    for at in range(0, count, _ROWS_AT_ONCE):
        rows = slice(at, at + _ROWS_AT_ONCE)
        matching = leading[0].of(rows)
        for neighbours in leading[1:]:
            matching &= neighbours.of(rows)
        shorter += int(np.bitwise_count(matching).sum())
        longer += int(np.bitwise_count(matching & last.of(rows)).sum())
    return shorter, longer


class _Neighbours:
    """For each value, the set of those within the tolerance, as bits: 64 comparisons at once."""

    def __init__(self, values_ms: Floats, tolerance_ms: float) -> None:
        levels_ms, level = np.unique(values_ms, return_inverse=True)
        word, bit = np.divmod(np.arange(len(values_ms)), _WORD_BITS)
        # Row k comes to hold the values below level k, so two rows bound a range.
        below = np.zeros((len(levels_ms) + 1, word[-1] + 1), dtype=np.uint64)
        np.bitwise_or.at(below, (level + 1, word), np.uint64(1) << bit.astype(np.uint64))
        np.bitwise_or.accumulate(below, axis=0, out=below)
        low = np.searchsorted(levels_ms, levels_ms - tolerance_ms, "left")
        high = np.searchsorted(levels_ms, levels_ms + tolerance_ms, "right")
        self._near = below[high] ^ below[low]
        self._level: Ints = level

    def of(self, rows: slice) -> NDArray[np.uint64]:
        return np.asarray(self._near[self._level[rows]])

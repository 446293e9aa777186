"""Which dots stand in for a crowd while the map moves."""

import numpy as np

from hrvviewer.model.arrays import Floats, Ints

_CELLS_PER_REACH = 45
_BLOCK_CELLS = 4
_FEW = 3


def thinned(xyz: Floats, cell: float) -> Ints:
    """One point for each occupied cell: the dense core thins, and a lone point always stays."""
    return np.unique(_cell_numbers(xyz, cell), return_index=True)[1]


def stand_ins(xyz: Floats, reach: float, budget: int) -> Ints:
    """About `budget` of the points, or more if that many are rare.

    A cell with more than a few points keeps one. Then the fullest blocks of cells are levelled
    down to a common count, so that a block with few points keeps them all.
    """
    if len(xyz) <= budget:
        return np.arange(len(xyz))
    cell = reach / _CELLS_PER_REACH
    numbers = _cell_numbers(xyz, cell)
    by_cell = np.argsort(numbers)
    _, first, counts = np.unique(numbers[by_cell], return_index=True, return_counts=True)
    chosen = np.repeat(counts <= _FEW, counts)
    chosen[first] = True
    kept = by_cell[chosen]
    if len(kept) <= budget:
        return kept
    # Shuffled, or each block would keep one of its corners.
    kept = np.random.default_rng(0).permutation(kept)
    blocks = _cell_numbers(xyz[kept], _BLOCK_CELLS * cell)
    by_block = np.argsort(blocks, kind="stable")
    blocks = blocks[by_block]
    rank = np.arange(len(blocks)) - np.searchsorted(blocks, blocks)
    level = int(np.searchsorted(np.cumsum(np.bincount(rank)), budget, "right"))
    return kept[by_block[rank < max(level, _FEW)]]


def _cell_numbers(xyz: Floats, cell: float) -> Ints:
    """For points of three or four components."""
    bits = 63 // xyz.shape[1]
    limit = 2 ** (bits - 2)
    numbers = np.zeros(len(xyz), dtype=np.int64)
    for component in np.floor(xyz / cell).clip(-limit, limit).astype(np.int64).T:
        numbers = (numbers << bits) + component
    return numbers

"""Dots painted into an array of pixels, the nearer over the farther."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.arrays import Floats

_OPAQUE = np.uint32(0xFF000000)


class Raster:
    """Each pixel holds a depth in its upper half and a colour in its lower, so the larger wins."""

    def __init__(self, width_px: int, height_px: int) -> None:
        self._pixels = np.zeros((height_px, width_px), dtype=np.uint64)

    def add_dots(
        self,
        places_px: Floats,
        nearness: Floats,
        rgb: NDArray[np.uint8],
        size_px: float,
        *,
        round_dots: bool,
    ) -> None:
        """`nearness` runs from 0, the farthest, to 1."""
        side = max(round(size_px), 1)
        height, width = self._pixels.shape
        # A margin takes the parts of dots that hang over the edge.
        padded = np.zeros((height + 2 * side, width + 2 * side), dtype=np.uint64)
        x, y = np.floor(places_px + (side + 1) / 2).T
        seen = np.flatnonzero((x > 0) & (x < width + side) & (y > 0) & (y < height + side))
        corner = y[seen].astype(np.intp) * padded.shape[1] + x[seen].astype(np.intp)
        red, green, blue = rgb[seen].astype(np.uint32).T
        depth = (nearness[seen].clip(0, 1) * 2.0**31).astype(np.uint64)
        flat = padded.ravel()
        np.maximum.at(flat, corner, depth << 32 | (_OPAQUE | red << 16 | green << 8 | blue))
        # Of the dots on one pixel only the nearest shows, so only that one is spread out.
        corner = np.flatnonzero(flat != 0)
        value = flat[corner]
        flat[corner] = 0
        for down, across in _footprint(side, round_dots):
            covered = corner + (down * padded.shape[1] + across)
            flat[covered] = np.maximum(flat[covered], value)
        np.maximum(self._pixels, padded[side:-side, side:-side], out=self._pixels)

    def argb(self) -> NDArray[np.uint32]:
        """Transparent where there is no dot."""
        return self._pixels.astype(np.uint32)


@cache
def _footprint(side_px: int, round_dots: bool) -> list[list[int]]:
    offsets = np.argwhere(np.ones((side_px, side_px)))
    if round_dots:
        offsets = offsets[np.linalg.norm(offsets - (side_px - 1) / 2, axis=1) <= side_px / 2]
    return list(offsets.tolist())

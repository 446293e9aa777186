"""Shares the height of the paper among leads, so that none is clipped or runs into another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats

GAINS_MM_PER_MV = (2.5, 4, 5, 7.5, 10, 15, 20, 40)
USUAL_GAIN_MM_PER_MV = 10
_TALLEST_ENLARGED_MM = 40
_NARROWEST_MM, _GAP_MM, _WIDEST_GAP_MM = 4.5, 0.6, 10
Extent = tuple[float, float]
"""The lowest and highest value of a trace, in mV."""


@dataclass(frozen=True)
class Lane:
    """In mm from the top. `zero_mm` is where 0 mV lies, which may be outside the lane."""

    top_mm: float
    bottom_mm: float
    zero_mm: float

    def holds(self, extent_mv: Extent, gain_mm_per_mv: float) -> bool:
        low_mm, high_mm = (self.zero_mm - value_mv * gain_mm_per_mv for value_mv in extent_mv)
        return self.top_mm <= high_mm and low_mm <= self.bottom_mm


def extent_of(values_mv: Floats) -> Extent:
    valid_mv = values_mv[np.isfinite(values_mv)]
    return (float(valid_mv.min()), float(valid_mv.max())) if len(valid_mv) else (0.0, 0.0)


def fits(extents_mv: Sequence[Extent], gain_mm_per_mv: float, room_mm: float) -> bool:
    return sum(_needed_mm(extents_mv, gain_mm_per_mv)) <= room_mm


def fitting_gain(extents_mv: Sequence[Extent], room_mm: float) -> float:
    """The largest gain at which all fit. Only a small trace goes beyond 10 mm/mV."""
    tallest_mv = max((high_mv - low_mv for low_mv, high_mv in extents_mv), default=0)
    if not tallest_mv:
        return USUAL_GAIN_MM_PER_MV
    limit = max(_TALLEST_ENLARGED_MM / tallest_mv, USUAL_GAIN_MM_PER_MV)
    fitting = (g for g in GAINS_MM_PER_MV if g <= limit and fits(extents_mv, g, room_mm))
    return max(fitting, default=GAINS_MM_PER_MV[0])


def lanes_of(extents_mv: Sequence[Extent], gain_mm_per_mv: float, room_mm: float) -> list[Lane]:
    """From the top, near the beats' labels. If they do not fit, each gives way by its height."""
    heights_mm = np.array(_needed_mm(extents_mv, gain_mm_per_mv))
    if (spare_mm := room_mm - heights_mm.sum()) < 0:
        heights_mm *= room_mm / heights_mm.sum()
    else:
        heights_mm += min(spare_mm / max(len(heights_mm), 1), _WIDEST_GAP_MM)
    edges_mm = np.append(0, heights_mm.cumsum()).tolist()
    return [
        Lane(top, bottom, (top + bottom + gain_mm_per_mv * sum(extent_mv)) / 2)
        for top, bottom, extent_mv in zip(edges_mm, edges_mm[1:], extents_mv, strict=False)
    ]


def _needed_mm(extents_mv: Sequence[Extent], gain_mm_per_mv: float) -> list[float]:
    return [max((high - low) * gain_mm_per_mv + _GAP_MM, _NARROWEST_MM) for low, high in extents_mv]

"""Which windows lie in each line's cone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.analyses.return_map.lines import TOLERANCE_LIMITS_RAD, MapLine
from hrvviewer.model.arrays import Floats, Ints, read_only
from hrvviewer.model.progress import Progress

_ZERO_MS = 1e-6
_CHUNK_VALUES = 1 << 16


@dataclass(frozen=True, eq=False)
class Cone:
    """The windows near a line, nearest first, so that any tolerance is one bisection."""

    line: MapLine
    angle_rad: Floats
    window: Ints

    def hits(self, tolerance_rad: float) -> int:
        return int(self.angle_rad.searchsorted(tolerance_rad))

    def members(self, tolerance_rad: float) -> Ints:
        return self.window[: self.hits(tolerance_rad)]


def presence_percent(hits: float, windows: int, order: int) -> float:
    """The paper prints N − 1 for this factor, but made its table with N."""
    return 100 * order * hits / windows


def runs_in_chunks(rr_ms: Floats, starts: Ints, order: int) -> Iterator[tuple[int, Floats]]:
    """The windows as columns, a chunk at a time, each with the number of its first window."""
    runs = sliding_window_view(rr_ms, order)
    size = _CHUNK_VALUES // order
    for first in range(0, len(starts), size):
        yield first, np.ascontiguousarray(runs[starts[first : first + size]].T)


def unit_vectors(runs_ms: Floats, min_amplitude_ms: float) -> Floats:
    """The direction of each window's Δ; zero, and so in no cone, if it is flat or too small."""
    delta_ms = runs_ms[:-1] - runs_ms.mean(axis=0)
    length_ms = np.linalg.norm(delta_ms, axis=0)
    counted = (length_ms > _ZERO_MS) & (np.ptp(runs_ms, axis=0) >= min_amplitude_ms - _ZERO_MS)
    return np.asarray(delta_ms / np.where(counted, length_ms, np.inf))


def build_cones(
    rr_ms: Floats,
    starts: Ints,
    order: int,
    lines: Sequence[MapLine],
    min_amplitude_ms: float,
    progress: Progress,
) -> dict[str, Cone]:
    widest = math.cos(TOLERANCE_LIMITS_RAD[1])
    # A window's number rides in the last bits of its angle, which loses about 1e-9 of itself.
    # Sorting those together grows far more slowly with the length than sorting by index.
    number_bits = (1 << len(starts).bit_length()) - 1
    found: list[list[Ints]] = [[] for _ in lines]
    for first, runs_ms in runs_in_chunks(rr_ms, starts, order):
        progress.report(first / len(starts))
        directions = unit_vectors(runs_ms, min_amplitude_ms)
        for line, parts in zip(lines, found, strict=True):
            cosine = line.axis @ directions
            near = np.flatnonzero(cosine >= widest)
            angle_bits = np.arccos(np.minimum(cosine[near], 1), dtype=np.float64).view(np.int64)
            parts.append(angle_bits & ~number_bits | (near + first))
    cones = {}
    for line, parts in zip(lines, found, strict=True):
        (packed := np.concatenate(parts)).sort()
        window = read_only(packed & number_bits)
        packed &= ~number_bits
        cones[line.name] = Cone(line, read_only(packed.view(np.float64)), window)
    return cones


def count_hits(
    rr_ms: Floats, starts: Ints, lines: Sequence[MapLine], tolerance_rad: float, progress: Progress
) -> list[int]:
    """For each line. Where only one tolerance is wanted, no angle need be kept or sorted."""
    hits, least_cosine = np.zeros(len(lines), dtype=np.int64), math.cos(tolerance_rad)
    for first, runs_ms in runs_in_chunks(rr_ms, starts, len(lines[0].axis) + 1):
        progress.report(first / len(starts))
        directions = unit_vectors(runs_ms, 0)
        hits += [np.count_nonzero(line.axis @ directions > least_cosine) for line in lines]
    return [int(count) for count in hits]


def shadow_half_angle_rad(axis: Floats, tolerance_rad: float) -> float | None:
    """The half-angle of a cone's shadow in the first three components; None if it is no cone."""
    visible = float(np.linalg.norm(axis[:3]))
    if visible <= math.sin(tolerance_rad):
        return None
    return math.asin(math.sin(tolerance_rad) / visible)

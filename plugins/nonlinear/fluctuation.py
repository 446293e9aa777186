"""Detrended fluctuation analysis, with every box inside one unbroken run of NN intervals."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Flags, Floats, Ints, NotComputableError, Progress, runs_of

_FEWEST_BOXES = 8
_LEAST_SHARE = 0.2
_FLAT_MS = 1e-4
_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Scaling:
    """The fluctuation at each box size, and the line through them on logarithmic axes."""

    sizes: Ints
    fluctuation_ms: Floats
    alpha: float
    fitted_ms: Floats


def scaling_of(
    rr_ms: Floats, normal: Flags, smallest: int, largest: int, progress: Progress
) -> Scaling:
    """Raises NotComputableError with the reason for having no exponent."""
    if largest < smallest + 2:
        raise NotComputableError(f"boxes of {smallest} to {largest} are too few sizes for a slope")
    first, stop = runs_of(normal)
    # Shorter runs would enter the small boxes only, and so tilt the line.
    long = stop - first >= largest
    first, length = first[long], (stop - first)[long]
    if (boxes := int(np.sum(length // largest))) < _FEWEST_BOXES:
        raise NotComputableError(
            f"{boxes} of the {_FEWEST_BOXES} boxes of {largest} adjacent NN intervals needed"
        )
    if (share := length.sum() / np.count_nonzero(normal)) < _LEAST_SHARE:
        raise NotComputableError(f"only {share:.0%} of the NN intervals lie in runs of {largest}")
    sizes = np.arange(smallest, largest + 1)
    fluctuation_ms = np.array(
        [_fluctuation_ms(rr_ms, _box_starts(first, length, n), n, progress) for n in sizes.tolist()]
    )
    if fluctuation_ms.min() < _FLAT_MS:
        raise NotComputableError("the intervals do not vary")
    alpha, intercept = np.polyfit(np.log(sizes), np.log(fluctuation_ms), 1)
    return Scaling(sizes, fluctuation_ms, float(alpha), np.exp(intercept) * sizes**alpha)


def _box_starts(first: Ints, length: Ints, size: int) -> Ints:
    boxes = length // size
    earlier = np.cumsum(boxes) - boxes
    return np.asarray(np.repeat(first - size * earlier, boxes) + size * np.arange(boxes.sum()))


def _fluctuation_ms(rr_ms: Floats, starts: Ints, size: int, progress: Progress) -> float:
    ramp, step, squares_ms2 = np.arange(size) - (size - 1) / 2, _BLOCK // size, 0.0
    for at in range(0, len(starts), step):
        progress.check()
        boxes_ms = rr_ms[np.arange(size)[:, None] + starts[at : at + step]]
        # Any constant may be taken from a box before summing: it only adds a line.
        profile_ms = np.cumsum(boxes_ms - boxes_ms[0], axis=0)
        profile_ms -= profile_ms.mean(axis=0)
        profile_ms -= np.outer(ramp, np.einsum("s,sb->b", ramp, profile_ms) / np.sum(ramp**2))
        squares_ms2 += np.einsum("sb,sb->", profile_ms, profile_ms)
    return float(np.sqrt(squares_ms2 / (len(starts) * size)))

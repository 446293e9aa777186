"""The steps of a lead's converter, found again from its values, so that no sample is rounded."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.document.exporting.excerpt import frame_of, frames_in
from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import merged

SURVEY_SHARE = 0.4
"""Of an export's progress."""
_BLOCK_SAMPLES = 2**21
_PRECISIONS = (1e-12, 2e-7)
"""Of the largest value. A reader may keep its samples as 32-bit floats."""
_DECIMAL_STEPS_MV = (1e-3, 1e-4, 1e-5, 1e-6)
_MOST_SKIPPED_LEVELS = 64
_BRIDGE_S = 1.0


@dataclass(frozen=True, eq=False)
class Levels:
    """Every valid sample is `low_mv` and a whole number of `step_mv`, unless that is None.

    `invalid_s` has a (start, end) row for each stretch with invalid samples.
    """

    low_mv: float
    high_mv: float
    step_mv: float | None
    invalid_s: Floats
    tolerance_mv: float = 1e-9


def blocks_of(
    leads: Sequence[Lead], counts: Sequence[int], units: int
) -> Iterator[tuple[int, int, list[Floats]]]:
    """The first and stop of some frames or records, of `counts` samples each, and their mV."""
    size = max(_BLOCK_SAMPLES // sum(counts), 1)
    for first in range(0, units, size):
        stop = min(first + size, units)
        pairs = zip(leads, counts, strict=True)
        yield first, stop, [lead.read_mv(first * count, stop * count) for lead, count in pairs]


def levels_of(leads: Sequence[Lead], progress: Progress) -> list[Levels]:
    counts, frames = frame_of(leads)[1], frames_in(leads)
    surveys = [_Survey(lead.fs_hz) for lead in leads]
    for _, stop, block in blocks_of(leads, counts, frames):
        for survey, values_mv in zip(surveys, block, strict=True):
            survey.add(values_mv)
        progress.report(SURVEY_SHARE * stop / frames)
    return [survey.levels() for survey in surveys]


class _Survey:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._samples = rate_hz, 0
        self._low_mv, self._high_mv = math.inf, -math.inf
        self._seen_mv: Floats = np.zeros(0)
        self._step_mv: float | None = None
        self._tolerance_mv = 0.0
        self._invalid_s: list[Floats] = [np.zeros((0, 2))]

    def add(self, values_mv: Floats) -> None:
        first, self._samples = self._samples, self._samples + len(values_mv)
        if not (valid := np.isfinite(values_mv)).all():
            runs_s = (first + np.column_stack(runs_of(~valid))) / self._rate_hz
            self._invalid_s.append(merged(runs_s, _BRIDGE_S))
            values_mv = values_mv[valid]
        if not len(values_mv):
            return
        self._low_mv = min(self._low_mv, float(values_mv.min()))
        self._high_mv = max(self._high_mv, float(values_mv.max()))
        step_mv = self._step_mv
        if step_mv is None and len(self._seen_mv) > 1:
            return  # There are no steps.
        if step_mv and _fit(values_mv - self._seen_mv[0], step_mv, self._tolerance_mv):
            return
        self._seen_mv = np.union1d(self._seen_mv, values_mv)
        for precision in _PRECISIONS:
            self._tolerance_mv = precision * max(-self._low_mv, self._high_mv)
            self._step_mv = _step_between(self._seen_mv, self._tolerance_mv)
            if self._step_mv:
                break

    def levels(self) -> Levels:
        invalid_s = merged(np.concatenate(self._invalid_s), _BRIDGE_S)
        if len(self._seen_mv) < 2:
            level_mv = float(self._seen_mv.sum())
            return Levels(level_mv, level_mv, _DECIMAL_STEPS_MV[0], invalid_s)
        height_mv = self._high_mv - self._low_mv
        step_mv = self._step_mv and height_mv / round(height_mv / self._step_mv)
        return Levels(self._low_mv, self._high_mv, step_mv, invalid_s, self._tolerance_mv)


def _fit(heights_mv: Floats, step_mv: float, tolerance_mv: float) -> bool:
    steps = heights_mv / step_mv
    steps -= np.rint(steps)
    return bool(np.abs(steps).max() * step_mv <= min(tolerance_mv, step_mv / 10))


def _step_between(levels_mv: Floats, tolerance_mv: float) -> float | None:
    rises_mv = np.diff(levels_mv)
    if not len(rises_mv := rises_mv[rises_mv > tolerance_mv]):
        return None
    heights_mv, smallest_mv = levels_mv - levels_mv[0], float(rises_mv.min())
    fractions_mv = (smallest_mv / parts for parts in range(1, _MOST_SKIPPED_LEVELS + 1))
    for guess_mv in (*fractions_mv, *_DECIMAL_STEPS_MV):
        # Counting rise by rise keeps the guess's error from adding up.
        steps = float(np.rint(rises_mv / guess_mv).sum())
        if steps and _fit(heights_mv, step_mv := float(heights_mv[-1]) / steps, tolerance_mv):
            return step_mv
    return None

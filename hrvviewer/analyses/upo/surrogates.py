"""Random signals with the ECG's spectrum, and how far the ECG's orbits stand out from theirs."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from hrvviewer.analyses.upo.orbits import Recurrences
from hrvviewer.analyses.upo.recurrence import recurrence_histogram, recurrence_times
from hrvviewer.analyses.upo.segment import scale_to_unit
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.progress import Progress

KINDS = {"phase": "Phase-randomised", "aaft": "Gaussian-scaled"}
MOST_SURROGATES = 250
_Value = TypeVar("_Value")


class Surrogates:
    """Surrogate number `index` of a kind depends only on the series and the seed."""

    def __init__(self, series: Floats, seed: int) -> None:
        self._series = series
        self._seed = seed
        self._by_value = np.argsort(series, kind="stable")
        self._ascending = series[self._by_value]

    def make(self, kind: str, index: int) -> Floats:
        random = np.random.default_rng([self._seed, list(KINDS).index(kind), index])
        if kind == "phase":
            return scale_to_unit(_randomise_phases(self._series, random))
        gaussian, surrogate = np.empty((2, len(self._series)))
        gaussian[self._by_value] = np.sort(random.standard_normal(len(gaussian)))
        surrogate[np.argsort(_randomise_phases(gaussian, random))] = self._ascending
        return np.asarray(surrogate)

    def evaluate(
        self, statistic: Callable[[Floats], _Value], count: int, progress: Progress
    ) -> dict[str, list[_Value]]:
        """A statistic of `count` surrogates of each kind."""
        tasks = [(kind, index) for kind in KINDS for index in range(count)]
        values = list(
            map_on_all_cores(lambda task: statistic(self.make(*task)), tasks, len(tasks), progress)
        )
        return {kind: values[k * count : (k + 1) * count] for k, kind in enumerate(KINDS)}


def _randomise_phases(series: Floats, random: np.random.Generator) -> Floats:
    spectrum = np.fft.rfft(series)
    # The mean and, for an even length, the Nyquist term must stay real.
    free = slice(1, (len(series) + 1) // 2)
    spectrum[free] *= np.exp(2j * np.pi * random.random(free.stop - 1))
    return np.fft.irfft(spectrum, len(series))


def surrogate_histograms(
    recurrences: Recurrences, count: int, seed: int, progress: Progress
) -> dict[str, list[Ints]]:
    def histogram(series: Floats) -> Ints:
        times = recurrence_times(series, recurrences.embedding, recurrences.epsilon)
        return recurrence_histogram(times)

    return Surrogates(recurrences.series, seed).evaluate(histogram, count, progress)


def significance_curve(recurrences: Recurrences, histograms: list[Ints]) -> Floats:
    """S after 1, 2, 3... surrogates; NaN while they do not vary at any m of the orbits."""
    m = np.concatenate([np.arange(peak.first, peak.stop) for peak in recurrences.peaks])
    observed, counts = recurrences.counts[m], np.array(histograms, dtype=float)[:, m]
    used = np.arange(1, len(counts) + 1)[:, None]
    sums = np.cumsum(counts, axis=0)
    scatter = used * np.cumsum(counts**2, axis=0) - sums**2
    varies = scatter > 0
    deviation = np.sqrt(np.where(varies, scatter, 1) / (used * np.maximum(used - 1, 1)))
    weights = observed * varies
    totals = weights.sum(axis=1)
    weighted = (weights * (observed - sums / used) / deviation).sum(axis=1)
    return np.asarray(weighted / np.where(totals > 0, totals, np.nan))

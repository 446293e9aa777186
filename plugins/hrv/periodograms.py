"""Two estimates of the power density in each window, in ms²/Hz. NumPy alone, for a quick start."""

import numpy as np
from numpy.typing import NDArray

from hrvviewer.api import Floats, Ints

from .series import Series
from .windows import Windows

GRID_HZ = 4
HIGHEST_HZ = 0.4
_PADDING = 2
_SPLINE_SWEEPS = 20


def frequencies_hz(length_s: float) -> Floats:
    step_hz = 1 / (_PADDING * length_s)
    return step_hz * np.arange(1, round(HIGHEST_HZ / step_hz) + 2)


class Spline:
    """A natural cubic spline through each run of adjacent intervals, and lines across holes."""

    def __init__(self, series: Series) -> None:
        self._time_s, self._nn_ms = series.end_s, series.nn_ms
        self._step_s = step_s = np.diff(series.end_s)
        inner = (series.adjacent[:-1] & series.adjacent[1:]) / (2 * (step_s[:-1] + step_s[1:]))
        bend = 6 * inner * np.diff(np.diff(series.nn_ms) / step_s)
        before, after = inner * step_s[:-1], inner * step_s[1:]
        # The diagonal is twice the rest of its row, so each sweep at least halves the error.
        self._curvature = curvature = np.zeros(len(series))
        for _ in range(_SPLINE_SWEEPS):
            curvature[1:-1] = bend - before * curvature[:-2] - after * curvature[2:]

    def at(self, time_s: Floats) -> Floats:
        left = (np.searchsorted(self._time_s, time_s) - 1).clip(0, len(self._step_s) - 1)
        step_s = self._step_s[left]
        gone = (time_s - self._time_s[left]) / step_s
        to_go = 1 - gone
        line_ms = to_go * self._nn_ms[left] + gone * self._nn_ms[left + 1]
        bend = (1 + to_go) * self._curvature[left] + (1 + gone) * self._curvature[left + 1]
        return np.asarray(line_ms - gone * to_go * bend * step_s**2 / 6)


def hann_periodograms(spline: Spline, windows: Windows) -> Floats:
    """A row for each window: resampled, freed of its linear trend and tapered."""
    samples = round(windows.length_s * GRID_HZ)
    offset_s = np.arange(samples) / GRID_HZ
    nn_ms = spline.at(windows.start_s[:, None] + offset_s)
    nn_ms -= nn_ms.mean(axis=1, keepdims=True)
    ramp = offset_s - offset_s.mean()
    nn_ms -= np.outer(np.einsum("ws,s->w", nn_ms, ramp) / np.sum(ramp**2), ramp)
    taper = np.hanning(samples + 1)[:-1]
    kept = len(frequencies_hz(windows.length_s))
    amplitude = np.fft.rfft(nn_ms * taper, _PADDING * samples)[:, 1 : kept + 1]
    return np.asarray(2 * np.abs(amplitude) ** 2 / (GRID_HZ * np.sum(taper**2)))


def lomb_periodograms(series: Series, windows: Windows) -> Floats:
    """A row for each window, from the intervals at their own times, freed of the linear trend."""
    count = windows.stop - windows.first
    row = np.repeat(np.arange(len(windows)), count)
    index = np.arange(len(row)) + (windows.stop - np.cumsum(count))[row]
    time_s, nn_ms = series.end_s[index] - windows.start_s[row], series.nn_ms[index]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(row, values) / count)

    mean_ms, ramp = mean(nn_ms), time_s - mean(time_s)[row]
    nn_ms = nn_ms - mean_ms[row]
    nn_ms -= ramp * (mean(nn_ms * ramp) / mean(ramp**2))[row]

    frequency_hz = frequencies_hz(windows.length_s)
    kept, sums = len(frequency_hz), _FourierSums(row, time_s, windows)
    of_values = sums.of(nn_ms, np.arange(1, kept + 1))
    of_times = sums.of(np.ones(len(row)), 2 * np.arange(1, kept + 1))
    # Lomb's shift in time, which makes the sine and the cosine orthogonal.
    shifted = of_values * np.exp(-0.5j * np.angle(of_times))
    total = count[:, None]
    imbalance = np.minimum(np.abs(of_times), 0.99 * total)
    power = shifted.real**2 / (total + imbalance) + shifted.imag**2 / (total - imbalance)
    # Above half the heart rate lie only mirror images of the power below it.
    spacing_s = mean_ms[:, None] / 1000
    return np.asarray(2 * spacing_s * power * (frequency_hz * spacing_s <= 0.5))


class _FourierSums:
    """Sums of weight × exp(−2πift) over uneven times, by one FFT for each window.

    Each weight is spread over four points of an even grid as a cubic B-spline, whose known
    transform is then divided out.
    """

    def __init__(self, row: Ints, time_s: Floats, windows: Windows) -> None:
        self._shape = len(windows), _PADDING * round(windows.length_s * GRID_HZ)
        left, gone = np.divmod(time_s * GRID_HZ, 1)
        near = [2 / 3 - part**2 * (1 - part / 2) for part in (gone, 1 - gone)]
        self._shares = np.stack([(1 - gone) ** 3 / 6, *near, gone**3 / 6])
        columns = (left.astype(np.int64) + np.arange(-1, 3)[:, None]) % self._shape[1]
        self._cells = (row * self._shape[1] + columns).ravel()

    def of(self, weights: Floats, harmonics: Ints) -> NDArray[np.complex128]:
        rows, columns = self._shape
        grid = np.bincount(self._cells, (self._shares * weights).ravel(), rows * columns)
        sums = np.fft.rfft(grid.reshape(self._shape))[:, harmonics]
        return np.asarray(sums / np.sinc(harmonics / columns) ** 4)

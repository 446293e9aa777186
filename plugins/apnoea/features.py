"""What the sinus intervals say of each minute. A change here needs new weights."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import Flags, Floats, moving_sum

from .night import MINUTE_S, Sinus

_RATE_HZ = 2
_PER_MINUTE = MINUTE_S * _RATE_HZ
_MARGIN = 10 * _PER_MINUTE
_TRAINED_STEP_S = 0.01
_BAND_EDGES_S = (300, 120, 80, 55, 38, 25, 15, 9, 6, 4, 2)
_CYCLE_S = (120, 22)
_BREATH_S = (7, 2)
_LAG_STEP_S = 2
_SHORTEST_LAG, _LONGEST_LAG = 24 // _LAG_STEP_S, 120 // _LAG_STEP_S
_WINDOW = 360 // _LAG_STEP_S
_SPECTRUM_S = 256
"""Bin k of a spectrum this long stands for a cycle of 256 / k seconds."""
_CYCLE_BINS, _SLOW_BINS, _BREATH_BINS = range(3, 15), slice(2, 40), slice(36, None)
_NEAR_MIN, _FAR_MIN = 4, 60


class _Bands:
    """A series in the frequency domain, with mirrored margins against wrapping round."""

    def __init__(self, values: Floats) -> None:
        self._count = len(values)
        # The transform is slow for a length with a large prime factor.
        tail = _MARGIN + -(len(values) + 2 * _MARGIN) % 4096
        self._spectrum = np.fft.rfft(np.pad(values, (_MARGIN, tail), mode="reflect"))
        self._hz = np.linspace(0, _RATE_HZ / 2, len(self._spectrum)).clip(1e-9)

    def between(self, longest_s: float, shortest_s: float) -> Floats:
        gain = 1 / (1 + (self._hz * longest_s) ** -6) / (1 + (self._hz * shortest_s) ** 6)
        return self._filtered(gain)

    def smoothed(self, width_s: float) -> Floats:
        return self._filtered(np.exp(-((self._hz * width_s) ** 2)))

    def _filtered(self, gain: Floats) -> Floats:
        return np.fft.irfft(self._spectrum * gain)[_MARGIN : _MARGIN + self._count]


def features_of(sinus: Sinus, first: int, stop: int) -> Floats:
    """A row for each minute from `first` up to `stop`, of which some must have `enough`."""
    enough = sinus.enough[first:stop]
    near = slice(*np.searchsorted(sinus.time_s, [MINUTE_S * first, MINUTE_S * stop]))
    time_s, rr_s = sinus.time_s[near], sinus.rr_s[near]
    # A finer clock than that of the training data would look like a calmer heart.
    steps = np.rint(time_s / _TRAINED_STEP_S) - np.rint((time_s - rr_s) / _TRAINED_STEP_S)
    grid_s = np.arange(first * _PER_MINUTE, stop * _PER_MINUTE) / _RATE_HZ
    log_rr = np.interp(grid_s, time_s, np.log(steps * _TRAINED_STEP_S))
    bands = _Bands(log_rr)
    cycle = bands.between(*_CYCLE_S)
    # Sinus arrhythmia stops with the breath, so its size waxes and wanes in the same cycle.
    breath_power = _Bands(bands.between(*_BREATH_S) ** 2).smoothed(12).clip(0)
    breath = _Bands(np.log(breath_power + 1e-5)).between(*_CYCLE_S)

    moments = _moments(bands, cycle, breath)
    own = np.hstack([_shape(_mean(moments, 1, enough)), _repetition(cycle, breath, enough)])
    spectra = _spectra(bands.between(200, 4))
    peaks = np.hstack([_peaks(_mean(spectra, reach, enough)) for reach in (1, 5)])
    return np.hstack(
        [
            _shape(moments),
            own,
            peaks,
            _mean(own, _NEAR_MIN, enough),
            _mean(np.hstack([own, peaks]), _FAR_MIN, enough),
            _course(_by_minute(cycle**2), _by_minute(log_rr), enough),
        ]
    )


def _by_minute(values: Floats) -> Floats:
    return np.asarray(values.reshape(-1, _PER_MINUTE).mean(axis=1))


def _mean(values: Floats, reach: int, enough: Flags) -> Floats:
    """Over the minutes within reach. Those that were bridged by a straight line hardly count."""
    weight = np.where(enough, 1, 1e-3).reshape(-1, *[1] * (values.ndim - 1))
    return moving_sum(values * weight, reach) / moving_sum(weight, reach)


def _moments(bands: _Bands, cycle: Floats, breath: Floats) -> Floats:
    """Means that `_shape` takes apart in this order, after the power of each band."""
    wave = bands.between(_CYCLE_S[0], 8)
    slope, cycle_slope = np.gradient(wave), np.gradient(cycle)
    powers = [band**2 for band in map(bands.between, _BAND_EDGES_S, _BAND_EDGES_S[1:])]
    squares = [series**2 for series in (cycle, cycle_slope, wave, slope, breath)]
    mixed = [wave * wave**2, slope * slope**2, breath * cycle, breath * cycle_slope]
    means = map(_by_minute, [*powers, *squares, *mixed, np.abs(cycle), np.abs(slope)])
    return np.column_stack(list(means))


def _shape(moments: Floats) -> Floats:
    """The spectrum, and how far the cycles are a sawtooth: slow braking and a sudden surge."""
    powers, squares, rest = np.split(moments, [len(_BAND_EDGES_S) - 1, -6], axis=1)
    log_power = np.log(powers.clip(0) + 1e-7)
    level = log_power.mean(axis=1, keepdims=True)
    cycle, cycle_slope, wave, slope, breath = np.sqrt(squares.clip(0) + 1e-12).T
    scales = [wave**3, slope**3, breath * cycle, breath * cycle_slope, cycle, slope]
    ratios = rest / np.column_stack(scales)
    return np.column_stack([log_power - level, level, ratios, np.log(breath**2 + 1e-4)])


def _repetition(cycle: Floats, breath: Floats, enough: Flags) -> Floats:
    """The highest and lowest autocorrelation at the lags of a cycle."""
    of_cycle, of_breath = _autocorrelation(cycle), _autocorrelation(breath)
    curves = of_cycle, of_breath, _mean(of_cycle, 3, enough), _mean(of_cycle + of_breath, 3, enough)
    return np.column_stack([e for c in curves for e in (c[:, _SHORTEST_LAG:].max(1), c.min(1))])


def _autocorrelation(values: Floats) -> Floats:
    hop = MINUTE_S // _LAG_STEP_S
    padded = np.pad(values[:: _LAG_STEP_S * _RATE_HZ], (_WINDOW - hop) // 2)
    windows = sliding_window_view(padded, _WINDOW)[::hop] * np.sqrt(np.hanning(_WINDOW))
    products = np.fft.irfft(np.abs(np.fft.rfft(windows, 256)) ** 2)[:, : _LONGEST_LAG + 1]
    return np.asarray(products / (products[:, :1] + 1e-12))


def _spectra(values: Floats) -> Floats:
    """One around each minute, all of one size, so that a single surge cannot rule their mean."""
    padded = np.pad(values[::_RATE_HZ], (_SPECTRUM_S - MINUTE_S) // 2)
    windows = sliding_window_view(padded, _SPECTRUM_S)[::MINUTE_S] * np.hanning(_SPECTRUM_S)
    return _shares(np.abs(np.fft.rfft(windows)) ** 2, _SLOW_BINS)


def _shares(power: Floats, bins: slice = slice(None)) -> Floats:
    power = power.clip(1e-12)
    return np.asarray(power / power[:, bins].sum(axis=1, keepdims=True))


def _peaks(spectra: Floats) -> Floats:
    """How far one cycle stands out, whatever its length and size, and how even the breathing is."""

    def level(low: float, high: float) -> Floats:
        parts = (spectra[:, round(low * k) : round(high * k) + 1] for k in _CYCLE_BINS)
        means = np.column_stack([part.mean(axis=1) for part in parts])
        return np.asarray(np.log(means.clip(1e-9)))

    peak, below, above = level(0.9, 1.1), level(0.4, 0.65), level(1.4, 1.8)
    # Power falls with frequency in any heart; this levels it.
    slow = _shares(spectra[:, _SLOW_BINS] * np.arange(_SLOW_BINS.start, _SLOW_BINS.stop))
    cycles = slow[:, np.array(_CYCLE_BINS) - _SLOW_BINS.start]
    breath = _shares(spectra[:, _BREATH_BINS])
    return np.column_stack(
        [
            (peak - (below + above) / 2).max(axis=1),
            (peak - np.maximum(below, above)).max(axis=1),
            *np.log([cycles.max(axis=1), cycles.sum(axis=1), breath.max(axis=1)]),
            *(-(shares * np.log(shares)).sum(axis=1) for shares in (slow, breath)),
        ]
    )


def _course(cycle_power: Floats, log_rr: Floats, enough: Flags) -> Floats:
    """A turn in bed is one surge among calm minutes; apnoea keeps its size and its mean rate."""
    size = np.log(cycle_power + 1e-7)

    def around(values: Floats, reach: int, usual_reach: int) -> Floats:
        neighbours = sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1)
        return np.asarray(neighbours - _mean(values, usual_reach, enough)[:, None])

    spread = np.sqrt((_mean(size**2, 4, enough) - _mean(size, 4, enough) ** 2).clip(0))
    return np.column_stack([around(size, 2, 5), around(log_rr, 1, 10), spread])

"""A stretch of ECG as it is drawn: filtered for display only, and thinned so that peaks survive."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Lead

_BASELINE_HZ = 0.5
_NOTCH_WIDTH_HZ = 1.2
_FILTER_MARGIN_S = 4.0
_PEAK_REACH_S = 0.06


@dataclass(frozen=True)
class Filters:
    """`mains_hz` is 0 for none."""

    baseline: bool = False
    mains_hz: int = 0

    def describe(self) -> str:
        baseline = f"{_BASELINE_HZ:g} Hz high-pass" * self.baseline
        notch = f"{self.mains_hz} Hz notch" * bool(self.mains_hz)
        return ", ".join(filter(None, (baseline, notch)))


def trace_mv(lead: Lead, start_s: float, end_s: float, filters: Filters) -> tuple[Floats, Floats]:
    """Times and values. The filters shift nothing in time."""
    if filters == Filters():
        return lead.window(start_s, end_s)
    time_s, values_mv = lead.window(start_s - _FILTER_MARGIN_S, end_s + _FILTER_MARGIN_S)
    if (valid := np.isfinite(values_mv)).any():
        # A power of two keeps the transform quick at any rate; the straight join has no step.
        size = 1 << len(time_s).bit_length()
        filled_mv = np.interp(np.arange(size), np.flatnonzero(valid), values_mv[valid], period=size)
        frequency_hz = np.fft.rfftfreq(size, 1 / lead.fs_hz)
        gain = np.ones(len(frequency_hz))
        if filters.baseline:
            gain *= 1 - 1 / (1 + (frequency_hz / _BASELINE_HZ) ** 4)
        if filters.mains_hz:
            gain *= 1 - np.exp(-0.5 * ((frequency_hz - filters.mains_hz) / _NOTCH_WIDTH_HZ) ** 2)
        values_mv[valid] = np.fft.irfft(np.fft.rfft(filled_mv) * gain)[: len(valid)][valid]
    shown = (time_s >= start_s) & (time_s <= end_s)
    return time_s[shown], values_mv[shown]


def thinned(time_s: Floats, values_mv: Floats, columns: int) -> tuple[Floats, Floats]:
    """The lowest and the highest sample of each of about `columns` pieces, in their order."""
    step = len(values_mv) // max(columns, 1)
    if step < 3:
        return time_s, values_mv
    pieces_mv = np.pad(values_mv, (0, -len(values_mv) % step), mode="edge").reshape(-1, step)
    missing = np.isnan(pieces_mv)
    lowest = np.where(missing, np.inf, pieces_mv).argmin(axis=1)
    highest = np.where(missing, -np.inf, pieces_mv).argmax(axis=1)
    kept = np.sort([lowest, highest], axis=0).T + step * np.arange(len(pieces_mv))[:, None]
    kept = kept.ravel().clip(max=len(values_mv) - 1)
    return time_s[kept], values_mv[kept]


def nearest_peak_s(leads: tuple[Lead, ...], time_s: float) -> float:
    """The largest deflection within 60 ms, so that a beat can be placed without aiming exactly."""
    best_mv, best_s = 0.0, time_s
    for lead in leads:
        at_s, values_mv = lead.window(time_s - 4 * _PEAK_REACH_S, time_s + 4 * _PEAK_REACH_S)
        near = np.abs(at_s - time_s) <= _PEAK_REACH_S
        if near.any() and np.isfinite(values_mv).all():
            height_mv = np.abs(values_mv - np.median(values_mv)) * near
            if height_mv.max() > best_mv:
                best_mv, best_s = float(height_mv.max()), float(at_s[height_mv.argmax()])
    return best_s

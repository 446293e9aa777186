"""A patient's P wave, conducted beat and ventricular beats, cut out to be used again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.model.arrays import Floats
from hrvviewer.training.examples import (
    ONSET,
    PEAK,
    T_END,
    Example,
    N,
    Random,
    V,
    log_uniform,
    played_at,
)

WAVE_HZ = 512
LAGS_S = np.arange(-0.25 * WAVE_HZ, 0.875 * WAVE_HZ) / WAVE_HZ
"""Every wave has a sample at each of these times from its peak."""

_FEWEST_BEATS, _MOST_BEATS = 3, 15
_SMALLEST_P = 0.035
_UNMARKED = np.array([0, np.nan, np.nan, np.nan])


@dataclass(frozen=True, eq=False)
class Wave:
    """`marks_s` are counted from the peak, in the columns of `Example.beats_s`."""

    values: Floats
    marks_s: Floats

    def widened(self, factor: float) -> "Wave":
        at = np.rint((LAGS_S / factor - LAGS_S[0]) * WAVE_HZ).astype(int)
        return Wave(np.take(self.values, at, axis=1, mode="clip"), self.marks_s * factor)

    def scaled(self, gain: Floats | float) -> "Wave":
        return replace(self, values=self.values * gain)

    def in_leads(self, axes: Floats) -> "Wave":
        return replace(self, values=axes @ self.values)


@dataclass(frozen=True, eq=False)
class Donor:
    """In units of the QRS amplitude. `p_lead_s` is the time from the P peak to the QRS onset."""

    p: Wave
    conducted: Wave
    ventricular: tuple[Wave, ...]
    p_lead_s: float
    rr_s: float
    boundary_weight: float


def donor_of(example: Example, whole: Example, random: Random) -> Donor | None:
    """From the median of some neighbouring beats; None unless they are marked and show a P wave.

    The ventricular beats come from the `whole` record.
    """
    beats_s, p_waves_s = example.beats_s, example.p_waves_s
    if len(beats_s) < _FEWEST_BEATS or not len(p_waves_s):
        return None
    own_p_s = p_waves_s[np.searchsorted(p_waves_s[:, PEAK], example.peak_s) - 1]
    lead_s, rr_s = beats_s[:, ONSET] - own_p_s[:, PEAK], np.diff(example.peak_s, append=np.inf)
    rr_s[-1] = rr_s[-2]
    usable = np.isfinite(beats_s).all(axis=1) & np.isfinite(own_p_s).all(axis=1)
    usable &= (example.classes & N > 0) & (lead_s > 0.04) & (lead_s < 0.3) & (rr_s < 2)
    usable &= (example.peak_s > 0.5) & (example.peak_s < example.duration_s - 1)
    if len(chosen := np.flatnonzero(usable)) < _FEWEST_BEATS:
        return None
    chosen = chosen[random.integers(max(len(chosen) - _MOST_BEATS, 1)) :][:_MOST_BEATS]
    peak_s, usual_rr_s = example.peak_s[chosen], float(np.median(rr_s[chosen]))
    marks_s = np.median(beats_s[chosen] - peak_s[:, None], axis=0)
    p_peak_s, p_onset_s = np.median(own_p_s[chosen] - peak_s[:, None], axis=0)
    # The U wave comes along if there is room for it before the next P wave.
    end_s = min(marks_s[T_END] + 0.2, usual_rr_s + p_onset_s - 0.01, LAGS_S[-1])
    if end_s < marks_s[T_END] - 0.01:
        return None
    beat = _lifted(np.median(_around(example, peak_s), axis=0), marks_s[ONSET] - 0.016, end_s)
    p_end_s = min(1.3 * (p_peak_s - p_onset_s) + 0.02, marks_s[ONSET] - p_peak_s)
    p_wave = np.median(_around(example, peak_s + p_peak_s), axis=0)
    p_wave = _lifted(p_wave, p_onset_s - p_peak_s - 0.016, p_end_s)
    size = np.ptp(beat, axis=1, keepdims=True)
    size = np.maximum(size, 0.2 * size.max())
    if np.ptp(p_wave / size, axis=1).max() < _SMALLEST_P:
        return None
    return Donor(
        Wave(p_wave / size, np.array([0, p_onset_s - p_peak_s])),
        Wave(beat / size, marks_s),
        tuple(Wave(values / size, _UNMARKED) for values in _ventricular_waves(whole, random)),
        float(marks_s[ONSET] - p_peak_s),
        usual_rr_s,
        example.boundary_weight,
    )


def _ventricular_waves(example: Example, random: Random) -> list[Floats]:
    """Up to three, each the median of the beats most like one that was drawn."""
    rr_s = np.diff(example.peak_s, prepend=0, append=example.duration_s - 0.3)
    lone_s = example.peak_s[(example.classes == V) & (rr_s[1:] > 0.7) & (rr_s[:-1] > 0.42)]
    if not len(lone_s):
        return []
    waves = _around(example, random.permutation(lone_s)[:30])
    medians = []
    for drawn in waves[: 1 + len(waves) // 12]:
        alike = np.argsort(np.square(waves - drawn).sum(axis=(1, 2)))[: 1 + len(waves) // 5]
        medians.append(_lifted(np.median(waves[alike], axis=0), -0.13, 0.48))
    return medians


def drawn_donor(random: Random) -> Donor:
    """No patient's: bell curves, as simulators and test devices draw them."""

    def signed(low: float, high: float) -> Floats:
        return np.asarray(random.uniform(low, high, 2) * random.choice([-1, 1], 2))

    def wave(parts: Sequence[tuple[float, float, Floats]]) -> Wave:
        *qrs, (t_s, t_width_s, _) = parts
        onset_s = min(at_s - 2.5 * width_s for at_s, width_s, _ in qrs)
        end_s = max(at_s + 2.5 * width_s for at_s, width_s, _ in qrs)
        values = np.sum([np.outer(size, bell(at_s, width_s)) for at_s, width_s, size in parts], 0)
        return Wave(values, np.array([0, onset_s, end_s, t_s + 2.2 * t_width_s]))

    r_s, r = random.uniform(0.008, 0.016), signed(0.6, 1)
    q = (-2.5 * r_s, 0.8 * r_s, -r * random.uniform(0, 0.2, 2))
    s = (2.6 * r_s, 0.9 * r_s, -r * random.uniform(0, 0.8, 2) ** 2)
    t = (random.uniform(0.2, 0.32), random.uniform(0.035, 0.065), signed(0.1, 0.45))
    ventricular = []
    for _ in range(2):
        v_s, v = random.uniform(0.022, 0.042), signed(0.6, 1.6)
        late = (2.3 * v_s, v_s, -v * random.uniform(0, 0.6, 2))
        t_wave = (random.uniform(0.24, 0.36), random.uniform(0.05, 0.08), -v * signed(0.2, 0.45))
        ventricular.append(wave([(0, v_s, v), late, (*t_wave[:2], -np.sign(v) * abs(t_wave[2]))]))
    p_s = random.uniform(0.016, 0.03)
    p = Wave(np.outer(signed(0.07, 0.22), bell(0, p_s)), np.array([0, -2.2 * p_s]))
    lead_s = log_uniform(random, 0.08, 0.16)
    return Donor(p, wave([q, (0, r_s, r), s, t]), tuple(ventricular), lead_s, 0.85, 0.2)


def bell(at_s: float, width_s: float) -> Floats:
    return np.asarray(np.exp(-0.5 * ((LAGS_S - at_s) / width_s) ** 2))


def _around(example: Example, peak_s: Floats) -> Floats:
    """(beat, lead, lag)"""
    at = ((peak_s[:, None] + LAGS_S) * RATE_HZ).clip(1, len(example.known) - 3)
    return played_at(example.leads_mv, at).swapaxes(0, 1)


def _lifted(values: Floats, start_s: float, end_s: float) -> Floats:
    """The part between two lags, off the straight line through its ends, and zero elsewhere."""
    first, last = np.searchsorted(LAGS_S, (start_s, end_s)).clip(4, len(LAGS_S) - 5)
    opening, closing = (values[:, at - 4 : at + 4].mean(axis=1) for at in (first, last))
    lifted = np.zeros(values.shape, dtype=np.float32)
    lifted[:, first:last] = values[:, first:last] - np.linspace(opening, closing, last - first).T
    return np.asarray(lifted * np.clip(np.minimum(LAGS_S - start_s, end_s - LAGS_S) / 0.012, 0, 1))

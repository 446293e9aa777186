"""Draw a script with a heart's waves, and say where every wave lies."""

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.training.examples import (
    END,
    Example,
    Known,
    Random,
    V,
    log_uniform,
    samples_of,
)
from hrvviewer.training.generator.donors import LAGS_S, WAVE_HZ, Wave
from hrvviewer.training.generator.hearts import Heart
from hrvviewer.training.generator.script import Script, Shape

_VENTRICULAR_END_S, _VENTRICULAR_RR_S = 0.07, 0.6


def render(script: Script, heart: Heart, duration_s: float, rate_hz: int = RATE_HZ) -> Example:
    """Free of noise. At any rate but the working one, only the leads are at that rate."""
    random, leads = script.random, len(heart.waves[Shape.CONDUCTED].values)
    values = np.zeros((leads, round(duration_s * rate_hz)), dtype=np.float32)
    known = np.full(round(duration_s * RATE_HZ), Known.LABELLED | Known.ALL_P_WAVES, np.uint16)
    known |= Known.ORGANISED
    peak_s, shape, classes = np.array(script.beats).reshape(-1, 3).T
    rr_s = np.diff(peak_s, prepend=peak_s[:1] - script.pp_s).clip(0.2, 1.6)
    # The QT follows the rate slowly, but always ends about when the next beat of a run begins.
    recent_s = np.convolve(np.append(np.repeat(rr_s[:1], 3), rr_s), np.full(4, 0.25))[3:-3]
    recent_s = np.minimum(recent_s, 1.3 * np.maximum(rr_s, np.append(rr_s[1:], rr_s[-1:])))
    beats_s = np.empty((len(peak_s), 4))
    for kind in map(Shape, np.unique(shape)):
        own, wave = shape == kind, heart.waves[kind]
        usual_s = _VENTRICULAR_RR_S if kind >= Shape.VENTRICULAR else heart.rr_s
        stretch = (recent_s[own] / usual_s) ** np.where(recent_s[own] < 0.5, 0.7, 0.45)
        beats_s[own] = _add(values, wave, peak_s[own], stretch.clip(0.3, 1.3), rate_hz, random)
    p_s, p_shape = np.array(script.p_waves).reshape(-1, 2).T
    p_waves_s = np.empty((len(p_s), 2))
    for kind in map(Shape, np.unique(p_shape)):
        own = p_shape == kind
        p_waves_s[own] = _add(values, heart.waves[kind], p_s[own], None, rate_hz, random)
    hidden = _hidden(p_s, peak_s, (classes == V) & (rr_s < 1))
    for at_s in p_s[hidden]:
        known[samples_of(at_s - 0.12, at_s + 0.12)] &= ~np.uint16(Known.ALL_P_WAVES)
    for name, start_s, end_s in script.stretches:
        if name in ("af", "flutter"):
            cycle_s = script.flutter_cycles_s.get(start_s)
            part = values[:, max(int((start_s + 0.2) * rate_hz), 0) : max(int(end_s * rate_hz), 0)]
            part += _atrial_waves(part.shape, cycle_s, rate_hz, random)
            atrium = Known.FLUTTER if cycle_s else Known.AF
            known[samples_of(start_s + 0.2, end_s + 0.2)] ^= Known.ORGANISED | atrium
    _add_spikes(values, np.array(script.spikes_s), rate_hz, random)
    p_waves_s = p_waves_s[~hidden][np.argsort(p_s[~hidden])]
    return Example(values, known, beats_s, classes.astype(int), p_waves_s, heart.boundary_weight)


def _add(
    values: Floats, wave: Wave, peak_s: Floats, stretch: Floats | None, rate_hz: int, random: Random
) -> Floats:
    """Lay the wave at each time, with what follows its QRS stretched. Gives the marks."""
    marks_s = np.tile(wave.marks_s, (len(peak_s), 1))
    first = np.ceil((peak_s + LAGS_S[0]) * rate_hz).astype(int)
    sample = first[:, None] + np.arange(int((0.5 if stretch is None else 1.2) * rate_hz))
    lag_s = sample / rate_hz - peak_s[:, None]
    if stretch is not None:
        end_s = wave.marks_s[END] if np.isfinite(wave.marks_s[END]) else _VENTRICULAR_END_S
        lag_s = np.where(lag_s > end_s, end_s + (lag_s - end_s) / stretch[:, None], lag_s)
        marks_s[:, END + 1] = end_s + (marks_s[:, END + 1] - end_s) * stretch
    at = ((lag_s - LAGS_S[0]) * WAVE_HZ).clip(0, len(LAGS_S) - 1)
    sample = sample.clip(-1, values.shape[1]).ravel() + 1
    breathing = 2 * np.pi * peak_s / random.uniform(3, 6)
    for lead, shape in zip(values, wave.values, strict=True):
        gain = 1 + random.uniform(0, 0.12) * np.sin(breathing + random.uniform(0, 6))
        gain += random.normal(0, 0.03, len(gain))
        drawn = gain[:, None] * np.interp(at, np.arange(len(shape)), shape)
        lead += np.bincount(sample, drawn.ravel(), len(lead) + 2)[1:-1]
    return np.asarray(marks_s + peak_s[:, None])


def _hidden(p_s: Floats, peak_s: Floats, premature_v: Flags) -> Flags:
    """The P waves that lie under a QRS, or in the steep T wave of a ventricular beat."""
    before = np.searchsorted(peak_s, p_s + 0.07) - 1
    since_s = p_s - np.append(peak_s, -np.inf)[before]
    return np.asarray(since_s < np.where(np.append(premature_v, False)[before], 0.42, 0.12))


def _atrial_waves(
    shape: tuple[int, ...], cycle_s: float | None, rate_hz: int, random: Random
) -> Floats:
    """A steady sawtooth for flutter; for AF a smaller, faster one that wanders."""
    leads, time_s = shape[0], np.arange(shape[1]) / rate_hz

    def wandering(step_s: float) -> Floats:
        knots = random.standard_normal(int(shape[1] / rate_hz / step_s) + 2)
        return np.asarray(np.interp(time_s / step_s, np.arange(len(knots)), knots))

    if cycle_s:
        cycles, size = time_s / cycle_s, log_uniform(random, 0.035, 0.15) * np.ones(shape)
    else:
        cycles = np.cumsum(random.uniform(5, 8) + 1.3 * wandering(0.2)) / rate_hz
        size = log_uniform(random, 0.004, 0.06) * np.exp(
            [0.5 * wandering(0.3) for _ in range(leads)]
        )
    size *= random.permutation(np.append(1, random.uniform(0.2, 1, leads - 1)))[:, None]
    waves = np.zeros(shape)
    for harmonic, most in ((1, 1.0), (2, 0.7), (3, 0.3)):
        share = most * (random.random((leads, 1)) if harmonic > 1 else 1)
        waves += share * np.sin(2 * np.pi * (harmonic * cycles + random.random((leads, 1))))
    if cycle_s and random.random() < 0.5:
        phase = (cycles + random.random((leads, 1))) % 1
        apex = random.uniform(0.15, 0.85, (leads, 1))
        waves = 2 * np.minimum(phase / apex, (1 - phase) / (1 - apex)) - 1
    return np.asarray(size * waves * np.minimum(np.minimum(time_s, time_s[::-1]) / 0.1, 1))


def _add_spikes(values: Floats, spikes_s: Floats, rate_hz: int, random: Random) -> None:
    """Two milliseconds wide, with a tail. At the working rate they are what a low-pass leaves."""
    if not len(spikes_s):
        return
    size = log_uniform(random, 0.5, 4) * random.uniform(0.4, 1, len(values))
    size *= random.choice([-1, 1], len(values))
    lag_s = np.arange(-0.04 * rate_hz, 0.1 * rate_hz) / rate_hz
    lag_s -= lag_s[np.abs(lag_s).argmin()]
    spike = 1.0 * ((lag_s >= 0) & (lag_s < 0.002))
    if rate_hz == RATE_HZ:
        ringing = np.cos(2 * np.pi * random.uniform(20, 40) * lag_s + random.uniform(-2, 2))
        spike = (
            ringing * np.exp(-((lag_s / 0.03) ** 2))
            if random.random() < 0.4
            else np.sinc(80 * lag_s)
        )
        spike *= random.choice([0, 0.16, 0.16]) * np.exp(-((lag_s / 0.04) ** 2))
    spike -= random.choice([0, 0.05]) * (lag_s > 0) * np.exp(-np.abs(lag_s) / 0.02)
    for first in np.rint((spikes_s + lag_s[0]) * rate_hz).astype(int):
        if 0 <= first < values.shape[1] - len(spike):
            values[:, first : first + len(spike)] += np.outer(size, spike)

"""Whether a column without a name is an ECG: in counts or in mV, one can pass for intervals."""

import numpy as np

from hrvviewer.model.arrays import Floats

_BEAT_SAMPLES = (35, 1500)
_SMOOTHED_SAMPLES = 15


def looks_like_ecg(values: Floats) -> bool:
    """A QRS is a rare steep slope that lasts several samples; an ectopic interval turns at once."""
    if len(values) >= 50 and np.mean(values < 0) > 0.05:
        return True
    steps = np.diff(values)
    if len(steps) < 200 or not (power := float(np.mean(steps**2))):
        return False
    persistence = float(np.mean(steps[1:] * steps[:-1])) / power
    # 3 for random steps, and less for the smooth waves of breathing.
    kurtosis = float(np.mean((steps**2 / power) ** 2))
    if kurtosis < 4 or persistence < -0.15:
        return False
    # At a low rate or in noise the slope does not last, but it comes back with every beat.
    return persistence > (0.32 if kurtosis > 8 else 0.48) or _recurrence(np.abs(steps)) > 0.33


def _recurrence(slopes: Floats) -> float:
    """How far the autocorrelation rises again, from its lowest, at the lag of a heartbeat."""
    envelope = np.convolve(slopes - slopes.mean(), np.ones(_SMOOTHED_SAMPLES), "same")
    spectrum = np.abs(np.fft.rfft(envelope, 2 * len(envelope))) ** 2
    correlation = np.fft.irfft(spectrum)[: min(_BEAT_SAMPLES[1], len(envelope) // 12)]
    rise = (correlation - np.minimum.accumulate(correlation))[_BEAT_SAMPLES[0] :]
    return float(rise.max() / correlation[0]) if len(rise) and correlation[0] else 0.0

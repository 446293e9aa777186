"""Breathing from the ECG: the chest turns the heart's axis, and so changes the size of the QRS."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import (
    Floats,
    Lead,
    Progress,
    Recording,
    SpanKind,
    covered,
    moving_sum,
    stretches_of,
)

_QRS_REACH_S = 0.06
_CHUNK_S = 600
_TREND_BEATS = 7
_FEWEST_BEATS = 30
_TRIALS, _TRIAL_BEATS = 5, 64
_LARGEST_PERCENT = 60
"""Breathing changes a QRS by less; this is noise."""


@dataclass(frozen=True, eq=False)
class Breathing:
    """The size of each QRS against those around it; NaN where the lead cannot be read."""

    lead: str
    time_s: Floats
    percent: Floats


def breathing_of(recording: Recording, time_s: Floats, progress: Progress) -> Breathing | None:
    """At these sinus beats, from the lead that shows it best. None if no lead does."""
    if not recording.leads or len(time_s) < _TRIAL_BEATS:
        return None
    lead = max(recording.leads, key=lambda lead: _clarity(recording, lead, time_s))
    parts = []
    for chunk_s in np.split(time_s, np.flatnonzero(np.diff(time_s // _CHUNK_S)) + 1):
        progress.check()
        parts.append(_sizes(recording, lead, chunk_s))
    percent = _against_trend(np.concatenate(parts))
    enough = np.count_nonzero(np.isfinite(percent)) >= _FEWEST_BEATS
    return Breathing(lead.name, time_s, percent) if enough else None


def _sizes(recording: Recording, lead: Lead, time_s: Floats) -> Floats:
    """The spread of the samples, which unlike the peak does not depend on where they fall."""
    reach = max(round(_QRS_REACH_S * lead.fs_hz), 1)
    peak = np.rint(time_s * lead.fs_hz).astype(int)
    values_mv = lead.read_mv(peak[0] - reach, peak[-1] + reach + 1)
    size_mv = values_mv[(peak - peak[0])[:, None] + np.arange(2 * reach + 1)].std(axis=1)
    own = (span for span in recording.spans if span.lead == lead.name)
    noisy = covered(time_s, stretches_of(own, SpanKind.NOISY_LEAD))
    return np.where(noisy | (size_mv < 1e-6), np.nan, size_mv)


def _against_trend(size_mv: Floats) -> Floats:
    beats = moving_sum(np.isfinite(size_mv), _TREND_BEATS)
    total_mv = moving_sum(np.nan_to_num(size_mv), _TREND_BEATS)
    percent = 100 * (size_mv * beats / np.maximum(total_mv, 1e-9) - 1)
    return np.where(np.abs(percent) < _LARGEST_PERCENT, percent, np.nan)


def _clarity(recording: Recording, lead: Lead, time_s: Floats) -> float:
    """How much of the change in size lies at one frequency, in a few trials across the night."""
    clarity = 0.0
    for first in np.linspace(0, len(time_s) - _TRIAL_BEATS, _TRIALS).astype(int):
        trial_s = time_s[first : first + _TRIAL_BEATS]
        trial_s = trial_s[trial_s < trial_s[0] + _CHUNK_S]
        percent = _against_trend(_sizes(recording, lead, trial_s))
        power = np.abs(np.fft.rfft(np.nan_to_num(percent), _TRIAL_BEATS)) ** 2
        clarity += np.isfinite(percent).mean() * moving_sum(power, 1).max() / (power.sum() + 1e-9)
    return clarity

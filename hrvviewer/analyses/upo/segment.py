"""A stretch of ECG, prepared for embedding."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from hrvviewer.analyses.deferred import kernels, signal
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import SpanKind, stretches_of

RATE_HZ = 90
FEWEST_POINTS = 2000
_BAND_HZ = (0.5, 45.0)
_LOWEST_RATE_HZ = 100
_LARGEST_NOISE_SHARE = 0.5
_LARGEST_BRIDGED_SHARE = 0.02
_LONGEST_FLAT_S = 2.0
_SETTLING_S = 4.0


@dataclass(frozen=True, eq=False)
class Segment:
    """`series` is sampled at 90 Hz and scaled to [0, 1]. `flaw` names what is wrong with it."""

    lead: Lead
    start_s: float
    series: Floats
    flaw: str | None

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.series) / RATE_HZ


def choose_lead(recording: Recording, name: str | None) -> Lead:
    """A lead by name or by its number from 1; the first if `name` is None."""
    by_number = {str(number): lead for number, lead in enumerate(recording.leads, start=1)}
    by_name = {lead.name: lead for lead in recording.leads}
    lead = recording.leads[0] if name is None else (by_number | by_name).get(name)
    if lead is None:
        raise NotComputableError(f"there is no lead {name!r}; the file has {', '.join(by_name)}")
    if lead.fs_hz < _LOWEST_RATE_HZ:
        raise NotComputableError(f"the lead is sampled at {lead.fs_hz:g} Hz; 100 Hz is needed")
    return lead


def read_segment(recording: Recording, lead: Lead, start_s: float, points: int) -> Segment:
    """`points` samples from `start_s`; from earlier if the ECG ends first; fewer if it is short."""
    if start_s > lead.duration_s:
        raise NotComputableError(f"the ECG ends at {lead.duration_s:.0f} s, before {start_s:g} s")
    points = min(points, int(lead.duration_s * RATE_HZ))
    if points < FEWEST_POINTS:
        needed_s = math.ceil(FEWEST_POINTS / RATE_HZ)
        raise NotComputableError(
            f"the ECG lasts {lead.duration_s:.0f} s of the {needed_s} s needed"
        )
    samples = min(math.ceil(points * lead.fs_hz / RATE_HZ), lead.samples)
    start = min(round(start_s * lead.fs_hz), lead.samples - samples)
    start_s, end_s = start / lead.fs_hz, (start + samples) / lead.fs_hz
    # ECG on either side lets the filter settle before the stretch that is kept.
    margin = round(_SETTLING_S * lead.fs_hz)
    first = max(start - margin, 0)
    values_mv = lead.read_mv(first, min(start + samples + margin, lead.samples))
    kept = slice(start - first, start - first + samples)
    flaw = _signal_flaw(values_mv[kept], lead.fs_hz) or _marked_flaw(
        recording, lead, start_s, end_s
    )
    if (missing := np.isnan(values_mv)).any():
        present = np.flatnonzero(~missing)
        values_mv[missing] = np.interp(np.flatnonzero(missing), present, values_mv[present])
    series = _conditioner(lead.fs_hz).apply(values_mv, kept)[:points]
    return Segment(lead, start_s, scale_to_unit(series), flaw)


def _signal_flaw(values_mv: Floats, rate_hz: float) -> str | None:
    """Raises NotComputableError if the flaw leaves nothing to analyse."""
    missing = int(np.isnan(values_mv).sum())
    if missing > _LARGEST_BRIDGED_SHARE * len(values_mv):
        raise NotComputableError(
            f"{100 * missing / len(values_mv):.0f} % of the ECG here is missing"
        )
    if np.nanmax(values_mv) == np.nanmin(values_mv):
        raise NotComputableError("the ECG here is flat")
    block = int(_LONGEST_FLAT_S * rate_hz)
    blocks_mv = values_mv[: len(values_mv) // block * block].reshape(-1, block)
    if not np.ptp(blocks_mv, axis=1).all():
        return "part of it is flat, as when a lead is off"
    return f"{missing} of its samples are missing or clipped" if missing else None


def scale_to_unit(series: Floats) -> Floats:
    return np.asarray((series - series.min()) / np.ptp(series))


def _marked_flaw(recording: Recording, lead: Lead, start_s: float, end_s: float) -> str | None:
    """Raises NotComputableError if most of the stretch is unreadable."""
    unreadable_s = np.diff(stretches_of(recording.spans, SpanKind.NOISE).clip(start_s, end_s)).sum()
    if (share := unreadable_s / (end_s - start_s)) > _LARGEST_NOISE_SHARE:
        raise NotComputableError(f"{100 * share:.0f} % of the ECG here is noise")
    noisy_s = sum(
        max(min(span.end_s, end_s) - max(span.start_s, start_s), 0)
        for span in recording.spans
        if span.kind is SpanKind.NOISE or (span.kind, span.lead) == (SpanKind.NOISY_LEAD, lead.name)
    )
    return f"{math.ceil(noisy_s)} s of it are marked as noisy" if noisy_s else None


class _Conditioner:
    """The zero-phase band-pass and the resampling for one rate, designed once."""

    def __init__(self, rate_hz: float) -> None:
        self._sections = signal.butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos")
        self._steady_state = signal.sosfilt_zi(self._sections)
        self._up, self._down = (
            Fraction(RATE_HZ / rate_hz).limit_denominator(2000).as_integer_ratio()
        )
        self._taps = signal.firwin(20 * self._down + 1, 1 / self._down, window=("kaiser", 5.0))

    def apply(self, values_mv: Floats, kept: slice) -> Floats:
        filtered = kernels.filter_both_ways(values_mv, self._sections, self._steady_state)
        return np.asarray(kernels.resample(filtered[kept], self._up, self._down, self._taps))


_conditioner = cache(_Conditioner)

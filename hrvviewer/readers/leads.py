"""What the readers of every ECG format do to their leads."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import Span, SpanKind

MOST_LEADS = 256
_PROBE_SAMPLES = 5000
_PROBE_POSITIONS = (0.1, 0.5, 0.8)


def distinctly_named(leads: Sequence[Lead]) -> tuple[Lead, ...]:
    """Leads without a name, or that share one, get their number."""
    repeats = Counter(lead.name for lead in leads)
    return tuple(
        lead
        if lead.name and repeats[lead.name] == 1
        else replace(lead, name=f"{lead.name or 'Lead'} {position}")
        for position, lead in enumerate(leads, start=1)
    )


def uncalibrated(lead: Lead) -> Lead:
    """A lead in an unknown unit, scaled by the power of ten that makes it look like an ECG."""
    heights = []
    for position in _PROBE_POSITIONS:
        start = int(position * max(lead.samples - _PROBE_SAMPLES, 0))
        values = lead.read_mv(start, start + _PROBE_SAMPLES)
        if len(values := values[np.isfinite(values)]) and (height := float(np.ptp(values))):
            heights.append(height)
    factor = 10.0 ** -round(math.log10(np.median(heights))) if heights else 1.0
    return replace(
        lead, fetch_mv=lambda start, stop: factor * lead.fetch_mv(start, stop), calibrated=False
    )


def unit_warnings(leads: Sequence[Lead]) -> list[str]:
    names = ", ".join(lead.name for lead in leads if not lead.calibrated)
    return [f"The unit of {names} is unknown: its amplitudes are not in mV."] if names else []


def with_gaps(lead: Lead, run_starts: Ints, run_times_s: Floats) -> Lead:
    """Spread out a lead that is stored without its gaps.

    The unbroken run that begins at each stored sample of `run_starts` moves to its time.
    """
    if len(run_starts) < 2:
        return lead
    lengths = np.diff(run_starts, append=lead.samples)
    shifts = np.maximum.accumulate(np.round(run_times_s * lead.fs_hz).astype(np.int64) - run_starts)
    placed = run_starts + shifts

    def fetch_mv(start: int, stop: int) -> Floats:
        values_mv = np.full(stop - start, np.nan)
        first_run = max(int(np.searchsorted(placed, start, side="right")) - 1, 0)
        for run in range(first_run, int(np.searchsorted(placed, stop))):
            first, last = max(start, int(placed[run])), min(stop, int(placed[run] + lengths[run]))
            if first < last:
                shift = int(shifts[run])
                values_mv[first - start : last - start] = lead.fetch_mv(first - shift, last - shift)
        return values_mv

    samples = lead.samples + int(shifts[-1])
    return replace(lead, samples=samples, fetch_mv=fetch_mv, stored_samples=lead.samples)


def gap_spans(start_s: Floats, end_s: Floats) -> tuple[Span, ...]:
    pairs = zip(start_s.tolist(), end_s.tolist(), strict=True)
    return tuple(Span(SpanKind.GAP, first_s, last_s) for first_s, last_s in pairs)

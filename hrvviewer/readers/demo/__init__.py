"""A generated day of two-lead ECG whose truth is known."""

import datetime as dt
from functools import partial

from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Lead, Patient, Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.demo import rhythm, waveform


def demo_recording(seed: int = 0) -> Recording:
    """The same seed gives the same day. Its beats and spans are the generator's own truth."""
    beats = rhythm.generate_beats(seed)
    samples = int(rhythm.DURATION_S * waveform.RATE_HZ)
    leads = tuple(
        Lead(name, waveform.RATE_HZ, samples, partial(waveform.render_mv, beats, index, seed))
        for index, name in enumerate(waveform.LEAD_NAMES)
    )
    return Recording(
        name="Synthetic demo",
        format="synthetic",
        duration_s=rhythm.DURATION_S,
        clock=Clock(dt.time(rhythm.START_HOUR)),
        leads=leads,
        beats=beats,
        spans=(rhythm.AF_EPISODE, *rhythm.NOISE_BURSTS),
        patient=Patient(age_years=50),
        synthetic=True,
        assessed=frozenset(SpanKind),
        waves=waveform.exact_waves(beats),
    )

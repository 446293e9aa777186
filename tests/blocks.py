"""Recordings with waves, block and failed capture, whose truth is known."""

from dataclasses import replace

import numpy as np

from hrvviewer.beats.rhythms.block import find_blocks
from hrvviewer.model.beats import Beats
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from tests.beats.synthetic import ecg_mv, recording_of

CYCLE_S, PR_S = 0.8, 0.17
SINUS = "N" * 20


def cycle_s(index):
    """When the beat of this cycle falls, or would have."""
    return 0.5 + CYCLE_S * index


def rhythm_recording(cycles, spans=(), *, ecg=False):
    """A sign for each cycle of 0.8 s.

    N is a P wave and its beat, n a beat without one, x a dropped P wave, e an early blocked one,
    | a spike that captures nothing, and - nothing. Ten or more c are complete block.
    """

    def times_s(signs):
        return np.array([cycle_s(at) for at, sign in enumerate(cycles) if sign in signs])

    time_s, duration_s = times_s("Nn"), cycle_s(len(cycles))
    if len(block_s := times_s("c")):
        time_s = np.sort([*time_s, *np.arange(block_s[0] + 1.05, block_s[-1], 1.85)])
    p_s = np.sort([*times_s("Nxc") - PR_S, *times_s("e") - 0.45])
    marks_s = time_s + np.array([[0], [-0.05], [0.055], [0.38]])
    sure = np.full(len(time_s), 0.95), np.full(len(p_s), 0.95)
    waves = Waves(*marks_s, sure[0], p_s, p_s - 0.055, sure[1], times_s("|"))
    beats = Beats(time_s, np.zeros(len(time_s), np.uint8), 0.001, "a test", automatic=True)
    found = list(spans)
    for kind, chosen in (
        (SpanKind.PAUSE, np.flatnonzero(np.diff(time_s) > 2.5)),
        (SpanKind.NON_CAPTURE, np.unique(np.searchsorted(time_s, waves.spike_s) - 1)),
    ):
        suspected = kind is SpanKind.NON_CAPTURE
        found += [Span(kind, *time_s[at : at + 2].tolist(), suspected=suspected) for at in chosen]
    recording = recording_of(
        _ecg_mv(waves, duration_s) if ecg else np.zeros((1, 1)),
        beats=beats,
        waves=waves,
        spans=(*found, *find_blocks(beats, waves, found)),
        assessed=frozenset(SpanKind),
    )
    return replace(recording, duration_s=duration_s, leads=recording.leads if ecg else ())


def _ecg_mv(waves, duration_s):
    values_mv = ecg_mv(waves.qrs_s, duration_s)
    sample_s = np.arange(values_mv.shape[1]) / 250
    # Each beat came with a P wave, which gives way to the true ones.
    for peaks_s, width_s, sign in (
        (waves.qrs_s - PR_S, 0.024, -1),
        (waves.p_peak_s, 0.024, 1),
        (waves.spike_s, 0.002, 8),
    ):
        for peak_s in peaks_s:
            shape = np.exp(-0.5 * ((sample_s - peak_s) / width_s) ** 2)
            values_mv += sign * np.outer([0.13, 0.101], shape)
    return values_mv


def troubled_recording(*, ecg=False):
    """One of each: 2:1, standstill, complete block, failed capture, a blocked beat, flutter."""
    cycles = SINUS.join(["", "xN" * 6, "xxxx", "c" * 24, "|||", "e", "---", "n" * 110, ""])
    first = cycles.index("n")
    atrial = [
        Span(kind, cycle_s(first + start), cycle_s(first + 109), suspected=True)
        for kind, start in ((SpanKind.AF, 0), (SpanKind.FLUTTER, 50))
    ]
    return rhythm_recording(cycles, atrial, ecg=ecg)

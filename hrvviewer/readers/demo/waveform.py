"""The demo's ECG, drawn on request. A sample's value does not depend on the window asked for."""

from functools import cache

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.waves import Waves
from hrvviewer.readers.demo.rhythm import AF_EPISODE, NOISE_BURSTS

RATE_HZ = 250.0
LEAD_NAMES = ("II", "V5")

# Each wave is a Gaussian: (seconds from R, width in seconds, mV in each lead).
_QRS = ((-0.026, 0.008, (-0.09, -0.14)), (0, 0.01, (1.15, 1.55)), (0.028, 0.009, (-0.24, -0.36)))
_T = (0.27, 0.04, (0.3, 0.38))
_SHAPES = (
    ((-0.16, 0.022, (0.14, 0.08)), *_QRS, _T),
    ((-0.13, 0.018, (-0.09, 0.04)), *_QRS, _T),
    ((0, 0.028, (1.5, -1.3)), (0.07, 0.028, (-0.45, 0.25)), (0.27, 0.06, (-0.5, 0.48))),
    (*_QRS, _T),
)
_SINUS, _ATRIAL, _VENTRICULAR, _WITHOUT_P = range(4)
_SHAPE_MS = np.arange(-300, 601)
_REACH = 2.5
_QT_MS, _QT_MEMORY_BEATS = 416, 70
_NOISE_SAMPLES = 100_003
_BREATH = np.sin(2 * np.pi * np.arange(round(4.1 * RATE_HZ)) / (4.1 * RATE_HZ))


@cache
def _shape_mv(kind: int, lead: int, t_delay_ms: int) -> Floats:
    *waves, (t_at_s, t_width_s, t_mv) = _SHAPES[kind]
    stretch = 1 + t_delay_ms / 1000 / (t_at_s + _REACH * t_width_s)
    bells = (
        mv[lead] * np.exp(-0.5 * ((_SHAPE_MS / 1000 - at_s) / width_s) ** 2)
        for at_s, width_s, mv in (*waves, (stretch * t_at_s, stretch * t_width_s, t_mv))
    )
    return np.asarray(sum(bells))


def _t_delay_ms(beats: Beats, index: Ints) -> Ints:
    """Of the T wave's end. QT follows the rate of the last minute or so, but not in a V beat."""
    first = (index - _QT_MEMORY_BEATS).clip(0)
    last = np.minimum(first + _QT_MEMORY_BEATS, len(beats) - 1)
    rr_s = (beats.time_s[last] - beats.time_s[first]) / np.maximum(last - first, 1)
    delay_ms = np.rint(_QT_MS * (np.cbrt(rr_s) - 1)).astype(int)
    return np.where(beats.label[index] == BeatClass.V, 0, delay_ms)


@cache
def _noise(seed: int, lead: int) -> Floats:
    return np.random.default_rng([seed, lead]).standard_normal(_NOISE_SAMPLES)


def render_mv(beats: Beats, lead: int, seed: int, start: int, stop: int) -> Floats:
    sample = np.arange(start, stop)
    time_s = sample / RATE_HZ
    breath, noise = (
        np.resize(np.roll(cycle, -start), len(sample)) for cycle in (_BREATH, _noise(seed, lead))
    )
    values_mv = _beats_mv(beats, lead, time_s) * (1 + 0.03 * breath) + 0.03 * breath + 0.008 * noise

    in_af = (time_s >= AF_EPISODE.start_s) & (time_s < AF_EPISODE.end_s)
    af_s = time_s[in_af]
    values_mv[in_af] += 0.045 * np.sin(2 * np.pi * 6.3 * af_s + 2.5 * np.sin(2.1 * af_s))
    for burst in NOISE_BURSTS:
        noisy = (time_s >= burst.start_s) & (time_s < burst.end_s)
        noisy_s = time_s[noisy]
        values_mv[noisy] += 0.25 * noise[noisy] + 0.7 * np.sin(5 * noisy_s + 3 * np.sin(noisy_s))
    return np.asarray(values_mv)


def exact_waves(beats: Beats) -> Waves:
    """Each wave is taken to reach 2.5 widths from its peak."""
    marks_s = np.full((len(_SHAPES), 5), np.nan)
    for marks, waves in zip(marks_s, _SHAPES, strict=True):
        edges_s = [(at_s - _REACH * width_s, at_s + _REACH * width_s) for at_s, width_s, _ in waves]
        if has_p := waves[0][0] < -0.1:
            marks[:2] = edges_s[0][0], waves[0][0]
        marks[2:] = edges_s[has_p][0], edges_s[-2][1], edges_s[-1][1]
    time_s = beats.time_s
    p_onset_s, p_peak_s, onset_s, end_s, t_end_s = (
        time_s + marks_s[_shape_of(time_s, beats.label)].T
    )
    t_end_s = t_end_s + _t_delay_ms(beats, np.arange(len(beats))) / 1000
    sure, with_p = np.ones(len(time_s)), np.isfinite(p_peak_s)
    return Waves(
        time_s, onset_s, end_s, t_end_s, sure, p_peak_s[with_p], p_onset_s[with_p], sure[with_p]
    )


def _shape_of(beat_s: Floats, label: Ints) -> Ints:
    in_af = (beat_s >= AF_EPISODE.start_s) & (beat_s < AF_EPISODE.end_s)
    return np.select(
        [label == BeatClass.V, label == BeatClass.S, in_af],
        [_VENTRICULAR, _ATRIAL, _WITHOUT_P],
        _SINUS,
    )


def _beats_mv(beats: Beats, lead: int, time_s: Floats) -> Floats:
    """Beats fall on whole milliseconds, so each is a strided copy of its shape."""
    first, stop = np.searchsorted(beats.time_s, [time_s[0] - 1, time_s[-1] + 1])
    beat_s = beats.time_s[first:stop]
    shape = _shape_of(beat_s, beats.label[first:stop])
    step_ms = round(1000 / RATE_HZ)
    first_ms = round(time_s[0] * 1000)
    values_mv = np.zeros(len(time_s))
    onsets_ms = np.rint(beat_s * 1000).astype(int) + _SHAPE_MS[0]
    columns = onsets_ms, shape, _t_delay_ms(beats, np.arange(first, stop))
    for onset_ms, kind, t_delay_ms in zip(*(c.tolist() for c in columns), strict=True):
        at = max(-((first_ms - onset_ms) // step_ms), 0)
        wave_mv = _shape_mv(kind, lead, t_delay_ms)[first_ms + at * step_ms - onset_ms :: step_ms]
        target = values_mv[at : at + len(wave_mv)]
        target += wave_mv[: len(target)]
    return values_mv

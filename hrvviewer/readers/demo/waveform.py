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
_T = (0.25, 0.048, (0.3, 0.38))
_SHAPES = (
    ((-0.16, 0.022, (0.14, 0.08)), *_QRS, _T),
    ((-0.13, 0.018, (-0.09, 0.04)), *_QRS, _T),
    ((0, 0.028, (1.5, -1.3)), (0.07, 0.028, (-0.45, 0.25)), (0.27, 0.06, (-0.5, 0.48))),
    (*_QRS, _T),
)
_SINUS, _ATRIAL, _VENTRICULAR, _WITHOUT_P = range(4)
_SHAPE_MS = np.arange(-300, 601)
_REACH = 2.5
_NOISE_SAMPLES = 100_003


@cache
def _shapes_mv(lead: int) -> Floats:
    time_s = _SHAPE_MS / 1000
    return np.array(
        [
            sum(
                mv[lead] * np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2)
                for at_s, width_s, mv in waves
            )
            for waves in _SHAPES
        ]
    )


@cache
def _noise(seed: int, lead: int) -> Floats:
    return np.random.default_rng([seed, lead]).standard_normal(_NOISE_SAMPLES)


def render_mv(beats: Beats, lead: int, seed: int, start: int, stop: int) -> Floats:
    sample = np.arange(start, stop)
    time_s = sample / RATE_HZ
    breath = np.sin(2 * np.pi * time_s / 4.1)
    noise = _noise(seed, lead)[sample % _NOISE_SAMPLES]
    values_mv = _beats_mv(beats, lead, time_s) * (1 + 0.03 * breath) + 0.03 * breath + 0.008 * noise

    in_af = (time_s >= AF_EPISODE.start_s) & (time_s < AF_EPISODE.end_s)
    af_s = time_s[in_af]
    values_mv[in_af] += 0.045 * np.sin(2 * np.pi * 6.3 * af_s + 2.5 * np.sin(2.1 * af_s))
    for burst in NOISE_BURSTS:
        noisy = (time_s >= burst.start_s) & (time_s < burst.end_s)
        noisy_s = time_s[noisy]
        values_mv[noisy] += 0.25 * noise[noisy] + 0.7 * np.sin(5 * noisy_s + 3 * np.sin(noisy_s))
    return values_mv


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
    for onset_ms, kind in zip(
        np.rint(beat_s * 1000).astype(int) + _SHAPE_MS[0], shape, strict=True
    ):
        at = max(-((first_ms - onset_ms) // step_ms), 0)
        wave_mv = _shapes_mv(lead)[kind, first_ms + at * step_ms - onset_ms :: step_ms]
        target = values_mv[at : at + len(wave_mv)]
        target += wave_mv[: len(target)]
    return values_mv

"""Atrial premature beats and sinus arrhythmia, made by retiming a real sinus rhythm."""

from dataclasses import replace

import numpy as np

from hrvviewer.beats.conditioning import LEVEL_STEP_S, RATE_HZ
from hrvviewer.model.arrays import Floats
from hrvviewer.training.examples import Example, N, Random, S, log_uniform, played_at

# The P wave and the QRS keep their shape; the time between them gives.
_KEPT_BEFORE_S, _KEPT_AFTER_S = 0.2, 0.1
_SHORTEST_RR_S = 0.56
_P_WIDTH_S, _P_LEAD_S, _P_CHANGE = 0.022, (0.11, 0.18), 0.1
_SINUS_ARRHYTHMIA_SHARE = 0.3


def retimed(piece: Example, random: Random) -> Example | None:
    """For leads of unit amplitude. None unless the rhythm is steady. Only R peaks stay marked."""
    time_s, classes = piece.peak_s, piece.classes.copy()
    rr_s = np.diff(time_s)
    steady = (classes[:-1] == N) & (classes[1:] == N) & (rr_s > _SHORTEST_RR_S)
    if len(rr_s) < 20 or steady.mean() < 0.8 or np.median(np.abs(np.diff(np.log(rr_s)))) > 0.05:
        return None
    leads_mv = piece.leads_mv
    if random.random() < _SINUS_ARRHYTHMIA_SHARE:
        factor = _breathing(len(rr_s), random)
    else:
        factor = _premature_beats(len(rr_s), random)
        early = steady & (factor < 1)
        classes[1:][early] = S
        leads_mv = leads_mv + _other_p_waves(time_s[1:][early], leads_mv.shape, random)
    new_s = time_s[0] + np.append(0, np.cumsum(np.where(steady, rr_s * factor, rr_s)))
    room = np.minimum(rr_s / _SHORTEST_RR_S, 1)

    def knots_s(beats_s: Floats) -> Floats:
        ends_s = beats_s[:-1] + room * _KEPT_AFTER_S, beats_s[1:] - room * _KEPT_BEFORE_S
        return np.column_stack(ends_s).ravel()

    played_s = np.arange(int(new_s[-2]) // LEVEL_STEP_S * LEVEL_STEP_S * RATE_HZ) / RATE_HZ
    at = RATE_HZ * np.interp(played_s, knots_s(new_s), knots_s(time_s))
    at = at.clip(1, len(piece.known) - 3)
    return replace(
        piece,
        leads_mv=played_at(leads_mv, at),
        known=piece.known[at.astype(int)],
        beats_s=np.column_stack([new_s, np.full((len(new_s), 3), np.nan)]),
        classes=classes,
        p_waves_s=np.zeros((0, 2)),
    )


def _breathing(count: int, random: Random) -> Floats:
    phase = np.cumsum(np.exp(random.normal(0, 0.2, count)) / log_uniform(random, 3.5, 14))
    slowing = (0.5 - 0.5 * np.cos(2 * np.pi * phase)) ** random.uniform(1, 3)
    return np.asarray(1 + random.uniform(0.1, 0.45) * slowing)


def _premature_beats(count: int, random: Random) -> Floats:
    """Factors for the intervals: singles, short runs, and stretches of bigeminy or trigeminy."""
    factor, coupling, after = np.ones(count), random.uniform(0.64, 0.93), random.uniform(1, 1.15)
    index, jitter = 0, log_uniform(random, 0.008, 0.07)
    while index < count - 1:
        kind, period, repeats, run = random.random(), 2, 1, 1
        if kind < 0.2:
            period, repeats = int(random.choice([2, 2, 2, 3, 4])), int(log_uniform(random, 3, 90))
        elif kind < 0.32:
            run = int(random.integers(2, 9))
        for _ in range(repeats):
            early = factor[index : index + run]
            # A late beat shows itself only by coming again and again.
            latest = 0.93 if repeats > 1 else 0.87
            early[:] = np.clip(coupling + random.normal(0, jitter, len(early)), 0.6, latest)
            factor[index + run : index + run + 1] = after
            index += run + period - 1
        index += int(log_uniform(random, 1, 30))
    return factor


def _other_p_waves(beats_s: Floats, shape: tuple[int, ...], random: Random) -> Floats:
    """What another focus adds to the sinus P wave of these beats."""
    at = (RATE_HZ * (beats_s - random.uniform(*_P_LEAD_S))).astype(int)
    pulses = np.zeros(shape[1], dtype=np.float32)
    pulses[at[(at >= 0) & (at < shape[1])]] = 1
    wave = np.exp(-0.5 * (np.arange(-10, 11) / RATE_HZ / _P_WIDTH_S) ** 2)
    sizes = random.uniform(-_P_CHANGE, _P_CHANGE, (shape[0], 1))
    return np.asarray(sizes * np.convolve(pulses, wave, "same"), dtype=np.float32)

"""Rhythms that few records show enough of: premature beats, sinus arrhythmia and long runs."""

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.training.augment import (
    Random,
    bump,
    log_uniform,
    played_at,
    pulse_train,
    white_noise,
)
from hrvviewer.training.corpus import Example

# The P wave and the QRS keep their shape; the time between them gives.
_KEPT_BEFORE, _KEPT_AFTER = 0.2 * RATE_HZ, 0.1 * RATE_HZ
_SHORTEST_RR = 0.56 * RATE_HZ


def retimed(piece: Example, random: Random) -> Example:
    rr, label = np.diff(piece.position), piece.label.copy()
    normal = label == BeatClass.N
    steady = normal[:-1] & normal[1:] & (rr > _SHORTEST_RR)
    if steady.mean() < 0.8 or np.median(np.abs(np.diff(np.log(rr)))) > 0.05:
        return piece
    leads = piece.leads_mv
    factor: Floats
    if random.random() < 0.35:
        phase = np.cumsum(np.exp(random.normal(0, 0.2, len(rr))) / log_uniform(random, 3, 7))
        slowing = (0.5 - 0.5 * np.cos(2 * np.pi * phase)) ** random.uniform(1, 3)
        factor = 1 + random.uniform(0.1, 0.4) * slowing
    else:
        factor = _with_premature_beats(len(rr), random)
        early = steady & (factor < 1)
        label[1:][early] = BeatClass.S
        other_p = bump(0.022) * random.uniform(-0.12, 0.12, (2, 1))
        leads = leads + pulse_train(
            piece.position[1:][early] - 0.15 * RATE_HZ, other_p, len(leads.T)
        )
    position = piece.position[0] + np.append(0, np.cumsum(np.where(steady, rr * factor, rr)))

    def knots(beats: Floats) -> Floats:
        room = np.minimum(np.diff(beats) / _SHORTEST_RR, 1) * ~steady + steady
        return np.column_stack(
            [beats[:-1] + room * _KEPT_AFTER, beats[1:] - room * _KEPT_BEFORE]
        ).ravel()

    samples = int(position[-1]) // (2 * RATE_HZ) * 2 * RATE_HZ
    at = np.interp(np.arange(samples), knots(position), knots(piece.position))
    leads = played_at(leads, at.clip(1, leads.shape[1] - 3)).astype(np.float32)
    return Example(leads, position, label, np.zeros(samples, dtype=np.float32))


def _with_premature_beats(count: int, random: Random) -> Floats:
    """Factors for the intervals: stretches of singles, bigeminy or trigeminy, and short runs."""
    factor, coupling, after = np.ones(count), random.uniform(0.62, 0.9), random.uniform(1, 1.15)
    index = 0
    while index < count - 1:
        kind = random.random()
        period, repeats, run = 2, 1, 1
        if kind < 0.15:
            period, repeats = int(random.choice([2, 2, 3, 4])), int(random.integers(3, 40))
        elif kind < 0.25:
            run = int(random.integers(2, 9))
        for _ in range(repeats):
            early = factor[index : index + run]
            early[:] = np.clip(coupling + random.normal(0, 0.015, len(early)), 0.6, 0.91)
            factor[index + run : index + run + 1] = after
            index += run + period - 1
        index += int(random.integers(2, 30))
    return factor


def with_ventricular_runs(piece: Example, random: Random) -> Example:
    """Runs of the patient's own ventricular beats, from a triplet to a minute of them."""
    position, label, leads = piece.position, piece.label, piece.leads_mv.copy()
    lone = position[:-1][(label[:-1] == BeatClass.V) & (np.diff(position) > 0.7 * RATE_HZ)]
    lone = lone[(lone > RATE_HZ) & (lone < leads.shape[1] - RATE_HZ)]
    if len(lone) < 3 or piece.vf.any():
        return piece
    lags = np.arange(-20, 64)
    taper = np.minimum(np.minimum(lags - lags[0], lags[-1] - lags) / 8, 1)
    for start in np.arange(20, leads.shape[1] / RATE_HZ - 150, 150) * RATE_HZ:
        opening = position[min(np.searchsorted(position, start), len(position) - 1)]
        wave = piece.leads_mv[:, round(random.choice(lone)) + lags]
        wave = taper * (wave - wave[:, :4].mean(axis=1, keepdims=True))
        steps = log_uniform(random, 0.33, 1.1) * RATE_HZ * random.normal(1, 0.025, 100)
        run = (opening + 0.5 * RATE_HZ + np.cumsum(steps) - steps[0]).round()
        run = run[: int(log_uniform(random, 3, 100))]
        later = position[position > run[-1] + 0.8 * RATE_HZ]
        if not len(later):
            break
        stretch = slice(int(opening + 0.36 * RATE_HZ), int(later[0] - 0.25 * RATE_HZ))
        leads[:, stretch] = 0.01 * white_noise(random, stretch.stop - stretch.start)
        for at in run.astype(int):
            leads[:, at + lags] += random.normal(1, 0.06) * wave
        before, after = position <= opening, position >= later[0]
        position = np.concatenate([position[before], run, position[after]])
        label = np.concatenate([label[before], np.full(len(run), BeatClass.V), label[after]])
    return Example(leads, position, label, piece.vf)

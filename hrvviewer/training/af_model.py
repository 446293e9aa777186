"""Fit the network that suspects atrial fibrillation from intervals."""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.fibrillation import interval_features, plausible
from hrvviewer.beats.layers import Tensor
from hrvviewer.beats.networks import af_network
from hrvviewer.model.arrays import Floats, moving_quantile
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.intervals import intervals_between
from hrvviewer.readers import read_recording
from hrvviewer.training.augment import Random, log_uniform
from hrvviewer.training.torch_layers import TorchLayers, fit

_INTERVALS = 384
_BATCH = 32


def read_rhythm(path: Path) -> Floats:
    """Two rows: the intervals in seconds, and 1 where they lie in AF or flutter."""
    recording = read_recording(path)
    assert recording.beats is not None
    intervals = intervals_between(recording.beats, recording.spans)
    used = plausible(intervals.rr_s)
    # fantasia's subjects are healthy; its AF marks lie on their sinus arrhythmia.
    in_af = intervals.in_af & (path.parent.name != "fantasia")
    return np.array([intervals.rr_s[used], in_af[used]], dtype=np.float32)


def teaches_rhythm(path: Path) -> bool:
    """svdb marks no rhythms, but a record with many beats labelled S is not in AF."""
    beats = read_recording(path).beats
    assert beats is not None
    return path.parent.name != "svdb" or bool(np.mean(beats.label == BeatClass.S) > 0.03)


def train_af(rhythms: list[Floats], steps: int, folder: Path) -> None:
    random = np.random.default_rng(0)
    with_af = [rhythm for rhythm in rhythms if rhythm[1].any()]
    # Regular stretches teach little, so irregular ones are drawn more often.
    attention = {id(rhythm): _irregularity(rhythm) for rhythm in rhythms}

    def draw(pool: list[Floats]) -> Floats:
        rhythm = pool[random.integers(len(pool))]
        centre = int(np.searchsorted(attention[id(rhythm)], random.random()))
        start = int(np.clip(centre - random.integers(_INTERVALS), 0, rhythm.shape[1] - _INTERVALS))
        return rhythm[:, start : start + _INTERVALS].copy()

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        pieces = [draw(with_af if random.random() < 0.55 else rhythms) for _ in range(_BATCH)]
        pieces = [_varied(piece, draw(rhythms), random) for piece in pieces]
        features = torch.tensor(np.stack([interval_features(piece[0]) for piece in pieces]))
        with torch.autocast("cpu", dtype=torch.bfloat16):
            score = af_network(layers, features)
        in_af = torch.tensor(np.stack([piece[1] for piece in pieces]))
        return functional.binary_cross_entropy_with_logits(score.float(), in_af)

    fit(loss_of_batch, steps, folder / "af.npz", decay=0.05)


def _irregularity(rhythm: Floats) -> Floats:
    """Cumulative, from 0 to 1."""
    total = np.cumsum(0.03 + np.minimum(np.abs(np.diff(np.log(rhythm[0]))), 0.15), dtype=float)
    return np.asarray(total / total[-1])


def _varied(piece: Floats, other: Floats, random: Random) -> Floats:
    """At another rate; sometimes joined to another rhythm, or with ectopy or detection errors."""
    if random.random() < 0.12:
        start = random.integers(_INTERVALS - 40)
        stretch = slice(start, start + random.integers(40, 300))
        other[0] *= (np.median(piece[0]) / np.median(other[0])) ** random.random()
        piece[:, stretch] = other[:, stretch]
    rr_s = piece[0]
    if not piece[1].any() and random.random() < 0.3:
        rr_s[:] = _with_sinus_arrhythmia(rr_s, random)
    if random.random() < 0.18:
        early = np.flatnonzero(random.random(_INTERVALS - 1) < log_uniform(random, 0.01, 0.4))
        coupling = random.uniform(0.5, 0.85) + random.normal(0, 0.06, len(early))
        saved_s = rr_s[early] * (1 - coupling.clip(0.4, 0.95))
        rr_s[early] -= saved_s
        rr_s[early + 1] += saved_s * random.uniform(0.1, 1)
    if random.random() < 0.1:
        rr_s[random.random(_INTERVALS) < 0.01] *= 2
    rr_s *= log_uniform(random, 0.8, 1.3)
    rr_s += np.diff(random.normal(0, log_uniform(random, 0.0003, 0.006), _INTERVALS + 1))
    np.clip(rr_s, 0.2, 3.5, out=rr_s)
    return piece


def _with_sinus_arrhythmia(rr_s: Floats, random: Random) -> Floats:
    """Marked sinus arrhythmia, which few of the records show and which is no AF."""
    usual_s = moving_quantile(rr_s, 8)
    resting_s = usual_s * random.uniform(0.75, 1.25) / np.median(rr_s)
    if random.random() < 0.4 and np.abs(rr_s / usual_s - 1).max() < 0.3:
        return np.asarray(resting_s * (rr_s / usual_s) ** random.uniform(1.3, 3))
    beats_a_breath = log_uniform(random, 2.8, 7) * np.exp(random.normal(0, 0.18, _INTERVALS))
    phase = np.cumsum(1 / beats_a_breath)
    depth = np.exp(random.normal(0, random.uniform(0.2, 0.6), _INTERVALS))[phase.astype(int)]
    slowing = depth * (0.5 - 0.5 * np.cos(2 * np.pi * phase)) ** random.uniform(1, 4)
    background = np.clip(rr_s / usual_s, 0.9, 1.1) + random.normal(0, 0.015, _INTERVALS)
    return np.asarray(resting_s * (background + random.uniform(0.12, 0.45) * slowing.clip(0, 2)))

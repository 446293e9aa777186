"""Fit the network that suspects atrial fibrillation from intervals."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.networks.definitions import af_network
from hrvviewer.beats.networks.layers import Tensor
from hrvviewer.beats.rhythms.fibrillation import PLAUSIBLE_RR_S, interval_features, plausible
from hrvviewer.model.arrays import Floats, moving_quantile, moving_sum
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.intervals import intervals_between
from hrvviewer.readers import read_recording
from hrvviewer.training import interval_rhythms
from hrvviewer.training.examples import Random, log_uniform
from hrvviewer.training.torch_layers import TorchLayers, fit

_INTERVALS = 384
_BATCH = 32
# Some batches are cut up, since a short recording has nothing to either side.
_STRIPS_A_PIECE = 6
# Regular flutter is marked as AF, but by its intervals it is any other regular tachycardia.
_REGULAR = 0.04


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
    teacher = _Teacher(rhythms, random)

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        pieces = [teacher.piece() for _ in range(_BATCH)]
        if random.random() < 0.06:
            pieces = [strip for piece in pieces for strip in np.hsplit(piece, _STRIPS_A_PIECE)]
        features = torch.tensor(np.stack([interval_features(piece[0]) for piece in pieces]))
        in_af = torch.tensor(np.stack([piece[1] for piece in pieces]))
        return functional.binary_cross_entropy_with_logits(af_network(layers, features), in_af)

    fit(loss_of_batch, steps, folder / "af.npz", decay=0.05)


class _Pool:
    """Draws pieces about the intervals with most weight; `power` 0 makes all records equal."""

    def __init__(self, rhythms: list[Floats], weigh: Callable[[Floats], Floats], power: float):
        self._rhythms = rhythms
        self._cumulative = [np.cumsum(weigh(rhythm), dtype=float) for rhythm in rhythms]
        totals = np.array([cumulative[-1] for cumulative in self._cumulative])
        self._by_record = np.cumsum(np.where(totals > 0, totals**power, 0))

    def draw(self, random: Random) -> Floats:
        while True:
            record = _pick(self._by_record, random)
            rhythm, centre = self._rhythms[record], _pick(self._cumulative[record], random)
            start = max(centre - int(random.integers(_INTERVALS)), 0)
            start = min(start, int(rhythm.shape[1]) - _INTERVALS)
            piece = rhythm[:, start : start + _INTERVALS].copy()
            in_af = piece[1] > 0
            if not in_af.any() or np.mean(_change(piece)[in_af] > _REGULAR) > 0.25:
                return piece


class _Teacher:
    """Mixes real and generated pieces of rhythm, in rows as `read_rhythm` gives them."""

    def __init__(self, rhythms: list[Floats], random: Random) -> None:
        self._random = random
        with_af = [rhythm for rhythm in rhythms if rhythm[1].any()]
        # Regular stretches teach little, so irregular ones are drawn more often.
        self._any = _Pool(rhythms, lambda rhythm: 0.03 + _change(rhythm), 0)
        self._with_af = _Pool(with_af, lambda rhythm: 0.03 + _change(rhythm), 0)
        self._lookalikes = _Pool(rhythms, _likeness_to_af, 0.4)

    def piece(self) -> Floats:
        random = self._random
        piece = self._rhythm()
        if random.random() < 0.14:
            other, start = self._rhythm(), random.integers(_INTERVALS - 40)
            stretch = slice(start, start + random.integers(30, 300))
            nearer = (piece[0].mean() / other[0].mean()) ** random.random()
            other[0] *= np.clip(nearer, 0.7, 1.4)
            piece[:, stretch] = other[:, stretch]
        piece[0] = interval_rhythms.as_recorded(piece[0], random).clip(*PLAUSIBLE_RR_S)
        return piece

    def _rhythm(self) -> Floats:
        random = self._random
        kind = random.random()
        if kind < 0.24:
            return np.array([self._generated_s(), np.zeros(_INTERVALS)], dtype=np.float32)
        pool = self._lookalikes if kind < 0.33 else self._any if kind < 0.43 else self._with_af
        piece = pool.draw(random)
        rr_s = piece[0]
        if piece[1].all() and random.random() < 0.12:
            _add_ventricular_beats(rr_s, random)
        if pool is self._lookalikes and not piece[1].any() and random.random() < 0.5:
            # Few patients have such ectopy, and in others its timing is less exact.
            rr_s *= np.exp(random.normal(0, random.uniform(0.01, 0.07), _INTERVALS))
        if random.random() < 0.12:
            # Every rhythm at every rate, so that the rate alone says nothing.
            fast = random.random() < 0.6
            cycle_s = log_uniform(random, 0.21, 0.45) if fast else log_uniform(random, 1, 3.1)
            spread = random.uniform(0.7, 1) if fast else 1
            rr_s[:] = cycle_s * (rr_s / rr_s.mean()) ** spread
        else:
            rr_s *= log_uniform(random, 0.8, 1.3)
        return piece

    def _generated_s(self) -> Floats:
        random = self._random
        kind = random.random()
        if kind < 0.13:
            return interval_rhythms.tachycardia(_INTERVALS, random)
        while (real := self._any.draw(random))[1].any():
            pass
        sinus_s = interval_rhythms.sinus_cycles(real[0], log_uniform(random, 0.5, 1.3), random)
        if kind < 0.3:
            return interval_rhythms.with_block(sinus_s, random)
        if kind < 0.45:
            return interval_rhythms.with_sinus_arrhythmia(sinus_s, random)
        if kind < 0.5:
            usual_s = moving_quantile(real[0], 8)
            change = (real[0] / usual_s).clip(0.8, 1.25) ** random.uniform(1.3, 2.5)
            return np.asarray(sinus_s * change)
        return interval_rhythms.with_ectopy(sinus_s, random)


def _pick(cumulative: Floats, random: Random) -> int:
    return int(np.searchsorted(cumulative, random.random() * cumulative[-1], side="right"))


def _change(rhythm: Floats) -> Floats:
    """From the interval before, as a share; larger changes count no more than those of AF."""
    log_rr = np.log(rhythm[0])
    return np.asarray(np.minimum(np.abs(np.diff(log_rr, prepend=log_rr[0])), 0.15))


def _likeness_to_af(rhythm: Floats) -> Floats:
    """High where a rhythm that is not AF stays irregular, and does not merely alternate."""
    log_rr = np.log(rhythm[0])
    unlike = np.min([np.abs(log_rr - np.roll(log_rr, lag)) for lag in (1, 2, 3)], axis=0)
    share = moving_sum((unlike > 0.05) * (1.0 - rhythm[1]), 24) / 49
    return np.asarray(share**3 * (1 - rhythm[1]))


def _add_ventricular_beats(rr_s: Floats, random: Random) -> None:
    """Ectopy does not rule AF out."""
    early = np.flatnonzero(random.random(len(rr_s) - 1) < log_uniform(random, 0.01, 0.25))
    coupling_s = rr_s.mean() * random.normal(random.uniform(0.55, 0.85), 0.04, len(early))
    saved_s = np.maximum(rr_s[early] - coupling_s, 0)
    rr_s[early] -= saved_s
    rr_s[early + 1] += saved_s * random.uniform(0.1, 1)

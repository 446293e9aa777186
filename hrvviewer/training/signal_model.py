"""Fit the network that finds beats, waves, atrial rhythm, unreadable leads and fibrillation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.beats.networks.definitions import signal_network
from hrvviewer.beats.networks.layers import Tensor
from hrvviewer.model.arrays import Floats
from hrvviewer.training import augment
from hrvviewer.training.examples import Example, Known, N, Random, S, V, log_uniform, one_of
from hrvviewer.training.generator.donors import Donor
from hrvviewer.training.generator.recordings import generated_example
from hrvviewer.training.noise import Disturbed, add_fault, add_jolts, add_noise
from hrvviewer.training.signal_targets import signal_loss, targets_of
from hrvviewer.training.torch_layers import TorchLayers, fit

_PIECE_S = 12
_SAMPLES = _PIECE_S * RATE_HZ
_LEADS = (2, 1, 2, 2, 1, 2, 2, 1, 2, 4)
_BATCHES = {1: 30, 2: 24, 4: 16}
_AT_STAKE = (Known.ONLY_V, Known.VF, Known.SOME_VT, Known.NO_VT)
GENERATED = "generated"
_SHARES = {
    **{"mitdb": 14, "svdb": 21, "stdb": 0.5, "qtdb": 7, "marked qtdb": 5, "marked ludb": 4},
    **{"cinc2017": 10, "cinc2021": 5, "cinc2015": 5, "cudb": 3, "vfdb": 3.5, GENERATED: 31},
}


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Examples by their source, the generator's donors, and recorded noise."""

    examples: dict[str, list[Example]]
    donors: list[Donor]
    noise: list[Floats]


def train_signal(
    data: TrainingSet, steps: int, folder: Path, start: Path | None = None, pace: float = 1.0
) -> None:
    """`start` is a folder of weights to go on from."""
    random = np.random.default_rng(steps)
    pool = [(e, _centres_s(e)) for name in _SHARES for e in data.examples.get(name, ())]
    chances = []
    for name, share in _SHARES.items():
        interest = np.array([_interest(e) for e in data.examples.get(name, ())] or [1])
        chances.append(share * interest / interest.sum())
    cumulative = np.cumsum(np.concatenate(chances))

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        leads, drawn = int(random.choice(_LEADS)), []
        for index in np.searchsorted(cumulative, cumulative[-1] * random.random(_BATCHES[leads])):
            if index < len(pool):
                example, centres_s = pool[index]
                piece = _real_piece(example, centres_s, leads, random)
            else:
                piece = generated_example(data.donors, leads, _PIECE_S, 14, random)
            signal = _disturbed(piece, data.noise, index >= len(pool), random)
            drawn.append({"leads": _normalised(signal.leads, random), **targets_of(piece, signal)})
        batch = {key: torch.from_numpy(np.stack([one[key] for one in drawn])) for key in drawn[0]}
        return signal_loss(signal_network(layers, batch["leads"]), batch)

    fit(loss_of_batch, steps, folder / "signal.npz", 0.02, start and start / "signal.npz", pace)


def _interest(example: Example) -> float:
    """Records with ectopy, or with an atrium or ventricles in trouble, come up more often."""
    ectopic = np.count_nonzero(np.isin(example.classes, (S, V))) / max(len(example.classes), 1)
    rare = np.mean(example.known & (Known.FLUTTER | Known.NOISE | sum(_AT_STAKE)) > 0)
    return 1 + min(6 * ectopic, 1.2) + min(8 * float(rare), 0.8)


def _centres_s(example: Example) -> list[Floats]:
    """Times worth a look, in groups that are drawn from equally."""
    second_s = np.arange(0, example.duration_s)
    unusual = (example.classes & N == 0) | (np.diff(example.peak_s, prepend=0) > 2)
    in_run = np.convolve(np.append(example.classes == V, False), np.ones(3))[1:-2] > 2
    groups = [second_s[example.holds(~Known.NO_VF & 0xFFFF, second_s)]] * 3
    groups += [example.peak_s[flags] for flags in (unusual, example.classes == S, in_run)]
    groups += [second_s[example.holds(bit, second_s)] for bit in _AT_STAKE] * 2
    # A group of a few beats would be learnt by heart.
    return [second_s, *(group for group in groups if len(group) >= 6)]


def _real_piece(example: Example, centres_s: list[Floats], leads: int, random: Random) -> Example:
    group_s, speed = one_of(centres_s, random), log_uniform(random, 0.8, 1.28)
    if (example.known[::RATE_HZ] & (Known.FLUTTER | Known.ONLY_V | Known.VF)).any():
        speed **= 0.5  # These are told apart by their rates.
    start_s = group_s[random.integers(len(group_s))] - random.uniform(0.1, 0.9) * _PIECE_S * speed
    spare_s = example.duration_s - _PIECE_S * speed
    start_s = np.clip(start_s, min(spare_s, 0) - random.random(), max(spare_s, 0) + random.random())
    piece = augment.other_leads(example.cut(start_s, _SAMPLES, speed), leads, random)
    if piece.holds(Known.ALL_BEATS, np.arange(1.0, _PIECE_S - 1)).all():
        for share, change in (
            (0.1, augment.with_dropped_beats),
            (0.04, augment.without_p_waves),
            (0.1, augment.with_tall_t_waves),
            (0.025, augment.with_asystole),
            (0.02, augment.with_swing),
        ):
            piece = change(piece, random) if random.random() < share else piece
    return augment.with_drift(piece, random) if random.random() < 0.08 else piece


def _disturbed(piece: Example, noise: list[Floats], generated: bool, random: Random) -> Disturbed:
    signal = Disturbed.clean(piece.leads_mv)
    if generated and random.random() < 0.6:
        signal = add_noise(signal, noise, random, 0.03)
    if random.random() < (0.25 if generated else 0.42):
        delicate = (piece.known & (Known.VF | Known.ONLY_V)).any()
        strongest = 0.2 if delicate else random.choice([0.2, 0.45, 0.45, 2.0])
        signal = add_noise(signal, noise, random, strongest)
    if random.random() < 0.09:
        signal = add_jolts(signal, random)
    return add_fault(signal, noise, random) if random.random() < 0.1 else signal


def _normalised(leads: Floats, random: Random) -> Floats:
    # The level comes from half a minute, so a shorter disturbance may or may not set it.
    level = np.maximum(augment.level_of(leads), 0.25) if random.random() < 0.6 else 1
    sign = np.where(leads.max(axis=1) + leads.min(axis=1) < 0, -1, 1)[:, None]
    sign *= np.where(random.random(sign.shape) < 0.25, -1, 1)
    gain = sign / level * np.exp(random.normal(0, 0.18, sign.shape))
    return np.asarray(np.clip(gain * leads, -6, 6)[:, None], dtype=np.float32)

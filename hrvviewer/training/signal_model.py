"""Fit the network that finds QRS complexes, unreadable leads and ventricular fibrillation."""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.conditioning import FRAME, RATE_HZ
from hrvviewer.beats.layers import Tensor
from hrvviewer.beats.networks import SIGNAL_CLASSES, signal_network
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.training import augment
from hrvviewer.training.corpus import Example
from hrvviewer.training.torch_layers import TorchLayers, fit, masked_mean

_SAMPLES = 16 * RATE_HZ
_BATCH = 24
_ON_QRS, _OFF_QRS = 0.07 * RATE_HZ, 0.11 * RATE_HZ
# Noise by its spread in QRS amplitudes; between the two, either answer passes.
_READABLE, _UNREADABLE = 0.35, 0.9
_CLASS_INDEX = np.array([SIGNAL_CLASSES.index(c) if c in SIGNAL_CLASSES else -1 for c in BeatClass])
_CLASS_WEIGHTS = (1.0, 1.5, 2.0, 1.5, 1.0)


def train_signal(examples: list[Example], noise: list[Floats], steps: int, folder: Path) -> None:
    random = np.random.default_rng(0)
    chance = np.array([_interest(example) for example in examples])

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        chosen = random.choice(len(examples), _BATCH, p=chance / chance.sum())
        lessons = [_lesson(examples[index], noise, random) for index in chosen]
        batch = {key: torch.tensor(np.stack([one[key] for one in lessons])) for key in lessons[0]}
        return _loss(layers, batch)

    fit(loss_of_batch, steps, folder / "signal.npz")


def _interest(example: Example) -> float:
    """Records with ectopy come up more often, and those without classes less."""
    if np.all(example.label == BeatClass.Q):
        return 0.7
    return 1 + min(float(np.mean(np.isin(example.label, (BeatClass.V, BeatClass.P)))) * 4, 1)


def _lesson(example: Example, noise: list[Floats], random: augment.Random) -> dict[str, Floats]:
    ectopic = example.position[~np.isin(example.label, (BeatClass.N, BeatClass.Q))]
    centre = random.uniform(0, example.leads_mv.shape[1])
    if len(ectopic) and random.random() < min(0.4, len(ectopic) / 100):
        centre = random.choice(ectopic) + random.uniform(-5, 5) * RATE_HZ
    piece = augment.cut(example, centre, _SAMPLES, augment.log_uniform(random, 0.78, 1.33))
    piece = augment.other_waves(augment.other_leads(piece, random), random)
    if random.random() < 0.025:
        piece = augment.with_swing(piece, random)
    leads = augment.with_drift(piece.leads_mv, random) if random.random() < 0.1 else piece.leads_mv
    signal = augment.Disturbed(leads, np.zeros((2, _SAMPLES // FRAME)))
    if random.random() < 0.5:
        strongest = 0.2 if piece.vf.any() else random.choice([0.45, 0.45, 2.0])
        signal = augment.add_noise(leads, noise, random, strongest)
    if random.random() < 0.17:
        signal = augment.add_fault(signal, noise, random)
    if random.random() < 0.15:  # A single lead.
        blank = np.broadcast_to(signal.blank, signal.spoilt.shape)
        signal = augment.Disturbed(signal.leads[[0, 0]], signal.spoilt[[0, 0]], blank[[0, 0]])
    # The level comes from half a minute, so a shorter disturbance may or may not set it.
    level = np.maximum(augment.level_of(signal.leads), 0.25) if random.random() < 0.6 else 1
    leads = np.clip(signal.leads / level * np.exp(random.normal(0, 0.2, (2, 1))), -6, 6)
    lesson = {"leads": leads[:, None], **_targets(piece, signal.spoilt)}
    # A rule finds flat leads. Taught here, they would turn an asystole into noise.
    lesson["noise_weight"] *= 1 - signal.blank
    return {key: value.astype(np.float32) for key, value in lesson.items()}


def _targets(piece: Example, spoilt: Floats) -> dict[str, Floats]:
    starts = np.arange(0, _SAMPLES, FRAME)
    position = np.concatenate([[-1e4], piece.position, [1e4]])
    following = np.searchsorted(position, starts)
    nearest = following - (position[following] - starts > starts - position[following - 1])
    offset = position[nearest] - starts
    class_index = np.concatenate([[-1], _CLASS_INDEX[piece.label], [-1]])[nearest]
    vf, best = piece.vf[::FRAME], spoilt.min(axis=0)
    on_qrs = (np.abs(offset) < _ON_QRS) & np.isfinite(best)
    certain = (vf == 0) & ~np.isfinite(best)
    labelled = (vf == 0) & (best < 1.5)
    if np.all(piece.label == BeatClass.Q):  # Such records leave hard stretches unlabelled.
        labelled &= (position[following] - position[following - 1] < 2 * RATE_HZ) | on_qrs
    near = labelled & (np.abs(offset) < _OFF_QRS)
    return {
        "qrs": on_qrs.astype(float),
        "qrs_weight": ((labelled & (on_qrs | ~near)) | certain).astype(float),
        "offset": offset / FRAME,
        "offset_weight": near.astype(float),
        "class": class_index.clip(0),
        "class_weight": (labelled & on_qrs & (class_index >= 0)).astype(float),
        "vf": vf * np.isfinite(best),
        "noise": (spoilt > _UNREADABLE).astype(float),
        "noise_weight": ((spoilt < _READABLE) | (spoilt > _UNREADABLE)).astype(float),
    }


def _loss(layers: TorchLayers, batch: dict[str, Tensor]) -> Tensor:
    with torch.autocast("cpu", dtype=torch.bfloat16):
        out = signal_network(layers, batch["leads"])

    def missed(logit: Tensor, key: str) -> Tensor:
        return functional.binary_cross_entropy_with_logits(
            logit.float(), batch[key], reduction="none"
        )

    offset = functional.smooth_l1_loss(
        out.offset.float(), batch["offset"], beta=0.15, reduction="none"
    )
    classes = functional.cross_entropy(
        out.classes.float(), batch["class"].long(), torch.tensor(_CLASS_WEIGHTS), reduction="none"
    )
    return (
        4 * masked_mean(missed(out.qrs, "qrs"), batch["qrs_weight"])
        + 0.5 * masked_mean(offset, batch["offset_weight"])
        + 0.4 * masked_mean(classes, batch["class_weight"])
        + 0.7 * missed(out.vf, "vf").mean()
        + 0.6 * masked_mean(missed(out.noise, "noise"), batch["noise_weight"])
    )

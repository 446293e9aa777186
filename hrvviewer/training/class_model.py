"""Fit the network that classifies complexes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.classes import class_features
from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.beats.layers import Tensor
from hrvviewer.beats.networks import FINAL_CLASSES, class_network
from hrvviewer.beats.scoring import match
from hrvviewer.beats.survey import survey_leads
from hrvviewer.model.arrays import Floats, Ints, moving_sum
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead
from hrvviewer.training import augment
from hrvviewer.training.corpus import Example
from hrvviewer.training.retime import retimed, with_ventricular_runs
from hrvviewer.training.torch_layers import TorchLayers, fit

_VERSIONS = 12
_VERSION_SAMPLES = 600 * RATE_HZ
_BEATS = 128
_BATCH = 64
_UNKNOWN = -100
_RUN_REACH = 8
_CLASS_INDEX = np.array(
    [_UNKNOWN if c is BeatClass.Q else FINAL_CLASSES.index(c) for c in BeatClass]
)
_CLASS_WEIGHTS = (1.0, 1.5, 1.3, 1.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Lesson:
    features: Floats
    class_index: Ints


def lessons_from(example: Example, noise: list[Floats], models: Path, seed: int) -> list[Lesson]:
    """The record as it is, and in varied versions.

    `models` must not have seen it, or their opinions would be better than on a new patient.
    """
    random = np.random.default_rng(seed)
    versions = [example]
    for _ in range(_VERSIONS):
        centre = random.uniform(0, example.leads_mv.shape[1])
        speed = augment.log_uniform(random, 0.8, 1.25)
        piece = augment.other_leads(augment.cut(example, centre, _VERSION_SAMPLES, speed), random)
        if random.random() < 0.3:
            piece = retimed(piece, random)
        elif random.random() < 0.3:
            piece = with_ventricular_runs(piece, random)
        signal = augment.Disturbed(piece.leads_mv, np.zeros(0))
        if random.random() < 0.6:
            signal = augment.add_noise(signal.leads, noise, random, 0.35)
        leads = signal.leads[:1] if random.random() < 0.2 else signal.leads
        versions.append(Example(leads, piece.position, piece.label, piece.vf))
    return [_lesson(version, models) for version in versions]


def _lesson(example: Example, models: Path) -> Lesson:
    def lead(values: Floats) -> Lead:
        return Lead("", RATE_HZ, len(values), lambda start, stop: values[start:stop])

    complexes = survey_leads(list(map(lead, example.leads_mv)), Progress(), models).complexes
    partner = match(complexes.time_s, example.position / RATE_HZ)
    no_beat = FINAL_CLASSES.index(BeatClass.Q)
    class_index = np.append(_CLASS_INDEX[example.label], no_beat)[partner]
    sample = (complexes.time_s * RATE_HZ).astype(int).clip(0, len(example.vf) - 1)
    class_index[example.vf[sample] > 0] = _UNKNOWN
    # Deep in a run only its distant onset tells S from N, and a rule follows that.
    conducted = np.flatnonzero(np.isin(class_index, (0, 1)))
    in_run = moving_sum(class_index[conducted] == 1, _RUN_REACH) > 1.8 * _RUN_REACH
    class_index[conducted[in_run]] = _UNKNOWN
    return Lesson(class_features(complexes, models), class_index)


def train_classes(patients: list[list[Lesson]], steps: int, folder: Path) -> None:
    random = np.random.default_rng(0)

    def draw() -> tuple[Floats, Ints]:
        lessons = patients[random.integers(len(patients))]
        lesson = lessons[0 if random.random() < 0.3 else random.integers(len(lessons))]
        ectopic, beats = np.flatnonzero(lesson.class_index > 0), len(lesson.class_index)
        start = random.integers(beats - _BEATS)
        if len(ectopic) and random.random() < 0.4:
            start = np.clip(random.choice(ectopic) - random.integers(_BEATS), 0, beats - _BEATS)
        return lesson.features[:, start : start + _BEATS], lesson.class_index[start:][:_BEATS]

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        drawn = [draw() for _ in range(_BATCH)]
        features = torch.tensor(np.stack([piece[0] for piece in drawn])).float()
        # An offset for each piece keeps the network from knowing a patient by their levels.
        features += 0.12 * torch.randn(*features.shape[:2], 1)
        score = class_network(layers, features)
        truth = torch.tensor(np.stack([piece[1] for piece in drawn]))
        return functional.cross_entropy(score, truth, torch.tensor(_CLASS_WEIGHTS))

    fit(loss_of_batch, steps, folder / "classes.npz", decay=0.1)

"""Fit the network that classifies complexes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch

from hrvviewer.beats.classes import class_features
from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.beats.networks.definitions import CLASS_COMMITTEE, class_network
from hrvviewer.beats.networks.layers import Tensor
from hrvviewer.beats.scoring import match
from hrvviewer.beats.survey import survey_leads
from hrvviewer.model.arrays import Floats, Ints, moving_sum
from hrvviewer.model.progress import Progress
from hrvviewer.training import augment
from hrvviewer.training.examples import (
    ANY,
    Example,
    Known,
    N,
    Random,
    S,
    V,
    leads_of,
    log_uniform,
    one_of,
)
from hrvviewer.training.generator.recordings import generated_example
from hrvviewer.training.noise import Disturbed, add_jolts, add_noise
from hrvviewer.training.retiming import retimed
from hrvviewer.training.signal_model import GENERATED, TrainingSet
from hrvviewer.training.torch_layers import TorchLayers, fit, masked_mean, outside_set

_NO_BEAT = ANY + 1
_UNKNOWN = ANY | _NO_BEAT
_RETIMED, _RETIMED_SOURCES = "retimed", ("mitdb", "svdb", "qtdb")
_SHARES = {
    **{"mitdb": 20, "svdb": 40, "stdb": 1, "qtdb": 10, GENERATED: 10},
    **{"cinc2017": 5, "cinc2021": 3, "vfdb": 2, _RETIMED: 14},
}
_VERSIONS, _VERSION_S = 8, 240
_GENERATED, _GENERATED_S = 350, 120
_BEATS, _BATCH = 96, 80
_RUN_REACH = 8


@dataclass(frozen=True, eq=False)
class Described:
    """The features of an ECG's complexes, and the bits of the classes that each may have."""

    features: Floats
    classes: Ints


Patients = dict[str, list[list[Described]]]
"""By source; each patient's record comes first, and then varied versions of it."""


def describe_patients(data: TrainingSet, models: Path) -> Patients:
    """`models` must not have seen them, or its opinions would be better than on a new patient."""
    random = np.random.default_rng(0)

    def generated() -> Iterator[Example]:
        for _ in range(_GENERATED):
            longest_s = log_uniform(random, 5, 100)
            example = generated_example(data.donors, 2, _GENERATED_S, longest_s, random)
            yield _noisy(example, data.noise, random)

    patients: Patients = {}
    for source in (source for source in _SHARES if source != _RETIMED):
        for example in generated() if source == GENERATED else data.examples[source]:
            versions = [example]
            if source != GENERATED:
                pieces = _pieces(example, (0.8, 1.25), random)
                versions += [_noisy(piece, data.noise, random) for piece in pieces]
            if described := [one for v in versions if (one := _described(v, models))]:
                patients.setdefault(source, []).append(described)
    for example in (example for source in _RETIMED_SOURCES for example in data.examples[source]):
        changed = (retimed(piece, random) for piece in _pieces(example, (0.7, 1.15), random))
        versions = [_noisy(piece, data.noise, random) for piece in changed if piece]
        if described := [one for v in versions if (one := _described(v, models))]:
            patients.setdefault(_RETIMED, []).append(described)
    return patients


def _pieces(example: Example, speeds: tuple[float, float], random: Random) -> Iterator[Example]:
    """At other speeds and in other leads; none unless most of its beats are labelled."""
    if np.mean(example.known & Known.ALL_BEATS > 0) > 0.5:
        for _ in range(round(_VERSIONS * example.duration_s / 1800)):
            speed = log_uniform(random, *speeds)
            start_s = random.uniform(0, example.duration_s - speed * _VERSION_S)
            yield augment.other_leads(example.cut(start_s, _VERSION_S * RATE_HZ, speed), 2, random)


def _noisy(example: Example, noise: list[Floats], random: Random) -> Example:
    signal = Disturbed.clean(example.leads_mv)
    if random.random() < 0.65:
        signal = add_noise(signal, noise, random, 0.35)
    if random.random() < 0.25:
        signal = add_jolts(signal, random)
    return replace(example, leads_mv=signal.leads[: 1 if random.random() < 0.25 else None])


def _described(example: Example, models: Path) -> Described | None:
    if not (example.known & (Known.ALL_BEATS | Known.NO_V | Known.ONLY_V)).any():
        return None
    complexes = survey_leads(leads_of(example.leads_mv), Progress(), models).complexes
    if len(time_s := complexes.time_s) < 5:
        return None
    weak = np.select(
        [example.holds(Known.ONLY_V, time_s), example.holds(Known.NO_V, time_s)],
        [V, N | S | _NO_BEAT],
        _UNKNOWN,
    )
    listed = np.append(example.classes, _NO_BEAT)[match(time_s, example.peak_s)]
    classes = np.where(example.holds(Known.ALL_BEATS, time_s), listed, weak)
    # Deep in a run only its distant onset tells S from N, and a rule follows that.
    conducted = np.flatnonzero(np.isin(classes, (N, S)))
    in_run = moving_sum(classes[conducted] == S, _RUN_REACH) > 1.8 * _RUN_REACH
    classes[conducted[in_run]] = N | S
    return Described(class_features(complexes, models), classes)


def train_classes(patients: Patients, steps: int, folder: Path, member: int = 0) -> None:
    """One member of `CLASS_COMMITTEE`. The first sees no retimed ECG.

    That teaches late S beats, but also to take a V beat of nearly normal shape for one.
    """
    random = np.random.default_rng(member)
    shares = np.array([share * (member > 0 or s != _RETIMED) for s, share in _SHARES.items()])

    def draw(source: str) -> tuple[Floats, Ints]:
        versions = one_of(patients[source], random)
        one = versions[0 if random.random() < 0.4 else random.integers(len(versions))]
        ectopic = np.flatnonzero(one.classes & N == 0)
        spare = len(one.classes) - _BEATS
        if spare <= 0:
            padding = (0, -spare)
            classes = np.pad(one.classes, padding, constant_values=_UNKNOWN)
            return np.pad(one.features, [(0, 0), padding]), classes
        start = random.integers(spare)
        if len(ectopic) and random.random() < 0.4:
            start = np.clip(random.choice(ectopic) - random.integers(_BEATS), 0, spare)
        return one.features[:, start : start + _BEATS], one.classes[start:][:_BEATS]

    def loss_of_batch(layers: TorchLayers) -> Tensor:
        drawn = list(map(draw, random.choice(list(_SHARES), _BATCH, p=shares / shares.sum())))
        features = torch.tensor(np.stack([piece[0] for piece in drawn])).float()
        # An offset for each piece keeps the network from knowing a patient by their levels.
        features += 0.2 * torch.randn(*features.shape[:2], 1) + 0.08 * torch.randn(features.shape)
        classes = torch.tensor(np.stack([piece[1] for piece in drawn]))
        loss = outside_set(class_network(layers, features), classes)
        return masked_mean(loss[:, 0], (classes != _UNKNOWN) * (1 + 0.3 * (classes & N == 0)))

    fit(loss_of_batch, steps, folder / f"{CLASS_COMMITTEE[member]}.npz", decay=0.25, seed=member)

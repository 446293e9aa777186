"""A logistic regression from the features of a minute to the chance that it holds apnoea."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from hrvviewer.api import Flags, Floats, Progress, runs_of

from .features import features_of
from .night import Sinus

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
THRESHOLD = 0.5
_MOST_DEVIATIONS = 4
"""No feature far outside the training data may outvote the others."""


@dataclass(frozen=True, eq=False)
class Model:
    mean: Floats
    deviation: Floats
    weight: Floats
    bias: float

    def standardised(self, features: Floats) -> Floats:
        return ((features - self.mean) / self.deviation).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)

    def chance(self, features: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((self.standardised(features) @ self.weight + self.bias) / 2)


@cache
def trained_model() -> Model:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    mean, deviation, weight = np.array(stored["mean, deviation and weight"]).T
    return Model(mean, deviation, weight, stored["bias"])


def chances(sinus: Sinus, asleep: Flags, model: Model, progress: Progress) -> Floats:
    """For each minute; NaN for those that cannot be judged."""
    chance = np.full(len(asleep), np.nan)
    for first, stop in zip(*runs_of(asleep), strict=True):
        progress.report(first / len(asleep))
        if sinus.enough[first:stop].any():
            chance[first:stop] = model.chance(features_of(sinus, first, stop))
    return np.where(sinus.enough, chance, np.nan)

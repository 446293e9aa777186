"""Gather examples and donors from the records of a fold."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.training.examples import Example
from hrvviewer.training.generator.donors import donor_of, drawn_donor
from hrvviewer.training.labels import marked_excerpt, read_example
from hrvviewer.training.self_labels import self_labelled
from hrvviewer.training.signal_model import TrainingSet

_DONOR_MINUTES = 10


@dataclass(frozen=True, eq=False)
class Record:
    path: Path
    whole: Example
    marked: Example | None


def read_record(path: Path) -> Record:
    whole = read_example(path)
    return Record(path, whole, marked_excerpt(path, whole))


def training_set(
    records: Sequence[Record], noise: list[Floats], models: Path | None
) -> TrainingSet:
    """With the databases' labels alone, or completed by the weights in `models`."""
    random, donors = np.random.default_rng(0), []
    examples: dict[str, list[Example]] = defaultdict(list)
    for record in records:
        database = record.path.parent.name
        whole = self_labelled(record.whole, models) if models else record.whole
        examples[database].append(whole)
        if record.marked:
            examples[f"marked {database}"].append(record.marked)
            donors += [donor_of(record.marked, whole, random)] * 3
        # Long records lend more, since only they have ventricular beats to lend.
        draws = 1 + int(whole.duration_s / 60 / _DONOR_MINUTES)
        donors += [donor_of(whole, whole, random) for _ in range(draws)]
    found = [donor for donor in donors if donor]
    return TrainingSet(dict(examples), found + [drawn_donor(random) for _ in range(4)], noise)

"""Beats as columns of arrays."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, read_only


class BeatClass(IntEnum):
    N = 0
    S = 1
    V = 2
    F = 3
    Q = 4
    P = 5


CLASS_TITLES = {
    BeatClass.N: "normal",
    BeatClass.S: "supraventricular",
    BeatClass.V: "ventricular",
    BeatClass.F: "fusion",
    BeatClass.Q: "unclassified",
    BeatClass.P: "paced",
}


@dataclass(frozen=True, eq=False)
class Beats:
    """Every beat of a recording, in order of time.

    Attributes
    ----------
    time_s, label
        When each beat falls, and its `BeatClass`.
    resolution_s
        The step of the clock that timed the beats.
    source
        Where the beats came from, in words for the user.
    classified
        False when the source has no beat classes; every label is then Q.
    artefact_marks_s
        Instants marked as an artefact or a change in signal quality.
    tentative
        Beats that a detector marked while still learning (WFDB ``?``); None if there are none.
    """

    time_s: Floats
    label: Ints
    resolution_s: float
    source: str
    classified: bool = True
    artefact_marks_s: Floats = field(default_factory=lambda: np.zeros(0))
    tentative: Flags | None = None

    def __post_init__(self) -> None:
        if len(self.label) != len(self.time_s):
            raise ValueError(f"{len(self.label)} labels for {len(self.time_s)} beats")
        if not np.all(np.diff(self.time_s) >= 0):
            raise ValueError("beat times must not decrease")
        for name in ("time_s", "label", "artefact_marks_s", "tentative"):
            if (column := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(column))

    def __len__(self) -> int:
        return len(self.time_s)

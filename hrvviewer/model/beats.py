"""Beats as columns of arrays."""

from dataclasses import dataclass, field, replace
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


CONDUCTED = (BeatClass.N, BeatClass.S)
"""These differ in timing, not in shape."""


def same_shape_as(beat_class: BeatClass) -> tuple[BeatClass, ...]:
    """The classes that may share a template with this one, itself included."""
    return CONDUCTED if beat_class in CONDUCTED else (beat_class,)


class Timing(IntEnum):
    """What timing alone says of a beat that has no class."""

    REGULAR = 0
    PREMATURE = 1
    ARTEFACT = 2


NO_TEMPLATE = 0
COLUMNS = ("time_s", "label", "tentative", "template", "timing", "corrected", "aberrant")
"""The fields of `Beats` that have an entry for each beat."""


@dataclass(frozen=True, eq=False)
class Beats:
    """Every beat of a recording, in order of time.

    Attributes
    ----------
    time_s, label
        When each beat falls, and its `BeatClass`.
    resolution_s
        The step of the clock that timed the beats; for detected beats, their precision.
    source
        Where the beats came from, in words for the user.
    classified
        False when the source has no beat classes. Every label is then Q, except that beats
        whose `timing` is regular are N.
    artefact_marks_s
        Instants marked as an artefact or a change in signal quality.
    tentative
        Beats that a detector marked while still learning (WFDB ``?``); None if there are none.
    template
        The number of each beat's morphology template, from 1; None without an ECG.
    timing
        Each beat's `Timing`, where beats without classes have been marked by it.
    automatic
        The labels are this program's, not the file's.
    corrected
        The beats that a reviewer has set, which no threshold changes again.
    had_ectopy
        Some label was neither N nor Q before they were reviewed.
    aberrant
        The beats that a reviewer has marked as conducted with aberration.
    """

    time_s: Floats
    label: Ints
    resolution_s: float
    source: str
    classified: bool = True
    artefact_marks_s: Floats = field(default_factory=lambda: np.zeros(0))
    tentative: Flags | None = None
    template: Ints | None = None
    timing: Ints | None = None
    automatic: bool = False
    corrected: Flags | None = None
    had_ectopy: bool = False
    aberrant: Flags | None = None

    def __post_init__(self) -> None:
        if len(self.label) != len(self.time_s):
            raise ValueError(f"{len(self.label)} labels for {len(self.time_s)} beats")
        # Whoever replaces the times and labels need not know of the columns derived from them.
        for name in ("template", "timing", "corrected", "aberrant"):
            if (derived := getattr(self, name)) is not None and len(derived) != len(self):
                object.__setattr__(self, name, None)
        if not np.all(np.diff(self.time_s) >= 0):
            raise ValueError("beat times must not decrease")
        for name in (*COLUMNS, "artefact_marks_s"):
            if (column := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(column))

    def __len__(self) -> int:
        return len(self.time_s)

    def taken(self, chosen: Flags | Ints) -> "Beats":
        """Only the chosen beats."""
        columns = {name: getattr(self, name) for name in COLUMNS}
        return replace(self, **{n: c[chosen] for n, c in columns.items() if c is not None})

    @property
    def names_ectopy(self) -> bool:
        return bool(np.any((self.label != BeatClass.N) & (self.label != BeatClass.Q)))

    @property
    def only_n_and_q(self) -> bool:
        """The file has both and no other label, as has an export of beats marked by timing."""
        if self.automatic or self.had_ectopy or self.names_ectopy:
            return False
        return BeatClass.Q in self.label

    @property
    def why_no_classes(self) -> str | None:
        """Why ventricular and supraventricular beats cannot be counted, if so."""
        if not self.classified:
            return "the file has no beat classes"
        if not (self.automatic or self.had_ectopy) and np.all(self.label == BeatClass.N):
            return "the file labels every beat N, and may never have been classified"
        if self.only_n_and_q:
            return "the file labels no beat ectopic, and may never have been classified"
        return None

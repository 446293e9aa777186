"""A stretch of ECG with all that is known about it, which may be much or little."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.beats.networks.definitions import SIGNAL_CLASSES
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Lead

Random = np.random.Generator
_Choice = TypeVar("_Choice")

N, S, V, F, PACED = (1 << index for index in range(len(SIGNAL_CLASSES)))
"""A beat's class is a set of these bits: the classes that it may be."""
ANY = N | S | V | F | PACED
CLASS_BITS = np.array(
    [1 << SIGNAL_CLASSES.index(c) if c in SIGNAL_CLASSES else ANY for c in BeatClass]
)
PEAK, ONSET, END, T_END = range(4)
"""The columns of `Example.beats_s`; `p_waves_s` has the first two."""


class Known:
    """The bits of `Example.known`. Of the first three, the atrium does one of those set."""

    ORGANISED, AF, FLUTTER = 1, 2, 4
    ATRIUM = ORGANISED | AF | FLUTTER
    ALL_BEATS, ALL_P_WAVES = 8, 16
    VF, NO_VF = 32, 64
    ONLY_V, NO_V = 128, 256
    READABLE, NOISE = 512, 1024
    SOME_VT, NO_VT = 2048, 4096
    LABELLED = ALL_BEATS | NO_VF | READABLE


@dataclass(frozen=True, eq=False)
class Example:
    """Leads at the working rate. Marks are in order of time, and NaN where unknown.

    Attributes
    ----------
    known
        For each sample, what is known to hold there.
    boundary_weight
        How far the onsets and ends are believed: 1 for a cardiologist's.
    """

    leads_mv: Floats
    known: Ints
    beats_s: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    classes: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    p_waves_s: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    boundary_weight: float = 1.0

    @property
    def duration_s(self) -> float:
        return len(self.known) / RATE_HZ

    @property
    def peak_s(self) -> Floats:
        return self.beats_s[:, PEAK]

    def holds(self, bits: int, time_s: Floats) -> Flags:
        """Whether any of the bits is set at each time."""
        sample = (time_s * RATE_HZ).astype(int).clip(0, len(self.known) - 1)
        return np.asarray(self.known[sample] & bits > 0)

    def with_beats(self, kept: Flags) -> "Example":
        return replace(self, beats_s=self.beats_s[kept], classes=self.classes[kept])

    def cut(self, start_s: float, samples: int, speed: float = 1.0) -> "Example":
        """A piece played at `speed`. Past the ends it is flat, and nothing is known."""
        at = start_s * RATE_HZ + np.arange(samples) * speed
        inside = (at >= 1) & (at < len(self.known) - 3)
        at = at.clip(1, len(self.known) - 3)
        ends_s = start_s - 1, start_s + samples * speed / RATE_HZ + 1
        beats = slice(*np.searchsorted(self.peak_s, ends_s))
        p_waves = slice(*np.searchsorted(self.p_waves_s[:, PEAK], ends_s))
        return Example(
            played_at(self.leads_mv, at) * inside,
            self.known[at.astype(int)] * inside,
            (self.beats_s[beats] - start_s) / speed,
            self.classes[beats],
            (self.p_waves_s[p_waves] - start_s) / speed,
            self.boundary_weight,
        )


def samples_of(start_s: float, end_s: float) -> slice:
    return slice(max(int(start_s * RATE_HZ), 0), max(int(end_s * RATE_HZ), 0))


def played_at(leads: Floats, at: Floats) -> Floats:
    """The values between samples, by cubic interpolation."""
    index = at.astype(int)
    t = (at - index).astype(np.float32)
    a, b, c, d = (np.take(leads, index + lag, axis=1) for lag in (-1, 0, 1, 2))
    cubic = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.asarray(cubic)


def leads_of(values_mv: Floats, rate_hz: float = RATE_HZ) -> tuple[Lead, ...]:
    def lead(name: str, row_mv: Floats) -> Lead:
        return Lead(name, rate_hz, len(row_mv), lambda start, stop: row_mv[start:stop])

    return tuple(lead(f"ECG{number}", row_mv) for number, row_mv in enumerate(values_mv, 1))


def one_of(choices: Sequence[_Choice], random: Random) -> _Choice:
    return choices[int(random.integers(len(choices)))]


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())

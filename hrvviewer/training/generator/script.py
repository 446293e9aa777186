"""The timetable of a generated ECG: when the atria and the ventricles fire, and in what shape."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from hrvviewer.training.examples import Random


class Shape(IntEnum):
    SINUS_P = 0
    ECTOPIC_P = 1
    OTHER_ECTOPIC_P = 2
    CONDUCTED = 3
    ABERRANT = 4
    VENTRICULAR = 5
    OTHER_VENTRICULAR = 6


@dataclass
class Script:
    """Rhythms add to it from `now_s`, which is when the atria last fired.

    Attributes
    ----------
    pp_s, pr_s
        The sinus cycle at present, and the time from P peak to R peak at a cycle of 0.8 s.
    swing
        How far breathing slows the sinus node, as a share of its cycle.
    beats
        The time, shape and class bits of each.
    stretches
        The name, start and end of each rhythm.
    flutter_cycles_s
        The atrial cycle of each stretch of flutter, by its start.
    """

    random: Random
    pp_s: float
    pr_s: float
    swing: float = 0.03
    now_s: float = -1.0
    conducted_as: Shape = Shape.CONDUCTED
    p_waves: list[tuple[float, Shape]] = field(default_factory=list)
    beats: list[tuple[float, Shape, int]] = field(default_factory=list)
    spikes_s: list[float] = field(default_factory=list)
    stretches: list[tuple[str, float, float]] = field(default_factory=list)
    flutter_cycles_s: dict[float, float] = field(default_factory=dict)
    _breaths: float = 0.0

    @property
    def last_beat_s(self) -> float:
        return self.beats[-1][0] if self.beats else self.now_s + self.conduction_s

    @property
    def conduction_s(self) -> float:
        return float(self.pr_s * min(self.pp_s / 0.8, 1.1) ** 0.35)

    def jitter(self, spread: float) -> float:
        return float(np.exp(spread * self.random.standard_normal()))

    def sinus_p(self) -> float:
        """Let the sinus node fire once, and give the time."""
        self._breaths += self.pp_s / 4.5 * self.jitter(0.25)
        slowing = (0.5 - 0.5 * np.cos(2 * np.pi * self._breaths)) ** 2
        return self.p_wave(self.now_s + self.pp_s * (1 + self.swing * slowing) * self.jitter(0.008))

    def p_wave(self, time_s: float, shape: Shape = Shape.SINUS_P) -> float:
        self.now_s = time_s
        self.p_waves.append((time_s, shape))
        return time_s

    def beat(self, time_s: float, classes: int, shape: Shape | None = None) -> None:
        """Unless the ventricles are still refractory."""
        if time_s - self.last_beat_s >= 0.19:
            self.beats.append((time_s, self.conducted_as if shape is None else shape, classes))

    def sinus_until(self, end_s: float) -> None:
        """P waves that conduct nothing."""
        while self.now_s + self.pp_s < end_s:
            self.sinus_p()

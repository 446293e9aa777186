"""What the classifier holds against each label that a beat could be given."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats, Ints, nearest_indices, read_only
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.waves import SAME_QRS_S

_STEPS, _MIDDLE = 16, 128


@dataclass(frozen=True, eq=False)
class LabelOdds:
    """Like the waves, these describe the signal, so no correction changes them.

    `codes` has a row for each complex and a byte for each `BeatClass`.
    """

    time_s: Floats
    codes: Ints

    def __post_init__(self) -> None:
        if self.codes.shape != (len(self.time_s), len(BeatClass)) or self.codes.dtype != np.uint8:
            raise ValueError("the odds do not fit their complexes")
        object.__setattr__(self, "time_s", read_only(self.time_s))
        object.__setattr__(self, "codes", read_only(self.codes))

    @staticmethod
    def coded(log_odds: Floats) -> Ints:
        return np.asarray((log_odds * _STEPS + _MIDDLE).round().clip(0, 255), dtype=np.uint8)

    def against(self, time_s: Floats, label: Ints) -> Floats:
        """The log odds that each label is wrong; NaN where the engine saw no complex."""
        if not len(self.time_s):
            return np.full(len(time_s), np.nan)
        nearest = nearest_indices(self.time_s, time_s)
        log_odds = (self.codes[nearest, label].astype(float) - _MIDDLE) / _STEPS
        return np.where(np.abs(self.time_s[nearest] - time_s) <= SAME_QRS_S, log_odds, np.nan)

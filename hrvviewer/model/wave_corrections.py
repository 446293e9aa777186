"""A wave mark that the physician has moved on an averaged beat."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WaveCorrection:
    """`mark` is moved by `shift_s` in the beats like the averaged one at `time_s`."""

    mark: str
    time_s: float
    shift_s: float

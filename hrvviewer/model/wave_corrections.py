"""A wave mark that the physician has moved on an averaged beat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, nearest_index
from hrvviewer.model.beats import CONDUCTED, Beats
from hrvviewer.model.waves import Waves


class WaveMark(StrEnum):
    P_ONSET = "p_onset"
    QRS_ONSET = "qrs_onset"
    QRS_END = "qrs_end"
    T_END = "t_end"


MARK_TITLES = {
    WaveMark.P_ONSET: "P onset",
    WaveMark.QRS_ONSET: "QRS onset",
    WaveMark.QRS_END: "QRS end",
    WaveMark.T_END: "T end",
}


@dataclass(frozen=True)
class WaveCorrection:
    """`mark` lies `shift_s` from where it was found, in the beats like the one at `time_s`.

    Of two corrections that reach one beat, the later holds.
    """

    mark: WaveMark
    time_s: float
    shift_s: float


def like_beats(beats: Beats, time_s: float) -> Flags:
    """The conducted beats in the template of the beat at that time; without templates, all."""
    like = np.isin(beats.label, CONDUCTED)
    if beats.template is not None and len(beats):
        like &= beats.template == beats.template[nearest_index(beats.time_s, time_s)]
    return like


def shifts_s(beats: Beats, corrections: Sequence[WaveCorrection], mark: WaveMark) -> Floats:
    """How far the mark of each beat has been moved; NaN where it has not."""
    moved_s = np.full(len(beats), np.nan)
    for correction in corrections:
        if correction.mark == mark:
            moved_s[like_beats(beats, correction.time_s)] = correction.shift_s
    return moved_s


def corrected_waves(waves: Waves, beats: Beats, corrections: Sequence[WaveCorrection]) -> Waves:
    """The waves with each moved mark in its place."""
    columns = {}
    for mark in {WaveMark(correction.mark) for correction in corrections}:
        moved_s = shifts_s(beats, corrections, mark)
        own = waves.p_wave_of(beats) if mark is WaveMark.P_ONSET else waves.qrs_of(beats.time_s)
        reached = (own >= 0) & np.isfinite(moved_s)
        columns[f"{mark}_s"] = column_s = getattr(waves, f"{mark}_s").copy()
        column_s[own[reached]] += moved_s[reached]
    return replace(waves, **columns)

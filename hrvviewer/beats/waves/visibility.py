"""Which of the network's marks can be seen well enough to be given."""

from dataclasses import replace

import numpy as np

from hrvviewer.beats.waves.delineation import Mark
from hrvviewer.model.arrays import Floats
from hrvviewer.model.spans import covered
from hrvviewer.model.waves import Waves

_FAINTEST_P, _FAINTEST_T, _NOISIEST = 0.55, 0.15, 0.5
_DECIMALS = 3


def visible_waves(time_s: Floats, marks: Floats, p_waves: Floats, unreadable: Floats) -> Waves:
    """`marks` are by `Mark`, and `p_waves` has rows of peak, onset and confidence."""
    clear, t_confidence = 1 - marks[:, Mark.NOISE], marks[:, Mark.T_CONFIDENCE]
    onset_s, end_s, t_end_s = (time_s + marks[:, : Mark.T_CONFIDENCE].T).round(_DECIMALS)
    bounded = (clear > _NOISIEST) & (onset_s < end_s)
    t_seen = bounded & (t_confidence > _FAINTEST_T) & (t_end_s > end_s)
    p_peak_s, p_onset_s, p_confidence = p_waves.T
    next_qrs = np.searchsorted(end_s[bounded], p_peak_s)
    in_qrs = np.append(onset_s[bounded], np.inf)[next_qrs] < p_peak_s
    p_seen = (p_confidence > _FAINTEST_P) & ~covered(p_peak_s, unreadable) & ~in_qrs
    p_seen &= p_peak_s >= 0
    p_onset_s = np.where((p_onset_s >= 0) & (p_onset_s < p_peak_s), p_onset_s, np.nan)
    return Waves(
        qrs_s=time_s.round(_DECIMALS),
        qrs_onset_s=np.where(bounded & (onset_s >= 0), onset_s, np.nan),
        qrs_end_s=np.where(bounded, end_s, np.nan),
        t_end_s=np.where(t_seen, t_end_s, np.nan),
        qrs_confidence=(clear * (1 + t_confidence) / 2).round(2),
        p_peak_s=p_peak_s[p_seen].round(_DECIMALS),
        p_onset_s=p_onset_s[p_seen].round(_DECIMALS),
        p_confidence=p_confidence[p_seen].round(2),
    )


def without_p_waves(waves: Waves, stretches: Floats) -> Waves:
    """In fibrillation and flutter, what looks like a P wave is none."""
    kept = ~covered(waves.p_peak_s, stretches)
    return replace(
        waves,
        p_peak_s=waves.p_peak_s[kept],
        p_onset_s=waves.p_onset_s[kept],
        p_confidence=waves.p_confidence[kept],
    )

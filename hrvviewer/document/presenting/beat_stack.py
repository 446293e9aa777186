"""Many beats side by side, aligned on R, as the numbers behind a picture of them."""

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Lead

BEATS_A_PAGE = 2000
BEFORE_S, AFTER_S = 0.5, 0.6
_STEP_S = 0.005
OFFSETS_S = np.arange(-BEFORE_S, AFTER_S + _STEP_S / 2, _STEP_S)
_LONGEST_READ_GAP_S = 20.0
_KNEE = 0.06
_SMALLEST_QRS_MV = 0.05


def stacked_mv(lead: Lead, time_s: Floats) -> Floats:
    """A row for each beat, at `OFFSETS_S` from it, less its baseline. NaN where there is no ECG."""
    rows_mv = [np.zeros((0, len(OFFSETS_S)))]
    for some_s in np.split(time_s, np.flatnonzero(np.diff(time_s) > _LONGEST_READ_GAP_S) + 1):
        if len(some_s):
            start = int((some_s[0] - BEFORE_S) * lead.fs_hz) - 2
            values_mv = lead.read_mv(start, int((some_s[-1] + AFTER_S) * lead.fs_hz) + 3)
            place = (some_s[:, None] + OFFSETS_S) * lead.fs_hz - start
            index = place.astype(np.intp)
            earlier_mv = values_mv[index]
            rows_mv.append(earlier_mv + (place - index) * (values_mv[index + 1] - earlier_mv))
    beats_mv = np.concatenate(rows_mv)
    # Sorting puts NaN last, so this is the median of the samples that there are.
    sample_mv = np.sort(beats_mv[:, ::3], axis=1)
    middle = np.isfinite(sample_mv).sum(axis=1, keepdims=True) // 2
    return np.asarray(beats_mv - np.take_along_axis(sample_mv, middle, axis=1))


def shades_of(beats_mv: Floats) -> Floats:
    """From -1 to 1 for the usual QRS, and steepest near 0, so that a P wave shows beside it."""
    peaks_mv = np.fmax.reduce(np.abs(beats_mv), axis=1)
    peaks_mv = peaks_mv[np.isfinite(peaks_mv)]
    qrs_mv = max(float(np.median(peaks_mv)) if len(peaks_mv) else 0, _SMALLEST_QRS_MV)
    share = beats_mv.astype(np.float32) / np.float32(_KNEE * qrs_mv)
    return np.asarray((np.arcsinh(share) / float(np.arcsinh(1 / _KNEE))).clip(-1, 1))

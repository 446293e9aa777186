"""Statistics of the NN intervals and of their successive differences."""

import math

import numpy as np

from hrvviewer.api import Floats

from .series import FEWEST_INTERVALS, ROUNDING_MS, Series, Values

_NN50_MS = 50


def time_domain(series: Series) -> Values:
    """For a series of at least `FEWEST_INTERVALS`."""
    sdnn_ms, differences_ms = _deviation_ms(series.nn_ms), series.differences_ms
    values: Values = {
        "nn_count": len(series),
        "nn_hours": series.total_s / 3600,
        "mean_nn": float(series.nn_ms.mean()),
        "sdnn": sdnn_ms,
    }
    if (pairs := len(differences_ms)) < FEWEST_INTERVALS - 1:
        reason = f"{pairs} of the {FEWEST_INTERVALS - 1} pairs of adjacent NN intervals needed"
        return values | dict.fromkeys(("rmssd", "sdsd", "nn50", "pnn50", "sd1", "sd2"), reason)
    sdsd_ms = _deviation_ms(differences_ms)
    nn50 = int(np.count_nonzero(np.abs(differences_ms) > _NN50_MS + ROUNDING_MS))
    return values | {
        "rmssd": math.sqrt(np.mean(differences_ms**2)),
        "sdsd": sdsd_ms,
        "nn50": nn50,
        "pnn50": 100 * nn50 / len(series),
        "sd1": sdsd_ms / math.sqrt(2),
        # Strict alternation has an SD2 of zero, which the two estimates miss to either side.
        "sd2": math.sqrt(max(2 * sdnn_ms**2 - sdsd_ms**2 / 2, 0)),
    }


def _deviation_ms(values_ms: Floats) -> float:
    """Shifted first, so that equal values give exactly zero."""
    return float(np.std(values_ms - values_ms[0], ddof=1))

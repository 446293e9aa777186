"""NeuroKit2's values on a list of NN intervals, under our names."""

import neurokit2
import numpy as np

TIME_DOMAIN = {
    "mean_nn": "MeanNN",
    "sdnn": "SDNN",
    "sdann": "SDANN5",
    "sdnn_index": "SDNNI5",
    "rmssd": "RMSSD",
    "sdsd": "SDSD",
    "pnn50": "pNN50",
    "triangular_index": "HTI",
}
BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}


def as_peaks(nn_ms):
    """Rounded, since it would count 50.000000000001 ms as more than 50."""
    return {"RRI": np.round(nn_ms * 2**16) / 2**16, "RRI_Time": np.cumsum(nn_ms) / 1000}


def time_domain(nn_ms):
    found = neurokit2.hrv_time(as_peaks(nn_ms)).iloc[0]
    return {ours: found[f"HRV_{theirs}"] for ours, theirs in TIME_DOMAIN.items()}


def band_powers(nn_ms, window_s):
    """The two steps of `hrv_frequency`, which itself takes no window length."""
    even_ms, _, rate_hz = neurokit2.intervals_process(
        nn_ms, np.cumsum(nn_ms) / 1000, interpolate=True, interpolation_rate=4, method="cubic"
    )
    found = neurokit2.signal_power(
        even_ms, [*BANDS_HZ.values()], rate_hz, window=window_s, normalize=False
    )
    return dict(zip(BANDS_HZ, found.iloc[0], strict=True))

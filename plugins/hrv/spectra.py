"""The mean spectra of a recording, and the power in each band."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hrvviewer.api import Flags, Floats, NotComputableError, Progress, Settings, format_duration

from .periodograms import HIGHEST_HZ, Spline, frequencies_hz, hann_periodograms, lomb_periodograms
from .series import ROUNDING_MS, Series, Values
from .windows import SHORTEST_FOR_HF_S, SHORTEST_FOR_LF_S, Windows, windows_of


class FrequencyBand(NamedTuple):
    low_hz: float
    high_hz: float
    shortest_window_s: float


BANDS = {
    "vlf": FrequencyBand(0.0033, 0.04, 300.0),
    "lf": FrequencyBand(0.04, 0.15, SHORTEST_FOR_LF_S),
    "hf": FrequencyBand(0.15, HIGHEST_HZ, SHORTEST_FOR_HF_S),
}
_LEAST_SHARE = 0.2
_BLOCK_S = 10_000


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The mean density, and each window's power in the bands that it is long enough for."""

    density_ms2_hz: Floats
    power_ms2: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Spectra:
    windows: Windows
    welch: Spectrum
    lomb: Spectrum

    @property
    def frequency_hz(self) -> Floats:
        return frequencies_hz(self.windows.length_s)


def spectra_of(series: Series, settings: Settings, progress: Progress) -> Spectra:
    """Raises NotComputableError if the windows are too short, or too few to stand for the rest."""
    windows = windows_of(
        series, settings["window_s"], settings["longest_hole_s"], settings["most_missing"]
    )
    if (share := windows.intervals_held / len(series)) < _LEAST_SHARE:
        length = format_duration(windows.length_s)
        held = f"only {share:.0%} of the NN intervals fit in windows" if share else "no window"
        raise NotComputableError(f"too many beats are left out: {held} of {length}")
    spline, step = Spline(series), max(int(_BLOCK_S / windows.length_s), 1)
    welch, lomb = [], []
    for at in range(0, len(windows), step):
        progress.report(at / len(windows))
        block = windows[at : at + step]
        welch.append(hann_periodograms(spline, block))
        lomb.append(lomb_periodograms(series, block))
    return Spectra(windows, _spectrum(welch, windows.length_s), _spectrum(lomb, windows.length_s))


def _spectrum(blocks: list[Floats], length_s: float) -> Spectrum:
    density, frequency_hz = np.concatenate(blocks), frequencies_hz(length_s)
    edges_hz = np.append(0, frequency_hz) + frequency_hz[0] / 2
    # A frequency on a band's edge is shared, so that the bands add up.
    power_ms2 = {
        name: np.einsum("wf,f->w", density, np.diff(edges_hz.clip(band.low_hz, band.high_hz)))
        for name, band in BANDS.items()
        if length_s >= band.shortest_window_s
    }
    return Spectrum(density.mean(axis=0), power_ms2)


def band_values(spectrum: Spectrum | str, chosen: Flags | None = None) -> Values:
    """Over the chosen windows, by default all. Text in place of a spectrum is the reason."""
    values: Values = {}
    for name, band in BANDS.items():
        if isinstance(spectrum, str):
            values[name] = spectrum
        elif name not in spectrum.power_ms2:
            needed_min = band.shortest_window_s / 60
            values[name] = f"too short: {name.upper()} needs windows of {needed_min:g} min"
        elif len(power_ms2 := spectrum.power_ms2[name][slice(None) if chosen is None else chosen]):
            values[name] = float(power_ms2.mean())
        else:
            values[name] = "too many beats are left out"
    vlf, lf, hf = values["vlf"], values["lf"], values["hf"]
    values["total_power"] = vlf if isinstance(vlf, str) else vlf + float(lf) + float(hf)
    if isinstance(lf, str) or float(hf) < ROUNDING_MS**2:
        reason = lf if isinstance(lf, str) else "there is no HF power"
        return values | dict.fromkeys(("lf_hf", "lf_nu", "hf_nu"), reason)
    lf_nu = 100 * lf / (lf + float(hf))
    return values | {"lf_hf": lf / float(hf), "lf_nu": lf_nu, "hf_nu": 100 - lf_nu}

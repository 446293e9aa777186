"""The tables of the standard analysis."""

import math
from collections.abc import Mapping

import numpy as np

from hrvviewer.api import Cell, Column, Floats, Period, Table, describe_period

from .segments import Segments
from .series import Values
from .spectra import Spectra

_COLUMNS = {
    "nn_hours": Column("nn_hours", "NN time (h)"),
    "nn_count": Column("nn_count", "NN intervals"),
    "mean_nn": Column("mean_nn_ms", "Mean NN (ms)"),
    "sdnn": Column("sdnn_ms", "SDNN (ms)"),
    "rmssd": Column("rmssd_ms", "RMSSD (ms)"),
    "pnn50": Column("pnn50_percent", "pNN50 (%)"),
    "lf": Column("lf_ms2", "LF (ms²)"),
    "hf": Column("hf_ms2", "HF (ms²)"),
    "lf_hf": Column("lf_hf", "LF/HF"),
}


def day_night_table(periods: Mapping[Period, Values | str]) -> Table:
    names = [name for name in _COLUMNS if name != "nn_count"]
    wording = {period.value: describe_period(period).capitalize() for period in periods}
    columns = (Column("period", "Period", wording=wording), *(_COLUMNS[name] for name in names))
    rows = tuple(
        (period.value, *(_cell(values[name]) for name in names))
        for period, values in periods.items()
        if not isinstance(values, str)
    )
    return Table("Day and night", columns, rows, printed=bool(rows))


def band_trends(segments: Segments, spectra: Spectra | str) -> dict[str, Floats]:
    """LF and HF in each segment, from the Welch windows that are centred in it."""
    trends: dict[str, Floats] = dict.fromkeys(("lf", "hf"), np.full(len(segments), np.nan))
    if not isinstance(spectra, str):
        middle_s = spectra.windows.start_s + spectra.windows.length_s / 2
        for name in trends.keys() & spectra.welch.power_ms2.keys():
            trends[name] = segments.means_of(middle_s, spectra.welch.power_ms2[name])
    return trends


def segment_table(segments: Segments, trends: Mapping[str, Floats]) -> Table:
    arrays = {
        "nn_count": segments.count,
        "mean_nn": segments.mean_ms,
        "sdnn": segments.sdnn_ms,
        "rmssd": segments.rmssd_ms,
        **trends,
    }
    columns = (Column("start_s", "Start", clock=True), *(_COLUMNS[name] for name in arrays))
    cells = (map(_cell, array.tolist()) for array in (segments.start_s, *arrays.values()))
    return Table("Five-minute segments", columns, tuple(zip(*cells, strict=True)), printed=False)


def spectrum_table(spectra: Spectra | str) -> Table:
    columns = (
        Column("frequency_hz", "Frequency (Hz)"),
        Column("welch_ms2_hz", "Welch (ms²/Hz)"),
        Column("lomb_ms2_hz", "Lomb-Scargle (ms²/Hz)"),
    )
    if isinstance(spectra, str):
        return Table("Spectrum", columns, (), printed=False)
    arrays = (spectra.frequency_hz, spectra.welch.density_ms2_hz, spectra.lomb.density_ms2_hz)
    rows = tuple(map(tuple, np.column_stack(arrays).tolist()))
    return Table("Spectrum", columns, rows, printed=False)


def _cell(value: float | str) -> Cell:
    return None if isinstance(value, str) or math.isnan(value) else value

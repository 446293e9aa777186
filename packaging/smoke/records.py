"""The recordings of the smoke test."""

import os
import shutil
from pathlib import Path

import numpy as np
import soundfile
from installed import CHECKOUT
from numpy.typing import NDArray

REAL = Path(os.environ.get("HRVVIEWER_DATA", CHECKOUT.parent / "shared/data"), "mitdb/119.hea")

_RATE_HZ, _GAIN_PER_MV, _BEATS = 250, 1000, 800
# P, Q, R, S and T: time from the R peak (s), width (s) and height (mV).
_WAVES = (
    (-0.17, 0.025, 0.12),
    (-0.025, 0.008, -0.1),
    (0.0, 0.01, 1.2),
    (0.028, 0.009, -0.25),
    (0.26, 0.05, 0.3),
)


def copy_real(folder: Path) -> Path:
    for ending in (".hea", ".dat", ".atr"):
        shutil.copyfile(REAL.with_suffix(ending), folder / REAL.with_suffix(ending).name)
    return folder / REAL.name


def generated_beats_s() -> NDArray[np.float64]:
    breathing = 0.04 * np.sin(np.arange(_BEATS) * 1.3)
    return np.cumsum(0.8 + breathing + np.random.default_rng(1).normal(0, 0.015, _BEATS))


def write_generated(folder: Path) -> Path:
    """Sinus rhythm without labels, as WFDB. It is coded as FLAC, which needs libsndfile."""
    beats_s = generated_beats_s()
    time_s = np.arange(0, beats_s[-1] + 0.6, 1 / _RATE_HZ)
    # The P wave belongs to the beat after it.
    nearest = np.searchsorted(beats_s - 0.3, time_s).clip(1, None) - 1
    ecg_mv = np.random.default_rng(2).normal(0, 0.01, len(time_s))
    for at_s, width_s, height_mv in _WAVES:
        ecg_mv += height_mv * np.exp(-0.5 * ((time_s - beats_s[nearest] - at_s) / width_s) ** 2)
    counts = np.round(ecg_mv * _GAIN_PER_MV).astype(np.int16)
    soundfile.write(folder / "generated.dat", counts, _RATE_HZ, "PCM_16", format="FLAC")
    header = folder / "generated.hea"
    header.write_text(
        f"generated 1 {_RATE_HZ} {len(counts)}\n"
        f"generated.dat 516 {_GAIN_PER_MV}/mV 16 0 {counts[0]} {counts.sum(dtype=np.int16)} 0 II\n"
    )
    return header

"""Detection, classes, AF and VF on PhysioNet records, by weights that never saw the patient."""

import os
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from hrvviewer.evaluation.records import HeldOut, gross, score_recording
from hrvviewer.model.recording import Lead
from hrvviewer.readers import read_recording

ROOT = Path(__file__).resolve().parents[3]
DATA = Path(os.environ.get("HRVVIEWER_DATA", ROOT.parent / "shared" / "data"))
HELD_OUT = HeldOut(Path(__file__).parents[1] / "held_out")
DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
SETS = {
    "mitdb DS1": [f"mitdb/{name}.atr" for name in DS1.split()],
    "mitdb": ["mitdb/*.atr"],
    "svdb": ["svdb/*.atr"],
    "nstdb, 6 dB": ["nstdb/*e06.atr"],
    "nstdb, 12 dB": ["nstdb/*e12.atr"],
    "cudb": ["cudb/*.atr"],
    "afdb": ["afdb/*.qrs"],
    "ltafdb": ["ltafdb/*.atr"],
    "nsrdb": ["nsrdb/*.atr"],
    "nsr2db": ["nsr2db/*.ecg"],
}
# Sensitivity and positive predictivity in percent.
TARGETS = {
    "mitdb DS1": {"QRS": (99.7, 99.7), "V": (90, 90), "S": (70, 50)},
    "svdb": {"QRS": (99.8, 99.8), "V": (85, 85), "S": (75, 70)},
}


def paths_of(name):
    return [path for pattern in SETS[name] for path in sorted(DATA.glob(pattern))]


def samples_mv(recording):
    return np.array([lead.read_mv(0, lead.samples) for lead in recording.leads])


def with_samples(recording, values_mv, rate_hz=None):
    rate_hz = rate_hz or recording.leads[0].fs_hz
    leads = (Lead("II", rate_hz, len(row), lambda a, b, row=row: row[a:b]) for row in values_mv)
    return replace(recording, leads=tuple(leads))


def scaled(recording, factor):
    return with_samples(recording, factor * samples_mv(recording))


def resampled(recording, rate_hz):
    ratio = Fraction(rate_hz, round(recording.leads[0].fs_hz))
    values_mv = resample_poly(samples_mv(recording), *ratio.as_integer_ratio(), 1, padtype="edge")
    return with_samples(recording, values_mv, rate_hz)


def noisy(recording, kind, decibels):
    """The signal's power is its QRS amplitude squared over 8, as in WFDB's nst."""
    values_mv, noise_mv = (
        samples_mv(recording),
        samples_mv(read_recording(DATA / "nstdb" / f"{kind}.hea")),
    )
    if kind == "em":  # Only the minutes that training left out.
        minute = np.arange(noise_mv.shape[1]) / 360 / 60
        noise_mv = noise_mv[:, (minute >= 5) & ((minute - 5) % 4 < 2)]
    seconds_mv = noise_mv[:, : noise_mv.shape[1] // 360 * 360].reshape(2, -1, 360)
    spread_mv = np.sqrt(seconds_mv.var(axis=2).mean(axis=1))
    near = (recording.beats.time_s[5:305, None] * 360).astype(int) + np.arange(-18, 19)
    qrs_mv = np.median(np.ptp(values_mv[:, near], axis=2), axis=1)
    gain = qrs_mv / np.sqrt(8) / spread_mv / 10 ** (decibels / 20)
    added_mv = np.take(noise_mv, np.arange(values_mv.shape[1]), axis=1, mode="wrap")
    return with_samples(recording, values_mv + gain[:, None] * added_mv)


CHANGES = {
    "unchanged": lambda recording: recording,
    "inverted": partial(scaled, factor=-1),
    "× 0.2": partial(scaled, factor=0.2),
    "× 5": partial(scaled, factor=5),
    "at 100 Hz": partial(resampled, rate_hz=100),
    "at 200 Hz": partial(resampled, rate_hz=200),
    "at 1000 Hz": partial(resampled, rate_hz=1000),
    "first lead only": lambda recording: replace(recording, leads=recording.leads[:1]),
    "electrode motion, 12 dB": partial(noisy, kind="em", decibels=12),
    "electrode motion, 6 dB": partial(noisy, kind="em", decibels=6),
    "muscle noise, 12 dB": partial(noisy, kind="ma", decibels=12),
    "baseline wander, 6 dB": partial(noisy, kind="bw", decibels=6),
}


@cache
def record_scores(path, change="unchanged"):
    return score_recording(CHANGES[change](read_recording(path)), HELD_OUT.models_for(path))


def gross_scores(name, change="unchanged"):
    return gross([record_scores(path, change) for path in paths_of(name)])


def vf_episodes():
    return gross_scores("cudb")["VF"]

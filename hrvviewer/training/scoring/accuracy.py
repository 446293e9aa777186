"""Pages, beats, waves, AF and VF on labelled records, by weights that never saw the patient."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from hrvviewer.beats.scoring import Tally
from hrvviewer.evaluation.first_page import BLOCKS
from hrvviewer.evaluation.records import Evaluation, Scores, evaluate, gross
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, covered, stretches_of
from hrvviewer.readers import read_recording
from hrvviewer.training.examples import leads_of
from hrvviewer.training.scoring.held_out import DATA, detected, models_for
from hrvviewer.training.scoring.strips import marked_s

_DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
SETS = {
    "mitdb DS1": [f"mitdb/{name}.atr" for name in _DS1.split()],
    "mitdb": ["mitdb/*.atr"],
    "svdb": ["svdb/*.atr"],
    "stdb": ["stdb/*.atr"],
    "qtdb's sele": ["qtdb/sele*.hea"],
    "qtdb": ["qtdb/*.hea"],
    "ludb": ["ludb/*.hea"],
    "hard": ["hard/mitdb/*.atr"],
    "nstdb, 6 dB": ["nstdb/*e06.atr"],
    "nstdb, 12 dB": ["nstdb/*e12.atr"],
    "cudb": ["cudb/*.atr"],
    "afdb": ["afdb/*.qrs"],
    "ltafdb": ["ltafdb/*.atr"],
    "ltafdb 103": ["hard/ltafdb/103.atr"],
    "nsrdb": ["nsrdb/*.atr"],
    "nsr2db": ["nsr2db/*.ecg"],
}
PAGE_SETS = ("mitdb", "svdb", "stdb", "qtdb's sele")


def paths_of(*names: str) -> list[Path]:
    return [path for name in names for glob in SETS[name] for path in sorted(DATA.glob(glob))]


def samples_mv(recording: Recording) -> Floats:
    return np.array([lead.read_mv(0, lead.samples) for lead in recording.leads])


def with_samples(recording: Recording, values_mv: Floats, rate_hz: int | None = None) -> Recording:
    return replace(recording, leads=leads_of(values_mv, rate_hz or recording.leads[0].fs_hz))


def scaled(recording: Recording, factor: float) -> Recording:
    return with_samples(recording, factor * samples_mv(recording))


def resampled(recording: Recording, rate_hz: int) -> Recording:
    ratio = Fraction(rate_hz, round(recording.leads[0].fs_hz))
    values_mv = resample_poly(samples_mv(recording), *ratio.as_integer_ratio(), 1, padtype="edge")
    return with_samples(recording, values_mv, rate_hz)


def noisy(recording: Recording, kind: str, decibels: float) -> Recording:
    """The signal's power is its QRS amplitude squared over 8, as in WFDB's nst."""
    assert recording.beats is not None
    values_mv = samples_mv(recording)
    noise_mv = samples_mv(read_recording(DATA / "nstdb" / f"{kind}.hea"))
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


CHANGES: dict[str, Callable[[Recording], Recording]] = {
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
def evaluation_of(path: Path, change: str) -> Evaluation:
    return evaluate(CHANGES[change](read_recording(path)), models_for(path))


def evaluations(*names: str) -> dict[Path, Evaluation]:
    return {path: evaluation_of(path, "unchanged") for path in paths_of(*names)}


def record_scores(path: Path, change: str = "unchanged") -> Scores:
    return evaluation_of(path, change).scores


def gross_scores(name: str, change: str = "unchanged") -> Scores:
    return gross([record_scores(path, change) for path in paths_of(name)])


def hours_of(*names: str) -> float:
    return sum(read_recording(path).duration_s for path in paths_of(*names)) / HOUR_S


def p_peaks() -> tuple[Tally, int]:
    """Over the records of pwave, and how many those are."""
    paths = [p for p in paths_of("mitdb", "hard") if (DATA / "pwave" / f"{p.stem}.pwave").exists()]
    return gross([record_scores(path) for path in paths])["P"], len(paths)


def hard_figures() -> dict[str, float]:
    flutter, block, atrial = paths_of("hard")

    def share_covered(path: Path, rhythm: str, *kinds: SpanKind) -> float:
        second_s = np.arange(0.5, detected(path).duration_s)
        second_s = second_s[covered(second_s, marked_s(path, rhythm))]
        return 100 * float(covered(second_s, stretches_of(detected(path).spans, *kinds)).mean())

    def v_beats(path: Path) -> float:
        return evaluation_of(path, "unchanged").page["V"].found

    return {
        "mitdb 231: its 2:1 block found, % of the time": share_covered(block, "BII", *BLOCKS),
        "mitdb 231: V beats, of which it has 2": v_beats(block),
        "mitdb 232: V beats, of which it has none": v_beats(atrial),
        "mitdb 232: S sensitivity": record_scores(atrial)["S"].sensitivity or 0,
        "mitdb 222: its flutter called AF or flutter": share_covered(flutter, "AFL", SpanKind.AF),
        "mitdb 222: its flutter called flutter": share_covered(flutter, "AFL", SpanKind.FLUTTER),
        "ltafdb 103: AF specificity, from intervals": gross_scores("ltafdb 103")["AF"].specificity
        or 0,
    }

"""The labelled records that the networks learn from, and the folds that keep patients apart."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ, read_stretch
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers import read_recording

FOLDS = 3
ECG_DATABASES = {"mitdb": "atr", "svdb": "atr", "cudb": "atr"}
RHYTHM_DATABASES = {
    "afdb": "qrs",
    "ltafdb": "atr",
    "nsrdb": "atr",
    "nsr2db": "ecg",
    "chf2db": "ecg",
    "fantasia": "ecg",
}
_PEAK_REACH = 9


@dataclass(frozen=True, eq=False)
class Example:
    """Leads at the working rate, with beats at `position` in samples. Q stands for any class."""

    leads_mv: Floats
    position: Floats
    label: Ints
    vf: Floats
    """For each sample, 1 in ventricular flutter or fibrillation."""


def record_paths(data: Path, databases: dict[str, str]) -> dict[Path, int]:
    """Every record with the fold that leaves it out."""
    return {
        path: index % FOLDS
        for database, annotator in databases.items()
        for index, path in enumerate(sorted((data / database).glob(f"*.{annotator}")))
    }


def write_left_out(data: Path, fold: int, folder: Path) -> None:
    """List the records that a fold's weights never saw, for `hrvviewer evaluate --held-out`."""
    paths = record_paths(data, ECG_DATABASES | RHYTHM_DATABASES)
    names = [f"{path.parent.name}/{path.stem}" for path, own in paths.items() if own == fold]
    names += [
        f"nstdb/{path.stem}"
        for path in sorted((data / "nstdb").glob("*.atr"))
        if f"mitdb/{path.stem.partition('e')[0]}" in names
    ]
    (folder / "left_out.json").write_text(json.dumps(names) + "\n")


def conditioned_mv(recording: Recording) -> Floats:
    end_s = int(recording.duration_s) // 2 * 2
    return np.stack([read_stretch(lead, 0, end_s).values_mv for lead in recording.leads])


def read_example(path: Path) -> Example:
    recording = read_recording(path)
    assert recording.beats is not None
    leads_mv, label = conditioned_mv(recording), recording.beats.label.copy()
    vf = np.zeros(leads_mv.shape[1], dtype=np.float32)
    for span in recording.spans:
        if span.kind is SpanKind.VF:
            vf[round(span.start_s * RATE_HZ) : round(span.end_s * RATE_HZ)] = 1
    if path.parent.name == "cudb":  # Its labels call every beat N.
        label[:] = BeatClass.Q
    position = _on_peaks(leads_mv, recording.beats.time_s * RATE_HZ, label)
    return Example(leads_mv, position, label, vf)


def read_noise(data: Path) -> list[Floats]:
    """Two-lead noise in units of its own spread, less the minutes that nstdb's tests use."""
    pieces = []
    for name in ("em", "em", "ma", "bw"):
        noise_mv = conditioned_mv(read_recording(data / "nstdb" / f"{name}.hea"))
        minute = np.arange(noise_mv.shape[1]) / RATE_HZ / 60
        if name == "em":
            noise_mv = noise_mv[:, (minute < 5) | ((minute - 5) % 4 >= 2)]
        pieces.append(noise_mv / noise_mv.std(axis=1, keepdims=True))
    return pieces


def _on_peaks(leads_mv: Floats, position: Floats, label: Ints) -> Floats:
    """Databases mark different points of the QRS; move each class to its main deflection."""
    lags = np.arange(-_PEAK_REACH, _PEAK_REACH + 1)
    windows = (position.round().astype(int)[:, None] + lags).clip(0, leads_mv.shape[1] - 1)
    ectopic = np.isin(label, (BeatClass.V, BeatClass.P))
    moved = position.copy()
    for group in (ectopic, ~ectopic):
        if group.any():
            energy = (np.median(leads_mv[:, windows[group]], axis=1) ** 2).sum(axis=0) ** 3
            moved[group] += energy @ lags / energy.sum()
    return np.sort(moved)

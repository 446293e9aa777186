"""Read each database's labels, of beats, of waves or of a whole strip, into examples."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ, read_stretch
from hrvviewer.evaluation.references import marked_rhythms, marked_waves
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, stretches_of
from hrvviewer.readers import read_recording
from hrvviewer.training.corpus import ALARM_S, label_table
from hrvviewer.training.examples import (
    ANY,
    CLASS_BITS,
    PACED,
    PEAK,
    Example,
    Known,
    N,
    S,
    V,
    samples_of,
)

_PEAK_REACH = 9
_RHYTHMS = {
    "AFIB": Known.AF | Known.ALL_P_WAVES | Known.NO_VF,
    "AFL": Known.FLUTTER | Known.ALL_P_WAVES | Known.NO_VF,
    "VT": Known.ONLY_V | Known.NO_VF | Known.READABLE,
    "VF": Known.VF | Known.READABLE,
    "VFIB": Known.VF | Known.READABLE,
    "VFL": Known.VF | Known.READABLE,
    "P": Known.NO_VF,
    "NOISE": 0,
}
_STRIPS = {
    "N": Known.ORGANISED | Known.NO_V,
    "A": Known.AF | Known.ALL_P_WAVES,
    "O": Known.ORGANISED,
    "~": Known.NOISE | Known.NO_V,
}
_labels = cache(label_table)


def conditioned_mv(recording: Recording) -> Floats:
    end_s = int(recording.duration_s) // 2 * 2
    return np.stack([read_stretch(lead, 0, end_s).values_mv for lead in recording.leads])


def read_example(path: Path) -> Example:
    """The whole record."""
    recording, database = read_recording(path), path.parent.name
    leads_mv = conditioned_mv(recording)
    known = np.full(leads_mv.shape[1], Known.NO_VF, dtype=np.uint16)
    if database.startswith("cinc"):
        _mark_strip(known, database, _labels(path.parent)[path.stem])
        return Example(leads_mv, known)
    if database in ("mitdb", "vfdb"):
        for name, start_s, end_s in marked_rhythms(path):
            # vfdb calls a patient's usual rhythm N, whatever the atrium does.
            usual = Known.NO_VF | (Known.ORGANISED if database == "mitdb" else 0)
            known[samples_of(start_s, end_s)] = _RHYTHMS.get(name, usual)
    if database == "ludb":
        known |= _diagnosed(path.read_text().lower())
    if database in ("vfdb", "ludb") or not path.with_suffix(".atr").exists():
        return Example(leads_mv, known)
    assert recording.beats is not None
    peak_s, classes = recording.beats.time_s, CLASS_BITS[recording.beats.label]
    known |= Known.LABELLED
    if database == "cudb":  # Its labels call every beat N, and leave hard stretches out.
        classes[:] = ANY
        edges_s = np.concatenate([[0], peak_s, [recording.duration_s]])
        for index in np.flatnonzero(np.diff(edges_s) > 2):
            known[samples_of(edges_s[index] + 0.1, edges_s[index + 1] - 0.1)] = 0
    for start_s, end_s in stretches_of(recording.spans, SpanKind.VF):
        known[samples_of(start_s, end_s)] = Known.VF | Known.READABLE
    beats_s = np.full((len(peak_s), 4), np.nan)
    beats_s[:, PEAK] = _on_peaks(leads_mv, peak_s, classes)
    example = Example(leads_mv, known, beats_s, classes)
    if database == "mitdb" and (waves := marked_waves(path)):
        example = replace(example, known=known | Known.ALL_P_WAVES, p_waves_s=waves.p_waves_s)
    return example


def marked_excerpt(path: Path, whole: Example) -> Example | None:
    """The part of a record in which cardiologists have marked the onsets and ends of waves."""
    waves = marked_waves(path)
    if not waves or not len(waves.beats_s):
        return None
    known = whole.known & (Known.ATRIUM | Known.NO_VF | Known.NO_V)
    beats_s, classes = waves.beats_s.copy(), np.full(len(waves.beats_s), ANY)
    if len(whole.classes):
        classes = whole.classes[np.abs(whole.peak_s - beats_s[:, :1]).argmin(axis=1)]
    else:
        classes[whole.holds(Known.NO_V, beats_s[:, PEAK])] = N | S
    beats_s[:, PEAK] = _on_peaks(whole.leads_mv, beats_s[:, PEAK], classes)
    # A record without a marked P wave may have had some that were too hard to mark.
    in_af = bool((whole.known & (Known.AF | Known.FLUTTER)).any())
    p_waves = Known.ALL_P_WAVES if in_af or len(waves.p_waves_s) > len(beats_s) / 2 else 0
    for start_s, end_s in waves.complete_s:
        known[samples_of(start_s, end_s)] |= Known.LABELLED | p_waves
    marked = Example(whole.leads_mv, known, beats_s, classes, waves.p_waves_s)
    start_s = max(beats_s[0, PEAK] - 3, 0)
    end_s = min(beats_s[-1, PEAK] + 3, whole.duration_s)
    return marked.cut(start_s, int((end_s - start_s) * RATE_HZ))


def read_noise(data: Path) -> list[Floats]:
    """Two-lead noise in units of its own spread, less the minutes that nstdb's tests use."""
    pieces = []
    for name in ("em", "em", "ma", "bw"):
        noise_mv = conditioned_mv(read_recording(data / "nstdb" / f"{name}.hea"))
        minute = np.arange(noise_mv.shape[1]) / RATE_HZ / 60
        if name == "em":
            noise_mv = noise_mv[:, (minute < 5) | ((minute - 5) % 4 >= 2)]
        pieces.append(np.ascontiguousarray(noise_mv / noise_mv.std(axis=1, keepdims=True)))
    return pieces


def _mark_strip(known: Ints, database: str, cells: list[str]) -> None:
    if database == "cinc2017":
        known |= _STRIPS[cells[0]]
    elif database == "cinc2021":
        names = set(cells[1].split(","))
        atrium = Known.AF if "AF" in names else Known.FLUTTER if "AFL" in names else 0
        known |= atrium | Known.ALL_P_WAVES if atrium else Known.ORGANISED
        known |= 0 if names & {"PVC", "paced"} else Known.NO_V
    elif cells[0].startswith("Ventricular"):
        if cells[1] == "1":
            known[samples_of(ALARM_S - 12, len(known))] = 0
        known[samples_of(ALARM_S - 11, ALARM_S)] |= (
            Known.SOME_VT if cells[1] == "1" else Known.NO_VT
        )


def _diagnosed(header: str) -> int:
    atrium = Known.ORGANISED
    if "fibrillation" in header or "flutter" in header:
        atrium = Known.FLUTTER if "flutter" in header else Known.AF
    return atrium | (0 if "ventricular extra" in header or "pacing" in header else Known.NO_V)


def _on_peaks(leads_mv: Floats, time_s: Floats, classes: Ints) -> Floats:
    """Databases mark different points of the QRS; move each class to its main deflection."""
    lags = np.arange(-_PEAK_REACH, _PEAK_REACH + 1)
    windows = (time_s * RATE_HZ).round().astype(int)[:, None] + lags
    windows, ectopic = windows.clip(0, leads_mv.shape[1] - 1), np.isin(classes, (V, PACED))
    moved_s = time_s.copy()
    for group in (ectopic, ~ectopic):
        if group.any():
            energy = (np.median(leads_mv[:, windows[group]], axis=1) ** 2).sum(axis=0) ** 3
            moved_s[group] += energy @ lags / energy.sum() / RATE_HZ
    return np.sort(moved_s)

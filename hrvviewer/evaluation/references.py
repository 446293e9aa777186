"""Rhythm and wave marks as PhysioNet's databases keep them beside a record."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.spans import merged
from hrvviewer.readers.wfdb.annotations import Annotations, read_annotations
from hrvviewer.readers.wfdb.header import read_header
from hrvviewer.readers.wfdb.labels import code_of

_LEAD_ANNOTATORS = "i ii iii avr avl avf v1 v2 v3 v4 v5 v6"
_QRS_SYMBOLS = "NVBQA"
_SAME_WAVE_S = 0.1


@dataclass(frozen=True, eq=False)
class MarkedWaves:
    """NaN stands where a mark was not made.

    Attributes
    ----------
    beats_s
        Rows of QRS peak, QRS onset, QRS end and T end.
    p_waves_s
        Rows of P peak and P onset.
    complete_s
        (start, end) rows in which no wave was skipped.
    """

    beats_s: Floats
    p_waves_s: Floats
    complete_s: Floats


def marked_rhythms(path: Path) -> list[tuple[str, float, float]]:
    """The name, start and end of each rhythm in the record's .atr file. The last has no end."""
    annotations = _annotations(path, path.with_suffix(".atr"))
    if annotations is None:
        return []
    changes = np.flatnonzero(annotations.code == code_of("+")).tolist()
    names = [annotations.texts.get(index, "").strip().lstrip("(") for index in changes]
    header = read_header(path.with_suffix(".hea"))
    end_s = max(header.frames / header.frame_rate_hz, float(annotations.time_s[-1]))
    edges_s = [*annotations.time_s[changes].tolist(), end_s]
    return list(zip(names, edges_s, edges_s[1:], strict=False))


def marked_waves(path: Path) -> MarkedWaves | None:
    """From qtdb's first cardiologist, from ludb's twelve leads, or from pwave's P peaks."""
    suffixes = ["q1c", *_LEAD_ANNOTATORS.split()]
    files = (_annotations(path, path.with_suffix(f".{suffix}")) for suffix in suffixes)
    if by_lead := [_waves_in(annotations) for annotations in files if annotations]:
        beats_s, p_waves_s = (_over_leads(list(rows)) for rows in zip(*by_lead, strict=True))
        return MarkedWaves(beats_s, p_waves_s, _complete_s(beats_s))
    folders = [path.parent]
    if path.resolve().parent.name == "mitdb":
        folders += [above / "pwave" for above in path.resolve().parents[1:3]]
    for folder in folders:
        if peaks := _annotations(path, folder / f"{path.stem}.pwave"):
            p_waves_s = np.column_stack([peaks.time_s, np.full(len(peaks.time_s), np.nan)])
            return MarkedWaves(np.zeros((0, 4)), p_waves_s, np.array([[0, np.inf]]))
    return None


def _annotations(record: Path, file: Path) -> Annotations | None:
    header = record.with_suffix(".hea")
    if not (file.is_file() and header.is_file()):
        return None
    return read_annotations(file, read_header(header).frame_rate_hz)


def _waves_in(annotations: Annotations) -> tuple[Floats, Floats]:
    """A wave is a mark at its peak, between brackets at its onset and end."""
    time_s, code = annotations.time_s, annotations.code
    onset_s = np.where(np.roll(code, 1) == code_of("("), np.roll(time_s, 1), np.nan)
    end_s = np.where(np.roll(code, -1) == code_of(")"), np.roll(time_s, -1), np.nan)
    qrs = np.isin(code, [code_of(symbol) for symbol in _QRS_SYMBOLS])
    t_end_s, owner = np.full(np.count_nonzero(qrs), np.nan), np.cumsum(qrs) - 1
    t_waves = (code == code_of("t")) & (owner >= 0)
    t_end_s[owner[t_waves]] = end_s[t_waves]
    t_end_s[t_end_s - time_s[qrs] > 1] = np.nan
    beats_s = np.column_stack([time_s[qrs], onset_s[qrs], end_s[qrs], t_end_s])
    return beats_s, np.column_stack([time_s, onset_s])[code == code_of("p")]


def _over_leads(by_lead: list[Floats]) -> Floats:
    """Early onsets and late ends, but not the very extremes, where one slip would decide."""
    rows = np.concatenate(by_lead)
    rows = rows[np.argsort(rows[:, 0])]
    if len(by_lead) == 1 or not len(rows):
        return rows

    def quantile(times_s: Floats, share: float) -> float:
        marked_s = times_s[np.isfinite(times_s)]
        return float(np.quantile(marked_s, share)) if len(marked_s) else np.nan

    waves = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > _SAME_WAVE_S) + 1)
    agreed = [list(map(quantile, w.T, (0.5, 0.2, 0.8, 0.8))) for w in waves if len(w) >= 3]
    return np.array(agreed).reshape(-1, rows.shape[1])


def _complete_s(beats_s: Floats) -> Floats:
    """From beat to beat, unless they are so far apart that one may have been skipped."""
    peak_s = beats_s[:, 0]
    if len(peak_s) < 2:
        return np.zeros((0, 2))
    near = np.diff(peak_s) < 1.4 * np.median(np.diff(peak_s))
    return merged(np.column_stack([peak_s[:-1] - 0.1, peak_s[1:] + 0.1])[near])

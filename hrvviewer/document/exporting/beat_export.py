"""Beats and waves for other programs: CSV, WFDB annotations, and intervals as text for Kubios."""

import re
from pathlib import Path

import numpy as np

from hrvviewer.beats.findings import LOWEST_RATE_HZ
from hrvviewer.document.exporting.staging import is_source, refuse_source, staged
from hrvviewer.document.exporting.wfdb_files import (
    BEATS_MARK,
    annotation_rate_hz,
    bears,
    record_name,
    write_annotations,
    write_header,
)
from hrvviewer.files import write_atomically
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.model.waves import Waves, entries
from hrvviewer.readers.files import siblings

_TEXT_MARK = f"# {BEATS_MARK}"


def export_table(recording: Recording, path: Path, doubt: Floats | None = None) -> None:
    """Write each beat's time and class as CSV, and its doubt if given."""
    beats, heading = _beats_of(recording), "time_s,label"
    names = np.array([beat_class.name for beat_class in BeatClass])[beats.label].tolist()
    rows = [f"{at_s:.4f},{name}" for at_s, name in zip(beats.time_s.tolist(), names, strict=True)]
    titles = heading
    if doubt is not None:
        titles += ",doubt"
        rows = [f"{row},{value:.6f}" for row, value in zip(rows, doubt.tolist(), strict=True)]
    refuse_source(recording, path)
    write_atomically(path, "\n".join([titles, *rows, ""]).encode(), replaces=heading.encode())


def export_waves(recording: Recording, path: Path, *, confidence: bool = False) -> int:
    """Write a row for each beat and for each P wave without one, and return their number."""
    waves, beats = waves_of(recording), recording.beats
    time_s = beats.time_s if beats else np.zeros(0)
    own = waves.conducted_p_of(beats, recording.spans) if beats else np.zeros(0, dtype=int)
    lone = np.flatnonzero(waves.p_without_beat(own))
    order = np.argsort(np.append(time_s, waves.p_peak_s[lone]), kind="stable")
    beat = np.append(np.arange(len(time_s)), np.full(len(lone), -1))[order]
    qrs, p = np.append(waves.qrs_of(time_s), -1)[beat], np.append(own, lone)[order]
    indices = {"p_onset_s": p, "p_peak_s": p, "qrs_onset_s": qrs, "qrs_end_s": qrs, "t_end_s": qrs}
    heading = ",".join(["time_s", *indices])
    if confidence:
        indices |= {"p_confidence": p, "qrs_confidence": qrs}
    columns = {"time_s": entries(time_s, beat)}
    columns |= {name: entries(getattr(waves, name), index) for name, index in indices.items()}
    pattern = ",".join("%.4f" if name.endswith("_s") else "%.2f" for name in columns) + "\n"
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    text = ",".join(columns) + "\n" + "".join(pattern % row for row in rows).replace("nan", "")
    refuse_source(recording, path)
    write_atomically(path, text.encode(), replaces=heading.encode())
    return len(order)


def waves_of(recording: Recording) -> Waves:
    """Raises NotComputableError, saying how to get them, if there are none."""
    if not recording.waves:
        seen = SpanKind.PAUSE in recording.assessed
        remedy = (
            "Open the recording itself to find them"
            if seen
            else f"They need an ECG of {LOWEST_RATE_HZ} Hz or more"
        )
        raise NotComputableError(
            f"{recording.name} has no waves: {recording.why_no_waves}. {remedy}"
        )
    return recording.waves


def export_intervals(recording: Recording, path: Path) -> int:
    """Write the intervals that are free of gaps, noise and artefacts, and return their number.

    One column of milliseconds, unless some are left out: then each has its time, in seconds.
    """
    intervals = intervals_between(_beats_of(recording), recording.spans)
    if not len(kept := np.flatnonzero(intervals.clean & (intervals.rr_s > 0))):
        raise NotComputableError(f"{recording.name} has no interval free of gaps and noise")
    rr_s, end_s = intervals.rr_s[kept], intervals.end_s[kept]
    if kept[-1] - kept[0] < len(kept):
        title, rows = "RR intervals in ms", [f"{1000 * value_s:.3f}" for value_s in rr_s]
    else:
        title = "time and RR interval, both in seconds"
        rows = [f"{at_s:.6f}\t{value_s:.6f}" for at_s, value_s in zip(end_s, rr_s, strict=True)]
    notice = [f"# {SYNTHETIC_NOTICE}"] if recording.synthetic else []
    refuse_source(recording, path)
    text = "\r\n".join([f"{_TEXT_MARK}: {title}", *notice, *rows, ""])
    write_atomically(path, text.encode(), replaces=_TEXT_MARK.encode())
    return len(kept)


def export_annotations(recording: Recording, path: Path) -> list[Path]:
    """Write the beats, rhythm and noise, and a header if none is there. Returns the files."""
    rate_hz = annotation_rate_hz(_beats_of(recording))
    if not re.fullmatch(r"\.\w+", path.suffix) or path.suffix.lower() == ".hea":
        raise FileError(path, "a WFDB annotation file needs an ending of its own, such as .atr")
    headers = [other for other in siblings(path) if other.suffix.lower() == ".hea"]
    paths = [path]
    if all(bears(header, BEATS_MARK) and not is_source(recording, header) for header in headers):
        paths.append(next(iter(headers), path.with_suffix(".hea")))
    with staged(recording, paths, lambda file: bears(file, BEATS_MARK)) as folder:
        write_annotations(recording, folder / f"part{path.suffix}", rate_hz, BEATS_MARK)
        for header in paths[1:]:  # It has no signals, and nothing about the patient.
            part, name = folder / f"part{header.suffix}", record_name(path.stem)
            length = round(recording.duration_s * rate_hz)
            write_header(recording, part, name, [BEATS_MARK], n_sig=0, fs=rate_hz, sig_len=length)
    return paths


def _beats_of(recording: Recording) -> Beats:
    if not recording.beats:
        raise NotComputableError(f"{recording.name} has no beats to export")
    return recording.beats

"""A recording as a WFDB record: a header, a signal file and annotations."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from hrvviewer.document.exporting.excerpt import frame_of, frames_in
from hrvviewer.document.exporting.header_text import lead_labels, one_line
from hrvviewer.document.exporting.levels import SURVEY_SHARE, Levels, blocks_of, levels_of
from hrvviewer.document.exporting.staging import staged
from hrvviewer.document.exporting.wfdb_files import (
    BEATS_MARK,
    RECORD_MARK,
    annotation_rate_hz,
    bears,
    record_name,
    write_annotations,
    write_header,
)
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.model.spans import SPAN_TITLES, SpanKind

_ENDINGS = (".hea", ".dat", ".atr")
_LARGEST_COUNT = {16: 2**15 - 1, 32: 2**31 - 1}
_FINEST_GAIN = 1e6
_LABEL_WIDTH = 40
_NO_UNIT = "NU"


@dataclass(frozen=True)
class _Scale:
    """A count is `value * gain + baseline`."""

    gain: float
    baseline: int
    bits: int


def export_wfdb(recording: Recording, path: Path, progress: Progress) -> list[Path]:
    """`path` is the record's name or one of its files. Returns the files, the header first."""
    leads, beats = recording.leads, recording.beats
    if not (leads or beats):
        raise NotComputableError(f"{recording.name} has neither ECG nor beats to export")
    stem = path.stem if path.suffix.lower() in _ENDINGS else path.name
    if not stem or stem == "..":
        raise FileError(path, "this is a folder; give the record a name")
    name = record_name(stem)
    # The header names the signal file in ASCII, in which two records' names may be the same.
    signal_name = f"{name}.dat" if name == stem else f"{name}_{zlib.crc32(bytes(Path(stem))):x}.dat"
    header, labels = (path.with_name(stem + ending) for ending in (".hea", ".atr"))
    paths = [header, *[path.with_name(signal_name)] * bool(leads), labels]

    def is_export(file: Path) -> bool:
        if file.suffix == ".dat":
            return bears(header, RECORD_MARK) and bears(header, f"\n{signal_name} ")
        return bears(file, RECORD_MARK, BEATS_MARK)

    rates_hz = sorted({lead.fs_hz for lead in leads})
    rate_hz = annotation_rate_hz(beats, *rates_hz) if beats else rates_hz[0]
    with staged(recording, paths, is_export) as folder:
        if leads:
            fields = _write_signals(leads, folder / "part.dat", progress)
            fields["file_name"] = [signal_name] * len(leads)
        else:
            fields = {"n_sig": 0, "fs": rate_hz, "sig_len": round(recording.duration_s * rate_hz)}
        comments = [RECORD_MARK, *_patient_lines(recording.patient)]
        write_header(recording, folder / "part.hea", name, comments, **fields)
        write_annotations(recording, folder / "part.atr", rate_hz, RECORD_MARK, _notes(recording))
        progress.check()
    return paths


def _write_signals(leads: Sequence[Lead], path: Path, progress: Progress) -> dict[str, Any]:
    """Returns the header's fields. wfdb writes only whole arrays, so its blocks are joined."""
    from wfdb.io import wr_dat_file

    (frame_hz, per_frame), frames = frame_of(leads), frames_in(leads)
    scales = [_scale_for(levels) for levels in levels_of(leads, progress)]
    bits = max(scale.bits for scale in scales)
    invalid = -_LARGEST_COUNT[bits] - 1
    sums, firsts = [0] * len(leads), []
    with path.open("wb") as file:
        for first, stop, block in blocks_of(leads, per_frame, frames):
            columns = []
            for at, (values, scale) in enumerate(zip(block, scales, strict=True)):
                counts = np.rint(values * scale.gain) + scale.baseline
                counts[~np.isfinite(counts)] = invalid
                columns.append(counts.astype(np.int32).reshape(stop - first, -1))
                sums[at] += int(columns[-1].sum(dtype=np.int64))
                if not first:
                    firsts.append(int(counts[0]))
            wr_dat_file("block", str(bits), np.hstack(columns), None, write_dir=str(path.parent))
            file.write(path.with_name("block").read_bytes())
            progress.report(SURVEY_SHARE + (1 - SURVEY_SHARE) * stop / frames)
    return {
        "n_sig": len(leads),
        "fs": frame_hz,
        "sig_len": frames,
        "fmt": [str(bits)] * len(leads),
        "samps_per_frame": per_frame,
        "adc_gain": [scale.gain for scale in scales],
        "baseline": [scale.baseline for scale in scales],
        "units": ["mV" if lead.calibrated else _NO_UNIT for lead in leads],
        "adc_res": [bits] * len(leads),
        "adc_zero": [0] * len(leads),
        "init_value": firsts,
        "checksum": [(total + 2**15) % 2**16 - 2**15 for total in sums],
        "block_size": [0] * len(leads),
        "sig_name": lead_labels(leads, _LABEL_WIDTH),
    }


def _scale_for(levels: Levels) -> _Scale:
    largest_mv = max(abs(levels.low_mv), abs(levels.high_mv), 1e-9)
    gain = min(10.0 ** math.floor(math.log10(_LARGEST_COUNT[32] / largest_mv)), _FINEST_GAIN)
    if levels.step_mv and (own := _own_gain(levels, levels.step_mv)) * largest_mv < 2**31 - 1:
        gain = own
    low, high = round(levels.low_mv * gain), round(levels.high_mv * gain)
    if max(-low, high) <= _LARGEST_COUNT[16]:
        return _Scale(gain, 0, 16)
    if high - low <= 2 * _LARGEST_COUNT[16]:
        return _Scale(gain, -((low + high) // 2 + (low + high) % 2), 16)
    return _Scale(gain, 0, 32)


def _own_gain(levels: Levels, step_mv: float) -> float:
    """A baseline is whole, so steps are divided where zero lies between two, as often in EDF."""
    short = float(f"{1 / step_mv:.5g}")
    error_mv = abs(short * step_mv - 1) * max(-levels.low_mv, levels.high_mv)
    gain = short if error_mv <= levels.tolerance_mv else 1 / step_mv
    offset = Fraction(levels.low_mv * gain)
    for most in (1, 10, 100, 1000, 10_000):
        if abs((near := offset.limit_denominator(most)) - offset) <= levels.tolerance_mv * gain:
            break
    return float(f"{gain * near.denominator:.14g}")


def _patient_lines(patient: Patient) -> list[str]:
    details = {
        "Age": None if patient.age_years is None else f"{patient.age_years:g}",
        "Sex": {"male": "M", "female": "F"}.get(patient.sex or ""),
        "Name": patient.name,
        "ID": patient.identifier,
        "Born": patient.birth_date and patient.birth_date.isoformat(),
        "Pacemaker": patient.pacemaker,
    }
    return [f"{title}: {one_line(text)}" for title, text in details.items() if text]


def _notes(recording: Recording) -> list[Marker]:
    """The diary, and the rhythms for which WFDB has no name."""
    others = [
        Marker(span.start_s, span.remark or SPAN_TITLES[span.kind], span.end_s - span.start_s)
        for span in recording.spans
        if span.kind is SpanKind.OTHER_RHYTHM
    ]
    return [*recording.markers, *others]

"""The ECG leads among a WFDB record's signals, in millivolts."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.wfdb.header import Header, SignalSpec, read_header
from hrvviewer.readers.wfdb.storage import SignalFile

_DEFAULT_GAIN = 200.0
_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
# Other signals default to mV too, so the unit alone does not tell an ECG.
_NOT_ECG = re.compile(
    r"resp|pleth|ppg|spo2|sao2|co2|eeg|emg|eog|eda|gsr|acc|temp|flow|press|pcg|marker"
    r"|\b(abp|art|bp|pap|cvp|icp|hr)\b",
    re.IGNORECASE,
)
_NO_FILE = "~"


@dataclass(frozen=True)
class Signals:
    """`by_number` names the lead of each WFDB signal number, which noise marks refer to."""

    by_number: dict[int, Lead]
    gaps: tuple[Span, ...] = ()
    warnings: tuple[str, ...] = ()


def read_signals(header: Header) -> Signals:
    signals = _join_segments(header) if header.segments else _single_segment(header)
    repeats = Counter(lead.name for lead in signals.by_number.values())
    leads = {
        number: lead
        if lead.name and repeats[lead.name] == 1
        else replace(lead, name=f"{lead.name or 'Lead'} {position}")
        for position, (number, lead) in enumerate(signals.by_number.items(), start=1)
    }
    return Signals(leads, signals.gaps, tuple(dict.fromkeys(signals.warnings)))


def _is_ecg(spec: SignalSpec) -> bool:
    return spec.unit.lower() in _MV_PER_UNIT and not _NOT_ECG.search(spec.name)


def _single_segment(header: Header) -> Signals:
    leads = {}
    warnings = []
    for name in dict.fromkeys(spec.file for spec in header.signals if _is_ecg(spec)):
        if name == _NO_FILE:
            continue
        path = header.locate(name)
        if not path.is_file():
            warnings.append(f"The signal file {name} is missing, so its ECG cannot be shown.")
            continue
        numbers = [number for number, spec in enumerate(header.signals) if spec.file == name]
        file = SignalFile(path, [header.signals[number] for number in numbers])
        frames = min(header.frames or file.frames, file.frames)
        if frames < header.frames or not frames:
            warnings.append(
                f"{name} is cut off: it holds {frames:,} of {header.frames:,} samples a lead."
            )
        for position, number in enumerate(numbers):
            spec = header.signals[number]
            if not (frames and _is_ecg(spec)):
                continue
            if not spec.gain:
                warnings.append(
                    "The ECG is not calibrated; WFDB's default of 200 counts a unit is assumed."
                )
            rate_hz = header.frame_rate_hz * spec.samples_per_frame
            fetch = partial(_fetch_mv, file, position, spec)
            leads[number] = Lead(spec.name, rate_hz, frames * spec.samples_per_frame, fetch)
    return Signals(dict(sorted(leads.items())), warnings=tuple(warnings))


def _fetch_mv(file: SignalFile, position: int, spec: SignalSpec, start: int, stop: int) -> Floats:
    per_frame = spec.samples_per_frame
    first_frame = min(start // per_frame + spec.skew_frames, file.frames)
    stop_frame = min(-(-stop // per_frame) + spec.skew_frames, file.frames)
    counts = file.counts(position, first_frame, stop_frame)[start % per_frame :][: stop - start]
    mv_per_count = _MV_PER_UNIT[spec.unit.lower()] / (spec.gain or _DEFAULT_GAIN)
    values_mv = (counts - float(spec.baseline)) * mv_per_count
    values_mv[counts == file.invalid_count] = np.nan
    # A skewed signal runs out before the others do.
    return np.concatenate([values_mv, np.full(stop - start - len(counts), np.nan)])


def _join_segments(header: Header) -> Signals:
    """Leads are matched by name if a layout segment comes first, otherwise by position."""
    by_name = header.segments[0][1] == 0
    pieces: dict[str | int, list[tuple[int, Lead]]] = {}
    gaps: list[Span] = []
    warnings: list[str] = []
    layout: list[str] = []
    frame = 0
    for name, frames in header.segments:
        leads: dict[int, Lead] = {}
        if name != _NO_FILE:
            segment = read_header(header.locate(f"{name}.hea"))
            if segment.segments or segment.frame_rate_hz != header.frame_rate_hz:
                raise FileError(segment.path, "this segment does not fit the record that lists it")
            layout = layout or [spec.name for spec in segment.signals]
            signals = _single_segment(replace(segment, frames=frames)) if frames else Signals({})
            leads = signals.by_number
            warnings += signals.warnings
        for number, lead in leads.items():
            first_sample = round(frame * lead.fs_hz / header.frame_rate_hz)
            pieces.setdefault(lead.name if by_name else number, []).append((first_sample, lead))
        if frames and name == _NO_FILE:
            rate_hz = header.frame_rate_hz
            gaps.append(Span(SpanKind.GAP, frame / rate_hz, (frame + frames) / rate_hz))
        frame += frames

    joined = {}
    for number, lead_name in enumerate(layout):
        if parts := pieces.get(lead_name if by_name else number):
            rate_hz = parts[0][1].fs_hz
            if any(lead.fs_hz != rate_hz for _, lead in parts):
                raise FileError(header.path, f"the sampling rate of {lead_name} changes")
            samples = round(frame * rate_hz / header.frame_rate_hz)
            joined[number] = Lead(lead_name, rate_hz, samples, partial(_fetch_joined_mv, parts))
    return Signals(joined, tuple(gaps), tuple(warnings))


def _fetch_joined_mv(parts: list[tuple[int, Lead]], start: int, stop: int) -> Floats:
    values_mv = np.full(stop - start, np.nan)
    for offset, lead in parts:
        first, last = max(start, offset), min(stop, offset + lead.samples)
        if first < last:
            values_mv[first - start : last - start] = lead.fetch_mv(first - offset, last - offset)
    return values_mv

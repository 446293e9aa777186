"""The ECG leads among a WFDB record's signals, in millivolts."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import MV_PER_UNIT
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers import names
from hrvviewer.readers.leads import distinctly_named, uncalibrated, unit_warnings
from hrvviewer.readers.wfdb.header import NO_FILE, Header, SignalSpec, read_header
from hrvviewer.readers.wfdb.storage import SignalFile

_DEFAULT_GAIN = 200.0


@dataclass(frozen=True)
class Signals:
    """`by_number` names the lead of each WFDB signal number, which noise marks refer to."""

    by_number: dict[int, Lead]
    gaps: tuple[Span, ...] = ()
    warnings: tuple[str, ...] = ()


def read_signals(header: Header) -> Signals:
    signals = _join_segments(header) if header.segments else _single_segment(header)
    leads = dict(
        zip(signals.by_number, distinctly_named([*signals.by_number.values()]), strict=True)
    )
    return Signals(leads, signals.gaps, tuple(dict.fromkeys(signals.warnings)))


def _is_ecg(spec: SignalSpec) -> bool:
    """Other signals default to mV too, so the unit alone does not tell an ECG."""
    if _mv_per_unit(spec):
        return not names.is_other_signal(spec.name)
    if names.is_other_unit(spec.unit):
        return False
    return names.says_ecg(spec.name) or (
        names.is_standard_lead(spec.name) and spec.name.upper() not in "XYZ"
    )


def _mv_per_unit(spec: SignalSpec) -> float | None:
    return MV_PER_UNIT.get(names.unit_named(spec.unit) or "")


def _single_segment(header: Header) -> Signals:
    leads = {}
    warnings = []
    for name in dict.fromkeys(spec.file for spec in header.signals if _is_ecg(spec)):
        if name == NO_FILE:
            continue
        path = header.find_signal(name)
        if path.is_file() and path != header.locate(name):
            warnings.append(f"The header names {name}; {path.name} is read in its place.")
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
            mv_per_count = (_mv_per_unit(spec) or 1) / (spec.gain or _DEFAULT_GAIN)
            fetch = partial(_fetch_mv, file, position, spec, mv_per_count)
            samples = frames * spec.samples_per_frame
            lead = Lead(spec.name, rate_hz, samples, fetch, calibrated=bool(spec.gain))
            if not _mv_per_unit(spec):
                lead = uncalibrated(lead)
                warnings += unit_warnings([lead])
            leads[number] = lead
    return Signals(dict(sorted(leads.items())), warnings=tuple(warnings))


def _fetch_mv(
    file: SignalFile, position: int, spec: SignalSpec, mv_per_count: float, start: int, stop: int
) -> Floats:
    per_frame = spec.samples_per_frame
    first_frame = min(start // per_frame + spec.skew_frames, file.frames)
    stop_frame = min(-(-stop // per_frame) + spec.skew_frames, file.frames)
    counts = file.counts(position, first_frame, stop_frame)[start % per_frame :][: stop - start]
    values_mv = np.empty(stop - start)
    # A skewed signal runs out before the others do.
    stored_mv, values_mv[len(counts) :] = values_mv[: len(counts)], np.nan
    np.subtract(counts, float(spec.baseline), out=stored_mv)
    stored_mv *= mv_per_count
    stored_mv[counts == file.invalid_count] = np.nan
    return values_mv


def _join_segments(header: Header) -> Signals:
    """Leads are matched by name if a layout segment comes first, otherwise by position."""
    by_name = header.segments[0][1] == 0
    pieces: dict[str | int, list[tuple[int, Lead]]] = {}
    gaps: list[Span] = []
    gap_names: list[str] = []
    warnings: list[str] = []
    layout: list[str] = []
    frame = 0
    for name, frames in header.segments:
        leads: dict[int, Lead] = {}
        without_ecg = name == NO_FILE
        if not without_ecg and not header.locate(f"{name}.hea").is_file():
            warnings.append("The headers of some segments are missing; their ECG cannot be shown.")
        elif not without_ecg:
            segment = read_header(header.locate(f"{name}.hea"))
            if segment.segments or segment.frame_rate_hz != header.frame_rate_hz:
                raise FileError(segment.path, "this segment does not fit the record that lists it")
            layout = layout or [spec.name for spec in segment.signals]
            signals = _single_segment(replace(segment, frames=frames)) if frames else Signals({})
            leads = signals.by_number
            warnings += signals.warnings
            without_ecg = not any(map(_is_ecg, segment.signals))
        for number, lead in leads.items():
            first_sample = round(frame * lead.fs_hz / header.frame_rate_hz)
            pieces.setdefault(lead.name if by_name else number, []).append((first_sample, lead))
        if frames and without_ecg:
            rate_hz = header.frame_rate_hz
            gaps.append(Span(SpanKind.GAP, frame / rate_hz, (frame + frames) / rate_hz))
            gap_names.append(name)
        frame += frames

    joined = {}
    for number, lead_name in enumerate(layout):
        if parts := pieces.get(lead_name if by_name else number):
            rate_hz = parts[0][1].fs_hz
            if any(lead.fs_hz != rate_hz for _, lead in parts):
                raise FileError(header.path, f"the sampling rate of {lead_name} changes")
            samples = round(frame * rate_hz / header.frame_rate_hz)
            calibrated = all(lead.calibrated for _, lead in parts)
            fetch = partial(_fetch_joined_mv, parts)
            joined[number] = Lead(lead_name, rate_hz, samples, fetch, calibrated)
    if not joined:
        # The beats then come from another signal, which the lack of an ECG does not interrupt.
        gaps = [gap for gap, name in zip(gaps, gap_names, strict=True) if name == NO_FILE]
    return Signals(joined, tuple(gaps), tuple(warnings))


def _fetch_joined_mv(parts: list[tuple[int, Lead]], start: int, stop: int) -> Floats:
    values_mv = np.full(stop - start, np.nan)
    first_part, stop_part = (bisect_right(parts, at, key=lambda p: p[0]) for at in (start, stop))
    for offset, lead in parts[max(first_part - 1, 0) : stop_part]:
        first, last = max(start, offset), min(stop, offset + lead.samples)
        if first < last:
            values_mv[first - start : last - start] = lead.fetch_mv(first - offset, last - offset)
    return values_mv

"""The ECG in an ISHNE file."""

from functools import partial

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import format_duration
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.files import read_range
from hrvviewer.readers.ishne.header import Header
from hrvviewer.readers.leads import distinctly_named, uncalibrated, unit_warnings

_LEAD_FAULT = -32_768
_CALIBRATION_STEP_S = 2
_LONGEST_CALIBRATION_S = 900


def read_signal(header: Header) -> Recording:
    """The length comes from the size of the file: writers disagree on the header's count."""
    count = len(header.lead_names)
    samples = header.data_bytes // (2 * count)
    if not samples:
        raise FileError(header.path, "this ISHNE file is cut off: it holds no samples")
    leads = []
    for index, name in enumerate(header.lead_names):
        lead = Lead(name, float(header.rate_hz), samples, partial(_fetch_mv, header, index))
        leads.append(lead if header.nanovolts[index] > 0 else uncalibrated(lead))
    named = distinctly_named(leads)
    warnings = [*header.warnings, *unit_warnings(named)]
    if header.declared_samples not in (samples, samples * count):
        warnings.append(
            f"The header claims {header.declared_samples:,} samples; "
            f"the file holds {samples:,} a lead, and those are used."
        )
    spans: tuple[Span, ...] = ()
    if calibration_s := _calibration_s(named[0]):
        spans = (Span(SpanKind.NOISE, 0.0, calibration_s),)
        warnings.append(
            f"The first {format_duration(calibration_s)} are a calibration wave, marked as noise."
        )
    return Recording(
        name=header.path.stem,
        format="ishne",
        duration_s=named[0].duration_s,
        path=header.path,
        clock=header.clock,
        leads=named,
        spans=spans,
        patient=header.patient,
        warnings=tuple(warnings),
        signal_files=(header.path,),
    )


def _fetch_mv(header: Header, index: int, start: int, stop: int) -> Floats:
    leads = len(header.lead_names)
    offset = header.data_offset + 2 * leads * start
    data = read_range(header.path, offset, 2 * leads * (stop - start))
    counts = np.frombuffer(data, "<i2")[index::leads]
    values_mv: Floats = counts * (max(header.nanovolts[index], 1) / 1e6)
    values_mv[counts == _LEAD_FAULT] = np.nan
    return values_mv


def _calibration_s(lead: Lead) -> float:
    """How long the square wave lasts with which some recorders open; its edges look like QRS."""
    step = round(_CALIBRATION_STEP_S * lead.fs_hz)
    end = 0
    while end < _LONGEST_CALIBRATION_S * lead.fs_hz and _is_square(lead.read_mv(end, end + step)):
        end += step
    return end / lead.fs_hz


def _is_square(values_mv: Floats) -> bool:
    """Nearly all samples lie on two levels, with a good share on each."""
    margin_mv = 0.05 * np.ptp(values_mv)
    low = float(np.mean(values_mv < values_mv.min() + margin_mv))
    high = float(np.mean(values_mv > values_mv.max() - margin_mv))
    return low + high > 0.9 and min(low, high) > 0.25

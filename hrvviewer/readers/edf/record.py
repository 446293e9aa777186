"""An EDF or BDF file as a Recording: its ECG among the other signals, and its events."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import MV_PER_UNIT, ImportOptions
from hrvviewer.model.recording import Lead, Marker, Recording
from hrvviewer.readers import names
from hrvviewer.readers.edf.header import Header, Signal, read_header
from hrvviewer.readers.edf.identity import read_patient, read_start
from hrvviewer.readers.edf.samples import read_small_signal, read_values
from hrvviewer.readers.edf.timeline import Timeline, read_timeline
from hrvviewer.readers.leads import (
    distinctly_named,
    gap_spans,
    uncalibrated,
    unit_warnings,
    with_gaps,
)
from hrvviewer.readers.marks import with_marked_beats
from hrvviewer.readers.rr.series import Series, series_recording

_BUTTON = re.compile(r"(patient |event )?(markers?|events?|button)")
_INTERVALS = re.compile(r"hrv|r-?ri?|ibi")
_MOST_NAMELESS_LEADS = 12
_LOWEST_ECG_RATE_HZ = 50


def read_edf(path: Path, options: ImportOptions) -> Recording:
    header = read_header(path)
    signals = _sampled(header)
    if not signals:
        raise FileError(path, "this EDF file holds no ECG, only annotations")
    if not header.record_s:
        raise FileError(path, "its header gives records of 0 seconds, so it has no sampling rate")
    chosen, warnings = _choose_ecg(header, signals, options)
    timeline = read_timeline(header)
    stored = _stored_intervals(header, signals, timeline)
    if chosen:
        recording = _ecg_recording(header, chosen, timeline, options.unit)
        # The recorder's own intervals are not placed on the QRS, so they are not the beats.
        recording = replace(recording, stored_rr_s=stored.rr_s if stored else None)
    elif stored:
        recording = series_recording(path, "edf", stored)
    else:
        labels = names.listed([signal.label for signal in signals])
        doubt = f"it holds no ECG, only {labels}"
        raise AmbiguousFileError(path, doubt, "if one of them is an ECG, name it with --column")
    clock, start_warnings = read_start(header, timeline.first_record_s)
    warnings += [*header.warnings, *start_warnings, *timeline.warnings, *recording.warnings]
    chose = options.columns or options.unit
    recording = replace(
        recording,
        format="bdf" if header.sample_bytes == 3 else "edf",
        clock=clock,
        patient=read_patient(header, clock.start_date),
        warnings=tuple(warnings),
        markers=(*timeline.markers, *_button_presses(header, signals, timeline)),
        import_options=ImportOptions(columns=options.columns, unit=options.unit) if chose else None,
    )
    return with_marked_beats(recording) if chosen else recording


def signal_overview(path: Path) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    """The signals' labels, and rows with their units and rates, for the user to choose by."""
    header = read_header(path)
    signals = _sampled(header) if header.record_s else []
    rates = tuple(f"{signal.samples / header.record_s:g} Hz" for signal in signals)
    return tuple(signal.label for signal in signals), (tuple(s.unit for s in signals), rates)


def _sampled(header: Header) -> list[Signal]:
    return [signal for signal in header.signals if signal.samples and not signal.holds_annotations]


def _choose_ecg(
    header: Header, signals: list[Signal], options: ImportOptions
) -> tuple[list[Signal], list[str]]:
    if options.columns:
        labels = [signal.label for signal in signals]
        at = [names.position_of(header.path, "signal", name, labels) for name in options.columns]
        return [signals[index] for index in dict.fromkeys(at)], []

    def is_voltage(signal: Signal) -> bool:
        return names.unit_named(signal.unit) in MV_PER_UNIT

    def is_ecg(signal: Signal) -> bool:
        if names.says_ecg(signal.label):
            return True
        if names.is_standard_lead(signal.label):
            # X, Y and Z are an accelerometer's axes too.
            return is_voltage(signal) or (not signal.unit and signal.label.upper() not in "XYZ")
        hinted = names.says_ecg(signal.transducer) and not names.is_other_signal(signal.label)
        return hinted and is_voltage(signal)

    if named := [s for s in signals if is_ecg(s) and not names.is_other_unit(s.unit)]:
        return named, []
    nameless = [
        signal
        for signal in signals
        if is_voltage(signal)
        and names.is_nameless(signal.label)
        and not names.is_other_signal(signal.transducer)
        and signal.samples / header.record_s >= _LOWEST_ECG_RATE_HZ
    ]
    if 0 < len(nameless) <= _MOST_NAMELESS_LEADS:
        return nameless, ["No signal is named as an ECG; the numbered ones are taken for it."]
    return [], []


def _ecg_recording(
    header: Header, signals: list[Signal], timeline: Timeline, given_unit: str | None
) -> Recording:
    leads = []
    for signal in signals:
        unit = given_unit or names.unit_named(signal.unit) or ""
        fetch = partial(read_values, header, signal, MV_PER_UNIT.get(unit, 1.0))
        rate_hz = round(signal.samples / header.record_s, 9) or 1e-9
        lead = Lead(signal.label, rate_hz, signal.samples * header.records, fetch)
        if unit not in MV_PER_UNIT or signal.gain is None:
            lead = uncalibrated(lead)
        leads.append(with_gaps(lead, timeline.run_records * signal.samples, timeline.run_times_s))
    named = distinctly_named(leads)
    lengths_s = np.diff(timeline.run_records, append=header.records) * header.record_s
    ends_s = timeline.run_times_s + lengths_s
    return Recording(
        name=header.path.stem,
        format="edf",
        duration_s=float(ends_s[-1]),
        path=header.path,
        leads=named,
        spans=gap_spans(ends_s[:-1], timeline.run_times_s[1:]),
        warnings=tuple(unit_warnings(named)),
    )


def _times_s(header: Header, signal: Signal, timeline: Timeline, samples: Floats) -> Floats:
    return timeline.time_s(samples / signal.samples, header.record_s)


def _slow(header: Header, signals: list[Signal], label: re.Pattern[str]) -> list[Signal]:
    return [
        signal
        for signal in signals
        if label.fullmatch(names.plain(signal.label))
        and signal.samples / header.record_s < _LOWEST_ECG_RATE_HZ
    ]


def _button_presses(header: Header, signals: list[Signal], timeline: Timeline) -> list[Marker]:
    presses = []
    for signal in _slow(header, signals, _BUTTON):
        values = read_small_signal(header, signal)
        pressed = values > max(float(np.median(values)), 0) + abs(signal.gain or 1) / 2
        first = np.flatnonzero(pressed & np.diff(pressed, prepend=False)).astype(float)
        times_s = _times_s(header, signal, timeline, first)
        presses += [Marker(time_s, signal.label) for time_s in times_s.tolist()]
    return presses


def _stored_intervals(header: Header, signals: list[Signal], timeline: Timeline) -> Series | None:
    """Bittium's signal that is zero except where an interval ends."""
    for signal in _slow(header, signals, _INTERVALS):
        if names.unit_named(signal.unit) == "ms" and signal.gain:
            values_ms = read_small_signal(header, signal)
            at = np.flatnonzero(values_ms > abs(signal.gain) / 2)
            # A trend that is sampled steadily has no zeros, and is no list of intervals.
            if 2 <= len(at) < 0.9 * len(values_ms):
                time_s = _times_s(header, signal, timeline, at.astype(float))
                step_s = header.record_s / signal.samples
                return Series(values_ms[at] / 1000, time_s, stamp_step_s=step_s)
    return None

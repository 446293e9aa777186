"""A plugin's reader behind a guard."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError, PluginError
from hrvviewer.model.recording import LONGEST_RECORDING_S, Lead, Marker, Patient, Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from hrvviewer.plugin_host.faults import blamed_on, require
from hrvviewer.plugin_host.results import of_kind, plain_number, plain_text
from hrvviewer.readers.protocol import Reader

_LONGEST_BEAT_S = 2.0
_SAVED_AS = {
    "clock": Clock,
    "patient": Patient,
    "spans": tuple[Span, ...],
    "markers": tuple[Marker, ...],
    "warnings": tuple[str, ...],
    "assessed": frozenset[SpanKind],
}


class GuardedReader(Reader):
    """Raises FileError where the plugin refuses a file, and PluginError where it is at fault."""

    def __init__(self, plugin: str, declared: Any) -> None:
        self.plugin = plugin
        self._declared = declared = declared() if isinstance(declared, type) else declared
        self.title = plain_text(getattr(declared, "title", None), "a reader's title")
        for name in ("recognises", "read"):
            require(callable(getattr(declared, name, None)), f"a reader has no {name} method")

    def recognises(self, path: Path, head: bytes) -> bool:
        with blamed_on(self.plugin):
            return bool(self._declared.recognises(path, head))

    def read(self, path: Path) -> Recording:
        with blamed_on(self.plugin, FileError):
            found = of_kind(self._declared.read(path), Recording, "what read returned")
            duration_s = float(plain_number(found.duration_s, "the length", LONGEST_RECORDING_S))
            require(duration_s > 0, "the recording has no length")
            require(found.leads or found.beats, "the recording has neither an ECG nor beats")
            # What survives this round trip can also be saved in a review and opened again.
            facts: dict[str, Any] = {
                name: msgspec.convert(msgspec.to_builtins(getattr(found, name), enc_hook=float), to)
                for name, to in _SAVED_AS.items()
            }
            recording = Recording(
                plain_text(found.name, "the name"),
                plain_text(found.format, "the format"),
                duration_s,
                path,
                leads=tuple(self._lead(lead, path) for lead in found.leads),
                beats=_beats(found.beats, duration_s) if found.beats else None,
                synthetic=bool(found.synthetic),
                signal_files=tuple(Path(file) for file in found.signal_files),
                waves=None if found.waves is None else _waves(found.waves, duration_s),
                **facts,
            )
            _check_times(recording)
            return recording

    def _lead(self, value: object, path: Path) -> Lead:
        lead = of_kind(value, Lead, "a lead")
        rate_hz = float(plain_number(lead.fs_hz, "a sampling rate"))
        samples = int(plain_number(lead.samples, "a number of samples"))
        require(rate_hz > 0 and samples > 0, "a lead has no rate or no samples")

        def fetch_mv(start: int, stop: int) -> Floats:
            try:
                with blamed_on(self.plugin, FileError):
                    values_mv = np.asarray(lead.fetch_mv(start, stop), dtype=float)
                    require(values_mv.shape == (stop - start,), "a lead gave the wrong samples")
                    return np.where(np.isfinite(values_mv), values_mv, np.nan)
            except PluginError as error:
                raise FileError(path, str(error)) from error

        name = plain_text(lead.name, "a lead's name")
        return Lead(name, rate_hz, samples, fetch_mv, bool(lead.calibrated))


def _beats(value: object, duration_s: float) -> Beats:
    beats = of_kind(value, Beats, "the beats")
    time_s, marks_s = (np.array(t, dtype=float) for t in (beats.time_s, beats.artefact_marks_s))
    require(time_s.ndim == marks_s.ndim == beats.label.ndim == 1, "the beats are not columns")
    require(0 <= time_s[0] <= time_s[-1] <= duration_s + 1, "beats lie outside the recording")
    require(np.isin(beats.label, list(BeatClass)).all(), "a beat's label is no BeatClass")
    resolution_s = float(plain_number(beats.resolution_s, "the resolution of the beats", 1))
    require(resolution_s > 0, "the resolution of the beats is not positive")
    source = plain_text(beats.source, "the source of the beats")
    label, marks_s = beats.label.astype(np.uint8), marks_s[np.isfinite(marks_s)]
    return Beats(time_s, label, resolution_s, source, bool(beats.classified), marks_s)


def _waves(value: object, duration_s: float) -> Waves:
    given = of_kind(value, Waves, "the waves")
    columns = {f.name: np.array(getattr(given, f.name), dtype=float) for f in fields(Waves)}
    for name, column in columns.items():
        require(column.ndim == 1, "the waves are not columns")
        leading = "spike_s" if name == "spike_s" else "p_peak_s" if name[0] == "p" else "qrs_s"
        require(column.shape == columns[leading].shape, f"{name} and {leading} differ in length")
        if name == leading:
            require((np.diff(column, prepend=0) >= 0).all(), f"{name} is not in order of time")
            require((column <= duration_s + 1).all(), "waves lie outside the recording")
        elif name.endswith("_s"):
            near = np.isnan(column) | (np.abs(column - columns[leading]) <= _LONGEST_BEAT_S)
            require(near.all(), f"{name} lies far from {leading}")
        else:
            require(((column >= 0) & (column <= 1)).all(), f"{name} is not from 0 to 1")
    return Waves(**columns)


def _check_times(recording: Recording) -> None:
    stretches_s = [(span.start_s, span.end_s) for span in recording.spans]
    for start_s, end_s in stretches_s + [(m.time_s, m.end_s) for m in recording.markers]:
        require(-1 <= start_s <= end_s <= LONGEST_RECORDING_S, "a span or marker is misplaced")
    require(0 <= (recording.patient.age_years or 0) < 200, "the patient's age is impossible")

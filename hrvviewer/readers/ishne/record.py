"""An ISHNE signal together with the beats that lie beside it, starting from either file."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.readers.files import read_head, siblings
from hrvviewer.readers.ishne.annotations import read_annotations
from hrvviewer.readers.ishne.header import ANNOTATION_MARK, SIGNAL_MARK, read_header
from hrvviewer.readers.ishne.signal import read_signal
from hrvviewer.readers.table import read_beat_list
from hrvviewer.readers.text import looks_like_text


def read_ishne(path: Path) -> Recording:
    header = read_header(path)
    if _begins(path, ANNOTATION_MARK):
        labels = read_annotations(header)
        joined = with_ishne_signal(labels, path)
        return (
            joined if joined.leads else replace(joined, warnings=header.warnings + joined.warnings)
        )
    signal = read_signal(header)
    others = siblings(path)
    for other in (other for other in others if _begins(other, ANNOTATION_MARK)):
        try:
            return _joined(signal, read_annotations(read_header(other)))
        except FileError as error:
            signal = _warned(signal, f"{other.name} is left out: {error.cause}.")
    for other in (other for other in others if looks_like_text(read_head(other, 4096))):
        with suppress(FileError, OSError):
            if beat_list := read_beat_list(other):
                return _joined(signal, beat_list)
    return signal


def with_ishne_signal(labels: Recording, path: Path) -> Recording:
    """Add the ECG to the beats of `path`, if an ISHNE file of the same name lies beside it."""
    for other in (other for other in siblings(path) if _begins(other, SIGNAL_MARK)):
        try:
            joined = _joined(read_signal(read_header(other)), labels)
            return replace(joined, path=path, import_options=labels.import_options)
        except FileError as error:
            labels = _warned(labels, f"The ECG in {other.name} is left out: {error.cause}.")
    return labels


def _begins(path: Path, mark: bytes) -> bool:
    return read_head(path, len(mark)) == mark


def _warned(recording: Recording, warning: str) -> Recording:
    return replace(recording, warnings=(*recording.warnings, warning))


def _joined(signal: Recording, labels: Recording) -> Recording:
    joined = replace(
        signal,
        duration_s=max(signal.duration_s, labels.duration_s),
        beats=labels.beats,
        spans=tuple(sorted(signal.spans + labels.spans, key=lambda span: span.start_s)),
        warnings=signal.warnings + labels.warnings,
        stored_rr_s=labels.stored_rr_s,
    )
    if labels.clock.known and signal.clock.known and labels.clock != signal.clock:
        joined = _warned(joined, "The labels give another start, and may not belong to this ECG.")
    if (beyond_s := labels.duration_s - signal.duration_s) > 1:
        joined = _warned(joined, f"The beats run on {beyond_s:.0f} s past the end of the ECG.")
    return joined

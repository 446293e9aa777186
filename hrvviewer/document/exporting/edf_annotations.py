"""Beats, rhythms and the diary as the annotations of EDF+."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hrvviewer.document.exporting.header_text import one_line
from hrvviewer.document.exporting.wfdb_files import symbols_of
from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Lead, Marker, Recording
from hrvviewer.model.spans import (
    RULED_OUT,
    SPAN_TITLES,
    SpanKind,
    as_drawn,
    merged,
    stretches_of,
    without,
)
from hrvviewer.readers.marks import with_marked_beats

_NO_SIGNAL = "No ECG signal is available"
_TITLES = SPAN_TITLES | {
    SpanKind.AF: "Atrial fibrillation",
    SpanKind.VF: "Ventricular flutter or fibrillation",
}
# Gaps are told with the invalid samples; the others follow from the beats or the signal.
_UNTOLD = (SpanKind.GAP, SpanKind.NOISY_LEAD, SpanKind.PAUSE, *RULED_OUT)
_LONGEST_NOTE = 200


class AnnotationSignal:
    """The bytes of each record.

    edfio encodes them only for a whole file in memory, and with the rounding errors of floats
    in the records' times, for which strict readers refuse a file.
    """

    def __init__(
        self, notes: Iterator[Marker], records: int, record_s: float, start_s: float
    ) -> None:
        self._record_s, self._start_s = record_s, start_s
        self._lists: dict[int, bytes] = {}
        for note in notes:
            length = f"\x15{_seconds(note.duration_s)}" if note.duration_s else ""
            entry = f"+{_seconds(start_s + max(note.time_s, 0))}{length}\x14{note.text}\x14\0"
            record = min(max(int(note.time_s / record_s), 0), records - 1)
            self._lists[record] = self._lists.get(record, b"") + entry.encode()
        longest_time = len(f"+{start_s + records * record_s:.6f}\x14\x14\0")
        self.least_bytes = longest_time + max(map(len, self._lists.values()), default=0)

    def of_record(self, record: int) -> bytes:
        time = f"+{_seconds(self._start_s + record * self._record_s)}\x14\x14\0"
        return time.encode() + self._lists.get(record, b"")


def notes_of(
    recording: Recording, labels: Sequence[str], invalid_s: Sequence[Floats], end_s: float
) -> Iterator[Marker]:
    """`invalid_s` is by lead, and `end_s` is the end of the last record."""
    if beats := recording.beats:
        yield from map(Marker, beats.time_s.tolist(), symbols_of(beats))
        yield from (Marker(at_s, "Artefact") for at_s in beats.artefact_marks_s.tolist())
    for span in as_drawn(span for span in recording.spans if span.kind not in _UNTOLD):
        remarks = ", ".join(filter(None, (one_line(span.remark), "suspected" * span.suspected)))
        text = _TITLES[span.kind] + (f" ({remarks[:_LONGEST_NOTE]})" if remarks else "")
        yield Marker(span.start_s, text, span.end_s - span.start_s)
    ecg_s = max(lead.duration_s for lead in recording.leads)
    padding_s = np.array([[ecg_s, end_s]] if end_s - ecg_s > 1e-4 else []).reshape(-1, 2)
    lost_s = merged(np.concatenate([stretches_of(recording.spans, SpanKind.GAP), padding_s]))
    yield from (Marker(start, _NO_SIGNAL, end - start) for start, end in lost_s.tolist())
    for lead, label, stretches_s in zip(recording.leads, labels, invalid_s, strict=True):
        for start, end in without(stretches_s, lost_s).tolist():
            if end - start > 0.99 / lead.fs_hz:
                yield Marker(start, f"Invalid samples in {label}", end - start)
    for marker in recording.markers:
        if text := one_line(marker.text)[:_LONGEST_NOTE]:
            yield replace(marker, text=f"Diary: {text}" if _reads_as_finding(text) else text)


@lru_cache(maxsize=1024)
def _reads_as_finding(text: str) -> bool:
    """A patient's "PVC" or "AF" must not come back as a beat or a rhythm."""
    notes = Marker(0.5, text), Marker(1.5, text, 1.0)
    beats = [Marker(float(at_s), "N") for at_s in range(4)]
    lead = Lead("", 1.0, 3, lambda start, stop: np.zeros(stop - start))
    trial = Recording("", "edf", 3.0, leads=(lead,), markers=(*notes, *beats))
    return with_marked_beats(trial).markers != notes


def _seconds(time_s: float) -> str:
    return f"{time_s:.6f}".rstrip("0").rstrip(".")

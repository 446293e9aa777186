"""When each record of an EDF+ file begins, and the texts that its annotations carry."""

import re
from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import LONGEST_RECORDING_S, Marker
from hrvviewer.readers.edf.header import Header
from hrvviewer.readers.edf.samples import each_record
from hrvviewer.readers.text import field_text

_SECONDS = rb"\d{1,12}(?:\.\d{0,20})?"
_LIST = re.compile(rb"([-+]%b)(?:\x15(%b))?\x14([^\0]*)" % (_SECONDS, _SECONDS))
# Some writers round the times of their records to 10 ms.
_SMALLEST_GAP_S = 0.011
_MOST_RECORDS = 50_000_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Unbroken runs of records. Times count from the first record, at `first_record_s`."""

    run_records: Ints
    run_times_s: Floats
    first_record_s: float = 0.0
    markers: tuple[Marker, ...] = ()
    warnings: tuple[str, ...] = ()

    def time_s(self, records: Floats, record_s: float) -> Floats:
        """The times of positions that are counted in records."""
        run = np.searchsorted(self.run_records, records, side="right") - 1
        return self.run_times_s[run] + (records - self.run_records[run]) * record_s


def read_timeline(header: Header) -> Timeline:
    if header.records > _MOST_RECORDS:
        raise FileError(
            header.path, f"{header.records:,} records are beyond the limit of 50 million"
        )
    onsets_s, notes = _read_annotations(header)
    timed = np.flatnonzero(~np.isnan(onsets_s))
    # How much later each record begins than it would in an unbroken recording.
    delays_s = onsets_s[timed] - timed * header.record_s
    warnings = []
    if np.any(np.diff(delays_s) < -_SMALLEST_GAP_S):
        if header.discontinuous:
            raise FileError(header.path, "the times of its records overlap or run backwards")
        timed, delays_s = timed[:0], delays_s[:0]
        warnings.append("The times of the records are unusable; they are taken as continuous.")
    elif len(timed) < len(onsets_s) or (header.discontinuous and not len(timed)):
        warnings.append("Some records have no time; each is taken to follow the one before.")
    first_s = float(delays_s[0]) if len(timed) else 0.0
    if np.any(np.abs(delays_s) > LONGEST_RECORDING_S):
        raise FileError(header.path, "its records lie over a year apart, so it is probably damaged")
    resumed = np.flatnonzero(np.diff(delays_s) > _SMALLEST_GAP_S) + 1
    return Timeline(
        run_records=np.concatenate([[0], timed[resumed]]),
        run_times_s=np.concatenate([[0], onsets_s[timed[resumed]] - first_s]),
        first_record_s=first_s,
        markers=tuple(Marker(note.time_s - first_s, note.text, note.duration_s) for note in notes),
        warnings=tuple(warnings),
    )


def _read_annotations(header: Header) -> tuple[Floats, list[Marker]]:
    """A record's time is its first list, if that begins with an empty text; otherwise NaN."""
    signals = [signal for signal in header.signals if signal.holds_annotations]
    onsets_s = np.full(header.records if signals else 0, np.nan)
    notes = []
    for signal in signals:
        for record, data in enumerate(each_record(header, signal)):
            for position, (onset, duration, texts) in enumerate(_LIST.findall(data)):
                if position == 0 and signal is signals[0] and texts[:1] in (b"\x14", b""):
                    onsets_s[record] = float(onset)
                if len(texts) > 1:
                    duration_s = float(duration or 0) or None
                    readable = filter(None, map(field_text, texts.split(b"\x14")))
                    notes += [Marker(float(onset), text, duration_s) for text in readable]
    return onsets_s, notes

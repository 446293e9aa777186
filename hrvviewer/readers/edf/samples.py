"""The samples of one signal among the records of an EDF or BDF file."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.errors import FileError
from hrvviewer.readers.edf.header import Header, Signal
from hrvviewer.readers.files import read_range

_BLOCK_BYTES = 4 * 2**20


def read_values(header: Header, signal: Signal, factor: float, start: int, stop: int) -> Floats:
    """Stored samples `start` to `stop`, in the signal's unit times `factor`."""
    values = np.empty(stop - start)
    width = header.sample_bytes
    block_records = max(_BLOCK_BYTES // header.record_bytes, 1)
    at = start
    while at < stop:
        record, skipped = divmod(at, signal.samples)
        count = min(stop - at, block_records * signal.samples - skipped)
        records = -(-(skipped + count) // signal.samples)
        offset = header.data_offset + record * header.record_bytes
        if records == 1:
            # A record can last hours, so only the part that is asked for is read.
            offset += signal.offset_bytes + skipped * width
            stored = np.frombuffer(read_range(header.path, offset, count * width), np.uint8)
        else:
            data = read_range(header.path, offset, records * header.record_bytes)
            rows = np.frombuffer(data, np.uint8).reshape(records, -1)[:, signal.offset_bytes :]
            stored = rows[:, : signal.samples * width].ravel()[skipped * width :][: count * width]
        values[at - start : at - start + count] = _counts(stored, width)
        at += count
    values *= factor * (signal.gain or 1)
    values += factor * signal.zero
    return values


def each_record(header: Header, signal: Signal) -> Iterator[bytes]:
    """A small signal's bytes in every record, without reading the ECG that lies between."""
    size = signal.samples * header.sample_bytes
    first = header.data_offset + signal.offset_bytes
    with header.path.open("rb", buffering=0) as file:
        for record in range(header.records):
            file.seek(first + record * header.record_bytes)
            if len(data := file.read(size)) < size:
                raise FileError(header.path, "the file has become shorter since it was opened")
            yield data


def read_small_signal(header: Header, signal: Signal) -> Floats:
    data = bytearray()
    for stored in each_record(header, signal):
        data += stored
    counts = _counts(np.frombuffer(data, np.uint8), header.sample_bytes)
    return counts * (signal.gain or 1.0) + signal.zero


def _counts(stored: NDArray[np.uint8], width: int) -> Ints:
    if width == 2:
        return stored.view("<i2")
    # The three bytes go to the top of four, so that the shift back extends the sign.
    padded = np.zeros((len(stored) // 3, 4), dtype=np.uint8)
    padded[:, 1:] = stored.reshape(-1, 3)
    return np.asarray(padded.view("<i4").ravel() >> 8)

"""The beats in an ISHNE annotation file."""

import numpy as np

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import overlapping
from hrvviewer.readers.files import read_range
from hrvviewer.readers.ishne.header import Header
from hrvviewer.readers.leads import gap_spans
from hrvviewer.readers.letters import KNOWN_LETTERS, lettered_beats

_ENTRY = np.dtype([("label", "u1"), ("vendor", "u1"), ("samples", "<u2")])
_ORIGIN_BYTES = 4
_LARGEST_BYTES = 256 * 2**20
_TIMEOUT = "!"


def read_annotations(header: Header) -> Recording:
    """A recording without ECG. The header's own warnings are left to the caller."""
    path = header.path
    if header.data_bytes > _LARGEST_BYTES:
        raise FileError(path, "ISHNE annotations of over 256 MB are beyond the limit")
    count, spare_bytes = divmod(header.data_bytes - _ORIGIN_BYTES, _ENTRY.itemsize)
    if count < 1:
        raise FileError(path, "this ISHNE annotation file holds no entries")
    data = read_range(path, header.data_offset, header.data_bytes)
    entries = np.frombuffer(data, _ENTRY, count, _ORIGIN_BYTES)
    origin = int.from_bytes(data[:_ORIGIN_BYTES], "little")
    time_s = (origin + np.cumsum(entries["samples"], dtype=np.int64)) / header.rate_hz
    letters = entries["label"].astype(np.uint32).view("U1")
    if np.isin(letters, list(KNOWN_LETTERS)).mean() < 0.5:
        raise FileError(path, "most of its entries have no ISHNE label, so it is probably damaged")
    beats, noise, warnings = lettered_beats(time_s, letters, 1 / header.rate_hz, path.name)
    if not beats:
        raise FileError(path, "this ISHNE annotation file holds no beats")
    if spare_bytes:
        warnings.append(f"{path.name} is cut off within its last entry.")

    # A timeout only bridges a distance too long for 16 bits: from one beat to the next.
    edges_s = np.concatenate([[0], beats.time_s, time_s[-1:]])
    after = np.unique(np.searchsorted(beats.time_s, time_s[letters == _TIMEOUT]))
    gaps = gap_spans(edges_s[after], edges_s[after + 1])
    if gaps:
        warnings.append(f"The labels time out {len(gaps)} time(s); those stretches are gaps.")
    start_s, end_s = beats.time_s[:-1], beats.time_s[1:]
    return Recording(
        name=path.stem,
        format="ishne",
        duration_s=float(time_s[-1]),
        path=path,
        clock=header.clock,
        beats=beats,
        spans=gaps + noise,
        patient=header.patient,
        warnings=tuple(warnings),
        stored_rr_s=(end_s - start_s)[~overlapping(start_s, end_s, gaps)],
    )

"""The binary annotation files of a WFDB record, decoded into columns."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.errors import FileError
from hrvviewer.readers.text import field_text

_LAST_CODE = 49
_SKIP, _SUBTYPE, _CHANNEL, _TEXT = 59, 61, 62, 63
_LARGEST_BYTES = 64 * 2**20
_RESOLUTION = re.compile(r"## time resolution: *(\d{1,6}(?:\.\d{0,12})?)")


@dataclass(frozen=True, eq=False)
class Annotations:
    """Entries in order of time. `texts` maps an entry's index to its text.

    `own_rate` is set if the file gives its rate itself, rather than taking the header's.
    `channel` is the number of the signal that each entry is about; None if the file names none.
    """

    path: Path
    rate_hz: float
    time_s: Floats
    code: Ints
    subtype: Ints
    texts: dict[int, str]
    own_rate: bool = False
    channel: Ints | None = None


def read_annotations(path: Path, frame_rate_hz: float) -> Annotations:
    """Raises FileError unless the whole file follows the format, up to its end mark."""
    invalid = FileError(path, "this is not a WFDB annotation file, or it is cut off or damaged")
    size = path.stat().st_size
    if size % 2 or not 2 <= size <= _LARGEST_BYTES:
        raise invalid
    with path.open("rb") as file:
        file.seek(size - 2)
        if any(file.read()):
            raise invalid
        file.seek(0)
        data = file.read()
    words = np.frombuffer(data, "<u2").astype(np.int64)
    codes, fields = words >> 10, words & 1023
    is_entry = codes < _SKIP
    steps = np.where(is_entry, fields, 0)
    subtypes: dict[int, int] = {}
    channels: dict[int, int] = {}
    texts: dict[int, str] = {}

    # Only the modifier words need walking in order: their payload can look like any word.
    resume = 0
    for index in np.flatnonzero(~is_entry | (words == 0)).tolist():
        if index < resume:
            continue
        code, field = int(codes[index]), int(fields[index])
        if code == 0:
            break
        resume = index + 1 + {_SKIP: 2, _TEXT: (field + 1) // 2}.get(code, 0)
        if resume >= len(words):
            raise invalid
        is_entry[index + 1 : resume] = False
        steps[index + 1 : resume] = 0
        payload = data[2 * index + 2 : 2 * resume]
        if code == _SKIP:
            steps[index] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        elif code == _SUBTYPE:
            subtypes[index] = field & 255
        elif code == _CHANNEL:
            channels[index] = field & 255
        elif code == _TEXT:
            texts[index] = field_text(payload[:field])
    if words[index:].any():
        raise invalid

    positions = np.flatnonzero(is_entry[:index])
    samples, entry_codes = np.cumsum(steps)[positions], codes[positions]
    marked = entry_codes > 0
    if np.any(entry_codes > _LAST_CODE) or np.any(np.diff(samples[marked], prepend=0) < 0):
        raise invalid
    owner = np.cumsum(is_entry) - 1
    subtype = np.zeros(len(positions), dtype=np.int64)
    for position, value in subtypes.items():
        if owner[position] >= 0:
            subtype[owner[position]] = value
    entry_texts = {int(owner[at]): text for at, text in texts.items() if owner[at] >= 0}
    own_rates = (_RESOLUTION.match(text) for text in entry_texts.values())
    own_hz = next((float(match[1]) for match in own_rates if match), 0)
    rate_hz = own_hz or frame_rate_hz
    time_s = samples / rate_hz
    # A channel holds until the next is named.
    named = np.searchsorted(owner[list(channels)], np.arange(len(positions)), side="right")
    channel = np.array([0, *channels.values()])[named] if channels else None
    return Annotations(
        path, rate_hz, time_s, entry_codes, subtype, entry_texts, bool(own_hz), channel
    )

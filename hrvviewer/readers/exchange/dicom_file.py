"""The attributes of a DICOM file, parsed by pydicom, with the samples left on disk.

pydicom defers no value inside a sequence, so the items of the Waveform Sequence are walked here.
"""

import io
import logging
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hrvviewer.model.errors import FileError

if TYPE_CHECKING:
    from pydicom import Dataset

LARGEST_ATTRIBUTES_BYTES = 256 * 2**20
_WAVEFORM_SEQUENCE, _WAVEFORM_DATA = 0x5400_0100, 0x5400_1010
_ITEM, _SEQUENCE_END = (0xFFFE, 0xE000), (0xFFFE, 0xE0DD)
_UNDEFINED_LENGTH = 0xFFFF_FFFF
_DEFLATED = "1.2.840.10008.1.2.1.99"
_MOST_GROUPS = 20_000


@dataclass(frozen=True, eq=False)
class Group:
    """A multiplex group: channels that were sampled together, and where their samples lie."""

    attributes: "Dataset"
    offset: int
    size_bytes: int
    byte_order: str


class _MeteredFile(io.BufferedReader):
    """A damaged length must not be allocated."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(str(path)))
        self.path, self.size_bytes, self._read_bytes = path, path.stat().st_size, 0

    def read(self, size: int | None = -1, /) -> bytes:
        size = self.size_bytes if size is None or size < 0 else min(size, self.size_bytes)
        self._read_bytes += size
        if self._read_bytes > LARGEST_ATTRIBUTES_BYTES:
            raise FileError(self.path, "DICOM attributes of over 256 MB are beyond the limit")
        return super().read(size)


class _StopAt:
    """Ends pydicom's parsing at a tag or beyond it, and notes where that tag's value lies."""

    def __init__(self, file: _MeteredFile, tag: int) -> None:
        self._file, self._tag = file, tag
        self.value: tuple[int, int] | None = None

    def __call__(self, tag: int, _representation: str | None, length: int) -> bool:
        if tag == self._tag:
            self.value = self._file.tell(), length
        return bool(tag >= self._tag)


def read_attributes(path: Path) -> tuple["Dataset", list[Group]]:
    """Those up to the waveforms. Damage raises whatever pydicom raises, now or on access."""
    from pydicom import filereader

    # Its complaints quote values, which may name the patient.
    logging.getLogger("pydicom").propagate = False
    warnings.filterwarnings("ignore", module=r"pydicom\.")
    with _MeteredFile(path) as file:
        filereader.read_preamble(file, force=False)
        meta = filereader.read_dataset(file, False, True, stop_when=_StopAt(file, 0x0003_0000))
        if meta.get("TransferSyntaxUID") == _DEFLATED:
            raise FileError(path, "this DICOM file is deflated; export it uncompressed")
        file.seek(0)
        stop = _StopAt(file, _WAVEFORM_SEQUENCE)
        dataset = filereader.read_partial(file, stop)
        return dataset, _groups(file, dataset, *stop.value) if stop.value else []


def _groups(file: _MeteredFile, dataset: "Dataset", offset: int, length: int) -> list[Group]:
    from pydicom.filereader import read_dataset

    implicit, little = map(bool, dataset.original_encoding)
    order, encoding = "<" if little else ">", dataset.original_character_set
    end = min(offset + length, file.size_bytes)
    groups: list[Group] = []
    file.seek(offset)
    while file.tell() + 8 <= end:
        *tag, item_length = struct.unpack(f"{order}HHL", file.read(8))
        if tuple(tag) == _SEQUENCE_END:
            break
        if tuple(tag) != _ITEM:
            raise ValueError("not an item")
        if len(groups) == _MOST_GROUPS:
            raise FileError(file.path, f"over {_MOST_GROUPS:,} waveforms are beyond the limit")
        item_start, stop = file.tell(), _StopAt(file, _WAVEFORM_DATA)
        known_length = None if item_length == _UNDEFINED_LENGTH else item_length
        attributes = read_dataset(
            file, implicit, little, known_length, stop, None, encoding, at_top_level=False
        )
        if stop.value is None:
            raise ValueError("a waveform without samples")
        at, size_bytes = stop.value
        groups.append(Group(attributes, at, min(size_bytes, file.size_bytes - at), order))
        file.seek(at + size_bytes if known_length is None else item_start + known_length)
        if known_length is None and file.tell() < end:
            read_dataset(file, implicit, little, at_top_level=False)
    return groups

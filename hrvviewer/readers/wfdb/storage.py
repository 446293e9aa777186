"""Windows of raw counts from a WFDB signal file."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Ints
from hrvviewer.model.errors import FileError
from hrvviewer.readers.wfdb.header import SignalSpec


def _signed(values: Ints, bits: int) -> Ints:
    half = 1 << (bits - 1)
    return ((values & (2 * half - 1)) ^ half) - half


def _columns(data: bytes, dtype: str, count: int) -> Ints:
    return np.frombuffer(data, dtype).astype(np.int64).reshape(-1, count).T


def _plain(dtype: str, zero: int = 0) -> Callable[[bytes], Ints]:
    if zero:
        return lambda data: np.frombuffer(data, dtype).astype(np.int32) - zero
    return lambda data: np.frombuffer(data, dtype)


def _unpack_212(data: bytes) -> Ints:
    """Each value is put at the top of a word, so that a shift back brings its sign."""
    groups = np.frombuffer(data, [("first", "<i2"), ("last", "u1")])
    pairs = np.empty((len(groups), 2), dtype=np.int16)
    word = groups["first"].copy()
    pairs[:, 0] = (word << 4) >> 4
    pairs[:, 1] = (word >> 12) << 8 | groups["last"]
    return pairs.ravel()


def _unpack_310(data: bytes) -> Ints:
    first, second = _columns(data, "<u2", 2)
    triples = [first >> 1, second >> 1, first >> 11 | (second >> 11) << 5]
    return _signed(np.column_stack(triples).ravel(), 10)


def _unpack_311(data: bytes) -> Ints:
    (word,) = _columns(data, "<u4", 1)
    return _signed(np.column_stack([word, word >> 10, word >> 20]).ravel(), 10)


def _unpack_24(data: bytes) -> Ints:
    low, middle, high = _columns(data, "u1", 3)
    return _signed(low | middle << 8 | high << 16, 24)


@dataclass(frozen=True)
class _Packing:
    """`group_samples` samples of `bits` bits share `group_bytes` bytes."""

    bits: int
    group_bytes: int
    group_samples: int
    unpack: Callable[[bytes], Ints]


_DIFFERENCES = 8
_PACKINGS = {
    _DIFFERENCES: _Packing(8, 1, 1, _plain("i1")),
    16: _Packing(16, 2, 1, _plain("<i2")),
    24: _Packing(24, 3, 1, _unpack_24),
    32: _Packing(32, 4, 1, _plain("<i4")),
    61: _Packing(16, 2, 1, _plain(">i2")),
    80: _Packing(8, 1, 1, _plain("u1", 128)),
    160: _Packing(16, 2, 1, _plain("<u2", 32_768)),
    212: _Packing(12, 3, 2, _unpack_212),
    310: _Packing(10, 4, 3, _unpack_310),
    311: _Packing(10, 4, 3, _unpack_311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_CHECKPOINT_FRAMES = 1 << 18


class SignalFile:
    """The interleaved signals of one file. Safe to read from several threads."""

    def __init__(self, path: Path, specs: list[SignalSpec]) -> None:
        self._path = path
        self._specs = specs
        self._format = specs[0].format
        self._frame_samples = sum(spec.samples_per_frame for spec in specs)
        self._totals_lock = threading.Lock()
        self._totals = {index: [spec.first_count] for index, spec in enumerate(specs)}
        if self._format not in _PACKINGS | _FLAC_BITS:
            raise FileError(path, f"WFDB storage format {self._format} is not known")
        if any(spec.format != self._format for spec in specs):
            raise FileError(path, "the header gives its signals different storage formats")
        self.frames = self._count_frames()

    @property
    def invalid_count(self) -> int | None:
        """The count that stands for a missing sample."""
        if self._format == _DIFFERENCES:
            return None
        return -(1 << ((_FLAC_BITS.get(self._format) or _PACKINGS[self._format].bits) - 1))

    def counts(self, signal: int, first_frame: int, stop_frame: int) -> Ints:
        """The samples of one signal in a range of frames."""
        try:
            if self._format in _FLAC_BITS:
                return self._flac_counts(signal, first_frame, stop_frame)
            stored = self._stored(signal, first_frame, stop_frame)
            if self._format == _DIFFERENCES:
                return self._total_before(signal, first_frame) + np.cumsum(stored, dtype=np.int64)
        except OSError as error:
            raise FileError(self._path, error) from error
        return stored

    def _count_frames(self) -> int:
        if self._format in _FLAC_BITS:
            import soundfile

            try:
                stream = soundfile.info(self._path)
            except soundfile.SoundFileError as error:
                raise FileError(self._path, "this is not the FLAC file it should be") from error
            if stream.channels != len(self._specs):
                raise FileError(self._path, "it does not hold the signals that the header lists")
            return int(stream.frames) // self._specs[0].samples_per_frame
        packing = _PACKINGS[self._format]
        size = max(self._path.stat().st_size - self._specs[0].offset_bytes, 0)
        return size * packing.group_samples // packing.group_bytes // self._frame_samples

    def _stored(self, signal: int, first_frame: int, stop_frame: int) -> Ints:
        packing = _PACKINGS[self._format]
        first_group, skipped = divmod(first_frame * self._frame_samples, packing.group_samples)
        wanted = (stop_frame - first_frame) * self._frame_samples
        size = -(-(skipped + wanted) // packing.group_samples) * packing.group_bytes
        with self._path.open("rb") as file:
            file.seek(self._specs[0].offset_bytes + first_group * packing.group_bytes)
            data = file.read(size)
        if len(data) * packing.group_samples // packing.group_bytes < skipped + wanted:
            raise FileError(self._path, "the file has become shorter since it was opened")
        samples = packing.unpack(data.ljust(size, b"\0"))[skipped : skipped + wanted]
        column = sum(spec.samples_per_frame for spec in self._specs[:signal])
        frames = samples.reshape(-1, self._frame_samples)
        return frames[:, column : column + self._specs[signal].samples_per_frame].ravel()

    def _total_before(self, signal: int, frame: int) -> int:
        """Format 8 stores steps, so a window needs the sum of all before it."""
        checkpoint = frame // _CHECKPOINT_FRAMES
        with self._totals_lock:
            totals = self._totals[signal]
            while len(totals) <= checkpoint:
                first = (len(totals) - 1) * _CHECKPOINT_FRAMES
                steps = self._stored(signal, first, first + _CHECKPOINT_FRAMES)
                totals.append(totals[-1] + int(steps.sum()))
        rest = self._stored(signal, checkpoint * _CHECKPOINT_FRAMES, frame)
        return totals[checkpoint] + int(rest.sum())

    def _flac_counts(self, signal: int, first_frame: int, stop_frame: int) -> Ints:
        import soundfile

        per_frame = self._specs[signal].samples_per_frame
        start, stop = first_frame * per_frame, stop_frame * per_frame
        try:
            block, _ = soundfile.read(
                self._path, start=start, stop=stop, dtype="int32", always_2d=True
            )
        except soundfile.SoundFileError as error:
            raise FileError(self._path, "the FLAC data cannot be decoded") from error
        if len(block) != stop - start:
            raise FileError(self._path, "the FLAC data is cut off")
        return np.asarray(block[:, signal] >> (32 - _FLAC_BITS[self._format]))

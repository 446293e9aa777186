"""Which files a review belongs to, and whether they are still the same."""

import hashlib
import threading
from dataclasses import dataclass
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording

_BLOCK_BYTES = 2**22


@dataclass(frozen=True)
class FileStamp:
    name: str
    size: int
    sha256: str


Fingerprint = tuple[FileStamp, ...]


def fingerprint_of(recording: Recording, progress: Progress) -> Fingerprint:
    stamps = []
    for path in recording.source_files:
        digest, size = hashlib.sha256(), 0
        try:
            with path.open("rb") as file:
                while block := file.read(_BLOCK_BYTES):
                    progress.check()
                    digest.update(block)
                    size += len(block)
        except OSError as error:
            raise FileError(path, error) from error
        stamps.append(FileStamp(path.name, size, digest.hexdigest()))
    return tuple(stamps)


def same_content(first: Fingerprint, second: Fingerprint) -> bool:
    """Files may have been renamed."""
    return sorted(stamp.sha256 for stamp in first) == sorted(stamp.sha256 for stamp in second)


class Source:
    """The recording behind a document.

    `problem` says why its ECG is not there, if so, and `last_seen` where it was found before.
    """

    def __init__(
        self,
        recording: Recording,
        fingerprint: Fingerprint | None = None,
        problem: str = "",
        last_seen: str | None = None,
    ) -> None:
        self.last_seen = last_seen
        self.path: Path | None = recording.path and recording.path.absolute()
        self.options: ImportOptions | None = recording.import_options
        self.problem = problem
        self._recording, self._fingerprint = recording, fingerprint
        self._lock = threading.Lock()

    def fingerprint(self, progress: Progress | None = None) -> Fingerprint:
        """Taken once. It is empty if the files went away first, which must not prevent a save."""
        with self._lock:
            if self._fingerprint is None:
                try:
                    self._fingerprint = fingerprint_of(self._recording, progress or Progress())
                except FileError:
                    return ()
            return self._fingerprint

"""What is known of one file. The field names are the format of the index."""

import hashlib
import os
from dataclasses import dataclass, field
from enum import IntEnum

from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.document.state.source import Fingerprint
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient


class Step(IntEnum):
    """How far the work on a file has come."""

    COPYING = 0
    """It has just been written to."""
    SEEN = 1
    """It looks finished, which a second look must bear out."""
    SETTLED = 2
    IDENTIFIED = 3
    ANALYSED = 4
    FAILED = 5


@dataclass(frozen=True)
class Urgent:
    """`rank` orders recordings, the most urgent highest. `caveat` says what was not assessed."""

    findings: tuple[str, ...] = ()
    rank: tuple[float, ...] = ()
    caveat: str = ""


@dataclass(frozen=True)
class Entry:
    """A recording or a saved review.

    Attributes
    ----------
    file
        Its absolute path, as text, since thousands of `Path` are slow to make and compare.
    parts, stamp, size_bytes, modified_s
        The names of all its files, and what is true of them together. The stamp changes with any.
    content
        The `content_of` the recording's fingerprint, once that has been taken.
    edition
        Stands for the engine and the plugins that analysed it.
    unclear
        Import options would settle the `problem`.
    source, saved_s, complete
        Of a review: the file that it was made for, when it was saved, and whether it is signed.
    loose
        A review that was saved outside the listed folders.
    """

    file: str
    parts: tuple[str, ...] = ()
    stamp: str = ""
    size_bytes: int = 0
    modified_s: float = 0.0
    step: Step = Step.SEEN
    patient: Patient = field(default_factory=Patient)
    clock: Clock = field(default_factory=Clock)
    duration_s: float | None = None
    warnings: tuple[str, ...] = ()
    content: str = ""
    edition: str = ""
    urgent: Urgent | None = None
    problem: str = ""
    unclear: bool = False
    source: str = ""
    saved_s: float = 0.0
    complete: bool = False
    loose: bool = False

    @property
    def is_review(self) -> bool:
        return names_review(self.file)


def names_review(file: str) -> bool:
    return file[-len(SUFFIX) :].lower() == SUFFIX


def record_of(file: str) -> str:
    """The same for all files of a record."""
    return os.path.splitext(file)[0]  # noqa: PTH122


def content_of(fingerprint: Fingerprint) -> str:
    """The same for renamed files, and empty without a fingerprint."""
    digests = "".join(sorted(stamp.sha256 for stamp in fingerprint))
    return digests and hashlib.sha256(digests.encode()).hexdigest()


def inside(*folders: str) -> tuple[str, ...]:
    """What the files in these folders start with."""
    return tuple(folder.rstrip(os.sep) + os.sep for folder in folders)

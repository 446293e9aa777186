"""What a plugin's reader declares."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Recording
from hrvviewer.readers.rr.series import Series, series_recording


class Reader(Protocol):
    """One file format. It is asked before the built-in readers, so it must claim only its own."""

    title: str

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether the file, which begins with `head` (up to 4096 bytes), is of this format."""
        ...

    def read(self, path: Path) -> Recording:
        """Raise FileError with the cause if the file is damaged. Runs on any thread."""
        ...


def recording_of_intervals(
    path: Path, format_name: str, rr_s: Floats | Sequence[float], clock: Clock | None = None
) -> Recording:
    """A recording of RR intervals without beat classes. 0 or NaN stands for a lost interval."""
    series = Series(np.asarray(rr_s, dtype=float), clock=clock or Clock())
    return series_recording(path, format_name, series)

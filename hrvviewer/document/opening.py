"""From a file, or the demo, to a recording that is ready to analyse."""

import os
from dataclasses import replace

from hrvviewer.beats.pauses import confirmed_pauses
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.readers import demo_recording, read_recording


def open_recording(
    path: str | os.PathLike[str], *, options: ImportOptions | None = None
) -> Recording:
    """Raises FileError, naming the cause, if the file cannot be read."""
    return _with_pauses(read_recording(path, options=options))


def open_demo() -> Recording:
    return _with_pauses(demo_recording())


def _with_pauses(recording: Recording) -> Recording:
    return replace(recording, spans=recording.spans + confirmed_pauses(recording))

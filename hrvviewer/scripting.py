"""Where a script or a notebook begins."""

import os
from pathlib import Path

from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.errors import SettingError
from hrvviewer.model.import_options import ImportOptions


def open(
    path: str | os.PathLike[str], *, beats: str = "auto", options: ImportOptions | None = None
) -> Document:
    """Open a recording or a saved review, ready to analyse and correct.

    `beats` is "file", "detect", or "auto" for the file's if it has any. `options` say what a
    table holds, where the file does not. Raises RefusalError, naming the cause, if that fails.
    """
    if beats not in list(BeatSource):
        raise SettingError(f"beats must be one of {', '.join(BeatSource)}, not {beats!r}")
    return open_document(Path(path), options=options, beats=BeatSource(beats))

"""A reviewed recording or a range of it, for a second opinion or a study."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from hrvviewer.document.document import Document
from hrvviewer.document.exporting.edf_export import export_edf
from hrvviewer.document.exporting.excerpt import excerpt_of
from hrvviewer.document.exporting.wfdb_export import export_wfdb
from hrvviewer.model.clock import format_duration
from hrvviewer.model.progress import Progress


class RecordFormat(StrEnum):
    EDF = "edf"
    WFDB = "wfdb-record"


@dataclass(frozen=True)
class Exported:
    """`warnings` say what the format could not hold."""

    paths: list[Path]
    contents: str
    warnings: list[str]


def export_record(
    document: Document,
    path: Path,
    record_format: RecordFormat,
    range_s: tuple[float, float] | None = None,
    *,
    anonymise: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """Write the ECG with the beats, rhythms and diary as they have been corrected."""
    recording, progress = excerpt_of(document, range_s, anonymise=anonymise), progress or Progress()
    if record_format == RecordFormat.EDF:
        paths, warnings = [path], export_edf(recording, path, progress)
    else:
        paths, warnings = export_wfdb(recording, path, progress), []
    contents = f"{format_duration(recording.duration_s)}, {len(recording.beats or ()):,} beats"
    return Exported(paths, contents, warnings)

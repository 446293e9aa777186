"""One report in any of its formats."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from hrvviewer.document.document import Document
from hrvviewer.files import write_atomically
from hrvviewer.model.progress import Progress
from hrvviewer.report.contents import Contents
from hrvviewer.report.exchange.dicom import PREAMBLE, dicom_file, dicom_warnings
from hrvviewer.report.exchange.hl7 import OPENING, hl7_file
from hrvviewer.report.exchange.identity import NO_IDENTIFIER
from hrvviewer.report.options import Format, ReportOptions
from hrvviewer.report.pdf import PDF_SIGNATURE, report_of

OPENINGS = {Format.PDF: PDF_SIGNATURE, Format.DICOM: PREAMBLE, Format.HL7: OPENING}


def write_files(
    document: Document,
    paths: Mapping[Format, str | os.PathLike[str]],
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> tuple[str, ...]:
    """All hold the same PDF, and each replaces only a report of its format. Returns the warnings.

    Every file is made before the first is written. Raises FileError for one that cannot be.
    """
    files, warnings = make_files(document, paths, analysis_ids, progress, options=options)
    for kind, path in paths.items():
        write_atomically(Path(path), files[kind], replaces=OPENINGS[kind])
    return warnings


def make_files(
    document: Document,
    formats: Collection[Format],
    analysis_ids: Sequence[str] | None = None,
    progress: Progress | None = None,
    *,
    options: ReportOptions | None = None,
) -> tuple[dict[Format, bytes], tuple[str, ...]]:
    """The PDF, whether it is asked for or not, these formats, and the warnings."""
    contents = Contents(document, analysis_ids, progress, options)
    report = report_of(contents)
    files, warnings = {Format.PDF: report.pdf}, list(report.warnings)
    if Format.DICOM in formats:
        files[Format.DICOM] = dicom_file(contents, report.pdf)
        warnings += dicom_warnings(contents)
    if Format.HL7 in formats:
        files[Format.HL7] = hl7_file(contents, report.pdf)
    if len(files) > 1 and not (
        contents.options.anonymised or document.recording.patient.identifier
    ):
        warnings.append(NO_IDENTIFIER)
    return files, tuple(warnings)

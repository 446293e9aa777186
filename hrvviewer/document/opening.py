"""From a file, or the demo, to a recording or a document that is ready to analyse."""

import os
from pathlib import Path

from hrvviewer.analyses.registry import Registry
from hrvviewer.beats.findings import BeatSource, check_source, needs_ecg_pass, with_findings
from hrvviewer.beats.rhythms.pauses import with_confirmed_pauses
from hrvviewer.document.document import Document
from hrvviewer.document.saving.review_file import locate_source, open_review
from hrvviewer.document.saving.review_format import SUFFIX, is_review, unpack
from hrvviewer.document.state.source import same_content
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.plugin_host.host import installed_plugins, read_with_plugins
from hrvviewer.readers import demo_recording


def open_recording(
    path: str | os.PathLike[str], *, options: ImportOptions | None = None
) -> Recording:
    """What the file says, with its pauses checked. Only `open_document` detects anything.

    Raises FileError, naming the cause, if the file cannot be read.
    """
    return with_confirmed_pauses(read_as_stored(Path(path), options, BeatSource.AUTO))


def open_demo() -> Recording:
    return with_findings(demo_recording())


def open_document(
    path: Path | None,
    *,
    options: ImportOptions | None = None,
    beats: BeatSource = BeatSource.AUTO,
    analyses: Registry | None = None,
    progress: Progress | None = None,
    defer: bool = False,
) -> Document:
    """A recording with its findings, a saved review, or with no path the demo.

    With `defer`, a pass over the whole ECG is left to a `Runner`, so the first strip shows at once.
    Unless `analyses` are given, it offers the built-in ones and those of the enabled plugins.
    """
    analyses = analyses or installed_plugins().analyses()
    if path and _names_review(path):
        if beats == BeatSource.DETECT:
            raise FileError(
                path, "a review keeps its beats; open the recording to detect them anew"
            )
        return open_review(path, analyses, progress)
    recording = _read(path, options, beats) if path else demo_recording()
    if defer and needs_ecg_pass(recording, beats):
        document = Document(recording, analyses)
        document.awaited_beats = beats
        return document
    document = Document(with_findings(recording, beats, progress), analyses)
    if defer:
        document.source.fingerprint(progress)
    return document


def with_saved_review(document: Document, progress: Progress | None = None) -> Document:
    """The newest review of this very recording in its folder, or else the document as it is.

    The `notice` of the one returned says what was found there.
    """
    path, progress = document.recording.path, progress or Progress()
    if not path or document.review_path:
        return document
    own = []
    for place in path.parent.glob(f"*{SUFFIX}"):
        progress.check()
        try:
            saved = unpack(place, with_arrays=False)[0]
            stamps = saved.recording.fingerprint
            alike = sorted(stamp.size for stamp in stamps) == sorted(
                file.stat().st_size for file in document.recording.source_files
            )
            if alike and same_content(stamps, document.source.fingerprint(progress)):
                own.append((saved.saved, place.stat().st_mtime, place))
            elif saved.recording.name == document.recording.name:
                document.notice = f"{place.name} was made for other files of this name."
        except (FileError, OSError) as error:
            if place.stem == document.recording.name:
                document.notice = str(error)
    if not own:
        return document
    try:
        reviewed = open_review(place := max(own)[2], document.analyses, progress)
        if reviewed.source.problem:  # The recording has been renamed since.
            reviewed.set_source(*locate_source(reviewed, path, progress))
    except FileError as error:
        document.notice = str(error)
        return document
    reviewed.notice = f"Continuing the review saved as {place.name}."
    return reviewed


def read_as_stored(
    path: Path | None, options: ImportOptions | None, beats: BeatSource
) -> Recording:
    """What the file holds, with nothing found or marked."""
    if path and _names_review(path):
        return open_document(path, beats=beats).recording
    return _read(path, options, beats) if path else demo_recording()


def _names_review(path: Path) -> bool:
    return is_review(path) or path.suffix.lower() == SUFFIX


def _read(path: Path, options: ImportOptions | None, beats: BeatSource) -> Recording:
    recording = read_with_plugins(path, options)
    try:
        check_source(recording, BeatSource(beats))
    except SettingError as error:
        raise FileError(path, str(error)) from error
    return recording

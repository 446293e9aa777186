"""Save a document as a review, and open one again."""

import datetime as dt
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hrvviewer import __version__
from hrvviewer.analyses.registry import Registry
from hrvviewer.document.document import Document
from hrvviewer.document.saving import review_format as saved_as
from hrvviewer.document.saving.wave_columns import pack_odds, pack_waves, unpack_odds, unpack_waves
from hrvviewer.document.state.history import LISTS, RECORDS, History
from hrvviewer.document.state.review import Review
from hrvviewer.document.state.source import Source, fingerprint_of, same_content
from hrvviewer.files import is_reachable_file, write_atomically
from hrvviewer.model.beats import COLUMNS, BeatClass, Beats
from hrvviewer.model.errors import FileError, RefusalError, SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import LONGEST_RECORDING_S, Recording
from hrvviewer.plugin_host.host import read_with_plugins
from hrvviewer.readers import demo_recording

_KINDS = {
    "time_s": "f",
    "artefact_marks_s": "f",
    "tentative": "b",
    "corrected": "b",
    "aberrant": "b",
}


class ChangedSourceError(FileError):
    """The file opens, but is not the one that was reviewed."""


def save_review(
    document: Document, path: str | os.PathLike[str], *, continues: Path | None = None
) -> None:
    """Write it whole, or raise FileError and leave what was there."""
    path = Path(path)
    if document.awaited_beats:
        raise FileError(path, "the ECG has not been read to its end yet")
    if is_reachable_file(path) and path.stat().st_size and not saved_as.is_review(path):
        raise FileError(path, "a file of another kind has this name; choose a new one")
    recording, review, source = document.original, document.review, document.source
    edits, arrays = saved_as.pack_history(document.history)
    beats = review.beats
    saved = saved_as.Saved(
        **saved_as.envelope(),
        program=f"hrvviewer {__version__}",
        saved=dt.datetime.now().astimezone().replace(microsecond=0),
        recording=saved_as.SavedRecording(
            recording.name,
            recording.format,
            recording.duration_s,
            recording.clock,
            recording.warnings,
            recording.assessed,
            recording.synthetic,
            _relative(source.path, path) if source.path else None,
            source.last_seen or (str(source.path) if source.path else None),
            source.options,
            source.fingerprint(),
        ),
        beats=saved_as.SavedBeats(
            beats.resolution_s, beats.source, beats.classified, beats.automatic, beats.had_ectopy
        ),
        **{name: value for name, value in vars(review).items() if name != "beats"},
        parameters=document.all_parameters(),
        scope=document.scope,
        edits=edits,
        undone=document.history.undone,
        cursor_s=document.cursor_s,
        map_view=document.map_view,
        continues=str(continues) if continues else None,
    )
    columns = {f"beats/{name}": getattr(beats, name) for name in (*COLUMNS, "artefact_marks_s")}
    columns["stored_rr_s"] = document.recording.stored_rr_s
    present = {name: column for name, column in columns.items() if column is not None}
    present |= pack_waves(recording.waves) if recording.waves else {}
    present |= pack_odds(recording.label_odds) if recording.label_odds else {}
    write_atomically(path, saved_as.pack(saved, {**present, **arrays}), replaces=b"PK")


def holds_edits(path: Path) -> bool:
    """Whether a review there holds someone's work, as one that cannot be read may."""
    try:
        return saved_as.is_review(path) and bool(saved_as.unpack(path, with_arrays=False)[0].edits)
    except FileError:
        return True


def open_review(
    path: Path, analyses: Registry | None = None, progress: Progress | None = None
) -> Document:
    """Nothing is detected anew. Without its recording, the review opens with all but the ECG."""
    saved, arrays = saved_as.unpack(path)
    facts = saved.recording
    try:
        beats, waves, odds = _beats_of(saved, arrays), unpack_waves(arrays), unpack_odds(arrays)
        history = History(tuple(saved_as.unpack_edits(saved, arrays)), saved.undone)
        if not (
            0 <= saved.undone <= len(saved.edits) and 0 <= facts.duration_s <= LONGEST_RECORDING_S
        ):
            raise ValueError("out of range")
    except (KeyError, ValueError, TypeError) as error:
        raise saved_as.damaged(path, "its beats, waves or edits do not fit together") from error
    review = Review(beats, **{name: getattr(saved, name) for name in (*LISTS, *RECORDS)})
    bare = Recording(
        facts.name,
        facts.format,
        facts.duration_s,
        path=next(_places(facts, path), None),
        clock=facts.clock,
        beats=beats,
        warnings=facts.warnings,
        synthetic=facts.synthetic,
        stored_rr_s=arrays.get("stored_rr_s"),
        import_options=facts.import_options,
        assessed=facts.assessed,
        waves=waves,
        label_odds=odds,
    )
    document = Document(replace(review, start=None).applied_to(bare), analyses)
    try:
        document.restore(review, history, saved.parameters)
        document.set_scope(saved.scope)
    except SettingError as error:
        raise saved_as.damaged(path, str(error)) from error
    document.set_map_view(saved.map_view)
    document.move_cursor(saved.cursor_s)
    document.set_source(*_find_source(bare, facts, path, progress or Progress()))
    document.mark_saved(path)
    return document


def locate_source(
    document: Document, path: Path, progress: Progress, *, although_changed: bool = False
) -> tuple[Recording, Source]:
    """What `Document.set_source` needs. Raises ChangedSourceError if the files differ."""
    found = read_with_plugins(path, document.source.options)
    fingerprint, original = fingerprint_of(found, progress), document.original
    if not same_content(fingerprint, document.source.fingerprint()):
        if not although_changed:
            raise ChangedSourceError(path, "it differs from the recording that was reviewed")
        warning = f"The ECG is from {path.name}, which differs from the file first reviewed."
        original = replace(original, warnings=(*original.warnings, warning))
    return _with_signal(original, found), Source(found, fingerprint)


def _find_source(
    bare: Recording, facts: saved_as.SavedRecording, path: Path, progress: Progress
) -> tuple[Recording, Source]:
    if facts.path is None:
        return replace(bare, leads=demo_recording().leads if facts.synthetic else ()), Source(bare)
    problem = f"The recording {Path(facts.path).name} was not found, so there is no ECG."
    for place in filter(is_reachable_file, _places(facts, path)):
        try:
            found = read_with_plugins(place, facts.import_options)
            if same_content(fingerprint_of(found, progress), facts.fingerprint):
                return _with_signal(bare, found), Source(found, facts.fingerprint)
            problem = f"{place.name} has changed since it was reviewed, so its ECG is not shown."
        except RefusalError as error:
            problem = f"The recording cannot be read, so there is no ECG ({error})."
    return bare, Source(bare, facts.fingerprint, problem, facts.absolute_path)


def _with_signal(recording: Recording, found: Recording) -> Recording:
    return replace(recording, path=found.path, leads=found.leads, signal_files=found.signal_files)


def _places(facts: saved_as.SavedRecording, path: Path) -> Iterator[Path]:
    """Moved along with the review, left where it was, or put beside the review."""
    if facts.path is not None:
        folder = path.resolve().parent
        moved = Path(os.path.normpath(folder / facts.path))
        yield from dict.fromkeys([moved, Path(facts.absolute_path or moved), folder / moved.name])


def _relative(source: Path, review: Path) -> str:
    try:
        return Path(
            os.path.relpath(source.parent.resolve() / source.name, review.resolve().parent)
        ).as_posix()
    except ValueError:  # On another Windows drive.
        return source.as_posix()


def _beats_of(saved: saved_as.Saved, arrays: saved_as.Arrays) -> Beats:
    columns: dict[str, Any] = {
        name: arrays[f"beats/{name}"]
        for name in (*COLUMNS, "artefact_marks_s")
        if f"beats/{name}" in arrays or name == "corrected"
    }
    columns.setdefault("aberrant", np.zeros(len(columns["time_s"]), dtype=bool))
    beats = Beats(**columns, **vars(saved.beats))
    sound = all(c.ndim == 1 and c.dtype.kind in _KINDS.get(n, "iu") for n, c in columns.items())
    sound &= all(len(c) == len(beats) for name, c in columns.items() if name in COLUMNS)
    if not (
        sound and np.isfinite(beats.time_s).all() and np.isin(beats.label, list(BeatClass)).all()
    ):
        raise ValueError("a column is malformed")
    return beats

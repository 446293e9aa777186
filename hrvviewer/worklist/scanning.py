"""Looking through a folder, and bringing the index into line with it."""

import hashlib
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hrvviewer.batch.finding import find_recordings
from hrvviewer.document.saving.review_format import unpack
from hrvviewer.model.errors import FileError
from hrvviewer.readers.dispatch import HEAD_BYTES
from hrvviewer.readers.files import read_head
from hrvviewer.worklist.entry import Entry, Step, content_of, inside, names_review
from hrvviewer.worklist.index import Change

_Files = Mapping[str, os.stat_result]
_NO_RECORDINGS = (
    *(".pdf", ".hl7", ".json", ".png", ".jpg", ".jpeg", ".svg", ".doc", ".docx", ".lnk"),
    *(".part", ".partial", ".filepart", ".crdownload", ".tmp", "thumbs.db", "desktop.ini"),
)
_ENCAPSULATED_PDF = b"1.2.840.10008.5.1.4.1.1.104.1"
_HIDDEN = (".", "~$", "$RECYCLE.BIN", "System Volume Information")


class Scanner:
    """Of one folder and its subfolders. It only reads, and may take as long as they do.

    Attributes
    ----------
    unreachable
        The cause for each folder that the last look could not list. Their entries stay.
    unsettled
        Some file waits for a further look.
    """

    def __init__(self, folder: str, settle_s: float, own_folder: Path) -> None:
        self.folder, self._settle_s, self._own_folder = folder, settle_s, own_folder
        self.unreachable: dict[str, str] = {}
        self.unsettled = False
        self._groups: dict[str, tuple[object, dict[str, tuple[str, ...]]]] = {}
        self._since_s: dict[tuple[str, str], float] = {}

    def look(self) -> dict[str, Entry]:
        """The recordings and reviews that are there, with nothing but their stamps."""
        found, unreachable, groups = {}, dict[str, str](), {}
        for folder, files in self._walk(unreachable):
            # Grouping opens every file, so it is repeated only after a change.
            shape = {name: (s.st_size, s.st_mtime_ns) for name, s in files.items()}
            known = self._groups.get(folder)
            groups[folder] = (
                known if known and known[0] == shape else (shape, _grouped(folder, files))
            )
            for name, parts in groups[folder][1].items():
                file = inside(folder)[0] + name
                found[file] = _stamped(file, {part: files[part] for part in parts})
        self._groups, self.unreachable = groups, unreachable
        return found

    def changes(self, found: Mapping[str, Entry], known: Mapping[str, Entry]) -> Iterator[Change]:
        """A recording has settled once two looks, `settle_s` apart, have found it the same."""
        here, unseen = inside(self.folder), inside(*self.unreachable)
        for file, entry in known.items():
            gone = file not in found and file.startswith(here) and not file.startswith(unseen)
            if gone and not entry.loose:
                yield entry, None
        since_s, now_s = {}, time.monotonic()
        for file, seen in found.items():
            old = known.get(file)
            same = old is not None and old.stamp == seen.stamp
            if seen.is_review:
                if not same or (old and old.loose):
                    yield old, identified_review(seen, old)
            elif not (old and same and old.step > Step.SEEN):
                key = file, seen.stamp
                since_s[key] = self._since_s.get(key, now_s)
                if old and same and now_s - since_s[key] >= self._settle_s:
                    del since_s[key]
                    yield old, replace(old, step=Step.SETTLED)
                elif not same:
                    written = old is not None or abs(time.time() - seen.modified_s) < self._settle_s
                    yield old, replace(seen, step=Step.COPYING if written else Step.SEEN)
        self._since_s, self.unsettled = since_s, bool(since_s)

    def _walk(self, unreachable: dict[str, str]) -> Iterator[tuple[str, _Files]]:
        waiting, visited = [self.folder], {os.path.realpath(self._own_folder)}
        while waiting:
            folder, files = waiting.pop(), {}
            # A link may lead back to a folder above it.
            if (real := os.path.realpath(folder)) in visited:
                continue
            visited.add(real)
            try:
                with os.scandir(folder) as listing:
                    items = sorted(listing, key=lambda item: item.name)
            except OSError as error:
                unreachable[folder] = FileError(Path(folder), error).cause
                continue
            for item in (item for item in items if not item.name.startswith(_HIDDEN)):
                with suppress(OSError):  # It has gone since.
                    if item.is_dir():
                        waiting.append(item.path)
                    elif item.is_file() and not item.name.lower().endswith(_NO_RECORDINGS):
                        # On Windows the listing's own size lags behind a file that is growing.
                        files[item.name] = os.stat(item.path)  # noqa: PTH116
            yield folder, files


def looked_at(file: str, parts: tuple[str, ...] = ()) -> Entry:
    """With nothing but its stamp. Raises OSError."""
    path = Path(file)
    return _stamped(file, {name: path.with_name(name).stat() for name in parts or [path.name]})


def is_unchanged(entry: Entry) -> bool:
    try:
        return looked_at(entry.file, entry.parts).stamp == entry.stamp
    except OSError:
        return False


def identified_review(seen: Entry, old: Entry | None) -> Entry:
    """From its text alone, so that a save shows at once. Earlier findings stand in meanwhile."""
    path = Path(seen.file)
    try:
        saved = unpack(path, with_arrays=False)[0]
    except FileError as error:
        return replace(seen, step=Step.FAILED, problem=error.cause)
    facts, signed = saved.recording, saved.sign_off.completion
    content = content_of(facts.fingerprint)
    return replace(
        seen,
        step=Step.IDENTIFIED,
        patient=saved.patient,
        clock=saved.start or facts.clock,
        duration_s=facts.duration_s,
        content=content,
        urgent=old.urgent if old and old.content == content else None,
        source=os.path.normpath(path.parent / facts.path) if facts.path else "",
        saved_s=saved.saved.timestamp(),
        complete=signed is not None
        and signed.scope == saved.scope
        and all(saved.parameters.get(key, value) == value for key, value in signed.settings),
    )


def _grouped(folder: str, files: _Files) -> dict[str, tuple[str, ...]]:
    """The names of each recording's files, by the one to open."""
    reviews = {name for name in files if names_review(name)}
    paths = [Path(folder, name) for name in files if name not in reviews]
    paths = [path for path in paths if not _is_report(path)]
    names = {path.name for path in paths}
    return {name: (name,) for name in reviews} | {
        main.name: tuple(part.name for part in parts if part.name in names)
        for main, parts in find_recordings(paths, Path(folder)).items()
        if main.name in names
    }


def _is_report(path: Path) -> bool:
    return path.suffix.lower() == ".dcm" and _ENCAPSULATED_PDF in read_head(path, HEAD_BYTES)


def _stamped(file: str, files: _Files) -> Entry:
    # A copy may be given the size and time of the original, but not its time of change.
    facts = [(name, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in files.items()]
    return Entry(
        file,
        tuple(files),
        hashlib.sha256(ascii(facts).encode()).hexdigest()[:24],
        sum(status.st_size for status in files.values()),
        max(status.st_mtime for status in files.values()),
    )

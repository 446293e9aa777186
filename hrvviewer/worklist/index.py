"""The SQLite index, which any number of windows share, and which holds nothing irreplaceable."""

import json
import os
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import msgspec

from hrvviewer.folders import private_folder
from hrvviewer.model.errors import FileError
from hrvviewer.worklist.entry import Entry

VERSION = 1
Change = tuple[Entry | None, Entry | None]
"""An entry as it was read, and what it becomes. None stands for its absence."""

_TABLE = "CREATE TABLE entries (file BLOB PRIMARY KEY, revision INTEGER NOT NULL, entry TEXT)"
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_WAIT_S = 10.0


class Index:
    """Threads may share it. One that is damaged, or of another version, starts again empty.

    No connection outlasts a call, so another window may replace the file at any time.
    """

    def __init__(self, home: Path) -> None:
        self.path = home / "index.sqlite"
        self._lock = threading.Lock()
        self._revisions: dict[bytes, int] = {}
        self._entries: Mapping[str, Entry] = {}

    def entries(self) -> Mapping[str, Entry]:
        """By file. It is the same object for as long as nothing changes. Raises FileError."""
        return self.change(())

    def change(self, changes: Iterable[Change]) -> Mapping[str, Entry]:
        """All at once, but for those whose entry has become another since it was read."""
        changes = list(changes)
        with self._lock:
            try:
                try:
                    self._transact(changes)
                except (
                    sqlite3.Error,
                    msgspec.MsgspecError,
                    ValueError,
                    TypeError,
                ) as error:
                    if _code(error) not in (*_DAMAGED, None):
                        raise
                    for ending in ("-journal", ""):
                        Path(f"{self.path}{ending}").unlink(missing_ok=True)
                    self._transact(changes)
            except OSError as error:
                raise FileError(self.path, error) from error
            except sqlite3.Error as error:
                raise FileError(self.path, str(error)) from error
            return self._entries

    def _transact(self, changes: list[Change]) -> None:
        with closing(_connect(self.path, _WAIT_S)) as database:
            # Patients who have left the list must not linger in free pages.
            database.execute("PRAGMA secure_delete = ON")
            database.execute("BEGIN IMMEDIATE")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if not version:
                database.execute(_TABLE)
                database.execute(f"PRAGMA user_version = {VERSION}")
            elif version != VERSION:
                raise ValueError("another version made this index")
            self._catch_up(database)
            for old, new in changes:
                if (either := old or new) and self._entries.get(either.file) == old:
                    _put(database, os.fsencode(either.file), new)
            database.execute("COMMIT")
            if changes:
                database.execute("BEGIN")
                self._catch_up(database)

    def _catch_up(self, database: sqlite3.Connection) -> None:
        revisions = dict(database.execute("SELECT file, revision FROM entries"))
        if revisions == self._revisions:
            return
        entries = dict(self._entries)
        for file in self._revisions.keys() - revisions.keys():
            del entries[os.fsdecode(file)]
        files = [file for file, _ in revisions.items() - self._revisions.items()]
        query = "SELECT entry FROM entries WHERE file=?"
        texts = (database.execute(query, [file]).fetchone()[0] for file in files)
        # One conversion for all is much quicker than one each.
        changed = msgspec.convert(json.loads(f"[{','.join(texts)}]"), list[Entry])
        for file, entry in zip(files, changed, strict=True):
            if os.fsencode(entry.file) != file:
                raise ValueError("an entry is damaged")
            entries[entry.file] = entry
        self._revisions, self._entries = revisions, entries


def _put(database: sqlite3.Connection, file: bytes, entry: Entry | None) -> None:
    if entry is None:
        database.execute("DELETE FROM entries WHERE file=?", [file])
    else:
        # The standard library can write the odd bytes of a file name that is not UTF-8.
        text = json.dumps(msgspec.to_builtins(entry, enc_hook=float))
        database.execute("REPLACE INTO entries VALUES (?,?,?)", [file, secrets.randbits(63), text])


@contextmanager
def turn_to_analyse(home: Path) -> Iterator[bool]:
    """Whether this window has it. One has at a time, and its turn ends with its process."""
    path = home / "turn.sqlite"
    with closing(_connect(path, 0)) as database:
        try:
            database.execute("BEGIN IMMEDIATE")
        except sqlite3.DatabaseError as error:
            code = _code(error)
        else:
            yield True
            return
    if code in _DAMAGED:
        path.unlink(missing_ok=True)
    yield False


def _code(error: Exception) -> int | None:
    code: int | None = getattr(error, "sqlite_errorcode", None)
    return code and code & 0xFF


def _connect(path: Path, wait_s: float) -> sqlite3.Connection:
    private_folder(path.parent)
    # Closing a file that exists would drop the locks that this process has on it.
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    path.chmod(0o600)
    return sqlite3.connect(path, timeout=wait_s, isolation_level=None)

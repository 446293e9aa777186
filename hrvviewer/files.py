"""Writing files safely, and the envelope of the program's own JSON files."""

import json
import os
import stat
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrvviewer.model.errors import FileError

_LARGEST_JSON_BYTES = 64 * 2**20
_RETRIES = 10


def is_reachable_file(path: Path) -> bool:
    """Before Python 3.14, `Path.is_file` raises in a folder that may not be entered."""
    return os.path.isfile(path)  # noqa: PTH113


def write_atomically(path: Path, data: bytes, *, replaces: bytes) -> None:
    """Write a whole file or leave what was there.

    An existing file must begin with `replaces`, so a slip cannot overwrite a recording. It
    keeps its permissions, and a link to it stays a link.
    """
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if path.exists():
            with path.open("rb") as existing:
                if existing.read(len(replaces)) not in (replaces, b""):
                    raise FileError(path, "a file of another kind has this name; choose a new one")
        try:
            with temporary.open("xb") as file:
                with suppress(OSError):  # There may be no earlier file, or no modes on this disk.
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IWUSR)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            replace_file(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(path, f"it cannot be written ({error.strerror})") from error


def replace_file(new: Path, old: Path) -> None:
    # On Windows a virus scanner holds a new file for a moment.
    for _ in range(_RETRIES if os.name == "nt" else 0):
        try:
            new.replace(old)
        except PermissionError:
            time.sleep(0.1)
        else:
            return
    new.replace(old)


def save_json(path: Path, kind: str, version: int, content: Mapping[str, object]) -> None:
    """Each item of a list gets a line of its own, which keeps long files readable."""
    entries = []
    for key, value in {"format": f"hrvviewer {kind}", "version": version, **content}.items():
        items = value if isinstance(value, list) else [value]
        text = ",\n".join(json.dumps(item, allow_nan=False) for item in items)
        entries.append(f'"{key}": [\n{text}\n]' if items is value else f'"{key}": {text}')
    data = ("{" + ",\n".join(entries) + "}\n").encode()
    write_atomically(path, data, replaces=("{" + entries[0]).encode())


def load_json(path: Path, kind: str, version: int) -> dict[str, Any]:
    """Read a file of this kind, of `version` or older."""
    foreign = FileError(path, f"this is not an hrvviewer {kind} file, or it is damaged")
    try:
        if path.stat().st_size > _LARGEST_JSON_BYTES:
            raise foreign
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise FileError(path, error) from error
    except (ValueError, RecursionError):
        raise foreign from None
    if not isinstance(content, dict) or content.get("format") != f"hrvviewer {kind}":
        raise foreign
    if not isinstance(content.get("version"), int):
        raise foreign
    if content["version"] > version:
        raise FileError(path, f"this {kind} file was saved by a newer version of hrvviewer")
    return content

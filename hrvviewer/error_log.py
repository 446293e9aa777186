"""The log of unexpected errors. It holds their kind and their place in the code, and no more.

An error's own message may quote a name, a path or a value from a recording, so it is left out.
"""

import datetime as dt
import platform
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path

from hrvviewer import __version__
from hrvviewer.folders import user_folder

UNEXPECTED = "an unexpected error occurred"
_LARGEST_BYTES = 2**20
_ONE_AT_A_TIME = threading.Lock()


def log_path() -> Path:
    return user_folder() / "errors.log"


def log_unexpected(error: BaseException) -> str:
    """Returns the message for the user. A log that cannot be written is no further error."""
    when = dt.datetime.now().astimezone().isoformat(timespec="seconds")
    opening = f"{when} hrvviewer {__version__}, Python {platform.python_version()}"
    entry = "\n".join([f"{opening}, {platform.system()}", *places_of(error), "\n"])
    path, said = log_path(), traceback.format_exception_only(error)[-1].strip()[:500]
    try:
        with _ONE_AT_A_TIME:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_file() and path.stat().st_size > _LARGEST_BYTES:
                path.replace(path.with_suffix(".old.log"))
            with path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(entry)
    except OSError:
        return f"{UNEXPECTED} ({said})"
    return f"{UNEXPECTED} ({said}); its place in the program is in {path}"


def places_of(error: BaseException | None) -> Iterator[str]:
    """The kind and the calls of an error, then those of the errors that led to it."""
    seen: set[int] = set()
    while error is not None and id(error) not in seen:
        yield ("after " if seen else "") + type(error).__name__
        for frame, line in traceback.walk_tb(error.__traceback__):
            yield f"  {frame.f_globals.get('__name__')}:{line} {frame.f_code.co_name}"
        seen.add(id(error))
        error = error.__cause__ or error.__context__

"""Turning whatever a plugin raises into a message that names it."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hrvviewer.model.errors import PluginError, RefusalError
from hrvviewer.model.progress import CancelledError

_LONGEST_MESSAGE = 300


class NonsenseError(Exception):
    """A plugin has declared or returned something that cannot be used."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise NonsenseError(complaint)


@contextmanager
def blamed_on(plugin: str, *passed: type[RefusalError]) -> Iterator[None]:
    """Anything raised within, even by `sys.exit`, becomes a PluginError, unless it is `passed`."""
    expected: tuple[type[BaseException], ...] = (CancelledError, KeyboardInterrupt, *passed)
    try:
        yield
    except expected:
        raise
    except BaseException as error:
        raise PluginError(f"the plugin {plugin} failed ({_describe(error)})") from error


def _describe(error: BaseException) -> str:
    if isinstance(error, NonsenseError):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {error.msg}, line {error.lineno}"
    # This copes with an exception whose own str() fails.
    said = " ".join("".join(traceback.format_exception_only(error)).split())[:_LONGEST_MESSAGE]
    lines = [
        f", {Path(frame.f_code.co_filename).name} line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).startswith("hrvviewer_")
    ]
    return said + "".join(lines[-1:])

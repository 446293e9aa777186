"""Errors whose message is written for the user."""

from pathlib import Path


class RefusalError(Exception):
    """Something cannot be done; the message names the cause and is shown as it is."""


class FileError(RefusalError):
    """A file cannot be read or written."""

    def __init__(self, path: Path, cause: str | OSError) -> None:
        if isinstance(cause, OSError):
            cause = (cause.strerror or type(cause).__name__).lower()
        super().__init__(f"{path}: {cause}")
        self.path = path
        self.cause = cause


class AmbiguousFileError(FileError):
    """A file can be read once the user has said what it means.

    `doubt` says what is unclear, and `remedy` which command-line flags settle it.
    """

    def __init__(self, path: Path, doubt: str, remedy: str) -> None:
        super().__init__(path, f"{doubt}; {remedy}")
        self.doubt = doubt


class SettingError(RefusalError):
    """A parameter or option has a value that cannot be used."""


class NotComputableError(RefusalError):
    """This recording does not hold what a computation needs."""


class PluginError(NotComputableError):
    """The message names a plugin and its fault."""

"""Saved tolerances and own lines, with the order that they are meant for."""

from pathlib import Path

from hrvviewer.document.document import Document
from hrvviewer.files import load_json, save_json
from hrvviewer.model.errors import FileError, SettingError

_KIND, _VERSION = "tolerance set", 1
_NAMES = ("order", "tolerance", "tolerances", "min_amplitude_ms", "lines")


def save_tolerance_set(document: Document, path: Path) -> None:
    values = {name: document.parameter(f"return_map.{name}") for name in _NAMES}
    save_json(path, _KIND, _VERSION, values)


def apply_tolerance_set(document: Document, path: Path) -> None:
    """Raises FileError, and changes nothing, if any part of the file is unusable."""
    content = load_json(path, _KIND, _VERSION)
    if missing := [name for name in _NAMES if name not in content]:
        raise FileError(path, f"it lacks {', '.join(missing)}")
    try:
        document.set_parameters({f"return_map.{name}": content[name] for name in _NAMES})
    except SettingError as error:
        raise FileError(path, str(error)) from error

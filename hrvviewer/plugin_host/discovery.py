"""Which plugins there are. Finding one runs none of its code."""

import ast
import importlib.util
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from hrvviewer.folders import user_folder
from hrvviewer.resources import bundled_folder

ENTRY_POINT_GROUP = "hrvviewer.plugins"
_FIRST = "hrv"


class Origin(StrEnum):
    BUNDLED = "bundled"
    INSTALLED = "installed"
    FOLDER = "folder"


@dataclass(frozen=True)
class Candidate:
    """`place` is a file, or the distribution that declares the entry point."""

    name: str
    origin: Origin
    place: str
    description: str
    load: Callable[[], object] = field(repr=False)

    @property
    def key(self) -> str:
        """A file does not inherit the switch of a bundled plugin by taking its name."""
        return f"{self.origin}/{self.name}"

    def files(self) -> list[Path]:
        """Its source files. An installed one is known by its version instead."""
        if self.origin is Origin.INSTALLED:
            return []
        path = Path(self.place)
        return sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]


def plugin_folder() -> Path:
    return user_folder() / "plugins"


def find_candidates() -> list[Candidate]:
    bundled = sorted(_in_folder(bundled_folder("plugins"), Origin.BUNDLED), key=_standard_first)
    return [*bundled, *_installed(), *_in_folder(plugin_folder(), Origin.FOLDER)]


def _standard_first(candidate: Candidate) -> bool:
    return candidate.name != _FIRST


def _installed() -> Iterator[Candidate]:
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        place = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        summary = entry.dist.metadata.json.get("summary", "") if entry.dist else ""
        yield Candidate(entry.name, Origin.INSTALLED, place, str(summary), entry.load)


def _in_folder(folder: Path, origin: Origin) -> Iterator[Candidate]:
    for path in sorted([*folder.glob("*.py"), *folder.glob("*/__init__.py")]):
        name = path.stem if path.parent == folder else path.parent.name
        if not name.startswith(("_", ".")):
            module_name = re.sub(r"\W", "_", f"hrvviewer_{origin}_{name}")
            load = partial(_import, module_name, path)
            yield Candidate(name, origin, str(path), _first_docstring_line(path), load)


def _first_docstring_line(path: Path) -> str:
    try:
        return (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return ""  # Loading it will name the fault.


def _import(module_name: str, path: Path) -> ModuleType:
    """By its path, so that the folder never enters `sys.path` and shadows nothing."""
    for loaded in [name for name in sys.modules if name.partition(".")[0] == module_name]:
        del sys.modules[loaded]
    spec = importlib.util.spec_from_file_location(module_name, path)
    if not (spec and spec.loader):
        raise ImportError(f"{path.name} is no Python module")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

"""An import hook that serves the old paths of `_moved_names`. It loads nothing until asked.

It reads no folder, and leaves real modules to the other finders, so it works in a frozen build.
"""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class OldPath:
    """What one module has lost: all it held to `successor`, single `names`, and `children`."""

    def __init__(self) -> None:
        self.successor = ""
        self.names: dict[str, tuple[str, str]] = {}
        self.children: set[str] = set()

    def attribute(self, module: ModuleType, name: str) -> object:
        """For a name that `module` itself lacks."""
        if name in self.names:
            home, new_name = self.names[name]
            return getattr(import_module(home), new_name)
        if name in self.children:
            return import_module(f"{module.__name__}.{name}")
        if name == "__all__" and (self.names or self.successor):
            held = vars(import_module(self.successor)) if self.successor else {}
            return sorted(n for n in {*vars(module), *held, *self.names} if n[0] != "_")
        if self.successor and not name.startswith("__") and not _has_submodule(module, name):
            return getattr(import_module(self.successor), name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class OldPathFinder:
    def __init__(self, package: str, moved: Mapping[str, str]) -> None:
        self._paths: dict[str, OldPath] = {}
        for old, new in moved.items():
            module, _, name = f"{package}.{old}".partition(":")
            home, _, new_name = f"{package}.{new}".partition(":")
            path = self._paths.setdefault(module, OldPath())
            if name:
                path.names[name] = home, new_name or name
            else:
                path.successor = home
            parent, _, child = module.rpartition(".")
            self._paths.setdefault(parent, OldPath()).children.add(child)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (old := self._paths.get(name)):
            return None
        spec = _real_spec(name, path) or ModuleSpec(name, None, is_package=bool(old.children))
        spec.loader = _Loader(old, spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """`real` loads the module that is still at the old path, if there is one."""

    def __init__(self, old: OldPath, real: Any) -> None:
        self._old, self._real = old, real

    def __getattr__(self, name: str) -> object:
        return getattr(self._real, name)

    def create_module(self, spec: ModuleSpec) -> None:
        if self._old.successor and not self._real:
            # Before the empty module enters sys.modules, where another thread might take it.
            import_module(self._old.successor)

    def exec_module(self, module: ModuleType) -> None:
        old = self._old
        if self._real:
            assert module.__spec__
            module.__loader__ = module.__spec__.loader = self._real
            self._real.exec_module(module)
        elif old.successor and not old.names and not old.children:
            # The very same module, so that patching it by either path has the same effect.
            sys.modules[module.__name__] = import_module(old.successor)
            return
        vars(module)["__getattr__"] = lambda name: old.attribute(module, name)


def _real_spec(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    others = (finder for finder in sys.meta_path if not isinstance(finder, OldPathFinder))
    specs = (finder.find_spec(name, path) for finder in others if hasattr(finder, "find_spec"))
    # A folder that holds only stale bytecode is found as a namespace, which has no origin.
    return next((spec for spec in specs if spec and spec.origin), None)


def _has_submodule(module: ModuleType, name: str) -> bool:
    path = vars(module).get("__path__")
    return bool(path and _real_spec(f"{module.__name__}.{name}", path))

"""List the public names of the importable hrvviewer, with members and arguments.

    PYTHONPATH=RELEASED_CHECKOUT python -P tests/released/listing.py > tests/released/names.txt

An argument with ``=`` has a default. Widgets and the builders of menus are left out.
"""

import ast
import inspect
import pkgutil
import textwrap
from enum import Enum
from importlib import import_module

from PySide6.QtWidgets import QWidget

import hrvviewer

Parameter = inspect.Parameter
_STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def names_in(module):
    """Those that it defines or exports, but not those that it merely imports."""
    names = set(vars(module).get("__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = getattr(node, "targets", None) or [node.target]
            names |= {n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)}
    return sorted(name for name in names if not name.startswith("_"))


def members_of(cls):
    """With inherited ones, fields, and whatever its methods set on `self`."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("hrvviewer"):
            names |= {*vars(base), *inspect.get_annotations(base)}
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
                stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if stored and getattr(node.value, "id", "") == "self":
                    names.add(node.attr)
    return sorted(name for name in names if not name.startswith("_"))


def is_ours(value):
    return callable(value) and getattr(value, "__module__", "").startswith("hrvviewer")


def arguments_of(value):
    """Those that can only be given by name follow a ``*``. None if it is not ours to call."""
    if not is_ours(value) or (inspect.isclass(value) and issubclass(value, Enum)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for p in parameters:
        if p.kind is Parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(_STARS.get(p.kind, "") + p.name + "=" * (p.default is not Parameter.empty))
    # A class that derives from a Protocol shows these until its first instance is made.
    return [] if inspect.isclass(value) and words == ["*args", "**kwargs"] else words


def _line(name, value):
    arguments = arguments_of(value)
    return f"  {name}" + ("" if arguments is None else f"({' '.join(arguments)})")


def _lines():
    for found in pkgutil.walk_packages(hrvviewer.__path__, "hrvviewer."):
        if found.name.endswith(("__main__", "menus")):
            continue
        yield found.name
        module = import_module(found.name)
        for name in names_in(module):
            value = getattr(module, name)
            if inspect.isclass(value) and issubclass(value, QWidget):
                continue
            yield _line(name, value)
            if inspect.isclass(value) and value.__module__ == found.name:
                for member in members_of(value):
                    yield _line(f"{name}.{member}", getattr(value, member, None))


if __name__ == "__main__":
    print("\n".join(_lines()))

"""Each kind of line in a table of moved names, on a small package that is no folder, as frozen."""

import sys
import zipfile
from importlib import import_module

import pytest

from hrvviewer._old_paths import OldPathFinder

FILES = {
    "__init__.py": "",
    "stays.py": "own = 'own'",
    "grown/__init__.py": "",
    "grown/core.py": "first = 'first'\npart = 'not the module'\nclash = 'another meaning'",
    "grown/part.py": "second = 'second'\nconfidence = 'renamed'",
}
MOVED = {
    "gone": "grown.core",
    "split": "grown.core",
    "split:clash": "grown.part:second",
    "scattered:second": "grown.part",
    "stays:sureness": "grown.part:confidence",
    "grown": "grown.core",
    "grown:second": "grown.part:second",
    "folder": "grown",
    "folder.inner": "grown.part",
}


@pytest.fixture(autouse=True)
def _toy(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "toy.zip", "w") as archive:
        for name, source in FILES.items():
            archive.writestr(f"toy/{name}", source)
    monkeypatch.syspath_prepend(tmp_path / "toy.zip")
    monkeypatch.setattr(sys, "meta_path", [OldPathFinder("toy", MOVED), *sys.meta_path])
    yield
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("gone", "first", "first"),
        ("split", "first", "first"),
        ("split", "clash", "second"),
        ("scattered", "second", "second"),
        ("stays", "own", "own"),
        ("stays", "sureness", "renamed"),
        ("grown", "first", "first"),
        ("grown", "second", "second"),
        ("folder.inner", "second", "second"),
    ],
)
@pytest.mark.parametrize("star", [False, True])
def test_a_name_is_found_at_its_old_path(module, name, value, star):
    exec(f"from toy.{module} import {'*' if star else name}", found := {})
    assert found[name] == value


def test_a_moved_module_is_the_same_one_and_keeps_its_new_name():
    assert import_module("toy.gone") is import_module("toy.grown.core")
    assert import_module("toy.gone").__spec__.name == "toy.grown.core"


def test_a_new_module_is_not_hidden_by_an_old_name():
    exec("from toy.grown import part", found := {})
    assert found["part"].__name__ == "toy.grown.part"


@pytest.mark.parametrize("source", ["gone", "split", "scattered", "stays", "grown", "folder"])
def test_what_never_existed_is_refused(source):
    with pytest.raises(ImportError, match="nothing"):
        exec(f"from toy.{source} import nothing", {})


def test_stale_bytecode_does_not_hide_a_moved_module(tmp_path):
    (tmp_path / "left" / "gone" / "__pycache__").mkdir(parents=True)
    import_module("toy").__path__.append(str(tmp_path / "left"))
    assert import_module("toy.gone").first == "first"

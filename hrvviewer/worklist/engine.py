"""Digests of the program, which tell whether an earlier analysis is still its own."""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from hrvviewer import __version__
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.resources import resource_path

_PACKAGES = ("model", "readers", "beats", "analyses", "document", "worklist")
_LIBRARIES = ("numpy", "scipy", "numba", "onnxruntime")


@cache
def engine_digest() -> str:
    """Of the version, the weights, the code and the numerical libraries."""
    package = Path(__file__).resolve().parents[1]
    code = [file for name in _PACKAGES for file in sorted((package / name).rglob("*.py"))]
    digest = hashlib.sha256(__version__.encode())
    for file in (*code, *sorted(resource_path("models").glob("*.npz"))):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            digest.update(metadata.version(library).encode())
    if getattr(sys, "frozen", False):  # The code is inside the programs.
        programs = sorted(Path(sys.executable).parent.glob("hrvviewer*"))
        digest.update(ascii([file.stat().st_size for file in programs]).encode())
    return digest.hexdigest()


def edition(*, prefer_detection: bool) -> str:
    """Of all that decides a row's findings: the engine, the plugins, and whose beats are taken."""
    digest = hashlib.sha256(f"{engine_digest()} {prefer_detection}".encode())
    for plugin in installed_plugins().plugins:
        if plugin.status == "enabled":
            files = plugin.found.files()
            digest.update(ascii((plugin.found.key, "" if files else plugin.found.place)).encode())
            for file in files:
                with suppress(OSError):
                    digest.update(file.read_bytes())
    return digest.hexdigest()[:16]

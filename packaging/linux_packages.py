"""What a Linux system must provide, installed with apt where there is one."""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys

from environments import run

# Each shared library that Qt and VTK load, and the Debian package that brings it.
LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libGLX_mesa.so.0": "libglx-mesa0",
    "libOpenGL.so.0": "libopengl0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libXrender.so.1": "libxrender1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
VIRTUAL_SCREEN = {"Xvfb": "xvfb", "xauth": "xauth"}
BINARY_TOOLS = dict.fromkeys(("as", "ld", "objcopy", "objdump", "strip"), "binutils")


def provide(programs: dict[str, str]) -> None:
    """Install the libraries, and these programs, unless they are there or this is not Linux."""
    if sys.platform == "linux" and (missing := _missing_packages(programs)):
        _install(missing)


def _has_library(name: str) -> bool:
    probe = f"import ctypes; ctypes.CDLL({name!r})"
    return subprocess.call([sys.executable, "-c", probe], stderr=subprocess.DEVNULL) == 0


def _missing_packages(programs: dict[str, str]) -> dict[str, str]:
    missing = {name: package for name, package in LIBRARIES.items() if not _has_library(name)}
    missing |= {name: package for name, package in programs.items() if not shutil.which(name)}
    if not importlib.util.find_spec("ensurepip"):
        missing["Python's venv module"] = f"python3.{sys.version_info.minor}-venv"
    return missing


def _install(missing: dict[str, str]) -> None:
    elevate = [] if os.geteuid() == 0 else ["sudo"]
    if not all(shutil.which(program) for program in (*elevate, "apt-get")):
        listing = "\n".join(f"  {name} (Debian: {package})" for name, package in missing.items())
        sys.exit(f"Install these with your package manager, then run this again:\n{listing}")
    print("Installing", *missing.values(), flush=True)
    apt = [*elevate, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    # One unreachable source fails the update, though the install may still succeed.
    subprocess.call([*apt, "update"])
    run(*apt, "install", "--yes", "--no-install-recommends", *missing.values())

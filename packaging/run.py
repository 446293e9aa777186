"""Set up this checkout, then open the demo or run the tests.

    python3 packaging/run.py demo [OPTIONS OF hrvviewer]
    python3 packaging/run.py test [OPTIONS OF pytest]

It needs Python 3.11 or later and nothing else. The locked dependencies go into .venv. On
Debian and Ubuntu, missing system libraries are installed with apt, through sudo if need be.
"""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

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


def run(*command: str | Path) -> None:
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(f"Set-up failed: {' '.join(map(str, command))} ended with status {status}.")


def has_library(name: str) -> bool:
    probe = f"import ctypes; ctypes.CDLL({name!r})"
    return subprocess.call([sys.executable, "-c", probe], stderr=subprocess.DEVNULL) == 0


def missing_packages(*, virtual_screen: bool) -> dict[str, str]:
    """What this Linux system lacks, each with its Debian package."""
    missing = {name: package for name, package in LIBRARIES.items() if not has_library(name)}
    if virtual_screen:
        missing |= {name: p for name, p in VIRTUAL_SCREEN.items() if not shutil.which(name)}
    if not importlib.util.find_spec("ensurepip"):
        missing["Python's venv module"] = f"python3.{sys.version_info.minor}-venv"
    return missing


def install_system_packages(missing: dict[str, str]) -> None:
    elevate = [] if os.geteuid() == 0 else ["sudo"]
    if not all(shutil.which(program) for program in (*elevate, "apt-get")):
        listing = "\n".join(f"  {name} (Debian: {package})" for name, package in missing.items())
        sys.exit(f"Install these with your package manager, then run this again:\n{listing}")
    print("Installing", *missing.values(), flush=True)
    apt = [*elevate, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    # One unreachable source fails the update, though the install may still succeed.
    subprocess.call([*apt, "update"])
    run(*apt, "install", "--yes", "--no-install-recommends", *missing.values())


def install_python_packages() -> None:
    inputs = b"".join(
        (ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml")
    )
    wanted = hashlib.sha256(inputs + f"{ROOT}{sys.version}".encode()).hexdigest()
    stamp = VENV / "installed.sha256"
    if VENV_PYTHON.exists() and stamp.is_file() and stamp.read_text() == wanted:
        return
    print("Installing the locked dependencies into .venv; this takes a few minutes.", flush=True)
    run(sys.executable, "-m", "venv", "--clear", VENV)
    pip = (VENV_PYTHON, "-m", "pip", "install", "--quiet", "--no-deps")
    run(*pip, "--requirement", "requirements.lock")
    run(*pip, "--editable", ".")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in ("demo", "test"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this script may be started by an older Python)
        sys.exit("hrvviewer needs Python 3.11 or later.")
    testing, options = arguments[0] == "test", arguments[1:]
    linux = sys.platform == "linux"
    headless = linux and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"))
    if linux and (missing := missing_packages(virtual_screen=testing or headless)):
        install_system_packages(missing)
    install_python_packages()
    if testing:
        return subprocess.call([VENV_PYTHON, "-m", "pytest", *options], cwd=ROOT)
    command: list[str | Path] = [VENV_PYTHON, "-m", "hrvviewer", "--demo", *options]
    if headless and any(option.startswith("--screenshot") for option in options):
        command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", *command]
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Virtual environments: the one for development, and new ones for a single job."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD, DIST = ROOT / "build", ROOT / "dist"
LOCKED = ("--constraint", "requirements.lock")


def run(*command: str | Path) -> None:
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(f"Failed: {' '.join(map(str, command))} ended with status {status}.")


def program_in(environment: Path, name: str) -> Path:
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def pip(environment: Path, command: str, *arguments: str | Path) -> None:
    run(program_in(environment, "python"), "-m", "pip", command, "--quiet", *arguments)


def new_environment(environment: Path) -> Path:
    """Empty it or make it, and return its Python."""
    run(sys.executable, "-m", "venv", "--clear", environment)
    return program_in(environment, "python")


def built_wheel(environment: Path) -> Path:
    """A wheel of the working tree, made by the pip of `environment`."""
    folder = BUILD / "wheel"
    shutil.rmtree(folder, ignore_errors=True)
    pip(environment, "wheel", "--no-deps", "--wheel-dir", folder, ".")
    return next(folder.glob("*.whl"))


def development_python() -> Path:
    """That of .venv, which is made again whenever the dependencies have changed."""
    environment = ROOT / ".venv"
    python = program_in(environment, "python")
    inputs = b"".join(
        (ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml")
    )
    wanted = hashlib.sha256(inputs + f"{ROOT}{sys.version}".encode()).hexdigest()
    stamp = environment / "installed.sha256"
    if python.exists() and stamp.is_file() and stamp.read_text() == wanted:
        return python
    print("Installing the locked dependencies into .venv; this takes a few minutes.", flush=True)
    new_environment(environment)
    pip(environment, "install", "--no-deps", "--requirement", "requirements.lock")
    pip(environment, "install", "--no-deps", "--editable", ".")
    stamp.write_text(wanted)
    return python

"""Keep a program from writing to its own folder, by the strongest means that the system has."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Confinement:
    """`prefix` goes before each command. Unless it is `enforced`, only comparing can tell."""

    description: str
    enforced: bool
    prefix: tuple[str, ...] = ()


def confine(folder: Path, hidden: list[Path]) -> Confinement:
    """Where mounts are possible, the program also finds the `hidden` folders empty."""
    hidden = [path for path in hidden if not folder.is_relative_to(path)]
    if prefix := _mounts(folder, hidden):
        return Confinement(f"a read-only mount; hidden: {' '.join(map(str, hidden))}", True, prefix)
    if sys.platform != "win32" and os.geteuid() != 0:
        subprocess.run(["chmod", "-R", "a-w", folder], check=True)
        return Confinement("without write permission", True)
    return Confinement("WRITABLE here, so it is compared before and after", False)


def fingerprints(folder: Path) -> dict[Path, bytes]:
    """Python and numba use __pycache__ only where they may, so that is left out."""
    files = (p for p in folder.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def _mounts(folder: Path, hidden: list[Path]) -> tuple[str, ...]:
    """Each command gets mounts of its own, which bind root as well and end with it."""
    unshare, mount = shutil.which("unshare"), shutil.which("mount")
    if not (unshare and mount):
        return ()
    steps = [(mount, "--bind", "--read-only", str(folder), str(folder))]
    steps += [(mount, "--types", "tmpfs", "none", str(path)) for path in hidden]
    script = " && ".join([*map(shlex.join, steps), 'exec "$@"'])
    prefix = (unshare, "--map-root-user", "--mount", "/bin/sh", "-c", script, "sh")
    allowed = subprocess.run([*prefix, "true"], capture_output=True).returncode == 0
    return prefix if allowed else ()

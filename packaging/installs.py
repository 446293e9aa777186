"""Install the program as a user would. Each way fills a new folder and returns the command."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from environments import DIST, LOCKED, ROOT, built_wheel, new_environment, pip, program_in, run


def from_wheel(folder: Path) -> Path:
    new_environment(folder)
    pip(folder, "install", *LOCKED, built_wheel(folder))
    return program_in(folder, "hrvviewer")


def from_git(folder: Path) -> Path:
    """The last commit. No lock applies, so this also tries the newest dependencies."""
    new_environment(folder)
    pip(folder, "install", f"git+{ROOT.as_uri()}")
    return program_in(folder, "hrvviewer")


def from_frozen(folder: Path) -> Path:
    if sys.platform == "win32":
        # Not by the installer, which would take over from this user's own installation.
        shutil.copytree(_download(".exe").with_name("hrvviewer"), folder)
        return folder / "hrvviewer.exe"
    folder.mkdir()
    if sys.platform == "darwin":
        volume = folder.with_name("volume")
        run("hdiutil", "attach", "-nobrowse", "-mountpoint", volume, _download(".dmg"))
        try:
            run("ditto", volume / "hrvviewer.app", folder / "hrvviewer.app")
        finally:
            run("hdiutil", "detach", volume)
        return folder / "hrvviewer.app/Contents/MacOS/hrvviewer"
    run("tar", "-xf", _download(".tar.gz"), "-C", folder, "--strip-components=1")
    return folder / "hrvviewer"


def _download(ending: str) -> Path:
    if found := list(DIST.glob(f"hrvviewer-*{ending}")):
        return max(found, key=lambda path: path.stat().st_mtime)
    sys.exit(f"There is no {ending} file in {DIST}. Make it with: python3 packaging/run.py build")


INSTALLS = {"frozen": from_frozen, "wheel": from_wheel, "git": from_git}

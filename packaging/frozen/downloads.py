"""Wrap the built folder into the one file that users get."""

import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from identity import ICON
from notices import NOTICES

from hrvviewer import __version__

_RECIPES = Path(__file__).resolve().parents[1]


def _name(system: str) -> str:
    return f"hrvviewer-{__version__}-{system}-{platform.machine().lower()}"


def linux_archive(folder: Path) -> Path:
    shutil.copytree(_RECIPES / "linux", folder / "desktop")
    shutil.copy(ICON, folder / "desktop")
    path = folder.with_name(f"{_name('linux')}.tar.gz")
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(folder, f"hrvviewer-{__version__}", filter=_for_any_user)
    return path


def _for_any_user(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    member.mode = 0o755 if member.mode & 0o100 else 0o644
    return member


def windows_installer(folder: Path) -> Path:
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Inno Setup 6")
    if not (compiler := shutil.which("iscc") or shutil.which("iscc", path=usual_place)):
        sys.exit(f"{folder} is complete, but the installer needs Inno Setup 6.3 or later.")
    name = f"{_name('windows')}-setup"
    options = [f"/DVersion={__version__}", f"/DBuilt={folder}", f"/O{folder.parent}", f"/F{name}"]
    subprocess.run([compiler, "/Q", *options, _RECIPES / "windows/hrvviewer.iss"], check=True)
    return folder.with_name(f"{name}.exe")


def macos_image(folder: Path) -> Path:
    path = folder.with_name(f"{_name('macos')}.dmg")
    with tempfile.TemporaryDirectory() as volume:
        # ditto keeps the links and attributes that the signature covers.
        copy = Path(volume, "hrvviewer.app")
        subprocess.run(["ditto", folder.with_name(copy.name), copy], check=True)
        shutil.copy(folder / NOTICES, volume)
        Path(volume, "Applications").symlink_to("/Applications")
        options = ["-volname", "hrvviewer", "-srcfolder", volume, "-format", "UDZO", "-ov"]
        subprocess.run(["hdiutil", "create", *options, path], check=True)
    return path


DOWNLOADS = {"linux": linux_archive, "win32": windows_installer, "darwin": macos_image}

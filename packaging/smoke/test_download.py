"""What only the frozen build has."""

import configparser
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from installed import Installed


@pytest.fixture
def folder(app: Installed) -> Path:
    if not app.frozen:
        pytest.skip("for the frozen build")
    return app.folder


def test_the_licences_cover_the_large_parts(folder: Path) -> None:
    text = next(folder.rglob("third-party-licences.txt")).read_text(encoding="utf-8")
    holders = ("Python Software Foundation", "The Qt Company", "Ken Martin", "LLVM", "Bitstream")
    packages = ("edfio", "fsspec", "pandas", "pydicom", "wfdb")
    wanted = (*holders, *(f"\n  {package} " for package in packages))
    assert [words for words in wanted if words not in text] == []


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it is part of Qt's library")
def test_qt_can_reach_the_printers(folder: Path) -> None:
    assert list(folder.rglob("printsupport/libcupsprintersupport.so"))


def test_nothing_under_the_gpl_and_no_graphics_driver_is_bundled(folder: Path) -> None:
    copyleft = ("readline", "gdbm", "virtualkeyboard", "compositor", "lottie", "darkgarden")
    drivers = ("libgl.", "libegl.", "libglx", "libdrm.", "libgbm", "libstdc++", "libgcc_s.so")
    names = [path.name.lower() for path in folder.rglob("*")]
    assert [name for name in names if any(part in name for part in copyleft + drivers)] == []


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux")
def test_the_desktop_entry_starts_the_program(folder: Path, tmp_path: Path) -> None:
    register, variables = folder / "desktop/register.sh", {"XDG_DATA_HOME": str(tmp_path)}
    subprocess.run([register], env=os.environ | variables, check=True)
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications/hrvviewer.desktop", encoding="utf-8")
    command = shlex.split(entry["Desktop Entry"]["Exec"].replace("%f", "--version"))
    assert subprocess.check_output(command).startswith(b"hrvviewer ")
    assert list(tmp_path.glob(f"icons/*/*/apps/{entry['Desktop Entry']['Icon']}.svg"))
    subprocess.run([register, "--remove"], env=os.environ | variables, check=True)
    assert list(tmp_path.rglob("hrvviewer.*")) == []

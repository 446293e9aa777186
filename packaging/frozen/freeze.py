"""Freeze the hrvviewer of this environment: freeze.py WORK_FOLDER OUTPUT_FOLDER."""

import shutil
import sys
from pathlib import Path

import PyInstaller.__main__
from downloads import DOWNLOADS
from libraries import finish_for_linux
from notices import NOTICES

_LIMIT_MB = 700


def size_mb(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*")) / 1e6


def main(work: Path, output: Path) -> None:
    spec = Path(__file__).with_name("hrvviewer.spec")
    places = ["--workpath", str(work), "--distpath", str(output)]
    PyInstaller.__main__.run([str(spec), *places, "--clean", "--noconfirm", "--log-level=WARN"])
    folder = output / "hrvviewer"
    shutil.copy(work / spec.stem / NOTICES, folder)
    if sys.platform == "linux":
        finish_for_linux(folder)
    if (unpacked_mb := size_mb(folder)) > _LIMIT_MB:
        sys.exit(f"{folder} has {unpacked_mb:.0f} MB, and the limit is {_LIMIT_MB}.")
    download = DOWNLOADS[sys.platform](folder)
    print(f"{download}: {download.stat().st_size / 1e6:.0f} MB, {unpacked_mb:.0f} MB unpacked")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

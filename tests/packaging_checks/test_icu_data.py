import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import icu_data
import pytest

LIBRARIES = list(Path(sysconfig.get_path("platlib")).glob("PySide6/Qt/lib/libicudata.so.*"))
QT = """
from PySide6.QtCore import QCollator, QDateTime, QLocale, QStringDecoder, QTimeZone
print(*{line.split()[-1] for line in open("/proc/self/maps") if "libicudata" in line})
print([QCollator(QLocale(name)).compare("ä", "z") for name in ("de_DE", "sv_SE", "zh_CN")])
print(QLocale("tr_TR").toUpper("i"), QStringDecoder("windows-1252").isValid())
print(QTimeZone(b"Europe/Berlin").offsetFromUtc(QDateTime(2020, 7, 1, 12, 0, 0)))
"""


@pytest.mark.skipif(not (LIBRARIES and shutil.which("ld")), reason="for Linux with binutils")
def test_qt_sorts_and_converts_with_a_quarter_of_icus_data(tmp_path):
    icu_data.trim(library := Path(shutil.copy(LIBRARIES[0], tmp_path)))
    assert library.stat().st_size < LIBRARIES[0].stat().st_size / 4
    variables = os.environ | {"LD_PRELOAD": str(library), "PYTHONUTF8": "1"}
    said = subprocess.check_output([sys.executable, "-c", QT], env=variables, encoding="utf-8")
    assert said.splitlines() == [str(library), "[-1, 1, -1]", "İ True", "7200"]

import os
import subprocess
import sys
from shutil import copytree

import pytest
from identity import write_icon
from PIL import Image

from tests.support import ROOT


@pytest.mark.parametrize(("ending", "largest_px"), [("ico", 256), ("icns", 1024)])
def test_the_icon_is_drawn_with_round_corners(qapp, tmp_path, ending, largest_px):
    with Image.open(write_icon(tmp_path / f"icon.{ending}")) as icon:
        assert icon.size == (largest_px, largest_px)
        pixels = icon.convert("RGBA")
    assert pixels.getpixel((0, 0))[3] == 0
    assert pixels.getpixel((largest_px // 8, largest_px // 2)) == (0x0B, 0x39, 0x54, 255)


@pytest.mark.skipif(sys.platform != "linux", reason="for Linux")
def test_a_path_that_a_desktop_entry_cannot_hold_is_refused(tmp_path):
    desktop = copytree(ROOT / "packaging" / "linux", tmp_path / "100%" / "desktop")
    variables = os.environ | {"XDG_DATA_HOME": str(tmp_path / "data")}
    done = subprocess.run([desktop / "register.sh"], env=variables, capture_output=True, text=True)
    assert done.returncode == 1
    assert "cannot name" in done.stderr
    assert not (tmp_path / "data").exists()

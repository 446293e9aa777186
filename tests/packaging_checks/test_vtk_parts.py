import subprocess
import sys

from tests.support import ROOT, sinus_intervals_s, write_intervals

# A process of its own, since other tests have loaded the real modules.
WINDOW = """
import importlib, sys
import vtk_parts
from hrvviewer.cli.main import main

def loaded():
    return {name for name in sys.modules if name.startswith("vtkmodules.vtk")}

vtk_parts.stand_in_for_left_out()
for name in vtk_parts.USED.split():
    importlib.import_module(f"vtkmodules.{name}")
listed = loaded()
main(sys.argv[1:])
print(*sorted(loaded() - listed), end="")
"""


def test_the_3d_map_needs_no_more_of_vtk_than_the_build_holds(qapp, tmp_path):
    write_intervals(path := tmp_path / "rr.txt", sinus_intervals_s(300))
    command = [sys.executable, "-c", WINDOW, path, "--screenshot", tmp_path / "window.png"]
    done = subprocess.run(command, cwd=ROOT / "packaging/frozen", capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert "2D projection" not in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "window.png").is_file()

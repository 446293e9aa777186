"""From starting the process to a filled map, beside a bare pyvistaqt window with the same points.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.launch

Each process prints the time at which its first frame with every point has reached the screen.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hrvviewer.document.opening import open_document
from tests.benchmarks.lines import Line, print_lines
from tests.support import DATA

ROUNDS = 7
RECORD = DATA / "nsr2db" / "nsr001.ecg"
SIZE_PX = ("1366", "740")

PRODUCT = """
import sys, time
from hrvviewer.cli.main import main
from hrvviewer.ui.opengl_probe import probing

with probing():
    from hrvviewer.ui import application

    def watch(window, path, save=application._save_screenshot):
        panel = window.workspace.map_panel

        def report():
            if panel.cloud and not panel.job.covered and not panel.scene.moving:
                print(time.time(), flush=True)

        panel.scene.plotter.frameSwapped.connect(report)
        save(window, path)

    application._save_screenshot = watch
    sys.exit(main())
"""
BARE = """
import sys, time
import numpy as np
from PySide6.QtWidgets import QApplication, QMainWindow
from pyvistaqt import QtInteractor

application, window = QApplication([]), QMainWindow()
plotter = QtInteractor(window)
window.setCentralWidget(plotter)
plotter.add_mesh(np.load(sys.argv[1]))
plotter.frameSwapped.connect(lambda: (print(time.time(), flush=True), application.exit()))
window.resize(*map(int, sys.argv[3:]))
window.show()
application.exec()
window.grab().save(sys.argv[2])
plotter.close()
"""


def seconds(scratch, code, *arguments):
    """Until the points are on the screen, and until the process has saved a picture and ended."""
    # An installed program has its bytecode, whatever a developer's shell says.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": scratch}
    command, start_s = [sys.executable, "-c", code, *arguments], time.time()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr
    return float(done.stdout.split()[0]) - start_s, time.time() - start_s


def measure() -> Iterator[Line]:
    path = RECORD if RECORD.exists() else None
    name = "nsr001" if path else "the demo"
    xyz = open_document(path).compute("return_map").detail.windows.delta[:, :3]
    with tempfile.TemporaryDirectory() as scratch:
        points, picture = Path(scratch, "points.npy"), Path(scratch, "window.png")
        np.save(points, xyz)
        ours = path or "--demo", "--screenshot", picture, "--size", *SIZE_PX
        rounds = [
            (seconds(scratch, PRODUCT, *ours), seconds(scratch, BARE, points, picture, *SIZE_PX))
            for _ in range(1 + ROUNDS)
        ]
    # The first round fills the caches of files, bytecode and shaders.
    (filled_s, ended_s), (bare_s, bare_ended_s) = np.median(rounds[1:], axis=0).tolist()
    yield Line(
        f"Launch to a filled map, {name}",
        f"{filled_s:.2f} s",
        f"{bare_s:.2f} s, a bare pyvistaqt window",
        filled_s / bare_s,
        "at most 1.5",
        filled_s <= 1.5 * bare_s,
    )
    yield Line(
        f"--screenshot with every panel, to the exit, {name}",
        f"{ended_s:.2f} s",
        f"{bare_ended_s:.2f} s, a picture of the bare window",
        ended_s / bare_ended_s,
        "none",
        None,
    )


if __name__ == "__main__":
    print_lines(measure())

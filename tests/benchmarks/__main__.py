"""Every speed target beside its baseline: python -m tests.benchmarks [NAME...]

Each benchmark gets a process of its own, and on Linux a virtual screen with software OpenGL.
"""

import json
import subprocess
import sys

from tests.benchmarks.lines import Line, print_lines
from tests.support import DATA, ROOT

NAMES = ("command", "launch", "map", "stall", "growth", "hrv", "leaks")
NAMES += ("station", "intervals", "patterns", "worklist")
MARK = "line: "
CHILD = f"""
import importlib, json, sys
for line in importlib.import_module("tests.benchmarks." + sys.argv[1]).measure():
    print({MARK!r} + json.dumps(vars(line), default=lambda value: value.item()), flush=True)
"""
SCREEN = ("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24")


def lines_of(name):
    command = [*(SCREEN if sys.platform == "linux" else ()), sys.executable, "-c", CHILD, name]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        for said in process.stdout:
            if said.startswith(MARK):
                yield Line(**json.loads(said.removeprefix(MARK)))
    if process.returncode:
        sys.exit(f"The benchmark {name} failed.")


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}; choose from {', '.join(NAMES)}.")
    if not (DATA / "nsr2db").is_dir():
        sys.exit(f"There are no real recordings in {DATA}; set HRVVIEWER_DATA.")
    met = print_lines(line for name in sys.argv[1:] or NAMES for line in lines_of(name))
    sys.exit(0 if met else "A target is missed.")

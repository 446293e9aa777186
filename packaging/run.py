"""Set up what a job needs, then do it.

    python3 packaging/run.py demo [OPTIONS OF hrvviewer]
    python3 packaging/run.py test [OPTIONS OF pytest]
    python3 packaging/run.py build
    python3 packaging/run.py smoke frozen|wheel|git [OPTIONS OF pytest]

It needs Python 3.11 or later and nothing else. demo and test put the locked dependencies into
.venv; build and smoke make environments of their own. On Debian and Ubuntu, missing system
libraries are installed with apt, through sudo if need be.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from environments import (
    BUILD,
    DIST,
    LOCKED,
    ROOT,
    built_wheel,
    development_python,
    new_environment,
    pip,
)
from installs import INSTALLS
from linux_packages import BINARY_TOOLS, VIRTUAL_SCREEN, provide

_SMOKE_TOOLS = "edfio numpy pillow pydicom pypdf pytest pytest-timeout pytest-xvfb soundfile"


def demo(options: list[str]) -> int:
    has_screen = sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    provide({} if has_screen else VIRTUAL_SCREEN)
    command: list[str | Path] = [development_python(), "-m", "hrvviewer", "--demo", *options]
    if not has_screen and any(option.startswith("--screenshot") for option in options):
        command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", *command]
    return subprocess.call(command)


def test(options: list[str]) -> int:
    provide(VIRTUAL_SCREEN)
    options = options or ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
    return subprocess.call([development_python(), "-m", "pytest", *options], cwd=ROOT)


def build() -> int:
    """From a wheel and without the test tools, so that nothing else can slip into the build."""
    provide(BINARY_TOOLS)
    python = new_environment(environment := BUILD / "freezer")
    tools = ("--requirement", "packaging/frozen/tools.lock")
    pip(environment, "install", "--no-compile", *LOCKED, *tools, built_wheel(environment))
    script = ROOT / "packaging/frozen/freeze.py"
    return subprocess.call([python, script, BUILD / "frozen", DIST], cwd=BUILD)


def smoke(kind: str, options: list[str]) -> int:
    provide(VIRTUAL_SCREEN)
    with tempfile.TemporaryDirectory(prefix="hrvviewer-smoke-") as scratch:
        # Users' folders have spaces and accents.
        folder = Path(scratch, "Program Filés").resolve()
        program = INSTALLS[kind](folder)
        python = new_environment(tester := Path(scratch, "tester"))
        pip(tester, "install", "--no-compile", *LOCKED, *_SMOKE_TOOLS.split())
        install = (f"--kind={kind}", f"--folder={folder}", f"--program={program}")
        command: list[str | Path] = [python, "-m", "pytest", *install, *options]
        return subprocess.call(command, cwd=ROOT / "packaging/smoke")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script may be started by an older Python)
        sys.exit("hrvviewer needs Python 3.11 or later.")
    job, options = "".join(arguments[:1]), arguments[1:]
    if job == "demo":
        return demo(options)
    if job == "test":
        return test(options)
    if job == "build" and not options:
        return build()
    if job == "smoke" and options and options[0] in INSTALLS:
        return smoke(options[0], options[1:])
    sys.exit(__doc__)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

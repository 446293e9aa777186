"""Find out whether OpenGL works without touching it, since a bad driver crashes or hangs.

A second process makes the trial while this one reads the recording and loads its libraries.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

NO_OPENGL_VARIABLE = "HRVVIEWER_NO_OPENGL"
TRIAL_FLAG = "--opengl-trial"
SWITCHED_OFF = "OpenGL is switched off"
NO_OPENGL_HERE = "this display has no OpenGL"
UNSEEN_PLATFORMS = ("offscreen", "minimal")
NEEDED_VERSION = (3, 2)
# The trial's exit statuses, clear of those that Python and abort() use.
NO_CONTEXT, TOO_OLD, NO_PICTURE, NO_LIBRARY, NO_DISPLAY = range(70, 75)

# This very copy of the package, and nothing else from the folder that holds it.
_TRIAL_CODE = (
    "import sys; sys.path.insert(0, sys.argv[1]); import hrvviewer; del sys.path[0]; "
    "from hrvviewer.ui.system.opengl_trial import main; main()"
)
_PATIENCE_S = 10.0
_PROBLEMS = {
    0: "",
    NO_CONTEXT: NO_OPENGL_HERE,
    TOO_OLD: "this display's OpenGL is older than {}.{}".format(*NEEDED_VERSION),
    NO_PICTURE: "the OpenGL driver draws no picture",
    NO_LIBRARY: "a library for OpenGL cannot be loaded",
    NO_DISPLAY: "the test of OpenGL could not reach the display",
}


def opengl_switched_off() -> bool:
    return os.getenv(NO_OPENGL_VARIABLE, "").lower() not in ("", "0", "no", "false")


class Probe:
    """Starts at once."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._problem = SWITCHED_OFF
        if not opengl_switched_off():
            self._problem = "the test of OpenGL could not be started"
            with suppress(OSError):
                self._process = _start_trial()

    @property
    def failed(self) -> bool:
        """So far; this does not wait."""
        return bool(self._process.poll() if self._process else self._problem)

    def problem(self, patience_s: float = _PATIENCE_S) -> str:
        """Why OpenGL cannot be used, or nothing if it can."""
        if self._process:
            try:
                status = self._process.wait(patience_s)
                self._problem = _PROBLEMS.get(status, "the OpenGL driver crashed when it was tried")
            except subprocess.TimeoutExpired:
                self._problem = "the OpenGL driver did not answer"
            self.stop()
        return self._problem

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            # A process that is stuck in the kernel's part of a driver cannot even be killed.
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)


_under_way: list[Probe] = []


@contextmanager
def probing() -> Iterator[Probe]:
    """Blocks inside one another share a probe, so that a caller can give it a head start."""
    _under_way.append(probe := _under_way[0] if _under_way else Probe())
    try:
        yield probe
    finally:
        _under_way.pop()
        if not _under_way:
            probe.stop()


def _start_trial() -> subprocess.Popen[bytes]:
    # The working directory may be a recording's folder, from which nothing may be loaded: -P
    # keeps it from Python, and leaving it keeps it from the system's search for libraries.
    arguments = ["-P", "-c", _TRIAL_CODE, str(Path(__file__).resolve().parents[3])]
    if getattr(sys, "frozen", False):
        arguments = [TRIAL_FLAG]
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=Path(sys.executable).parent,
        # Or macOS shows a second icon in the Dock.
        env=os.environ | {"QT_MAC_DISABLE_FOREGROUND_APPLICATION_TRANSFORM": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )

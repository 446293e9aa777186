"""Start Qt on the display, with or without OpenGL, or say why that cannot be done."""

import os
import sys

from PySide6.QtCore import QCoreApplication, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from hrvviewer.ui.system.opengl_probe import (
    NO_OPENGL_HERE,
    SWITCHED_OFF,
    UNSEEN_PLATFORMS,
    opengl_switched_off,
)

_PROBLEM_PROPERTY = "opengl_problem"


def start_qt(problem: str) -> QCoreApplication:
    """`problem` says why OpenGL must be left alone, if it must."""
    if problem:
        # Under X11 Qt loads the driver even for plain windows.
        os.environ["QT_XCB_GL_INTEGRATION"] = "none"
    application = QApplication.instance() or _connect()
    application.setProperty(_PROBLEM_PROPERTY, problem)
    return application


def opengl_problem() -> str:
    """Why the map is drawn without OpenGL, or nothing. Unless it was probed, OpenGL is trusted."""
    application = QApplication.instance()
    if opengl_switched_off():
        return SWITCHED_OFF
    if QApplication.platformName() in UNSEEN_PLATFORMS:
        return NO_OPENGL_HERE
    return str(application.property(_PROBLEM_PROPERTY) or "") if application else ""


def flat_map_notice(problem: str) -> str:
    return f"The map is a 2D projection, because {problem}."


def _connect() -> QApplication:
    """Qt aborts if it finds no display. It cannot be stopped, so the process ends before that."""
    said: list[str] = []

    def listen(kind: QtMsgType, _: object, text: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            said.append(text)
            return
        cause = " ".join((said or [text])[0].split()).rstrip(".")
        print(
            f"hrvviewer: the window needs a display, and none can be opened ({cause}); "
            "the commands info, analyze and report work without one",
            file=sys.stderr,
            flush=True,
        )
        os._exit(1)

    previous = qInstallMessageHandler(listen)
    application = QApplication(["hrvviewer"])
    qInstallMessageHandler(previous)
    for text in said:
        print(text, file=sys.stderr)
    return application

"""Draw one frame as the map would. This runs in a process of its own, which a driver may end."""

import faulthandler
import os
import sys
from typing import Any, NoReturn

from hrvviewer.ui.system.opengl_probe import (
    NEEDED_VERSION,
    NO_CONTEXT,
    NO_DISPLAY,
    NO_LIBRARY,
    NO_PICTURE,
    TOO_OLD,
)

_LIFETIME_S = 120
_SIDE_PX = 16


def main() -> NoReturn:
    """The exit status is the verdict, since a windowed program may have no streams."""
    _fail_quietly()
    # Should the application be killed while a driver hangs here, nobody else would end this.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    faulthandler.dump_traceback_later(_LIFETIME_S, exit=True, file=nowhere)
    try:
        _try_opengl()
    except ImportError:
        os._exit(NO_LIBRARY)
    except Exception:
        os._exit(NO_PICTURE)


def _fail_quietly() -> None:
    """A crash is an answer here, and needs neither a dialog nor a core file."""
    if sys.platform == "win32":
        import ctypes

        no_critical_error_box, no_fault_box = 0x1, 0x2
        ctypes.windll.kernel32.SetErrorMode(no_critical_error_box | no_fault_box)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _try_opengl() -> NoReturn:
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtGui import QOffscreenSurface, QOpenGLContext, QSurfaceFormat
    from PySide6.QtOpenGLWidgets import QOpenGLWidget
    from PySide6.QtWidgets import QApplication

    failure = NO_DISPLAY

    def listen(kind: QtMsgType, _: object, text: str) -> None:
        # Some platforms give a context but cannot show it, and only warn of that.
        if kind == QtMsgType.QtFatalMsg or "QOpenGLWidget is not supported" in text:
            os._exit(failure)

    qInstallMessageHandler(listen)
    _application = QApplication(["hrvviewer"])
    failure = NO_CONTEXT
    _widget = QOpenGLWidget()
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setVersion(*NEEDED_VERSION)
    context, surface = QOpenGLContext(), QOffscreenSurface()
    context.setFormat(wanted)
    surface.setFormat(wanted)
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        os._exit(TOO_OLD if QOpenGLContext().create() else NO_CONTEXT)
    given = context.format()
    if context.isOpenGLES() or (given.majorVersion(), given.minorVersion()) < NEEDED_VERSION:
        os._exit(TOO_OLD)
    os._exit(0 if _vtk_draws_a_dot() else NO_PICTURE)


def _vtk_draws_a_dot() -> bool:
    """Qt's context is not proof enough: on Windows it may be a stand-in that VTK cannot reach."""
    from vtkmodules import vtkCommonCore as core
    from vtkmodules import vtkCommonDataModel as data
    from vtkmodules import vtkRenderingCore as rendering
    from vtkmodules.vtkRenderingOpenGL2 import vtkGenericOpenGLRenderWindow

    core.vtkObject.GlobalWarningDisplayOff()
    points, cells, mesh = core.vtkPoints(), data.vtkCellArray(), data.vtkPolyData()
    cells.InsertNextCell(1, [points.InsertNextPoint(0, 0, 0)])
    mesh.SetPoints(points)
    mesh.SetVerts(cells)
    mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
    mapper.SetInputData(mesh)
    actor.SetMapper(mapper)
    actor.GetProperty().LightingOff()
    actor.GetProperty().SetPointSize(4)
    renderer = rendering.vtkRenderer()
    renderer.AddActor(actor)
    window: Any = vtkGenericOpenGLRenderWindow()
    window.AddRenderer(renderer)
    window.SetMultiSamples(0)
    window.SetSize(_SIDE_PX, _SIDE_PX)
    window.SetOwnContext(0)
    window.SetIsCurrent(True)
    window.SetFrameBlitModeToNoBlit()
    window.OpenGLInitContext()
    window.OpenGLInit()
    window.SetReadyForRendering(True)
    window.Render()
    pixels = core.vtkUnsignedCharArray()
    window.GetPixelData(0, 0, _SIDE_PX - 1, _SIDE_PX - 1, 1, pixels, 0)
    corner, middle = pixels.GetTuple3(0), pixels.GetTuple3((_SIDE_PX + 1) * (_SIDE_PX // 2))
    return bool(max(corner) < 128 < min(middle))

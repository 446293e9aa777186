"""The choice between the two ways of drawing the map."""

from hrvviewer.ui.map.flat_scene import FlatScene
from hrvviewer.ui.map.viewport import MapViewport
from hrvviewer.ui.system.screen import opengl_problem


def vtk_scene() -> type[MapViewport]:
    """Loading VTK takes about a second, which the 2D map is spared."""
    from hrvviewer.ui.map.scene import MapScene

    return MapScene


def make_scene() -> MapViewport:
    return FlatScene() if opengl_problem() else vtk_scene()()

"""Which of VTK's modules the build holds. The frozen program imports this too."""

import sys
from types import ModuleType

# PyVista imports these by name. PyInstaller adds the modules that they depend on.
USED = """
    numpy_interface.dataset_adapter util.data_array_selection util.data_model util.execution_model
    util.numpy_support util.pickle_support util.vtkAlgorithm vtkChartsCore vtkCommonColor
    vtkFiltersPython vtkFiltersSources vtkImagingSources vtkInteractionStyle vtkParallelCore
    vtkPythonContext2D vtkRenderingContextOpenGL2 vtkRenderingFreeType vtkRenderingOpenGL2
    vtkRenderingUI
"""
# PyVista wants classes of these large modules as it loads, but the map calls none of them.
LEFT_OUT = """
    vtkInteractionWidgets vtkRenderingAnnotation vtkRenderingLabel vtkRenderingMatplotlib
    vtkRenderingVolume vtkRenderingVolumeOpenGL2 vtkViewsContext2D
"""


class _EmptyClasses(ModuleType):
    """They have no methods, so a use of one fails at once with its name."""

    def __getattr__(self, name: str) -> type:
        if not name.startswith("vtk"):
            raise AttributeError(name)
        setattr(self, name, empty := type(name, (), {"__module__": self.__name__}))
        return empty


def stand_in_for_left_out() -> None:
    for name in LEFT_OUT.split():
        sys.modules[f"vtkmodules.{name}"] = _EmptyClasses(f"vtkmodules.{name}")

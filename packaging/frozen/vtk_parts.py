"""Which modules of VTK and PyVista the build holds. The frozen program imports this too."""

import sys
from types import ModuleType

# PyVista imports these by name. PyInstaller adds the modules that they depend on.
USED = """
    numpy_interface.dataset_adapter util.data_array_selection util.data_model util.execution_model
    util.numpy_support util.pickle_support util.vtkAlgorithm vtkCommonColor vtkFiltersPython
    vtkFiltersSources vtkImagingSources vtkInteractionStyle vtkParallelCore vtkRenderingFreeType
    vtkRenderingOpenGL2 vtkRenderingUI
"""
# PyVista wants classes of these large modules as it loads, but the map calls none of them.
LEFT_OUT = """
    vtkChartsCore vtkInteractionWidgets vtkPythonContext2D vtkRenderingAnnotation
    vtkRenderingContext2D vtkRenderingContextOpenGL2 vtkRenderingLabel vtkRenderingMatplotlib
    vtkRenderingVolume vtkRenderingVolumeOpenGL2 vtkViewsContext2D
"""
# Nor does it draw charts. Without them PyVista needs only Matplotlib's colours.
CHARTS = ("pyvista.plotting.charts", "matplotlib.ft2font", "matplotlib.pyplot")


class _EmptyClasses(ModuleType):
    """They have no methods, so a use of one fails at once with its name."""

    def __getattr__(self, name: str) -> type:
        if not name.startswith(("vtk", "Chart")):
            raise AttributeError(name)
        setattr(self, name, empty := type(name, (), {"__module__": self.__name__}))
        return empty


def stand_in_for_left_out() -> None:
    for name in (*CHARTS, *(f"vtkmodules.{name}" for name in LEFT_OUT.split())):
        sys.modules[name] = _EmptyClasses(name)
    for method in (
        "set_interaction",
        "get_charts_by_pos",
    ):  # The renderer copies their docstrings.
        setattr(sys.modules[CHARTS[0]].Charts, method, None)

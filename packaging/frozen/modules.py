"""Which Python modules go into the build, beyond those that PyInstaller finds by itself."""

import sys
from importlib.util import find_spec

import vtk_parts
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

# Readline and gdbm are under the GPL, and the Berkeley DB behind _dbm has similar terms.
_COPYLEFT = "readline _gdbm _dbm"
_NOT_FOR_ANALYSES = """
    _crypt _curses _curses_panel _tkinter antigravity crypt curses distutils ensurepip idlelib
    lib2to3 nis ossaudiodev pydoc_data spwd test this tkinter turtle turtledemo venv
"""
# Named somewhere in the libraries, on paths that this program never takes.
_UNUSED = """
    PIL._avif PIL._imagingcms PIL._imagingtk PyInstaller PySide6.QtNetwork _distutils_hack certifi
    cyclopts fontTools numba.np.ufunc.omppool numba.np.ufunc.tbbpool numpy._core._simd
    pip pkg_resources pygments pyvista._cli pyvista.trame requests rich
    numba.cuda scipy.io._fast_matrix_market._fmm_core setuptools urllib3 vtk vtkmodules.all
"""
# wfdb's writers need pandas for their tables, but nothing that downloads, plots or styles them.
_NOT_FOR_EXPORTS = """
    aiohttp fsspec.gui fsspec.implementations.http fsspec.implementations.http_sync
    pandas.io.clipboard pandas.io.formats.style pandas.plotting._matplotlib
"""
_DRAWING = """
    contourpy matplotlib.axes matplotlib.backend_bases matplotlib.backends.backend_agg
    matplotlib.backends.backend_qtagg matplotlib.collections matplotlib.colorbar matplotlib.figure
    matplotlib.font_manager matplotlib.image matplotlib.lines matplotlib.patches matplotlib.pylab
    matplotlib.text matplotlib.tri matplotlib.widgets mpl_toolkits
    pyqtgraph.widgets.MatplotlibWidget
"""
# Matplotlib checks for the first by name, and numba's C code imports the second.
_LOADED_UNSEEN = "kiwisolver numba._devicearray"
EXCLUDED = [
    "hrvviewer.training",
    *f"{_COPYLEFT} {_NOT_FOR_ANALYSES} {_UNUSED} {_NOT_FOR_EXPORTS} {_DRAWING}".split(),
    *vtk_parts.CHARTS,
    *(f"vtkmodules.{name}" for name in vtk_parts.LEFT_OUT.split()),
]


def imported_by_name() -> list[str]:
    """With what a plugin may expect: NumPy, SciPy and the standard library."""
    standard = sorted(n for n in sys.stdlib_module_names - set(EXCLUDED) if not n.startswith("_"))
    packages = ["hrvviewer", "numpy", "scipy", "pyvista.core", "pyvista.plotting"]
    packages += ["concurrent", "importlib", "json", "logging", "multiprocessing", "urllib", "xml"]
    return [
        *(name for name in standard if find_spec(name)),
        *(name for package in packages for name in collect_submodules(package, _is_for_use)),
        *_LOADED_UNSEEN.split(),
        *collect_submodules("vtkmodules.numpy_interface"),
        *(f"vtkmodules.{name}" for name in vtk_parts.USED.split()),
    ]


def data_files() -> list[tuple[str, str]]:
    """The bundled plugins are loaded by path, so they travel as source."""
    folders = ["_resources", "_docs", "_plugins"]
    return list(collect_data_files("hrvviewer", include_py_files=True, includes=folders))


def _is_for_use(name: str) -> bool:
    unwanted = "tests conftest __main__ _plugins _pyinstaller cupy dask distutils f2py torch"
    return name not in EXCLUDED and not set(unwanted.split()) & set(name.split("."))

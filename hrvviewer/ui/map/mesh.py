"""An actor whose geometry can be replaced quickly."""

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkFloatArray, vtkIdTypeArray, vtkPoints, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from hrvviewer.model.arrays import Floats, Ints


class Mesh:
    """Of dots, lines or triangles, by the number of `corners` that a cell has.

    Its arrays are written over, which takes a tenth of the time of making new ones.
    """

    def __init__(self, corners: int) -> None:
        self._corners = corners
        self._xyz, self._rgb = vtkFloatArray(), vtkUnsignedCharArray()
        self._xyz.SetNumberOfComponents(3)
        self._rgb.SetNumberOfComponents(3)
        self._points, self._cells, self._data = vtkPoints(), vtkCellArray(), vtkPolyData()
        self._points.SetData(self._xyz)
        self._data.SetPoints(self._points)
        self._data.GetPointData().SetScalars(self._rgb)
        (self._data.SetVerts, self._data.SetLines, self._data.SetPolys)[corners - 1](self._cells)
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(self._data)
        mapper.SetColorModeToDirectScalars()
        self.actor = vtkActor()
        self.actor.SetMapper(mapper)
        self.actor.GetProperty().LightingOff()

    def fill(self, xyz: Floats, rgb: Ints, cells: Ints | None = None) -> None:
        """`cells` has a row of point numbers for each; by default, the points in their order."""
        _write(self._xyz, xyz)
        _write(self._rgb, rgb)
        _write(ids := vtkIdTypeArray(), np.arange(len(xyz)) if cells is None else cells.ravel())
        self._cells.SetData(self._corners, ids)
        for part in (self._points, self._cells, self._data):
            part.Modified()

    def empty(self) -> None:
        for part in (self._xyz, self._rgb, self._cells):
            part.Initialize()
        self._data.Modified()


def _write(array: Any, values: Floats | Ints) -> None:
    array.SetNumberOfTuples(len(values))
    if len(values):
        np.asarray(memoryview(array))[:] = values
    array.Modified()

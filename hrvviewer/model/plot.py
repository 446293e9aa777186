"""Plots as data. The window and the report each draw these, so both show the same thing.

Colours are names from `hrvviewer.model.palette`. A layer with a `label` enters the legend.
NaN breaks a line and leaves a cell of a heat map empty.
"""

from dataclasses import dataclass

from hrvviewer.model.arrays import Floats
from hrvviewer.model.wave_corrections import WaveMark


@dataclass(frozen=True)
class Axis:
    """With `clock`, values are seconds from the start, and a click goes to that time."""

    title: str
    unit: str = ""
    log: bool = False
    clock: bool = False
    limits: tuple[float, float] | None = None

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    label: str = ""
    colour: str = "primary"
    width: float = 1.5
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """`shade` (0 to 1) colours each point by density; `time_s` leads from a point to its ECG."""

    x: Floats
    y: Floats
    label: str = ""
    colour: str = "primary"
    size: float = 6.0
    diamond: bool = False
    shade: Floats | None = None
    time_s: Floats | None = None
    texts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves."""

    x: Floats
    low: Floats
    high: Floats
    label: str = ""
    colour: str = "primary"


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars of one width, centred on `x` and rising from zero."""

    x: Floats
    y: Floats
    width: float = 1.0
    label: str = ""
    colour: str = "muted"


@dataclass(frozen=True, eq=False)
class HeatMap:
    """`shade[column, row]`, from 0 to 1, over an evenly divided rectangle."""

    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    shade: Floats
    label: str = ""


Layer = Line | Points | Band | Bars | HeatMap


@dataclass(frozen=True)
class BeatMark:
    """One wave mark of the beats that are like the beat at `time_s`."""

    mark: WaveMark
    time_s: float


@dataclass(frozen=True)
class Handle:
    """An upright line at `x` that the physician can drag, within `limits`.

    What it `moves` is set to `x - origin`: the analysis's parameter of that name, or the shift of
    a wave mark in ms.
    """

    title: str
    x: float
    limits: tuple[float, float]
    moves: str | BeatMark
    origin: float = 0.0
    colour: str = "accent"


@dataclass(frozen=True, eq=False)
class Plot:
    """`shade_title` names the colour scale of shaded layers; `bare` hides the axes.

    Only the window shows `handles`, so the layers must make a whole picture without them.
    """

    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    caption: str = ""
    shade_title: str = ""
    bare: bool = False
    handles: tuple[Handle, ...] = ()


@dataclass(frozen=True, eq=False)
class SpaceLayer:
    """A line or points in three dimensions: `layer` gives x, y and the looks."""

    layer: Line | Points
    z: Floats


@dataclass(frozen=True, eq=False)
class SpacePlot:
    """A plot in three dimensions, which the user can turn."""

    title: str
    axes: tuple[Axis, Axis, Axis]
    layers: tuple[SpaceLayer, ...]
    caption: str = ""

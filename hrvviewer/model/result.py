"""What an analysis returns. Screen, PDF and JSON all show this one value."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Plot, SpacePlot

Cell = float | int | str | None
NO_VALUE = "–"


def format_number(value: float) -> str:
    """Counts in full, anything else to three significant digits."""
    if isinstance(value, int) or abs(value) >= 999.5:
        return f"{value:,.0f}"
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(float(f"{value:.3g}"))))
    return f"{value:.{min(max(2 - magnitude, 0), 6)}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


@dataclass(frozen=True)
class Measure:
    """A value with a unit, or no value with a reason. `wording` stands in for a coded value."""

    value: float | None
    unit: str = ""
    reason: str | None = None
    wording: str | None = None

    def __post_init__(self) -> None:
        if (self.value is None) == (self.reason is None):
            raise ValueError("a measure has either a value or a reason")
        if self.value is not None and not math.isfinite(self.value):
            raise ValueError(f"a measure cannot be {self.value}; give a reason instead")

    @property
    def text(self) -> str:
        if self.value is None:
            return f"No value: {self.reason}"
        return self.wording or f"{format_number(self.value)} {self.unit}".strip()


@dataclass(frozen=True)
class Column:
    """With `clock`, cells are seconds from the start, and a row leads to its ECG.

    `wording` gives readers a text for each code that the cells hold.
    """

    name: str
    title: str
    clock: bool = False
    wording: Mapping[str, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, eq=False)
class Table:
    """`printed` is False for the long tables behind a plot, which the report leaves out."""

    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    printed: bool = True

    def __post_init__(self) -> None:
        for row in self.rows:
            if len(row) != len(self.columns):
                raise ValueError(f"a row of {self.title!r} does not fit its columns")
            if any(isinstance(cell, float) and not math.isfinite(cell) for cell in row):
                raise ValueError(f"{self.title!r} holds a value that is not finite; use None")

    def cell_text(self, row: int, column: int, clock: Clock) -> str:
        cell = self.rows[row][column]
        if cell is None or isinstance(cell, str):
            return self.columns[column].wording.get(cell or "", cell) or NO_VALUE
        return clock.format(cell, day=True) if self.columns[column].clock else format_number(cell)

    def records(self) -> list[dict[str, Cell]]:
        names = [column.name for column in self.columns]
        return [dict(zip(names, row, strict=True)) for row in self.rows]


@dataclass(frozen=True)
class Event:
    kind: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Observation:
    """An event that an analysis puts to the physician, to be confirmed or rejected.

    `title` names its kind, and `description` gives its figures. An `urgent` one must not go
    unjudged.
    """

    event: Event
    title: str
    description: str = ""
    urgent: bool = False


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of one analysis.

    Attributes
    ----------
    notes
        What the reader must know about this particular result.
    reason
        Why there is no result at all, if so.
    parameters
        The values it was computed with; the caller of the analysis fills this in.
    detail
        Arrays for a purpose-built view, such as the 4D map. Not exported.
    failed
        The `reason` lies in a plugin, and not in the recording.
    statement
        A sentence for the report's first page.
    observations
        Worst first. Those among the recording's `rejected` are left out, here and in the figures.
    close_up
        Gives the plot for a time, which the window shows for the cursor beside each view that
        leads to the ECG. It is called while drawing, so it must only look up what is computed.
    """

    measures: Mapping[str, Measure] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    plots: Mapping[str, Plot | SpacePlot] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    notes: tuple[str, ...] = ()
    reason: str | None = None
    parameters: Mapping[str, Cell] = field(default_factory=dict)
    detail: object = None
    failed: bool = False
    statement: str = ""
    observations: tuple[Observation, ...] = ()
    close_up: Callable[[float], Plot] | None = None

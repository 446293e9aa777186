"""The public API for plugins. A plugin imports nothing else from hrvviewer.

A plugin is a module with ``API_VERSION``, and with ``ANALYSES``, ``READERS`` or both.
Whatever is listed here keeps working; `API_VERSION` rises when something is added.
"""

from hrvviewer.analyses.deferred import imported_on_use
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import (
    BESIDE_THE_BEATS,
    Analysis,
    Need,
    Part,
    Quantity,
    measures_of,
)
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import (
    Flags,
    Floats,
    Ints,
    all_in_run,
    moving_quantile,
    moving_sum,
    nearest_indices,
    runs_of,
)
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.clock import Clock, format_duration
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.intervals import Intervals
from hrvviewer.model.plot import Axis, Band, Bars, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.model.result import Cell, Column, Event, Measure, Observation, Result, Table, counted
from hrvviewer.model.scope import Period, Scope, describe_period, within_ranges
from hrvviewer.model.spans import (
    Span,
    SpanKind,
    covered,
    merged,
    overlapping,
    stretches_of,
    without,
)
from hrvviewer.model.waves import Waves, entries
from hrvviewer.readers.protocol import Reader, recording_of_intervals

API_VERSION = 2

__all__ = [
    "API_VERSION",
    "BESIDE_THE_BEATS",
    "Analysis",
    "Axis",
    "Band",
    "Bars",
    "BeatClass",
    "Beats",
    "Cell",
    "Clock",
    "Column",
    "Event",
    "FileError",
    "Flags",
    "Floats",
    "Intervals",
    "Ints",
    "Lead",
    "Line",
    "Marker",
    "Measure",
    "Need",
    "NotComputableError",
    "Observation",
    "Parameter",
    "Part",
    "Patient",
    "Period",
    "Plot",
    "Points",
    "Progress",
    "Quantity",
    "Reader",
    "Recording",
    "Result",
    "Scope",
    "Settings",
    "Span",
    "SpanKind",
    "Study",
    "Table",
    "Waves",
    "all_in_run",
    "counted",
    "covered",
    "describe_period",
    "entries",
    "format_duration",
    "imported_on_use",
    "measures_of",
    "merged",
    "moving_quantile",
    "moving_sum",
    "nearest_indices",
    "overlapping",
    "recording_of_intervals",
    "runs_of",
    "stretches_of",
    "within_ranges",
    "without",
]

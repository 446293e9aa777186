"""The public API for plugins. A plugin imports nothing else from hrvviewer.

A plugin is a module with ``API_VERSION``, and with ``ANALYSES``, ``READERS`` or both.
Whatever is listed here keeps working; `API_VERSION` rises when something is added.
"""

from hrvviewer.analyses.averaging.averaged_beats import AveragedBeats, averaged_beats
from hrvviewer.analyses.averaging.sampling import known_medians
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
from hrvviewer.model.clock import HOUR_S, Clock, format_duration
from hrvviewer.model.errors import FileError, NotComputableError
from hrvviewer.model.intervals import Intervals
from hrvviewer.model.plot import Axis, Band, Bars, BeatMark, Handle, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead, Marker, Patient, Recording
from hrvviewer.model.result import (
    Cell,
    Column,
    Event,
    Measure,
    Observation,
    Result,
    Table,
    counted,
    format_number,
)
from hrvviewer.model.scope import Period, Scope, describe_period, within_ranges
from hrvviewer.model.spans import (
    UNREADABLE,
    Span,
    SpanKind,
    covered,
    in_unreadable,
    merged,
    overlapping,
    stretches_of,
    without,
)
from hrvviewer.model.wave_corrections import WaveMark, corrected_waves
from hrvviewer.model.waves import SEEN, Waves, entries
from hrvviewer.readers.protocol import Reader, recording_of_intervals

API_VERSION = 2

__all__ = [
    "API_VERSION",
    "BESIDE_THE_BEATS",
    "HOUR_S",
    "SEEN",
    "UNREADABLE",
    "Analysis",
    "AveragedBeats",
    "Axis",
    "Band",
    "Bars",
    "BeatClass",
    "BeatMark",
    "Beats",
    "Cell",
    "Clock",
    "Column",
    "Event",
    "FileError",
    "Flags",
    "Floats",
    "Handle",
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
    "WaveMark",
    "Waves",
    "all_in_run",
    "averaged_beats",
    "corrected_waves",
    "counted",
    "covered",
    "describe_period",
    "entries",
    "format_duration",
    "format_number",
    "imported_on_use",
    "in_unreadable",
    "known_medians",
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

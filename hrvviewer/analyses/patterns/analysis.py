"""The patient's own patterns, as tables and by the hour."""

import math

import numpy as np

from hrvviewer.analyses.parameters import SEED, Settings
from hrvviewer.analyses.patterns.events import ORDER
from hrvviewer.analyses.patterns.pattern import Pattern
from hrvviewer.analyses.patterns.search import find_patterns
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Quantity, measures_of
from hrvviewer.analyses.return_map.series import admitted_starts, series_for
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import HOUR_S, Clock
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Result, Table

_LEADING = 5
_MOSTLY = 0.8
_THROUGHOUT = 0.6
_NEAR_RAD = 0.3
_SHOWN = (
    Column("name", "Pattern"),
    Column("count", "Count"),
    Column("hours", "Hours"),
    Column("typical_s", "Typical strip", clock=True),
    Column("nearest_line", "Nearest line"),
)
_DETAILED = (
    Column("angle_rad", "Angle to it (rad)"),
    Column("classes", "Labels"),
    Column("windows", "Windows"),
    Column("cones", "Cones"),
    Column("direction", "Direction"),
)


class PatternAnalysis(Analysis):
    id = "patterns"
    title = "The patient's patterns"
    group = "Return map"
    ignores = BESIDE_THE_BEATS
    research = True
    help = (
        "The ways in which this heart breaks step again and again, the commonest first. Each forms "
        "rays or clusters in the map, one for every place that the event can take in a window of "
        "five intervals. These shifted copies are joined, so the count is of events: single beats, "
        "couplets or runs. Click a row to see a typical strip.\n\n"
        "A pattern is listed if it is far commoner than in the same intervals shuffled, or stands "
        "far out from a steady rhythm. Breathing gives none, and in AF only labelled beats do. The "
        "coupling is the median, with the middle 80 % in brackets if it varies. A pattern of early "
        "beats that are labelled N points to wrong labels.\n\n"
        "Limits. Names follow from intervals and labels, and are for a physician to confirm on the "
        "ECG. By timing alone a dropped beat may be block, a sinus pause or a missed beat, and 3:2 "
        "block can pass for bigeminy. Rare events, beats that come on time and those beside noise "
        "are left out, so take counts of ectopy and pauses from the rhythm summary."
    )
    parameters = (SEED,)
    quantities = (Quantity("patterns", "Patterns"), Quantity("events", "Events in them"))
    table_names = ("patterns", "leading", "hourly")
    headline = ("patterns",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        intervals, clock = study.intervals, study.recording.clock
        series = series_for(intervals, "masked")
        analysed_s = intervals.end_s[admitted_starts(series, ORDER)]
        patterns = find_patterns(study, series.admitted, settings["seed"], progress)
        rows, leading = [], []
        for pattern in patterns:
            line, angle_rad = pattern.nearest_line()
            hours = _hours(pattern.event_times_s, analysed_s, clock)
            shown = pattern.name, pattern.count, hours, pattern.typical_s
            figures = angle_rad, pattern.classes, len(pattern.starts), len(pattern.rays)
            rows.append((*shown, line.name, *figures, pattern.line.direction_text))
            leading.append((*shown, line.name + " (far)" * (angle_rad > _NEAR_RAD)))
        hourly, plot = _hour_by_hour(patterns, intervals.end_s[series.admitted], clock)
        figures_of = {"patterns": len(patterns), "events": sum(p.count for p in patterns)}
        return Result(
            measures_of(self, figures_of),
            {
                "patterns": Table("All patterns", _SHOWN + _DETAILED, tuple(rows), printed=False),
                "leading": Table("Leading patterns", _SHOWN, tuple(leading[:_LEADING])),
                "hourly": hourly,
            },
            {"hourly": plot} if patterns and len(hourly.rows) > 2 else {},
            notes=() if patterns else ("No pattern of intervals recurs beyond chance.",),
            detail=patterns,
        )


def _hours(times_s: Floats, analysed_s: Floats, clock: Clock) -> str:
    """The shortest stretch that holds most of the events."""
    held = math.ceil(_MOSTLY * len(times_s))
    first = int(np.argmin(times_s[held - 1 :] - times_s[: len(times_s) - held + 1]))
    ends_s = times_s[[first, first + held - 1]]
    if np.ptp(analysed_s.searchsorted(ends_s)) > _THROUGHOUT * len(analysed_s):
        return "throughout"
    ends = dict.fromkeys(clock.format(end_s, seconds=False, day=True) for end_s in ends_s)
    return f"mostly {' to '.join(ends)}"


def _hour_by_hour(
    patterns: tuple[Pattern, ...], analysed_s: Floats, clock: Clock
) -> tuple[Table, Plot]:
    into_first_hour_s = clock.offset_s % HOUR_S
    edges_s = np.arange(-into_first_hour_s, analysed_s[-1] + HOUR_S + 1e-6, HOUR_S).clip(0)
    analysed = np.diff(analysed_s.searchsorted(edges_s)) > 0
    counts = [np.diff(pattern.event_times_s.searchsorted(edges_s)) for pattern in patterns]
    table = Table(
        "Patterns hour by hour",
        (
            Column("start_s", "From", clock=True),
            *(Column(f"pattern_{rank}", p.title) for rank, p in enumerate(patterns, 1)),
        ),
        tuple(
            (float(edges_s[hour]), *(int(count[hour]) for count in counts))
            for hour in np.flatnonzero(analysed)
        ),
        printed=False,
    )
    middle_s = (edges_s[:-1] + edges_s[1:].clip(max=analysed_s[-1])) / 2
    lines = tuple(
        Line(middle_s, np.where(analysed, count, np.nan), pattern.title, series_colour(rank))
        for rank, (pattern, count) in enumerate(zip(patterns[:_LEADING], counts, strict=False))
    )
    time_axis = Axis(clock.axis_title, clock=True, limits=(0, float(analysed_s[-1])))
    return table, Plot("Leading patterns hour by hour", time_axis, Axis("Events"), lines)

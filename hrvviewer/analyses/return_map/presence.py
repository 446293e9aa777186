"""How far a presence can be trusted: against tolerance, time, chance and resampling."""

import math

import numpy as np

from hrvviewer.analyses.bootstrap import INTERVAL_QUANTILES, assign_blocks, resampled_ratios
from hrvviewer.analyses.parameters import SEED, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis
from hrvviewer.analyses.return_map.analysis import MAP_PARAMETERS
from hrvviewer.analyses.return_map.cones import presence_percent, runs_in_chunks, unit_vectors
from hrvviewer.analyses.return_map.geometry import ReturnMap, return_map_of
from hrvviewer.analyses.return_map.lines import MAIN_LINES, MapLine
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import HOUR_S, Clock
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.plot import Axis, Layer, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Result, Table

_FEWEST_WINDOWS = 100
_SHUFFLED_WINDOWS = 500_000
_MOST_SHUFFLES = 200
_CURVE_TOLERANCES_RAD = np.arange(1, 51) / 100


class PresenceAnalysis(Analysis):
    id = "presence"
    title = "Presence in detail"
    group = "Return map"
    ignores = BESIDE_THE_BEATS
    research = True
    help = (
        "Some windows fall into any cone by accident. The chance level is the presence found when "
        "this recording's intervals are shuffled into random order: typically about 0.08 % for A1 "
        "and 0.2 % for A2 and B1. A presence near its chance level shows no pattern.\n\n"
        "The 95 % interval comes from resampling five-minute blocks (shorter ones in recordings "
        "under 100 minutes). It covers the variation within this recording, not that between "
        "days. With no hit at all, its upper end is what three hits would give.\n\n"
        "Against tolerance, a curve that levels off marks a tight, real pattern; one that keeps "
        "rising is only taking in more of the cloud. Hour by hour shows when a pattern occurs: "
        "click a time to see its ECG. An hour with fewer than 100 windows is left empty."
    )
    parameters = (SEED,)
    shared = MAP_PARAMETERS
    table_names = ("uncertainty", "hourly", "by_tolerance")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        return_map = return_map_of(study, settings, progress)
        if not return_map.cones:
            raise NotComputableError("a window of two intervals has no direction")
        if (count := len(return_map.windows)) < _FEWEST_WINDOWS:
            raise NotComputableError(f"there are {count} of the {_FEWEST_WINDOWS} windows needed")
        drawn = [
            c.line for c in return_map.cones.values() if c.line.name in MAIN_LINES or c.line.own
        ]
        chance = chance_levels(return_map, settings["min_amplitude_ms"], settings["seed"], progress)
        low, high = bootstrap_interval(return_map, settings["seed"])
        hits = {name: len(return_map.members(name)) for name in return_map.cones}
        uncertainty = Table(
            "Chance level and 95 % interval",
            (
                Column("line", "Line"),
                Column("presence_percent", "Presence (%)"),
                Column("low_percent", "95 % from"),
                Column("high_percent", "95 % to"),
                Column("chance_percent", "Chance level (%)"),
                Column("hits", "Windows"),
            ),
            tuple(
                (name, return_map.presence_percent(name), *map(float, figures), hits[name])
                for name, *figures in zip(return_map.cones, low, high, chance, strict=True)
            ),
        )
        hourly_table, hourly_plot = _hour_by_hour(return_map, drawn, study.recording.clock)
        tolerance_table, tolerance_plot = _against_tolerance(return_map, drawn)
        return Result(
            tables={
                "uncertainty": uncertainty,
                "hourly": hourly_table,
                "by_tolerance": tolerance_table,
            },
            plots={"by_tolerance": tolerance_plot, "hourly": hourly_plot},
        )


def chance_levels(
    return_map: ReturnMap, min_amplitude_ms: float, seed: int, progress: Progress
) -> Floats:
    """Each line's presence in % once the recording's intervals are shuffled."""
    order, series = return_map.windows.order, return_map.windows.series
    rr_ms = series.rr_ms[series.admitted]
    starts = np.arange(len(rr_ms) - order + 1)
    shuffles = min(math.ceil(_SHUFFLED_WINDOWS / len(starts)), _MOST_SHUFFLES)
    random = np.random.default_rng(seed)
    hits = np.zeros(len(return_map.cones))
    for shuffle in range(shuffles):
        for first, runs_ms in runs_in_chunks(random.permutation(rr_ms), starts, order):
            progress.report((shuffle + first / len(starts)) / shuffles)
            directions = unit_vectors(runs_ms, min_amplitude_ms)
            for index, (name, cone) in enumerate(return_map.cones.items()):
                inside = cone.line.axis @ directions > math.cos(return_map.tolerance_rad[name])
                hits[index] += np.count_nonzero(inside)
    return hits * presence_percent(1, shuffles * len(starts), order)


def bootstrap_interval(return_map: ReturnMap, seed: int) -> tuple[Floats, Floats]:
    windows = return_map.windows
    block = assign_blocks(windows.time_s)
    sizes = np.bincount(block).astype(float)
    hits = np.column_stack(
        [np.bincount(block[return_map.members(n)], minlength=len(sizes)) for n in return_map.cones]
    ).astype(float)
    shares = resampled_ratios(hits, sizes[:, None], seed)
    low, high = presence_percent(1, 1, windows.order) * np.quantile(shares, INTERVAL_QUANTILES, 0)
    # Resampling no hits gives 0 to 0; the rule of three gives an honest upper end.
    return low, np.where(hits.any(axis=0), high, presence_percent(3, len(windows), windows.order))


def _line_columns(lines: list[MapLine]) -> list[Column]:
    return [Column(f"{line.name}_percent", f"{line.name} (%)") for line in lines]


def _hour_by_hour(return_map: ReturnMap, lines: list[MapLine], clock: Clock) -> tuple[Table, Plot]:
    windows = return_map.windows
    into_first_hour_s = clock.offset_s % HOUR_S
    hour = ((windows.time_s + into_first_hour_s) // HOUR_S).astype(np.int64)
    counts = np.bincount(hour)
    start_s = np.maximum(np.arange(len(counts)) * HOUR_S - into_first_hour_s, 0)
    middle_s = np.bincount(hour, windows.time_s) / np.maximum(counts, 1)
    per_hit = presence_percent(1, 1, windows.order) / np.where(
        counts >= _FEWEST_WINDOWS, counts, np.nan
    )
    presences = [
        per_hit * np.bincount(hour[return_map.members(line.name)], minlength=len(counts))
        for line in lines
    ]
    table = Table(
        "Presence hour by hour",
        (
            Column("start_s", "From", clock=True),
            Column("windows", "Windows"),
            *_line_columns(lines),
        ),
        tuple(
            (float(from_s), int(count), *(None if np.isnan(p) else float(p) for p in row))
            for from_s, count, *row in zip(start_s, counts, *presences, strict=True)
            if count
        ),
        printed=False,
    )
    layers: list[Layer] = []
    for line, presence in zip(lines, presences, strict=True):
        layers.append(Line(middle_s, presence, line.name, line.colour))
        layers.append(Points(middle_s, presence, colour=line.colour, size=4))
    time_axis = Axis(clock.axis_title, clock=True, limits=(0, float(windows.intervals.end_s[-1])))
    return table, Plot("Presence hour by hour", time_axis, Axis("Presence", "%"), tuple(layers))


def _against_tolerance(return_map: ReturnMap, lines: list[MapLine]) -> tuple[Table, Plot]:
    per_hit = presence_percent(1, len(return_map.windows), return_map.windows.order)
    curves = [
        per_hit * np.searchsorted(return_map.cones[line.name].angle_rad, _CURVE_TOLERANCES_RAD)
        for line in lines
    ]
    table = Table(
        "Presence against tolerance",
        (Column("tolerance_rad", "Tolerance (rad)"), *_line_columns(lines)),
        tuple(map(tuple, np.column_stack([_CURVE_TOLERANCES_RAD, *curves]).tolist())),
        printed=False,
    )
    layers: list[Layer] = []
    for line, curve in zip(lines, curves, strict=True):
        now = [return_map.tolerance_rad[line.name]], [return_map.presence_percent(line.name)]
        layers.append(Line(_CURVE_TOLERANCES_RAD, curve, line.name, line.colour))
        layers.append(Points(np.array(now[0]), np.array(now[1]), colour=line.colour))
    plot = Plot(
        "Presence against tolerance",
        Axis("Tolerance", "rad"),
        Axis("Presence", "%", log=True),
        tuple(layers),
        "Dots mark the tolerances in use. A presence of zero has no place on the log scale.",
    )
    return table, plot

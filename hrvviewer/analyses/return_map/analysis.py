"""Presences and Φ_N."""

import numpy as np

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Quantity, measures_of
from hrvviewer.analyses.return_map.geometry import ReturnMap, return_map_of
from hrvviewer.analyses.return_map.lines import (
    MAIN_LINES,
    TOLERANCE_LIMITS_RAD,
    parse_own_lines,
    parse_tolerances,
)
from hrvviewer.analyses.return_map.phi import PHI_INTERVALS, PHI_ORDERS, Phi, phi_curve
from hrvviewer.analyses.return_map.series import CONVENTIONS, PUBLISHED_INTERVALS, Series
from hrvviewer.analyses.study import Study
from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Axis, Band, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Measure, Result, Table, format_number

_PARAMETERS = (
    Parameter(
        "convention",
        "Convention",
        str,
        "masked",
        choices=CONVENTIONS,
        help="masked leaves out gaps and noise; published takes the first 65,535 "
        "intervals, gaps and all, as the paper did.",
    ),
    Parameter("order", "Order N", int, 5, "intervals", (PHI_ORDERS[0], PHI_ORDERS[-1])),
    Parameter("tolerance", "Tolerance", float, 0.1, "rad", TOLERANCE_LIMITS_RAD),
    Parameter(
        "tolerances",
        "Tolerances of single lines",
        str,
        "",
        help="In radians, for example B1=0.15; A1+=0.05",
        check=parse_tolerances,
    ),
    Parameter(
        "min_amplitude_ms",
        "Minimum amplitude",
        float,
        0.0,
        "ms",
        (0, 2000),
        help="A window whose longest and shortest interval differ by less lies in no cone.",
    ),
    Parameter(
        "lines",
        "Own lines",
        str,
        "",
        help="A name and N − 1 numbers each, for example bigeminy=-2,3,-2,3",
        check=parse_own_lines,
    ),
)
MAP_PARAMETERS = tuple(f"return_map.{parameter.name}" for parameter in _PARAMETERS)


class ReturnMapAnalysis(Analysis):
    id = "return_map"
    title = "Return map"
    group = "Return map"
    ignores = BESIDE_THE_BEATS
    dock_title = "Φ_N against N"
    research = True
    help = (
        "Each dot is five intervals in a row, ectopic beats included, shown as their departures "
        "from their own mean. Three departures give its position and the fourth its colour. A "
        "steady rhythm sits at the centre, and a pattern that repeats forms a ray, however strong "
        "it is. Δ scales by the whole recording's mean interval and δ by the window's own.\n\n"
        "A cone collects the dots within a set angle of one pattern: A1 is smooth speeding up or "
        "slowing, A2 breathing, B1 a premature beat with a compensatory pause, B2 a pause followed "
        "by faster beats, and B3 a lone long interval. Presence is N times the share of windows in "
        "the cone, so it is not a percentage of beats and can pass 100. The drawn cone is the "
        "shadow of a four-dimensional one: only the highlighted dots are members.\n\n"
        "Φ_N is what is left when the departures of the first 4,200 intervals are added up in "
        "blocks of N. The band shows how it changes when the blocks start a beat or more later.\n\n"
        "Limits. Computed as published, Φ_5 mostly measures recording gaps: one gap of 10 s moved "
        "it from 0.6 to 8.5. With gaps masked it does not separate heart failure from health "
        "(AUC 0.52). One dropped beat changes it by 10 to 30 %, and its minimum lay at N = 5 in "
        "only 8 of 112 healthy records. At 128 Hz, 72 % of the B1 hits in healthy records span two "
        "samples or less: that is timing jitter, which a minimum amplitude removes. Compare each "
        "presence with its chance level, under Presence in detail."
    )
    parameters = _PARAMETERS
    quantities = (
        *(Quantity(name, f"Presence of {name}", "%") for name in MAIN_LINES),
        Quantity("phi", "Φ_N"),
        Quantity("phi_low", "Φ_N, lowest phase"),
        Quantity("phi_high", "Φ_N, highest phase"),
        Quantity("windows", "Windows"),
    )
    table_names = ("presences", "phi_curve")
    headline = ("phi",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        return_map = return_map_of(study, settings, progress)
        order, series = settings["order"], return_map.windows.series
        curve, phi_table, phi_plot = study.memo.get(
            "phi", settings["convention"], lambda: _describe_phi(series)
        )
        phi = curve.get(order)
        no_block = f"no block of {order} intervals is usable"
        presences = {name: return_map.presence_percent(name) for name in return_map.cones}
        values: dict[str, float | str] = {
            **dict.fromkeys(MAIN_LINES, "a window of two intervals has no direction"),
            **presences,
            "phi": phi.value if phi else no_block,
            "phi_low": phi.low if phi else no_block,
            "phi_high": phi.high if phi else no_block,
            "windows": len(return_map.windows),
        }
        measures = measures_of(self, values)
        if phi:
            measures["phi"] = Measure(
                phi.value, wording=f"{format_number(phi.value)} at N = {order}"
            )
        measures |= {name: Measure(percent, "%") for name, percent in presences.items()}
        for line in parse_own_lines(settings["lines"]):
            reason = f"its {len(line.direction)} numbers do not fit N = {order}"
            measures.setdefault(line.name, Measure(None, "%", reason))
        return Result(
            measures,
            {"presences": _presence_table(return_map), "phi_curve": phi_table},
            {"phi": phi_plot},
            notes=_notes(return_map, phi, settings, study.recording.clock),
            detail=return_map,
        )


def _notes(
    return_map: ReturnMap, phi: Phi | None, settings: Settings, clock: Clock
) -> tuple[str, ...]:
    notes = []
    if phi and not phi.complete:
        notes.append(
            f"Φ_N sums only {phi.intervals:,} of the standard {PHI_INTERVALS:,} intervals, "
            "so it cannot be compared with longer recordings."
        )
    series, intervals = return_map.windows.series, return_map.windows.intervals
    if series.published:
        if (cut := intervals.in_scope & ~series.admitted).any():
            end = clock.format(intervals.start_s[np.argmax(cut)], day=True)
            notes.append(f"Only the first {PUBLISHED_INTERVALS:,} intervals count, up to {end}.")
        notes.append("The published convention keeps gaps and noise, which can dominate Φ_N.")
    if unknown := parse_tolerances(settings["tolerances"]).keys() - return_map.cones.keys():
        names = ", ".join(sorted(unknown))
        notes.append(f"A tolerance is set for {names}, but there is no such line at this order.")
    for line in parse_own_lines(settings["lines"]):
        if line.name not in return_map.cones:
            needed = settings["order"] - 1
            notes.append(
                f"The own line {line.name} is left out: this order needs {needed} numbers."
            )
    return tuple(notes)


def _presence_table(return_map: ReturnMap) -> Table:
    columns = (
        Column("line", "Line"),
        Column("presence_percent", "Presence (%)"),
        Column("hits", "Windows"),
        Column("tolerance_rad", "Tolerance (rad)"),
        Column("direction", "Direction"),
        Column("meaning", "Pattern"),
        Column("family", "Family"),
    )
    rows = tuple(
        (
            name,
            return_map.presence_percent(name),
            len(return_map.members(name)),
            return_map.tolerance_rad[name],
            cone.line.direction_text,
            cone.line.meaning,
            cone.line.family,
        )
        for name, cone in return_map.cones.items()
    )
    return Table("Presences", columns, rows)


def _describe_phi(series: Series) -> tuple[dict[int, Phi], Table, Plot]:
    curve = {phi.order: phi for phi in phi_curve(series)}
    table = Table(
        "Φ_N by order",
        (
            Column("n", "N"),
            Column("phi", "Φ_N"),
            Column("phi_low", "Lowest phase"),
            Column("phi_high", "Highest phase"),
            Column("intervals", "Intervals summed"),
        ),
        tuple((p.order, p.value, p.low, p.high, p.intervals) for p in curve.values()),
        printed=False,
    )
    orders, value, low, high, _ = np.array(table.rows, dtype=float).reshape(-1, 5).T
    plot = Plot(
        "Φ_N against N",
        Axis("Order N", "intervals", limits=(0, PHI_ORDERS[-1] + 1)),
        Axis("Φ_N", log=bool(np.all(low > 1e-6))),
        (Band(orders, low, high, "Range over starting phases"), Line(orders, value, "Φ_N")),
        "Φ_N has no unit. A wide band means that the value depends on where the blocks start.",
    )
    return curve, table, plot

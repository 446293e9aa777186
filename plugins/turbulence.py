"""Heart rate turbulence: how the sinus rate answers a ventricular premature beat."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    Axis,
    BeatClass,
    Column,
    Flags,
    Floats,
    Ints,
    Line,
    NotComputableError,
    Parameter,
    Plot,
    Points,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    Table,
    measures_of,
)

# A sequence is the sinus intervals before, the coupling interval, the pause, and those after.
_BEFORE, _AFTER = 5, 15
_COUPLING, _PAUSE, _FIRST_AFTER = _BEFORE, _BEFORE + 1, _BEFORE + 2
_POSITIONS = np.arange(_FIRST_AFTER + _AFTER)
_IS_SINUS = (_POSITIONS < _COUPLING) | (_POSITIONS > _PAUSE)
_SLOPE_STEPS = np.arange(-2.0, 3.0)

_SINUS_MS = (300, 2000)
_LARGEST_STEP_MS = 200
_LARGEST_DEVIATION = 0.2
_ONSET_LIMIT_PERCENT, _SLOPE_LIMIT_MS = 0.0, 2.5
_ROUNDING = 1e-5
"""A value that lies on a limit must not cross it by the error of subtracting beat times."""


class Turbulence(Analysis):
    id = "turbulence"
    title = "Heart rate turbulence"
    dock_title = "Turbulence"
    group = "HRV"
    ignores = BESIDE_THE_BEATS
    help = (
        "After a ventricular premature beat the sinus rate normally quickens for a beat or two, "
        "then slows. Onset is the change from the two intervals before the beat to the two after "
        "its pause. Slope is the steepest rise over five intervals among the 15 that follow, in "
        "the average of all sequences. The category counts how many of the two lie beyond the "
        "published limits: an onset of 0 % or more, a slope of 2.5 ms/beat or less.\n\n"
        "A sequence needs 5 steady sinus intervals before the beat and 15 after its pause, free "
        "of other ectopy, noise and AF.\n\n"
        "Limits: the category's limits (onset 0 % or more, slope 2.5 ms/beat or less) come from "
        "24 h recordings after infarction. Few sequences make the slope too steep, and a fast "
        "rate flattens it."
    )
    parameters = (
        Parameter("prematurity", "Least prematurity", float, 20.0, "%", (0, 60)),
        Parameter("pause", "Least lengthening of the pause", float, 20.0, "%", (0, 60)),
        Parameter("fewest_sequences", "Fewest sequences", int, 5, limits=(1, 1000)),
    )
    quantities = (
        Quantity("onset", "Turbulence onset", "%"),
        Quantity("slope", "Turbulence slope", "ms/beat"),
        Quantity("category", "Category (0 to 2)", rare=True),
        Quantity("sequences", "Sequences used"),
        Quantity("ventricular_beats", "V beats examined"),
    )
    table_names = ("tachogram", "sequences")
    headline = ("onset", "slope", "sequences")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        if reason := study.beats.why_no_classes:
            raise NotComputableError(reason)
        intervals = study.intervals
        ventricular = (intervals.closing_label == BeatClass.V) & intervals.in_scope
        coupling = _between_sinus_beats(study, np.flatnonzero(ventricular))
        rr_ms = 1000 * intervals.rr_s[coupling[:, None] + _POSITIONS - _COUPLING]
        valid = _valid(rr_ms, settings["prematurity"] / 100, settings["pause"] / 100)
        rr_ms, time_s = rr_ms[valid], intervals.end_s[coupling[valid]]
        before_ms = rr_ms[:, _COUPLING - 2 : _COUPLING].sum(axis=1)
        onsets_percent = 100 * (rr_ms[:, _FIRST_AFTER : _FIRST_AFTER + 2].sum(1) / before_ms - 1)

        values: dict[str, float | str] = {
            "sequences": len(rr_ms),
            "ventricular_beats": int(np.count_nonzero(ventricular & intervals.clean)),
        }
        mean_ms: Floats = np.zeros(0)
        plots = {}
        if len(rr_ms) < settings["fewest_sequences"]:
            reason = f"{len(rr_ms)} of the {settings['fewest_sequences']} sequences needed"
            if in_af := np.count_nonzero(ventricular & intervals.clean & intervals.in_af):
                reason += f"; {in_af:,} of the ventricular beats fall in AF"
            values |= dict.fromkeys(("onset", "slope", "category"), reason)
        else:
            mean_ms = rr_ms.mean(axis=0)
            onset_percent = round(float(onsets_percent.mean()), 9)
            first, slope_ms = _steepest(mean_ms)
            beyond = [
                onset_percent >= _ONSET_LIMIT_PERCENT - _ROUNDING,
                slope_ms <= _SLOPE_LIMIT_MS + _ROUNDING,
            ]
            values |= {"onset": onset_percent, "slope": slope_ms, "category": sum(beyond)}
            plots["tachogram"] = _plot(mean_ms, first, slope_ms, len(rr_ms))
        tables = _tables(mean_ms, time_s, rr_ms, onsets_percent)
        return Result(measures_of(self, values), tables, plots)


def _between_sinus_beats(study: Study, coupling: Ints) -> Ints:
    """Those coupling intervals whose whole sequence is readable, and holds no other ectopy."""
    intervals = study.intervals
    coupling = coupling[(coupling >= _BEFORE) & (coupling + 1 + _AFTER < len(intervals))]
    index = coupling[:, None] + _POSITIONS - _COUPLING
    readable = intervals.usable[index] & intervals.in_scope[index] & ~intervals.in_af[index]
    return coupling[np.where(_IS_SINUS, study.normal[index], readable).all(axis=1)]


def _valid(rr_ms: Floats, prematurity: float, lengthening: float) -> Flags:
    reference_ms = rr_ms[:, :_BEFORE].mean(axis=1)
    valid = rr_ms[:, _COUPLING] <= (1 - prematurity) * reference_ms + _ROUNDING
    valid &= rr_ms[:, _PAUSE] >= (1 + lengthening) * reference_ms - _ROUNDING
    for sinus_ms in (rr_ms[:, :_BEFORE], rr_ms[:, _FIRST_AFTER:]):
        deviation_ms = np.abs(sinus_ms - reference_ms[:, None]).max(axis=1)
        valid &= deviation_ms <= _LARGEST_DEVIATION * reference_ms + _ROUNDING
        valid &= np.abs(np.diff(sinus_ms)).max(axis=1) <= _LARGEST_STEP_MS + _ROUNDING
        valid &= sinus_ms.min(axis=1) >= _SINUS_MS[0] - _ROUNDING
        valid &= sinus_ms.max(axis=1) <= _SINUS_MS[1] + _ROUNDING
    return np.asarray(valid)


def _steepest(mean_ms: Floats) -> tuple[int, float]:
    """The position at which the steepest regression line begins, and its slope."""
    fives_ms = sliding_window_view(mean_ms[_FIRST_AFTER:], len(_SLOPE_STEPS))
    slopes_ms = np.sum(fives_ms * _SLOPE_STEPS, axis=1) / np.sum(_SLOPE_STEPS**2)
    return _FIRST_AFTER + int(slopes_ms.argmax()), round(float(slopes_ms.max()), 9)


def _plot(mean_ms: Floats, first: int, slope_ms: float, count: int) -> Plot:
    """The coupling interval and the pause would dwarf the few ms that matter."""
    number, five = (_POSITIONS - _PAUSE).astype(float), slice(first, first + len(_SLOPE_STEPS))
    sinus_ms = np.where(_IS_SINUS, mean_ms, np.nan)
    fitted_ms = mean_ms[five].mean() + slope_ms * _SLOPE_STEPS
    return Plot(
        "Turbulence",
        Axis("Intervals after the pause"),
        Axis("Interval", "ms"),
        (
            Line(number, sinus_ms, width=1),
            Points(number[_IS_SINUS], mean_ms[_IS_SINUS], size=4),
            Line(number[five], fitted_ms, "Steepest slope", "accent", width=2),
        ),
        f"Mean over the sequences ({count:,}). Not drawn: the coupling interval "
        f"({mean_ms[_COUPLING]:.0f} ms) and the pause ({mean_ms[_PAUSE]:.0f} ms).",
    )


def _tables(
    mean_ms: Floats, time_s: Floats, rr_ms: Floats, onsets_percent: Floats
) -> dict[str, Table]:
    curve = (Column("number", "Intervals after the pause"), Column("rr_ms", "Interval (ms)"))
    each = (
        Column("time_s", "Ventricular beat", clock=True),
        Column("coupling_ms", "Coupling (ms)"),
        Column("pause_ms", "Pause (ms)"),
        Column("onset_percent", "Onset (%)"),
    )
    rows = np.column_stack([time_s, rr_ms[:, [_COUPLING, _PAUSE]], onsets_percent]).tolist()
    mean_rows = tuple(enumerate(mean_ms.tolist(), -_PAUSE))
    return {
        "tachogram": Table("Mean sequence", curve, mean_rows, printed=False),
        "sequences": Table("Sequences", each, tuple(map(tuple, rows)), printed=False),
    }


API_VERSION = 1
ANALYSES = [Turbulence()]

"""Deceleration and acceleration capacity, by phase-rectified signal averaging."""

import numpy as np

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    Axis,
    Column,
    Floats,
    Ints,
    Line,
    Parameter,
    Plot,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    Table,
    all_in_run,
    format_duration,
    measures_of,
)

_REACH = 15
_LAGS = np.arange(-_REACH, _REACH + 1)
_CORE = np.arange(-2, 2)
_BLOCK = 2048
_FEWEST_ANCHORS = 20
_LONG_TERM_S = 18 * 3600
_ROUNDING_MS = 1e-4
"""Equal intervals, and changes of just the limit, must not differ by the error of beat times."""

_KINDS = {"dc": ("Deceleration", 1, "primary"), "ac": ("Acceleration", -1, "accent")}


class Deceleration(Analysis):
    id = "deceleration"
    title = "Deceleration and acceleration capacity"
    dock_title = "Deceleration"
    group = "HRV"
    ignores = BESIDE_THE_BEATS
    help = (
        "Every NN interval that is longer than the one before, by no more than the limit, is an "
        "anchor. The intervals around all anchors are averaged. Deceleration capacity (DC) is "
        "half the rise from the mean of the two intervals before the anchor to the mean of the "
        "anchor and the next. Acceleration capacity (AC) is the same for intervals that are "
        "shorter, and is normally negative. All four intervals must be NN and adjacent.\n\n"
        "Limits: published cut-offs for DC come from 24 h recordings after infarction. They hold "
        "only with the same anchor limit: programs that allow 20 % give larger values than 5 %."
    )
    parameters = (
        Parameter("anchor_limit", "Largest change at an anchor", float, 5.0, "%", (1, 100)),
    )
    quantities = (
        Quantity("dc", "Deceleration capacity", "ms"),
        Quantity("ac", "Acceleration capacity", "ms"),
        Quantity("dc_anchors", "Anchors for DC"),
        Quantity("ac_anchors", "Anchors for AC"),
    )
    table_names = ("curves",)
    headline = ("dc", "ac")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        study.require_sinus_rhythm()
        normal, rr_ms = study.normal, 1000 * study.intervals.rr_s
        candidates = np.flatnonzero(all_in_run(normal, len(_CORE))) - _CORE[0]
        change_ms = rr_ms[candidates] - rr_ms[candidates - 1]
        largest_ms = settings["anchor_limit"] / 100 * rr_ms[candidates - 1] + _ROUNDING_MS
        # Each unbroken run of NN intervals has a number of its own, and all else has none.
        run = np.where(normal, np.cumsum(~normal), -1)

        values: dict[str, float | str] = {}
        curves_ms = {}
        for name, (_, sign, _) in _KINDS.items():
            anchors = candidates[(sign * change_ms > _ROUNDING_MS) & (abs(change_ms) <= largest_ms)]
            values[f"{name}_anchors"] = len(anchors)
            if len(anchors) < _FEWEST_ANCHORS:
                values[name] = f"{len(anchors)} of the {_FEWEST_ANCHORS} anchors needed"
                continue
            curves_ms[name] = _averaged_ms(rr_ms, run, anchors, progress)
            second_before, before, anchor, after = curves_ms[name][_REACH + _CORE]
            values[name] = (anchor + after - before - second_before) / 4
        plots = {"curves": _plot(curves_ms)} if curves_ms else {}
        notes = _notes(study) if curves_ms else ()
        return Result(measures_of(self, values), {"curves": _table(curves_ms)}, plots, notes=notes)


def _averaged_ms(rr_ms: Floats, run: Ints, anchors: Ints, progress: Progress) -> Floats:
    """The mean interval at each lag, from the anchors whose run reaches that far.

    Each is taken against the mean of its anchor's four central intervals, so that the curve
    has no step where some anchors drop out.
    """
    run, rr_ms = np.pad(run, _REACH, constant_values=-1), np.pad(rr_ms, _REACH)
    total_ms, count = np.zeros((2, len(_LAGS)))
    for first in range(0, len(anchors), _BLOCK):
        progress.check()
        around = anchors[first : first + _BLOCK, None] + np.arange(len(_LAGS))
        reached, near_ms = run[around] == run[around[:, [_REACH]]], rr_ms[around]
        level_ms = near_ms[:, _REACH + _CORE].mean(axis=1, keepdims=True)
        total_ms += np.sum((near_ms - level_ms) * reached, axis=0)
        count += reached.sum(axis=0)
    return np.asarray(total_ms / np.where(count >= _FEWEST_ANCHORS, count, np.nan))


def _notes(study: Study) -> tuple[str, ...]:
    notes = []
    if (total_s := float(study.intervals.rr_s[study.normal].sum())) < _LONG_TERM_S:
        notes.append(f"From {format_duration(total_s)} of NN intervals: too short for 24 h limits.")
    if reason := study.beats.why_no_classes:
        notes.append(f"Ectopic beats may remain: {reason}.")
    return tuple(notes)


def _plot(curves_ms: dict[str, Floats]) -> Plot:
    lines = (
        Line(_LAGS.astype(float), curves_ms[name], title, colour)
        for name, (title, _, colour) in _KINDS.items()
        if name in curves_ms
    )
    x, y = Axis("Intervals after the anchor"), Axis("Change in interval", "ms")
    return Plot("Average around the anchors", x, y, tuple(lines))


def _table(curves_ms: dict[str, Floats]) -> Table:
    columns = [Column("lag", "Intervals after the anchor")]
    columns += [Column(f"{title.lower()}_ms", f"{title} (ms)") for title, _, _ in _KINDS.values()]
    curves = [curves_ms.get(name, np.full(len(_LAGS), np.nan)) for name in _KINDS]
    cells = ([None if np.isnan(value) else value for value in curve.tolist()] for curve in curves)
    rows = tuple(zip(_LAGS.tolist(), *cells, strict=True)) if curves_ms else ()
    return Table("Average around the anchors", tuple(columns), rows, printed=False)


API_VERSION = 1
ANALYSES = [Deceleration()]

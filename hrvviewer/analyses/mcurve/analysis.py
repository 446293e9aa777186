"""The M-curve with HRV(80), its fits and momentary HRV."""

import math
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.mcurve import plots
from hrvviewer.analyses.mcurve.curve import MCurve, mcurve_of, momentary_hrv
from hrvviewer.analyses.mcurve.fits import Fits, fit_curve
from hrvviewer.analyses.mcurve.pairs import FILTERS
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.plot import Axis, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Column, Result, Table

_SMALLEST_GAIN = 1e-4
_NOTABLE_REJECTED_SHARE = 0.15
_FIT_QUANTITIES = (
    Quantity("regular_shape", "Shape"),
    Quantity("exponentials", "Best exponential fit"),
    Quantity("decay", "Decay", "1/bpm"),
    Quantity("second_decay", "Second decay", "1/bpm"),
    Quantity("break_point", "Break point", "bpm"),
    Quantity("alpha", "α"),
    Quantity("beta", "β"),
    Quantity("model_error", "Model's fit error", "%"),
)


class MCurveAnalysis(Analysis):
    id = "mcurve"
    title = "M-curve"
    group = "M-curve"
    ignores = BESIDE_THE_BEATS
    research = True
    help = (
        "Beat-to-beat variability falls as the heart rate rises, so one RMSSD for a whole day "
        "depends on how active the day was. The M-curve gives the RMSSD at each rate instead, and "
        "HRV(80) is its value at 80 bpm. A rate is shown once it has 50 pairs of intervals. Below "
        "the noise floor, variability is only the recorder's timing step.\n\n"
        "The labels filter keeps three normal beats in a row, outside AF, whose intervals last 0.3 "
        "to 2 s and differ by under 20 %. The paper's dbscan filter keeps the main cloud of the "
        "Poincaré plot. They mostly agree, but dbscan fails when ectopic beats touch that cloud "
        "(125 against 33 ms in one healthy record), so look at what it kept.\n\n"
        "A regular curve falls smoothly. Two exponentials fit better than one in only about half "
        "of adults, because few reach 120 bpm. The integrate-and-fire model explains the curve by "
        "two sources of noise in the pacemaker: α, dominant at high rates, and β, at low rates. "
        "Only these two can be identified, so the rates at which each vanishes are fixed settings. "
        "Adult medians are about 0.054 and 0.021, and the model misses the curve by about 12 %. "
        "Their link to sympathetic and vagal tone is a hypothesis.\n\n"
        "Momentary HRV compares every five minutes with the patient's own curve at the same "
        "rates; 100 % is as usual.\n\n"
        "Limits. HRV(80) repeats within 3 to 4 % on alternate five-minute blocks, but only within "
        "15 % between the two halves of a day. The 95 % band covers the first kind of variation."
    )
    parameters = (
        Parameter("filter", "Filter", str, "labels", choices=FILTERS),
        Parameter("slow_bpm", "Rate at which α vanishes", float, 40.0, "bpm", (20, 80)),
        Parameter("fast_bpm", "Rate at which β vanishes", float, 135.0, "bpm", (90, 250)),
    )
    quantities = (
        Quantity("hrv80", "HRV(80)", "ms"),
        Quantity("hrv80_low", "HRV(80), 95 % from", "ms"),
        Quantity("hrv80_high", "HRV(80), 95 % to", "ms"),
        Quantity("noise_floor", "Noise floor", "ms"),
        Quantity("pairs", "Pairs kept"),
        *_FIT_QUANTITIES,
    )
    table_names = ("curve", "momentary")
    headline = ("hrv80",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        curve = mcurve_of(study, settings["filter"])
        progress.report(0.4)
        resolution_s = study.beats.resolution_s
        floor_ms = 1000 * resolution_s / math.sqrt(2)
        values: dict[str, float | str] = {
            "hrv80": curve.hrv80_ms,
            "hrv80_low": curve.at_80(curve.low_ms),
            "hrv80_high": curve.at_80(curve.high_ms),
            "noise_floor": floor_ms,
            "pairs": len(curve.kept),
        }
        try:
            fits = fit_curve(curve, settings["slow_bpm"], settings["fast_bpm"])
            values |= _fit_values(fits)
        except NotComputableError as error:
            fits = None
            values |= {quantity.name: str(error) for quantity in _FIT_QUANTITIES}
        progress.report(0.8)
        measures = measures_of(self, values)
        figures = {
            "curve": plots.curve_plot(curve, floor_ms, None, log=False),
            "fits": plots.curve_plot(curve, floor_ms, fits, log=True),
            "change": plots.change_plot(curve, resolution_s),
            "poincare": plots.poincare_plot(curve, resolution_s),
        }
        if fits:
            figures["noise"] = plots.noise_plot(curve, fits)
            for name, wording in (
                ("regular_shape", "not regular" if fits.irregularity else "regular"),
                (
                    "exponentials",
                    ("one exponential", "two exponentials")[fits.chosen != fits.single],
                ),
            ):
                measures[name] = replace(measures[name], wording=wording)
        momentary_table, figures["momentary"] = _momentary(curve, study.recording)
        tables = {"curve": _curve_table(curve), "momentary": momentary_table}
        return Result(
            measures, tables, figures, notes=_notes(study, settings["filter"], curve, fits)
        )


def _fit_values(fits: Fits) -> dict[str, float | str]:
    terms, break_bpm = fits.chosen.terms, fits.chosen.break_bpm
    collapsed = "the rates recorded do not determine it; the fit drove it to zero"
    only_one = "one exponential fits as well as two"
    break_point: float | str = break_bpm or only_one
    if break_bpm and not fits.rate_bpm[0] <= break_bpm <= fits.rate_bpm[-1]:
        break_point = "the two exponentials do not cross within the rates recorded"
    return {
        "regular_shape": int(fits.irregularity is None),
        "exponentials": len(terms),
        "decay": round(terms[0][1], 6),
        "second_decay": round(terms[1][1], 6) if len(terms) == 2 else only_one,
        "break_point": break_point,
        "alpha": fits.model.alpha if fits.model.alpha >= _SMALLEST_GAIN else collapsed,
        "beta": fits.model.beta if fits.model.beta >= _SMALLEST_GAIN else collapsed,
        "model_error": fits.model_error_percent,
    }


def _notes(study: Study, method: str, curve: MCurve, fits: Fits | None) -> tuple[str, ...]:
    notes = []
    if fits and fits.irregularity:
        notes.append(
            f"The curve does not have the regular shape: {fits.irregularity}. Check for "
            "unlabelled ectopy or AF, and read the fitted values with caution."
        )
    rejected = len(curve.rejected) / (len(curve.rejected) + len(curve.kept))
    if rejected > _NOTABLE_REJECTED_SHARE:
        notes.append(
            f"The filter left out {100 * rejected:.0f} % of the pairs. Unless labelled ectopy or "
            "marked AF explains that, unmarked AF may be inflating the curve."
        )
    if method == "labels" and not study.beats.classified:
        notes.append("The file has no beat classes, so only timing keeps out ectopic beats and AF.")
    if method == "dbscan":
        notes.append("dbscan ignores beat labels and AF. Check the Poincaré plot for what it kept.")
    return tuple(notes)


def _curve_table(curve: MCurve) -> Table:
    columns = (
        Column("hr_bpm", "Rate (bpm)"),
        Column("rmssd_ms", "RMSSD (ms)"),
        Column("pairs", "Pairs"),
        Column("low_ms", "95 % from (ms)"),
        Column("high_ms", "95 % to (ms)"),
    )
    values = np.column_stack(
        [curve.rate_bpm, curve.rmssd_ms, curve.pairs, curve.low_ms, curve.high_ms]
    ).tolist()
    rows = tuple((round(rate), rmssd, round(pairs), *band) for rate, rmssd, pairs, *band in values)
    return Table("M-curve values", columns, rows, printed=False)


def _momentary(curve: MCurve, recording: Recording) -> tuple[Table, Plot]:
    time_s, percent = momentary_hrv(curve)
    known = ~np.isnan(percent)
    table = Table(
        "Momentary HRV values",
        (Column("time_s", "Middle", clock=True), Column("relative_percent", "Of own curve (%)")),
        tuple(zip(time_s[known].tolist(), percent[known].tolist(), strict=True)),
        printed=False,
    )
    whole_s = (0.0, recording.duration_s)
    plot = Plot(
        "Momentary HRV",
        Axis(recording.clock.axis_title, clock=True, limits=whole_s),
        Axis("Of own curve", "%"),
        (
            Line(np.array(whole_s), np.full(2, 100.0), colour="muted", width=1, dashed=True),
            Line(time_s, percent, width=1),
            Points(time_s, percent, size=3),
        ),
        "Every five minutes that hold at least 100 pairs at rates the curve covers.",
    )
    return table, plot

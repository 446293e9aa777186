"""The declaration of the standard analysis, and how its result is put together."""

from dataclasses import replace

import numpy as np

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    NotComputableError,
    Parameter,
    Period,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    format_duration,
    measures_of,
)

from .histogram import histogram_of
from .notes import notes_on_intervals, notes_on_spectra
from .periods import period_values
from .plots import band_trend_plot, histogram_plot, poincare_plot, spectrum_plot, trend_plot
from .segments import segments_of
from .series import FEWEST_INTERVALS, Series, nn_series, outliers
from .spectra import Spectra, band_values, spectra_of
from .tables import band_trends, day_night_table, segment_table, spectrum_table
from .time_domain import time_domain

_PERIODS = (Period.DAY, Period.NIGHT)


class StandardHrv(Analysis):
    id = "hrv"
    title = "Heart rate variability"
    dock_title = "HRV"
    group = "HRV"
    ignores = BESIDE_THE_BEATS
    help = (
        "How much the intervals between normal beats (NN) vary. Ectopic and paced beats, noise, "
        "gaps, pauses over 2.5 s and AF are left out, and no difference is taken across them.\n\n"
        "SDNN is the standard deviation of all NN intervals, SDANN that of the five-minute means, "
        "and the SDNN index the mean five-minute standard deviation. RMSSD, pNN50 and SD1 measure "
        "the change from one interval to the next. The triangular index and TINN measure the "
        "width of the histogram, and are less upset by a few wrong beats.\n\n"
        "The bands are VLF (0.0033 to 0.04 Hz), LF (to 0.15 Hz) and HF (to 0.4 Hz), averaged over "
        "five-minute windows. Welch's method bridges short holes with a line. Lomb-Scargle takes "
        "the intervals as they are. Where beats are left out, the first gives too little HF and "
        "the second too much.\n\n"
        "Limits: HRV depends on age, heart rate, breathing, activity and drugs, and SDNN on the "
        "length of the recording. Unmarked ectopic or missed beats inflate it. Day and night go "
        "by the clock, not by sleep."
    )
    parameters = (
        Parameter(
            "outlier_limit",
            "Outlier limit",
            float,
            None,
            "%",
            (5, 100),
            automatic="off",
            help="Also leave out intervals this far from the median of the 11 around them.",
        ),
        Parameter(
            "segment_coverage",
            "Least NN time in a segment",
            float,
            50.0,
            "%",
            (10, 99),
            help="A five-minute segment with less counts neither for the trends nor for SDANN.",
        ),
        Parameter("window_s", "Spectral window", int, 300, "s", (60, 43_200)),
        Parameter(
            "longest_hole_s",
            "Longest hole in a window",
            float,
            5.0,
            "s",
            (0, 20),
            help="Beats that are left out leave a hole. A gap in the recording is never bridged.",
        ),
        Parameter("most_missing", "Most time missing in a window", float, 10.0, "%", (0, 50)),
    )
    quantities = (
        Quantity("nn_count", "NN intervals"),
        Quantity("nn_hours", "NN time", "h"),
        Quantity("mean_nn", "Mean NN", "ms"),
        Quantity("sdnn", "SDNN", "ms"),
        Quantity("sdann", "SDANN", "ms"),
        Quantity("sdnn_index", "SDNN index", "ms"),
        Quantity("rmssd", "RMSSD", "ms"),
        Quantity("sdsd", "SDSD", "ms"),
        Quantity("nn50", "NN50"),
        Quantity("pnn50", "pNN50", "%"),
        Quantity("triangular_index", "Triangular index"),
        Quantity("tinn", "TINN", "ms"),
        Quantity("sd1", "SD1", "ms"),
        Quantity("sd2", "SD2", "ms"),
        Quantity("vlf", "VLF", "ms²"),
        Quantity("lf", "LF", "ms²"),
        Quantity("hf", "HF", "ms²"),
        Quantity("lf_hf", "LF/HF"),
        # Where these have no value, the bands above or a note give the reason.
        Quantity("total_power", "VLF + LF + HF", "ms²", rare=True),
        Quantity("lf_nu", "LF, normalised", "n.u.", rare=True),
        Quantity("hf_nu", "HF, normalised", "n.u.", rare=True),
        Quantity("vlf_lomb", "VLF, Lomb-Scargle", "ms²", rare=True),
        Quantity("lf_lomb", "LF, Lomb-Scargle", "ms²", rare=True),
        Quantity("hf_lomb", "HF, Lomb-Scargle", "ms²", rare=True),
        Quantity("lf_hf_lomb", "LF/HF, Lomb-Scargle", rare=True),
        Quantity("sdnn_day", "SDNN by day", "ms", rare=True),
        Quantity("sdnn_night", "SDNN by night", "ms", rare=True),
        Quantity("rmssd_day", "RMSSD by day", "ms", rare=True),
        Quantity("rmssd_night", "RMSSD by night", "ms", rare=True),
    )
    table_names = ("day_night", "segments", "spectrum")
    headline = ("sdnn", "rmssd", "pnn50", "lf_hf")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        series, notes = _filtered(nn_series(study), settings["outlier_limit"])
        if len(series) < FEWEST_INTERVALS:
            raise NotComputableError(f"{len(series)} of the {FEWEST_INTERVALS} NN intervals needed")
        histogram = histogram_of(series.nn_ms)
        segments = segments_of(series, settings["segment_coverage"])
        spectra = _spectra(series, settings, progress)
        periods = {period: period_values(study, series, spectra, period) for period in _PERIODS}

        values = time_domain(series) | histogram.values() | segments.values()
        welch, lomb = (spectra,) * 2 if isinstance(spectra, str) else (spectra.welch, spectra.lomb)
        values |= band_values(welch) | {f"{n}_lomb": v for n, v in band_values(lomb).items()}
        for period, found in periods.items():
            for name in ("sdnn", "rmssd"):
                values[f"{name}_{period}"] = found if isinstance(found, str) else found[name]
        measures = measures_of(self, values)
        measures["nn_hours"] = replace(
            measures["nn_hours"], wording=format_duration(series.total_s)
        )

        trends, plots = band_trends(segments, spectra), {}
        if segments.enough:
            plots["trend"] = trend_plot(segments, study.recording.clock)
            if np.isfinite(trends["lf"]).any():
                plots["band_trend"] = band_trend_plot(segments, trends, study.recording.clock)
        if not isinstance(spectra, str):
            plots["spectrum"] = spectrum_plot(spectra)
        plots["histogram"] = histogram_plot(histogram, measures["tinn"].value is not None)
        if series.adjacent.any():
            plots["poincare"] = poincare_plot(series)
        tables = {
            "day_night": day_night_table(periods),
            "segments": segment_table(segments, trends),
            "spectrum": spectrum_table(spectra),
        }
        notes += notes_on_intervals(study, series, values)
        notes += notes_on_spectra(series, spectra, settings["window_s"])
        if series.total_s >= 3600:
            reasons = dict.fromkeys(found for found in periods.values() if isinstance(found, str))
            notes += [f"Day and night cannot be compared: {reason}." for reason in reasons]
        return Result(measures, tables, plots, notes=tuple(notes))


def _filtered(series: Series, limit_percent: float | None) -> tuple[Series, list[str]]:
    if limit_percent is None:
        return series, []
    kept = series[~outliers(series, limit_percent)]
    left_out = f"{len(series) - len(kept):,} of {len(series):,}"
    return kept, [f"The outlier limit has left out {left_out} NN intervals."]


def _spectra(series: Series, settings: Settings, progress: Progress) -> Spectra | str:
    try:
        return spectra_of(series, settings, progress)
    except NotComputableError as error:
        return str(error)

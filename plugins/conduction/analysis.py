"""The declaration, the measures and the sentence for the first page."""

import numpy as np

from hrvviewer.api import (
    Analysis,
    Need,
    Parameter,
    Part,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    averaged_beats,
    format_duration,
    measures_of,
)

from .findings import KINDS, Excess, excesses_of, observations_of
from .plots import beat_plot, qt_rr_plot, trend_plots, typical_window
from .tables import day_night_table, episode_table, hourly_table
from .trends import BOUNDS, EXPONENTS, TITLES, Trends, trends_of

_FULL_COVER = 0.5


class Conduction(Analysis):
    id = "conduction"
    title = "PR, QRS and QT"
    dock_title = "Intervals"
    group = "QT and ST"
    needs = frozenset({Need.ECG, Need.BEATS})
    ignores = frozenset({Part.PATIENT, Part.MARKERS})
    help = (
        "The normal beats of every 15 s are averaged, and the intervals are measured on that "
        "beat, over all leads. QTc uses the mean RR interval of the minute before, since QT "
        "lags the rate. The figures are medians. The time over a limit counts the running "
        "median of 75 s.\n\n"
        "Click a trend to see its ECG and its averaged beat. Drag a mark on that beat to move "
        "it in all beats of the same template; double-click it to put it back. Rejecting a "
        "finding leaves that interval out of the figures for its time.\n\n"
        "Limits: the marks are automatic, and the end of T is the least certain. Where T is flat "
        "or biphasic, or runs into a U or P wave, QT is given only once you have dragged its end "
        "into place. Check the averaged beat before relying on QT. A "
        "QRS over 120 ms inflates QTc, and Bazett's formula does so at fast rates. Few leads "
        "can miss the earliest onset and the latest end. Paced and ectopic beats are not "
        "measured."
    )
    parameters = (
        Parameter("formula", "QTc formula", str, "Fridericia", choices=tuple(EXPONENTS)),
        Parameter("long_pr_ms", "Long PR above", float, 200.0, "ms", (100, 400)),
        Parameter("wide_qrs_ms", "Wide QRS above", float, 120.0, "ms", (80, 200)),
        Parameter("long_qtc_ms", "Long QTc above", float, 460.0, "ms", (400, 600)),
        Parameter("marked_qtc_ms", "Markedly long QTc above", float, 500.0, "ms", (400, 700)),
    )
    quantities = (
        *(Quantity(name, title, "ms") for name, title in TITLES.items()),
        *(Quantity(f"qtc_{name.lower()}", f"QTc by {name}", "ms") for name in EXPONENTS),
        Quantity("longest_qtc", "Longest QTc", "ms"),
        Quantity("qt_rr_slope", "QT/RR slope"),
        Quantity("long_pr_time", "Time with a long PR", "%"),
        Quantity("wide_qrs_time", "Time with a wide QRS", "%"),
        Quantity("long_qtc_time", "Time with a long QTc", "%"),
        Quantity("marked_qtc_time", "Time with a markedly long QTc", "%"),
        Quantity("measured_time", "Time with averaged beats", "%"),
    )
    table_names = ("hourly", "day_night", "episodes")
    headline = ("pr", "qrs", "qtc")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        recording, averages = study.recording, averaged_beats(study, progress)
        marked = trends_of(averages, recording.rejected, settings["formula"])
        trends, clock = marked.certain(), recording.clock
        # An unclear T wave gives no figure, but one that may be long is still put up for a look.
        excesses, suspected = excesses_of(trends, settings), excesses_of(marked, settings)
        values: dict[str, float | str] = {
            name: trends.median_ms(name) or _why_not(study, trends, name)
            for name in trends.values_ms
        }

        def too_little(name: str) -> str:
            median = values[name]
            return median if isinstance(median, str) else "no minute was measured throughout"

        for kind, (name, _) in KINDS.items():
            values[f"{kind}_time"] = (
                excesses[kind].percent if kind in excesses else too_little(name)
            )
        values["longest_qtc"] = (
            int(np.nanmax(trends.steady_ms("qtc"))) if "long_qtc" in excesses else too_little("qtc")
        )
        scope_s = sum(end_s - start_s for start_s, end_s in study.ranges_s)
        values["measured_time"] = 100 * min(trends.time_s(averages.in_scope) / scope_s, 1)

        plots = trend_plots(trends, settings, clock)
        plots["beat"] = beat_plot(trends, typical_window(trends), clock, "Typical averaged beat")
        line = trends.qt_against_rr()
        values["qt_rr_slope"] = line if isinstance(line, str) else line[0]
        if not isinstance(line, str):
            plots["qt_rr"] = qt_rr_plot(trends, *line)
        notes = (*_suspicion(suspected), *_notes(trends, values, settings, scope_s))
        return Result(
            measures_of(self, values),
            {
                "hourly": hourly_table(trends, recording),
                "day_night": day_night_table(trends, recording),
                "episodes": episode_table(suspected.values()),
            },
            plots,
            tuple(episode.event for excess in suspected.values() for episode in excess.episodes),
            notes,
            statement=" ".join([_statement(values, excesses, settings, scope_s), *notes]),
            observations=observations_of(suspected),
            close_up=lambda time_s: beat_plot(trends, averages.window_at(time_s), clock),
        )


def _why_not(study: Study, trends: Trends, name: str) -> str:
    averages = trends.averages
    if name.startswith("qt") and trends.withheld.any() and trends.median_ms("qt") is None:
        return "the end of T is unclear until it is placed on the averaged beat"
    if np.isfinite(trends.measured_ms[name][averages.in_scope]).any():
        return "the reviewer has rejected the measurement"
    if name == "pr":
        if averages.in_af[averages.in_scope].mean() > 0.5:
            return "the rhythm is AF or flutter"
        if study.share_of_time(study.intervals.blocked) > 0.5:
            return "the rhythm is second or third degree AV block"
        if study.share_of_time(study.intervals.other_rhythm) > 0.5:
            return "the rhythm is marked as not sinus"
        return "no conducted P wave can be seen"
    if name.startswith("qtc") and trends.median_ms("qt") is not None:
        return "no usable RR interval precedes the beats"
    return f"the end of the {'QRS' if name == 'qrs' else 'T wave'} cannot be seen"


def _suspicion(suspected: dict[str, Excess]) -> tuple[str, ...]:
    for excess in suspected.values():
        if any(episode.unclear for episode in excess.episodes):
            return (f"QTc may be over {excess.limit_ms:g} ms where the end of T is unclear.",)
    return ()


def _notes(
    trends: Trends, values: dict[str, float | str], settings: Settings, scope_s: float
) -> tuple[str, ...]:
    notes, qrs_ms, in_scope = [], values["qrs"], trends.averages.in_scope
    if not isinstance(values["qtc"], str):
        if not isinstance(qrs_ms, str) and qrs_ms > settings["wide_qrs_ms"]:
            notes.append("The wide QRS inflates QTc.")
        if trends.averages.in_af[in_scope].mean() > 0.5:
            notes.append("QTc is less certain in AF or flutter.")
    scant: dict[str, list[str]] = {}
    for name in BOUNDS:
        if (
            0
            < (time_s := trends.time_s(np.isfinite(trends.values_ms[name])))
            < _FULL_COVER * scope_s
        ):
            scant.setdefault(format_duration(time_s), []).append(TITLES[name])
    for time, titles in scant.items():
        notes.append(f"{', '.join(titles)} could be measured for only {time}.")
    return tuple(notes)


def _statement(
    values: dict[str, float | str], excesses: dict[str, Excess], settings: Settings, scope_s: float
) -> str:
    medians: list[str] = []
    lacking: dict[str, list[str]] = {}
    for name, title in TITLES.items():
        if isinstance(value := values[name], str):
            lacking.setdefault(value, []).append(title)
        else:
            medians.append(f"{title} {value:.0f} ms")
            medians[-1] += f" ({settings['formula']})" if name == "qtc" else ""
    sentences = [f"Median {', '.join(medians)}."] if medians else []
    sentences += [f"{' and '.join(titles)} not assessed: {why}." for why, titles in lacking.items()]
    stated = {kind: excess for kind, excess in excesses.items() if excess.episodes}
    if "marked_qtc" in stated and stated["marked_qtc"].time_s == excesses["long_qtc"].time_s:
        stated.pop("long_qtc", None)
    if over := [excess.describe(scope_s) for excess in stated.values()]:
        sentences.append(f"{'; '.join(over)}.")
    return " ".join(sentences)

"""The trends, the episodes and the diary."""

from collections.abc import Iterator, Mapping

import numpy as np
from reportlab.platypus import CondPageBreak, Flowable

from hrvviewer.document.document import Document
from hrvviewer.document.editing.verdicts import confirmed_findings
from hrvviewer.document.presenting.days import daily_table, lasts_several_days
from hrvviewer.document.presenting.phrases import capitalised, phrase_of
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.plot import Axis, Bars, Plot
from hrvviewer.model.result import Result, Table, counted
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.finding_lists import symptom_list
from hrvviewer.report.fitting import Block
from hrvviewer.report.grids import titled_table
from hrvviewer.report.sections import one_line, plot_rows
from hrvviewer.report.typography import text

_PRINTED_FINDINGS = 20
_PRINTED_ENTRIES = 300
_MOST_COLUMNS = 15
_LESSER_COLUMNS = ("beats", "v_couplets", "s_runs", "analysable_min")
_ECTOPIC = {"v_beats": ("V", "class_V"), "s_beats": ("S", "class_S")}
_ECTOPIC["premature_beats"] = "Premature", "class_Q"


def trends(document: Document, width: float) -> Iterator[Flowable]:
    result, clock = document.compute("rhythm"), document.recording.clock
    if not isinstance(rate := result.plots.get("rate"), Plot):
        return
    yield from (CondPageBreak(250), text("Trends", "heading"))
    yield from plot_rows([rate, *hourly_plots(document)], clock, width)
    yield from days(document, width)
    yield from hours(document, width)


def hours(document: Document, width: float, *, brief: bool = False) -> Iterator[Flowable]:
    """If `brief`, without the columns of zeros, and the lesser ones that do not fit."""
    hourly, clock = document.compute("rhythm").tables["hourly"], document.recording.clock
    records, columns = hourly.records(), list(hourly.columns)
    if brief:
        columns[1:] = [column for column in columns[1:] if any(row[column.name] for row in records)]
        lesser = _LESSER_COLUMNS[: max(len(columns) - _MOST_COLUMNS, 0)]
        columns = [column for column in columns if column.name not in lesser]
    day = lasts_several_days(document)
    rows = tuple(
        (
            clock.format(float(row["start_s"] or 0), seconds=False, day=day),
            *(row[column.name] for column in columns[1:]),
        )
        for row in records
    )
    return titled_table(
        Table(hourly.title, tuple(columns), rows), clock, width, most_rows=len(rows)
    )


def days(document: Document, width: float) -> Iterator[Flowable]:
    """The table by day, and the AF burden by day if there is any AF. Nothing for a single day."""
    if not (daily := daily_table(document)):
        return
    clock = document.recording.clock
    yield from titled_table(daily, clock, width, most_rows=len(daily.rows))
    rows = [row for row in daily.records() if row.get("af_burden") is not None]
    if any(row["af_burden"] for row in rows):
        day = np.array([int(str(row["day"]).partition(":")[0]) for row in rows], dtype=float)
        bars = Bars(day, np.array([row["af_burden"] for row in rows]), 0.7, colour="span_af")
        across = Axis("Day", limits=(0.5, max(day[-1], 7) + 0.5))
        plot = Plot("AF burden by day", across, Axis("Burden", "%"), (bars,))
        # Any wider, and the axis would have half days.
        yield Block([text(plot.title, "subheading"), PlotFigure(plot, clock, 300, 85)], width)


def hourly_plots(document: Document) -> list[Plot]:
    result = document.compute("rhythm")
    if not isinstance(rate := result.plots.get("rate"), Plot):
        return []
    return list(_ectopy_plot(result.tables["hourly"], rate.x, document.recording.clock.offset_s))


def _ectopy_plot(hourly: Table, time_axis: Axis, offset_s: float) -> Iterator[Plot]:
    rows = hourly.records()
    names = [name for name in _ECTOPIC if any(row.get(name) for row in rows)]
    if len(rows) < 3 or not names:
        return
    from_s = np.array([row["start_s"] for row in rows], dtype=float)
    # The first row starts with the recording, and not on the hour.
    from_s[0] -= (from_s[0] + offset_s + 1e-6) % HOUR_S
    width_s = 0.8 * HOUR_S / len(names)
    bars = tuple(
        Bars(
            from_s + 0.1 * HOUR_S + (place + 0.5) * width_s,
            np.array([row[name] for row in rows], dtype=float),
            width_s,
            *_ECTOPIC[name],
        )
        for place, name in enumerate(names)
    )
    yield Plot("Ectopic beats in each hour", time_axis, Axis("Beats"), bars)


def episodes(document: Document, width: float) -> Iterator[Flowable]:
    result, clock = document.compute("rhythm"), document.recording.clock
    if result.reason:
        return
    if not result.tables["episodes"].rows:
        yield one_line("Episodes", "none was found")
        return
    yield from (CondPageBreak(130), text("Episodes", "heading"))
    for name in ("extremes", "longest"):
        yield from titled_table(result.tables[name], clock, width)
    listed, found = (len(result.tables[name].rows) for name in ("longest", "episodes"))
    if found > listed:
        yield text(f"{counted(found, 'episode')} in all.", "small")
    if document.review.confirmed:
        findings = confirmed_findings(document.review, result.detail)
        yield text(f"Confirmed by the reviewer: {counted(len(findings), 'finding')}", "subheading")
        for finding in findings[:_PRINTED_FINDINGS]:
            when = clock.format(finding.episode.start_s, day=True)
            words = f"{finding.title}: {finding.describe()}"
            if finding.episode.kind != "rate":
                words = capitalised(phrase_of(finding.episode))
            yield text(f"{when}  {words}", "cell")
        if len(findings) > _PRINTED_FINDINGS:
            yield text(f"These are the {_PRINTED_FINDINGS} most serious.", "small")


def diary(
    document: Document, width: float, results: Mapping[str, Result] | None = None
) -> Iterator[Flowable]:
    if not document.recording.markers:
        yield one_line("Diary", "no entries")
        return
    yield from (CondPageBreak(80), text("Diary", "heading"))
    yield from symptom_list(document, results or {}, width, _PRINTED_ENTRIES)

"""A report section for any analysis, from its declaration and its result."""

from collections.abc import Sequence

import numpy as np
from reportlab.platypus import CondPageBreak, Flowable, PageBreak
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.cohort.analysis import NOT_COMPARABLE
from hrvviewer.analyses.mcurve.age_reference import AgeReference
from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis, titled_measures
from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.precision import measure_text, rounded_in
from hrvviewer.model.clock import HOUR_S, Clock
from hrvviewer.model.plot import Line, Plot, Points, SpacePlot
from hrvviewer.model.plot_geometry import flatten
from hrvviewer.model.result import Measure, Result
from hrvviewer.report.figures.map_figure import MapFigure
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.grids import ROW_STYLE, fact_grid, titled_table
from hrvviewer.report.typography import text

_WHOLE_DAY_S = 18 * HOUR_S


def one_line(title: str, words: str) -> Flowable:
    """In the place of a section that has nothing to say."""
    line = text(f"{title}: {words.rstrip('.')}.")
    line.spaceBefore = 5
    return line


def why_nothing_to_say(document: Document, analysis_id: str, result: Result) -> str:
    """Empty if the result deserves a section."""
    if result.reason:
        return result.reason
    if reason := next((note for note in result.notes if note.startswith(NOT_COMPARABLE)), ""):
        return reason[0].lower() + reason[1:]
    whole_day = document.recording.duration_s >= _WHOLE_DAY_S and not document.scope.restricted
    if analysis_id == AgeReference.id and not whole_day:
        return "the references describe whole days, so this recording is not placed among them"
    # The counts on which a missing headline would have rested say nothing by themselves.
    names = [name for name in document.analyses[analysis_id].headline if name in result.measures]
    reasons = dict.fromkeys(result.measures[name].reason for name in names or result.measures)
    tabled = any(table.printed and table.rows for table in result.tables.values())
    if None in reasons or tabled or result.plots or result.notes or result.observations:
        return ""
    return "; ".join(map(str, reasons)) or result.statement or "nothing to report"


def research_opening() -> list[Flowable]:
    return [
        PageBreak(),
        text("Research measures", "title"),
        text("The sections marked as research are not validated for diagnosis or treatment."),
    ]


def section(document: Document, analysis_id: str, result: Result, width: float) -> list[Flowable]:
    analysis, clock = document.analyses[analysis_id], document.recording.clock
    if reason := why_nothing_to_say(document, analysis_id, result):
        return [one_line(analysis.title, reason)]
    heading = text(analysis.title, "heading")
    parts: list[Flowable] = [CondPageBreak(250 if result.plots else 100), heading]
    if analysis.research:
        parts.append(text(RESEARCH_NOTICE, "small"))
    if isinstance(result.detail, ReturnMap):
        figure = MapFigure(result.detail, document.map_view, clock, width, 300)
        parts += [figure, text(figure.caption, "small")]
    parts += _measures(titled_measures(analysis, result), width)
    parts += [text(rounded_in(note)) for note in result.notes]
    plots = [p for p in result.plots.values() if not (analysis.research and _says_nothing(p))]
    parts += plot_rows(plots, clock, width)
    for table in result.tables.values():
        if table.printed:
            parts += titled_table(table, clock, width)
    return parts + parameters_used(document, analysis_id, result) + limits(analysis)


def parameters_used(
    document: Document, analysis_id: str, result: Result, title: str = "Parameters"
) -> list[Flowable]:
    parameters = document.analyses.parameters_of(analysis_id).values()
    used = "; ".join(f"{p.title}: {p.describe(result.parameters[p.name])}" for p in parameters)
    return [text(f"{title}. {used}.", "small")] if used else []


def limits(analysis: Analysis) -> list[Flowable]:
    paragraphs = analysis.help.split("\n\n")
    return [text(part, "small") for part in paragraphs if part.startswith("Limits")]


def _says_nothing(plot: Plot | SpacePlot) -> bool:
    """It is empty, or has too few times to show a course, as for a short recording."""
    if isinstance(plot, SpacePlot):
        return not any(np.isfinite(layer.z).any() for layer in plot.layers)
    fewest = 3 if plot.x.clock else 1
    return all(
        isinstance(layer, Line | Points) and np.isfinite(layer.x + layer.y).sum() < fewest
        for layer in plot.layers
    )


def _measures(measures: Sequence[tuple[str, Measure]], width: float) -> list[Flowable]:
    """Those without a value follow the others, with each reason given once."""
    facts = [(title, measure_text(measure)) for title, measure in measures if not measure.reason]
    parts = [fact_grid(facts, width)] if facts else []
    for reason in dict.fromkeys(measure.reason for _, measure in measures if measure.reason):
        titles = "; ".join(title for title, measure in measures if measure.reason == reason)
        parts.append(text(f"No value ({reason}): {titles}.", "cell"))
    return parts


def plot_rows(plots: Sequence[Plot | SpacePlot], clock: Clock, width: float) -> list[Flowable]:
    """Two to a row. Plots against time, and curves without a partner, take the whole width."""
    flat = [flatten(plot) if isinstance(plot, SpacePlot) else plot for plot in plots]
    narrow = [plot for plot in flat if not plot.x.clock]
    groups = [narrow[index : index + 2] for index in range(0, len(narrow), 2)]
    groups += [[plot] for plot in flat if plot.x.clock]
    rows: list[Flowable] = []
    for group in groups:
        # A cloud of points is misread if it is stretched.
        halved = len(group) == 2 or (group[0].shade_title and not group[0].x.clock)
        cell_width = width / 2 if halved else width
        height = 165 if len(group) == 2 or group[0].bare or group[0].shade_title else 105
        cells = [
            [
                text(plot.title, "subheading"),
                PlotFigure(plot, clock, cell_width - 6, height),
                text(rounded_in(plot.caption), "small"),
            ]
            for plot in group
        ]
        rows.append(
            Grid([cells], [cell_width] * len(group), style=ROW_STYLE, spaceBefore=4, hAlign="LEFT")
        )
    return rows

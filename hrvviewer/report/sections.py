"""A report section for any analysis, from its declaration and its result."""

from collections.abc import Sequence

from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, Analysis, titled_measures
from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.document import Document
from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Line, Plot, Points, SpacePlot
from hrvviewer.model.plot_geometry import flatten
from hrvviewer.model.result import Measure, Result
from hrvviewer.report.figures.map_figure import MapFigure
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.grids import ROW_STYLE, fact_grid, titled_table
from hrvviewer.report.typography import text


def research_opening() -> list[Flowable]:
    return [
        PageBreak(),
        text("Research measures", "title"),
        text("The sections marked as research are not validated for diagnosis or treatment."),
    ]


def section(document: Document, analysis_id: str, result: Result, width: float) -> list[Flowable]:
    analysis, clock = document.analyses[analysis_id], document.recording.clock
    heading = text(analysis.title, "heading")
    if result.reason:
        return [KeepTogether([heading, text(f"Not assessed: {result.reason}.")])]
    parts: list[Flowable] = [CondPageBreak(250 if result.plots else 100), heading]
    if analysis.research:
        parts.append(text(RESEARCH_NOTICE, "small"))
    if isinstance(result.detail, ReturnMap):
        figure = MapFigure(result.detail, document.map_view, clock, width, 300)
        parts += [figure, text(figure.caption, "small")]
    parts += _measures(titled_measures(analysis, result), width)
    parts += [text(note) for note in result.notes]
    plots = [p for p in result.plots.values() if not (analysis.research and _is_no_trend(p))]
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


def _is_no_trend(plot: Plot | SpacePlot) -> bool:
    """Against time, but with too few times to show a course, as for a short recording."""
    if isinstance(plot, SpacePlot) or not plot.x.clock:
        return False
    return all(isinstance(layer, Line | Points) and len(layer.x) <= 2 for layer in plot.layers)


def _measures(measures: Sequence[tuple[str, Measure]], width: float) -> list[Flowable]:
    """Those without a value follow the others, with each reason given once."""
    facts = [(title, measure.text) for title, measure in measures if measure.reason is None]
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
                text(plot.caption, "small"),
            ]
            for plot in group
        ]
        rows.append(
            Grid([cells], [cell_width] * len(group), style=ROW_STYLE, spaceBefore=4, hAlign="LEFT")
        )
    return rows

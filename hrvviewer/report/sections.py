"""A report section for any analysis, from its declaration and its result."""

from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.protocol import RESEARCH_NOTICE, titled_measures
from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.document import Document
from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Plot, SpacePlot
from hrvviewer.model.plot_geometry import flatten
from hrvviewer.model.result import Measure, Result, Table
from hrvviewer.report.map_figure import MapFigure
from hrvviewer.report.plot_figure import PlotFigure
from hrvviewer.report.typography import BOLD, REGULAR, ink, text, text_width

# Keeps a right-aligned number apart from the text in the next column.
_COLUMN_GAP_PT = 10
_ROW_STYLE: tuple[Any, ...] = (
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("TOPPADDING", (0, 0), (-1, -1), 1),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
    ("LEFTPADDING", (0, 0), (-1, -1), 3),
    ("RIGHTPADDING", (0, 0), (-1, -1), 3),
)


def section(document: Document, analysis_id: str, result: Result, width: float) -> list[Flowable]:
    analysis, clock = document.analyses[analysis_id], document.recording.clock
    heading = text(analysis.title, "heading")
    if result.reason:
        return [KeepTogether([heading, text(f"Not assessed: {result.reason}.")])]
    parts: list[Flowable] = [CondPageBreak(250), heading]
    if analysis.research:
        parts.append(text(RESEARCH_NOTICE, "small"))
    if isinstance(result.detail, ReturnMap):
        figure = MapFigure(result.detail, document.map_view, clock, width, 300)
        parts += [figure, text(figure.caption, "small")]
    parts += _measures(titled_measures(analysis, result), width)
    parts += [text(note) for note in result.notes]
    parts += _plot_rows(list(result.plots.values()), clock, width)
    for table in result.tables.values():
        if table.printed and table.rows:
            parts += [
                CondPageBreak(70),
                text(table.title, "subheading"),
                _table(table, clock, width),
            ]
    if parameters := document.analyses.parameters_of(analysis_id).values():
        used = (f"{p.title}: {p.describe(result.parameters[p.name])}" for p in parameters)
        parts += [text("Parameters", "subheading"), text("; ".join(used) + ".", "small")]
    parts += [
        text(part, "small") for part in analysis.help.split("\n\n") if part.startswith("Limits")
    ]
    return parts


def _measures(measures: Sequence[tuple[str, Measure]], width: float) -> list[Flowable]:
    """Those without a value follow the others, with each reason given once."""
    facts = [(title, measure.text) for title, measure in measures if measure.reason is None]
    parts = [fact_grid(facts, width)] if facts else []
    for reason in dict.fromkeys(measure.reason for _, measure in measures if measure.reason):
        titles = "; ".join(title for title, measure in measures if measure.reason == reason)
        parts.append(text(f"No value ({reason}): {titles}.", "cell"))
    return parts


def fact_grid(facts: Sequence[tuple[str, str]], width: float) -> Flowable:
    """Titles and values, in two columns that read downwards."""
    cells = [[text(title, "cell_head"), text(value, "cell")] for title, value in facts]
    half = (len(cells) + 1) // 2
    rows = [
        left + right
        for left, right in zip(cells[:half], [*cells[half:], [text(""), text("")]], strict=False)
    ]
    title_width = min(max(text_width(title, 7, BOLD) for title, _ in facts) + 12, width / 4)
    style = [*_ROW_STYLE, ("LINEBELOW", (0, 0), (-1, -1), 0.3, ink("grid"))]
    widths = [title_width, width / 2 - title_width] * 2
    return Grid(rows, widths, style=style, spaceBefore=3, spaceAfter=4)


def _plot_rows(plots: Sequence[Plot | SpacePlot], clock: Clock, width: float) -> list[Flowable]:
    """Two to a row. Plots against time, and one without a partner, take the whole width."""
    flat = [flatten(plot) if isinstance(plot, SpacePlot) else plot for plot in plots]
    narrow = [plot for plot in flat if not plot.x.clock]
    groups = [narrow[index : index + 2] for index in range(0, len(narrow), 2)]
    groups += [[plot] for plot in flat if plot.x.clock]
    rows: list[Flowable] = []
    for group in groups:
        cell_width = width / len(group)
        height = 165 if len(group) == 2 or group[0].bare or group[0].shade_title else 105
        cells = [
            [
                text(plot.title, "subheading"),
                PlotFigure(plot, clock, cell_width - 6, height),
                text(plot.caption, "small"),
            ]
            for plot in group
        ]
        rows.append(Grid([cells], [cell_width] * len(group), style=_ROW_STYLE, spaceBefore=4))
    return rows


def _table(table: Table, clock: Clock, width: float) -> Flowable:
    header, columns, wanted = [], [], []
    for index, column in enumerate(table.columns):
        words = [table.cell_text(row, index, clock) for row in range(len(table.rows))]
        style = "number" if any(isinstance(r[index], int | float) for r in table.rows) else "cell"
        header.append(text(column.title, f"{style}_head"))
        columns.append([text(cell, style) for cell in words])
        longest_word = max(text_width(word, 7, BOLD) for word in column.title.split())
        wanted.append(
            max(longest_word, *(text_width(cell, 7.5) for cell in words)) + _COLUMN_GAP_PT + 5
        )
    # Columns of prose wrap; the others keep the width that they need.
    prose = [size > width / 4 for size in wanted]
    fixed = sum(size for size, wraps in zip(wanted, prose, strict=True) if not wraps)
    if sum(wanted) > width and fixed < 0.85 * width:
        shrink = (width - fixed) / (sum(wanted) - fixed)
        wanted = [
            size * shrink if wraps else size for size, wraps in zip(wanted, prose, strict=True)
        ]
    rules = [
        *_ROW_STYLE,
        ("LEFTPADDING", (1, 0), (-1, -1), _COLUMN_GAP_PT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, ink("muted")),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, HexColor("#f3f5f7")]),
    ]
    rows = [header, *(list(row) for row in zip(*columns, strict=True))]
    widths = [size * width / sum(wanted) for size in wanted]
    return Grid(rows, widths, style=rules, repeatRows=1, spaceAfter=4)

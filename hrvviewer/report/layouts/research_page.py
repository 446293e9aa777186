"""The clinical layout's research measures: the map with its patterns, M-curve, UPO and Φ_N."""

from collections.abc import Iterator

from reportlab.platypus import Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.presenting.precision import measure_text
from hrvviewer.model.plot import Plot
from hrvviewer.report.contents import Contents
from hrvviewer.report.figures.map_figure import MapFigure
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.grids import FLUSH, titled_table
from hrvviewer.report.sections import one_line
from hrvviewer.report.typography import text

# By analysis, the plot and what it shows.
_PLOTS = {
    "mcurve": ("curve", "Beat-to-beat variability at each heart rate."),
    "upo": ("histogram", "After how long the ECG returns to an earlier state."),
    "return_map": (
        "phi",
        "What is left when the departures from the mean of N intervals are added up.",
    ),
}
_FEWEST_WINDOWS = 100
_MAP_PT, _PLOT_PT = 290, 130


def research_page(contents: Contents, width: float) -> Iterator[Flowable]:
    """What has no result is left to the list of what was not assessed."""
    document, clock = contents.document, contents.document.recording.clock
    chosen = [key for key in _PLOTS if key in contents.keys]
    results = {key: contents.results[key] for key in chosen}
    plots = {key: result.plots.get(_PLOTS[key][0]) for key, result in results.items()}
    mapped = results.get("return_map")
    if mapped and (mapped.measures["windows"].value or 0) < _FEWEST_WINDOWS:
        del results["return_map"], plots["return_map"]
    drawn = {key: plot for key, plot in plots.items() if isinstance(plot, Plot)}
    if not drawn:
        yield from [one_line("Research measures", "too little to show")] * bool(chosen)
        return
    yield text("Research measures", "heading")
    yield text("These are not validated for diagnosis or treatment.", "small")
    if "return_map" in results and isinstance(detail := results["return_map"].detail, ReturnMap):
        figure = MapFigure(detail, document.map_view, clock, width, _MAP_PT)
        yield from (text("Return map", "subheading"), figure, text(figure.caption, "small"))
    if "patterns" in contents.keys and (
        leading := contents.results["patterns"].tables.get("leading")
    ):
        yield from titled_table(leading, clock, width)
    cell_pt, cells = width / max(len(drawn), 2), []
    for key, plot in drawn.items():
        analysis, measures = document.analyses[key], results[key].measures
        figures = "; ".join(
            f"{quantity.title} {measure_text(measures[quantity.name])}"
            for quantity in analysis.quantities
            if quantity.name in analysis.headline and not measures[quantity.name].reason
        )
        cells.append(
            [
                text(plot.title, "subheading"),
                PlotFigure(plot, clock, cell_pt - 4, _PLOT_PT),
                text(figures, "cell"),
                text(_PLOTS[key][1], "small"),
            ]
        )
    style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP"), ("RIGHTPADDING", (0, 0), (-1, -1), 4)]
    yield Grid([cells], [cell_pt] * len(cells), style=style, spaceBefore=5, hAlign="LEFT")

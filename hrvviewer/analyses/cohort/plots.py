"""The space of the paper's Fig. 3: log A1+, log B1 and log Φ_5."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.cohort.profile import cohort_values, figure_title
from hrvviewer.model.arrays import Floats
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Layer, Line, Plot, Points, SpaceLayer, SpacePlot

SPACE = ("A1+", "B1", "phi")
MI_LABEL = "MI: the paper's mean"
MI_MEAN = {
    "A1+": 0.682145,
    "A1-": 0.502548,
    "A2+": 0.320071,
    "A2-": 0.379129,
    "B1": 1.7985,
    "B2": 0.339216,
    "phi": 1.7567,
}
_LOG_FLOOR = 0.005
_FLOOR_CAPTION = f"Values under {_LOG_FLOOR}, such as zero, are drawn at {_LOG_FLOOR}."

Figures = Mapping[str, float]


def _axis(figure: str) -> Axis:
    return Axis(figure_title(figure), "" if figure == "phi" else "%", log=True)


def _positions(records: Sequence[Figures]) -> Floats:
    values = [[record.get(figure, np.nan) for figure in SPACE] for record in records]
    return np.asarray(np.array(values).reshape(-1, len(SPACE)).T.clip(_LOG_FLOOR))


def space_plots(
    cohorts: Sequence[Cohort],
    convention: str,
    own: Sequence[Figures],
    own_label: str,
    *,
    with_mi: bool = True,
) -> dict[str, Plot | SpacePlot]:
    """The 3D view and its three 2D pairs. Several `own` recordings are joined in a path."""
    none = np.zeros(0)
    groups: list[tuple[Line | Points, Floats]] = [
        (
            Points(none, none, f"{cohort.name}: {cohort.description}", series_colour(index)),
            _positions([member.maps[convention].values for member in cohort.members]),
        )
        for index, cohort in enumerate(cohorts)
    ]
    if convention == "published" and with_mi:
        groups.append((Points(none, none, MI_LABEL, "accent", 11, True), _positions([MI_MEAN])))
    numbers: tuple[str, ...] = ()
    if len(own) > 1:
        numbers = tuple(str(number) for number in range(1, len(own) + 1))
        groups.append((Line(none, none, colour="text"), _positions(own)))
    if own:
        groups.append(
            (Points(none, none, own_label, "text", 13, True, texts=numbers), _positions(own))
        )

    caption = f"Convention: {convention}. {_FLOOR_CAPTION}"
    plots: dict[str, Plot | SpacePlot] = {
        "space": SpacePlot(
            "Among the cohorts, 3D",
            (_axis(SPACE[0]), _axis(SPACE[1]), _axis(SPACE[2])),
            tuple(SpaceLayer(replace(style, x=x, y=y), z) for style, (x, y, z) in groups),
            caption,
        )
    }
    for (i, across), (j, up) in itertools.combinations(enumerate(SPACE), 2):
        plots[f"{up}_against_{across}"] = Plot(
            f"{figure_title(up)} against {figure_title(across)}",
            _axis(across),
            _axis(up),
            tuple(replace(style, x=xyz[i], y=xyz[j]) for style, xyz in groups),
            caption,
        )
    return plots


def distribution_plot(
    cohorts: Sequence[Cohort], convention: str, own: Figures, figure: str, *, with_mi: bool = True
) -> Plot:
    """The share of each cohort at or below each value."""
    layers: list[Layer] = []
    for index, cohort in enumerate(cohorts):
        values = np.maximum(sorted(cohort_values(cohort, convention, figure)), _LOG_FLOOR)
        if len(values):
            share = np.repeat(np.linspace(0, 100, len(values) + 1), 2)[1:-1]
            layers.append(Line(np.repeat(values, 2), share, cohort.name, series_colour(index)))
    marks = [(own, "This recording", "text")]
    if convention == "published" and with_mi:
        marks.append((MI_MEAN, MI_LABEL, "accent"))
    for figures, label, colour in marks:
        if figure in figures:
            at = np.full(2, max(figures[figure], _LOG_FLOOR))
            layers.append(Line(at, np.array([0.0, 100.0]), label, colour, dashed=True))
    return Plot(
        f"Distribution of {figure_title(figure)}",
        _axis(figure),
        Axis("Cohort at or below", "%", limits=(0, 102)),
        tuple(layers),
        _FLOOR_CAPTION,
    )

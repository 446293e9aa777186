"""The correlation dimension of Grassberger and Procaccia, against the embedding dimension."""

import math

import numpy as np

from hrvviewer.analyses.parameters import SEED, Parameter, Settings
from hrvviewer.analyses.protocol import Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo.settings import (
    OnRequest,
    describe_segment,
    segment_of,
    shared_except,
    tau_of,
)
from hrvviewer.analyses.upo.surrogates import KINDS, MOST_SURROGATES, Surrogates
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Band, Layer, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Result, Table

_HIGHEST_EMBEDDING = 8
_PAIRS = 400_000
# The slope is taken between the radii that hold these shares of all pairs.
_SCALING_SHARES = (0.002, 0.02)
_SATURATED_RISE = 0.1


def correlation_dimensions(series: Floats, tau: int, seed: int) -> Floats:
    """D2 in embeddings of 1 to 8 dimensions, from a random sample of pairs of points.

    Pairs closer in time than one embedding vector is long are left out, as Theiler advises.
    """
    span = (_HIGHEST_EMBEDDING - 1) * tau
    first, second = np.random.default_rng(seed).integers(len(series) - span, size=(2, _PAIRS))
    apart = np.abs(first - second) > span
    first, second = first[apart], second[apart]
    near, far = (int(share * len(first)) for share in _SCALING_SHARES)
    squares = np.zeros(len(first))
    dimensions = []
    for offset in range(0, span + 1, tau):
        squares += (series[offset:].take(first) - series[offset:].take(second)) ** 2
        closest = np.sort(np.partition(squares, far)[: far + 1])
        if not 0 < closest[near] < closest[far]:
            raise NotComputableError("the signal takes too few distinct values")
        dimensions.append(2 * math.log(far / near) / math.log(closest[far] / closest[near]))
    return np.array(dimensions)


class CorrelationDimension(OnRequest):
    id = "correlation_dimension"
    title = "Correlation dimension"
    help = (
        "The correlation dimension D2 says how many independent quantities the ECG seems to "
        "depend on. For noise it keeps rising with the embedding dimension; for a simple system it "
        "levels off. The same is computed for random signals with the ECG's spectrum, and S is how "
        "many of their standard deviations the ECG lies below them in 8 dimensions.\n\n"
        "Limits. D2 depends on the scale at which it is measured, here where 0.2 to 2 % of all "
        "pairs of points are neighbours, and the flat stretches between beats dominate that scale. "
        "The paper, which does not give its scale, found 2 to 2.8, and 5 to 6 in fibrillation. "
        "Any repeating waveform gives S above 2, so a low D2 does not prove chaos."
    )
    parameters = (Parameter("surrogates", "Surrogates", int, 20, limits=(2, MOST_SURROGATES)), SEED)
    shared = shared_except("epsilon", "dimension")
    quantities = (
        Quantity("d2", "D2 where it levels off"),
        Quantity("s_phase", "S, phase-randomised"),
        Quantity("s_aaft", "S, Gaussian-scaled"),
    )
    table_names = ("dimensions",)
    headline = ("d2",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        segment = segment_of(study, settings)
        tau, seed = tau_of(settings), settings["seed"]
        own = correlation_dimensions(segment.series, tau, seed)
        others = Surrogates(segment.series, seed).evaluate(
            lambda series: correlation_dimensions(series, tau, seed),
            settings["surrogates"],
            progress,
        )
        embedding = np.arange(1.0, _HIGHEST_EMBEDDING + 1)
        levels_off = own[-1] < (1 + _SATURATED_RISE) * own[-3]
        values: dict[str, float | str] = {
            "d2": own[-3:].mean()
            if levels_off
            else f"it does not level off: {own[-3]:.1f} in 6 dimensions, {own[-1]:.1f} in 8"
        }
        layers: list[Layer] = []
        columns = [Column("embedding", "Embedding dimension"), Column("d2", "D2")]
        cells = [own]
        for index, (kind, title) in enumerate(KINDS.items()):
            mean, deviation = np.mean(others[kind], axis=0), np.std(others[kind], axis=0, ddof=1)
            significance = (mean - own) / deviation
            values[f"s_{kind}"] = significance[-1]
            colour = series_colour(index)
            layers.append(Band(embedding, mean - deviation, mean + deviation, colour=colour))
            layers.append(Line(embedding, mean, f"{title}: mean ± SD", colour))
            columns += [Column(f"d2_{kind}", f"{title}: D2"), Column(f"s_{kind}", f"{title}: S")]
            cells += [mean, significance]
        layers += [
            Line(embedding, own, "ECG", "accent", 2),
            Points(embedding, own, colour="accent"),
        ]
        rows = tuple((n, *row) for n, row in enumerate(np.column_stack(cells).tolist(), start=1))
        axes = Axis("Embedding dimension"), Axis("Correlation dimension D2")
        return Result(
            measures_of(self, values),
            {"dimensions": Table("D2 by embedding dimension", tuple(columns), rows)},
            {"dimensions": Plot("D2 against embedding dimension", *axes, tuple(layers))},
            notes=describe_segment(study, settings, segment),
        )

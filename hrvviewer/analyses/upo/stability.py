"""Do the orbits stay the same in other dimensions, and in the next stretches of ECG?"""

from collections.abc import Mapping

import numpy as np

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo.orbits import Recurrences, find_recurrences
from hrvviewer.analyses.upo.plots import RETURN_AXIS, RETURN_TIMES_S
from hrvviewer.analyses.upo.recurrence import Embedding
from hrvviewer.analyses.upo.segment import RATE_HZ, read_segment
from hrvviewer.analyses.upo.settings import (
    OnRequest,
    describe_segment,
    embedding_of,
    segment_of,
    shared_except,
    tau_of,
)
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell, Column, Result, Table

_DIMENSIONS = (3, 5, 6)


class UpoStability(OnRequest):
    id = "upo_stability"
    title = "Orbit stability"
    help = (
        "The orbits at the cursor are found again in 3, 5 and 6 dimensions, and in the stretches "
        "of ECG that follow. Peaks that keep their place and weight are a property of the rhythm, "
        "not of the settings or the moment. The difference from the first curve runs from 0 % "
        "(the same) to 100 % (nothing in common).\n\n"
        "Limits. Peaks move whenever the heart rate does, and small ones come and go. Stable "
        "orbits do not prove chaos. With a manual radius, fewer points return in more dimensions."
    )
    parameters = (Parameter("portions", "Portions", int, 3, limits=(2, 8)),)
    shared = shared_except()
    table_names = ("dimensions", "portions")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        segment = segment_of(study, settings)
        notes = list(describe_segment(study, settings, segment))
        steps = len(_DIMENSIONS) + settings["portions"]
        by_dimension = {}
        for step, dimension in enumerate(_DIMENSIONS):
            progress.report(step / steps)
            embedding = Embedding(tau_of(settings), dimension)
            found = find_recurrences(segment.series, embedding, settings["epsilon"])
            by_dimension[f"Dimension {dimension}"] = found

        by_portion = {}
        length_s = segment.end_s - segment.start_s
        for index in range(settings["portions"]):
            progress.report((len(_DIMENSIONS) + index) / steps)
            start_s = segment.start_s + index * length_s
            label = f"From {study.recording.clock.format(start_s)}"
            if index and start_s + length_s > segment.lead.duration_s:
                notes.append(f"The ECG ends after {index} whole portion(s).")
                break
            try:
                portion = read_segment(study.recording, segment.lead, start_s, settings["points"])
                if index and portion.flaw:
                    raise NotComputableError(portion.flaw)
                by_portion[label] = find_recurrences(
                    portion.series, embedding_of(settings), settings["epsilon"]
                )
            except NotComputableError as error:
                notes.append(f"{label} is left out: {error}.")
        comparisons = {"dimensions": by_dimension, "portions": by_portion}
        return Result(
            tables={name: _table(name, found) for name, found in comparisons.items()},
            plots={name: _plot(name, found) for name, found in comparisons.items()},
            notes=tuple(notes),
        )


def _shares_percent(found: Recurrences) -> Floats:
    return 100 * found.smoothed / max(float(np.nansum(found.smoothed)), 1e-9)


def _plot(name: str, cases: Mapping[str, Recurrences]) -> Plot:
    layers = tuple(
        Line(RETURN_TIMES_S, _shares_percent(found), label, series_colour(index))
        for index, (label, found) in enumerate(cases.items())
    )
    return Plot(f"Across {name}", RETURN_AXIS, Axis("Share of the returns", "%"), layers)


def _table(name: str, cases: Mapping[str, Recurrences]) -> Table:
    columns = (
        Column("case", "Case"),
        Column("epsilon", "ε"),
        Column("orbits", "Orbits"),
        Column("strongest_period_s", "Strongest period (s)"),
        Column("difference_percent", "Difference (%)"),
        Column("weights", "Period (s): weight (%)"),
    )
    shares = [np.nan_to_num(_shares_percent(found)) for found in cases.values()]
    rows: list[tuple[Cell, ...]] = [
        (
            label,
            found.epsilon,
            len(found.peaks),
            found.strongest.m / RATE_HZ if found.strongest else None,
            float(np.abs(share - shares[0]).sum() / 2) if share.any() and shares[0].any() else None,
            ", ".join(f"{peak.m / RATE_HZ:.2f}: {peak.weight:.0f}" for peak in found.peaks),
        )
        for (label, found), share in zip(cases.items(), shares, strict=True)
    ]
    return Table(f"Orbits across {name}", columns, tuple(rows))

"""Where this recording lies among the cohorts."""

from hrvviewer.analyses.cohort.plots import SPACE, distribution_plot, space_plots
from hrvviewer.analyses.cohort.profile import (
    FIGURES,
    figure_title,
    map_profile,
    percentile,
    settings_obstacle,
)
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Need
from hrvviewer.analyses.return_map.analysis import MAP_PARAMETERS
from hrvviewer.analyses.study import Study
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell, Column, Result, Table


class CohortAnalysis(Analysis):
    id = "cohort"
    title = "Cohorts"
    group = "Return map"
    ignores = BESIDE_THE_BEATS
    research = True
    needs = frozenset({Need.BEATS, Need.COHORTS})
    help = (
        "This recording among groups of public recordings, by its smooth speeding up (A1+), its "
        "compensated premature beats (B1) and Φ_5. Drag the 3D view to turn it. A percentile is "
        "the share of a cohort that lies below this recording.\n\n"
        "A recording is only compared with cohorts computed the same way. No percentile is given "
        "after a change of order, tolerance or amplitude, for a part of a recording, or where the "
        "lengths differ more than twofold. The myocardial infarction (MI) group is known only as "
        "the paper's mean, so it appears under the published convention alone.\n\n"
        "Limits. This is a position, not a diagnosis. A1+ and B1 do separate heart failure from "
        "young healthy people (AUC 0.95 and 0.97), but less well from older ones (0.90 and 0.86): "
        "a classifier trained on the paper's cohorts calls 16 of 54 healthy older people ill. With "
        "gaps masked, Φ_5 does not separate the groups at all (AUC 0.52). The cohorts were "
        "recorded at 128 or 250 Hz, and timing steps affect small patterns, B1 above all."
    )
    parameters = (Parameter("distribution", "Distribution to draw", str, "B1", choices=FIGURES),)
    shared = tuple(key for key in MAP_PARAMETERS if key != "return_map.lines")
    table_names = ("percentiles", "cohorts")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        if not study.cohorts:
            raise NotComputableError("no cohort is loaded")
        convention = settings["convention"]
        profile = map_profile(study, convention, progress)
        own = {
            f: value for f, value in profile.values.items() if not settings_obstacle(settings, f)
        }
        plots = space_plots(study.cohorts, convention, [own], "This recording")
        for figure in dict.fromkeys(["A1+", settings["distribution"]]):
            plots[f"distribution_{figure}"] = distribution_plot(
                study.cohorts, convention, own, figure
            )

        rows: list[tuple[Cell, ...]] = []
        for cohort in study.cohorts:
            ranks = [percentile(study, settings, profile, cohort, figure) for figure in FIGURES]
            reasons = dict.fromkeys(rank for rank in ranks if isinstance(rank, str))
            cells = [None if isinstance(rank, str) else round(rank) for rank in ranks]
            rows.append((cohort.name, *cells, "; ".join(reasons) or None))
        columns = (
            Column("cohort", "Cohort"),
            *(Column(figure, figure_title(figure)) for figure in FIGURES),
            Column("reason", "Why some are left out"),
        )
        tables = {
            "percentiles": Table("Percentile in each cohort", columns, tuple(rows)),
            "cohorts": _sources(study),
        }
        notes = []
        for figure in (figure for figure in SPACE if figure not in own):
            reason = settings_obstacle(settings, figure) or "it has too few usable intervals"
            notes.append(f"This recording is not drawn where {figure_title(figure)} is: {reason}.")
        if all(cell is None for row in rows for cell in row[1:-2]):
            notes.append("No cohort is comparable in presences; the position is only a guide.")
        if convention != "published":
            notes.append("The paper's MI mean appears under the published convention only.")
        return Result(tables=tables, plots=plots, notes=tuple(notes))


def _sources(study: Study) -> Table:
    columns = (
        Column("cohort", "Cohort"),
        Column("description", "Who"),
        Column("recordings", "Recordings"),
        Column("credit", "Source"),
    )
    rows = tuple((c.name, c.description, len(c.members), c.credit) for c in study.cohorts)
    return Table("Sources of the cohorts", columns, rows)

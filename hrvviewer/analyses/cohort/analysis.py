"""Where this recording lies among the cohorts."""

from hrvviewer.analyses.cohort.plots import SPACE, distribution_plot, space_plots
from hrvviewer.analyses.cohort.profile import (
    FIGURES,
    figure_title,
    lengths_alike,
    map_profile,
    percentile,
)
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Need
from hrvviewer.analyses.return_map.analysis import MAP_PARAMETERS
from hrvviewer.analyses.study import Study
from hrvviewer.model.clock import DAY_S
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell, Column, Result, Table

NOT_COMPARABLE = "No cohort is comparable"
_OWN = "This recording"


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
        "A recording is only drawn among cohorts computed the same way. No percentile is given "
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
        rows: list[tuple[Cell, ...]] = []
        ranked = {
            cohort: {f: percentile(study, settings, profile, cohort, f) for f in FIGURES}
            for cohort in study.cohorts
        }
        for cohort, by_figure in ranked.items():
            ranks = by_figure.values()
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

        def alike_in(*figures: str) -> list[Cohort]:
            return [
                cohort
                for cohort, ranks in ranked.items()
                if not any(isinstance(ranks[figure], str) for figure in figures)
            ]

        # Where no cohort is comparable, all are drawn, and the recording is not.
        alike, day_long = alike_in(*SPACE[:2]), lengths_alike(profile.analysed_s, DAY_S)
        own = [profile.values] if alike else []
        with_mi = day_long or not alike
        plots = space_plots(alike or study.cohorts, convention, own, _OWN, with_mi=with_mi)
        for figure in dict.fromkeys(["A1+", settings["distribution"]]):
            these = alike_in(figure)
            plots[f"distribution_{figure}"] = distribution_plot(
                these or study.cohorts,
                convention,
                profile.values if these else {},
                figure,
                with_mi=day_long or not these,
            )
        notes = []
        if not alike:
            first = ranked[study.cohorts[0]]
            why = next(first[figure] for figure in SPACE if isinstance(first[figure], str))
            notes.append(f"{NOT_COMPARABLE}, so this recording is not drawn among them: {why}.")
        elif others := [cohort.name for cohort in study.cohorts if cohort not in alike]:
            notes.append(f"Not comparable, and so not drawn: {', '.join(others)}.")
        if alike and "phi" not in profile.values:
            notes.append("This recording is not drawn where Φ_5 is: it has too few intervals.")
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

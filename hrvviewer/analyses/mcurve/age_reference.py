"""HRV(80) and the M-curve beside two healthy references by age."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.mcurve.curve import REFERENCE_RATE_BPM, MCurve, mcurve_of
from hrvviewer.analyses.mcurve.plots import RATE_AXIS, curve_layers
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import (
    BESIDE_THE_BEATS,
    Analysis,
    Need,
    Part,
    Quantity,
    measures_of,
)
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.cohort import CohortMember
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Band, Layer, Line, Plot, Points
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell, Column, Result, Table

_FEWEST_MEMBERS = 3
_PAPER = "Búzás et al., Table I"


@dataclass(frozen=True)
class AgeGroup:
    """A row of the paper's Table I. It includes `from_years` and excludes `to_years`."""

    from_years: int
    to_years: int
    size: int
    mean_age_years: float
    hrv80_ms: float
    hrv80_sd_ms: float

    @property
    def label(self) -> str:
        return f"{self.from_years}–{self.to_years}"

    def holds(self, age_years: float | None) -> bool:
        return age_years is not None and self.from_years <= age_years < self.to_years

    def among(self, members: Sequence[CohortMember]) -> list[CohortMember]:
        return [member for member in members if self.holds(member.age_years)]

    def hrv80_among_ms(self, members: Sequence[CohortMember]) -> list[float]:
        curves = [member.mcurve_ms for member in self.among(members)]
        return [curve[REFERENCE_RATE_BPM] for curve in curves if REFERENCE_RATE_BPM in curve]


PAPER_AGE_GROUPS = (
    AgeGroup(0, 15, 5, 9.2, 38.63, 3.23),
    AgeGroup(15, 30, 69, 23.14, 32.69, 8.22),
    AgeGroup(30, 45, 60, 37.67, 24.89, 6.64),
    AgeGroup(45, 60, 45, 50.58, 18.37, 4.2),
    AgeGroup(60, 75, 15, 65.07, 14.65, 1.92),
)


class AgeReference(Analysis):
    id = "age_reference"
    title = "HRV(80) by age"
    group = "M-curve"
    ignores = BESIDE_THE_BEATS - {Part.PATIENT}
    research = True
    needs = frozenset({Need.BEATS, Need.COHORTS})
    help = (
        "HRV(80) falls with age. Two references are shown: the healthy volunteers in the M-curve "
        "paper's Table I, and healthy day-long PhysioNet recordings (nsrdb and nsr2db) computed "
        "by this program with the labels filter.\n\n"
        "Limits. Neither is a normal range. They disagree: over 30, the PhysioNet groups lie 20 to "
        "40 % above the paper's, and were recorded at 128 Hz, which adds timing noise. Several "
        "groups are small. Both describe whole days, so a short recording or a chosen range is "
        "not comparable with them."
    )
    parameters = (
        Parameter("age_years", "Age", float, None, "years", (0, 125), automatic="from the file"),
    )
    shared = ("mcurve.filter",)
    quantities = (
        Quantity("hrv80", "HRV(80)", "ms"),
        Quantity("age", "Age", "years"),
        Quantity("paper_mean", "Paper's mean at this age", "ms"),
        Quantity("cohort_mean", "Healthy cohorts' mean at this age", "ms"),
    )
    table_names = ("age_groups",)
    headline = ("hrv80",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        curve = mcurve_of(study, settings["filter"])
        age_years = settings["age_years"]
        if age_years is None:
            age_years = study.recording.patient.age_years
        cohorts = [cohort for cohort in study.cohorts if cohort.age_reference]
        members = [member for cohort in cohorts for member in cohort.members]
        source = " and ".join(cohort.name for cohort in cohorts) or "no cohort"

        no_age = "the file gives no age; enter it in the settings"
        no_group = no_age if age_years is None else "the references end at 75 years"
        group = next((group for group in PAPER_AGE_GROUPS if group.holds(age_years)), None)
        values = {
            "hrv80": curve.hrv80_ms,
            "age": no_age if age_years is None else age_years,
            "paper_mean": group.hrv80_ms if group else no_group,
            "cohort_mean": no_group,
        }
        if group:
            mean_ms = _summary(group.hrv80_among_ms(members))[1]
            values["cohort_mean"] = mean_ms or f"fewer than {_FEWEST_MEMBERS} members of this age"
        notes = ["Neither reference is a normal range."]
        if study.scope.restricted or study.recording.duration_s < 18 * 3600:
            notes.append("Both references describe whole days, and this curve does not.")
        if settings["filter"] != "labels":
            notes.append(
                "The cohorts were computed with the labels filter, and this curve was not."
            )
        return Result(
            measures_of(self, values),
            {"age_groups": _table(members, source)},
            {
                "hrv80": _hrv80_plot(curve, age_years, members, source),
                "curves": _curves_plot(curve, members, source),
            },
            notes=tuple(notes),
        )


def _summary(values_ms: list[float]) -> tuple[int, float | None, float | None]:
    if len(values_ms) < _FEWEST_MEMBERS:
        return len(values_ms), None, None
    return len(values_ms), float(np.mean(values_ms)), float(np.std(values_ms, ddof=1))


def _table(members: list[CohortMember], source: str) -> Table:
    columns = (
        Column("age_years", "Age (years)"),
        Column("paper_n", "Paper: n"),
        Column("paper_mean_ms", "Paper: mean (ms)"),
        Column("paper_sd_ms", "Paper: SD (ms)"),
        Column("cohort_n", "Cohorts: n"),
        Column("cohort_mean_ms", "Cohorts: mean (ms)"),
        Column("cohort_sd_ms", "Cohorts: SD (ms)"),
    )
    rows: list[tuple[Cell, ...]] = [
        (g.label, g.size, g.hrv80_ms, g.hrv80_sd_ms, *_summary(g.hrv80_among_ms(members)))
        for g in PAPER_AGE_GROUPS
    ]
    return Table(f"Age groups: the paper, {source}", columns, tuple(rows))


def _hrv80_plot(
    curve: MCurve, age_years: float | None, members: list[CohortMember], source: str
) -> Plot:
    ages, mean_ms, sd_ms = np.array(
        [(g.mean_age_years, g.hrv80_ms, g.hrv80_sd_ms) for g in PAPER_AGE_GROUPS]
    ).T
    healthy = np.array(
        [(m.age_years, m.mcurve_ms.get(REFERENCE_RATE_BPM)) for m in members], dtype=float
    ).reshape(-1, 2)
    layers: list[Layer] = [
        Band(ages, mean_ms - sd_ms, mean_ms + sd_ms, colour="series_4"),
        Line(ages, mean_ms, f"{_PAPER}: mean ± SD", "series_4"),
        Points(healthy[:, 0], healthy[:, 1], f"Healthy: {source}", size=5),
    ]
    if not isinstance(hrv80_ms := curve.hrv80_ms, str):
        if age_years is None:
            across = np.array([0.0, 90.0]), np.full(2, hrv80_ms)
            layers.append(Line(*across, "This recording (age unknown)", "text", dashed=True))
        else:
            here = np.array([age_years]), np.array([hrv80_ms])
            layers.append(Points(*here, "This recording", "text", 12, diamond=True))
    return Plot("HRV(80) against age", Axis("Age", "years"), Axis("HRV(80)", "ms"), tuple(layers))


def _mean_curve(members: list[CohortMember]) -> tuple[Floats, Floats]:
    """Only at rates that most members reach, so that no few shape the ends."""
    rates_bpm = np.arange(30.0, 201.0)
    values_ms = np.array([[m.mcurve_ms.get(int(r), np.nan) for r in rates_bpm] for m in members])
    counts = np.sum(~np.isnan(values_ms), axis=0)
    enough = counts >= max(_FEWEST_MEMBERS, len(members) / 2)
    return rates_bpm[enough], np.nansum(values_ms, axis=0)[enough] / counts[enough]


def _curves_plot(curve: MCurve, members: list[CohortMember], source: str) -> Plot:
    layers: list[Layer] = []
    for index, group in enumerate(PAPER_AGE_GROUPS):
        if len(peers := group.among(members)) >= _FEWEST_MEMBERS:
            label = f"{group.label} years (n = {len(peers)})"
            layers.append(Line(*_mean_curve(peers), label, series_colour(index)))
    layers += curve_layers(curve, "This recording", "text")
    return Plot(
        "Healthy M-curves by age",
        RATE_AXIS,
        Axis("RMSSD", "ms", log=True),
        tuple(layers),
        f"Mean curves of the healthy recordings in {source}.",
    )

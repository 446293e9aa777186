"""This recording beside other recordings of the same patient."""

import datetime as dt
from dataclasses import dataclass

from hrvviewer.analyses.cohort.plots import SPACE, space_plots
from hrvviewer.analyses.cohort.profile import (
    figure_title,
    lengths_alike,
    map_profile,
    typical_length_s,
)
from hrvviewer.analyses.mcurve.curve import MCurve, mcurve_of
from hrvviewer.analyses.mcurve.plots import RATE_AXIS, curve_layers
from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import (
    BESIDE_THE_BEATS,
    Analysis,
    Need,
    Part,
    Quantity,
    measures_of,
)
from hrvviewer.analyses.study import Study
from hrvviewer.model.clock import DAY_S
from hrvviewer.model.errors import NotComputableError, RefusalError
from hrvviewer.model.palette import series_colour
from hrvviewer.model.plot import Axis, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Cell, Column, Result, Table
from hrvviewer.model.scope import Scope


@dataclass(frozen=True, eq=False)
class _Visit:
    recording: Recording
    curve: MCurve | None
    hrv80_ms: float | str
    figures: dict[str, float]

    def change_from(self, earlier: "_Visit | None") -> tuple[float, float] | None:
        """The change in HRV(80), in ms and in %."""
        before_ms = earlier.hrv80_ms if earlier else ""
        if isinstance(before_ms, str) or isinstance(self.hrv80_ms, str) or not before_ms:
            return None
        return self.hrv80_ms - before_ms, 100 * (self.hrv80_ms / before_ms - 1)


class FollowUp(Analysis):
    id = "follow_up"
    title = "Follow-up"
    group = "M-curve"
    ignores = BESIDE_THE_BEATS - {Part.PATIENT}
    research = True
    needs = frozenset({Need.BEATS, Need.COHORTS, Need.FOLLOW_UP})
    help = (
        "Other recordings of the same patient, added with Analysis > Add follow-up recordings. "
        "Their M-curves are overlaid, and their path is drawn among the cohorts of like "
        "length, at the cohorts' own settings. They are put in order of date; if a file has no "
        "date, they stay in the "
        "order in which they were added, with the open recording last.\n\n"
        "Limits. The program cannot check that the files are of one person. HRV(80) differs by up "
        "to about 15 % between the two halves of one day, so a smaller change may mean nothing. A "
        "recorder with a different sampling rate also shifts HRV(80) and B1."
    )
    shared = ("mcurve.filter", "return_map.convention")
    quantities = (
        Quantity("hrv80_change", "Change in HRV(80) from the previous recording", "ms"),
        Quantity("hrv80_change_percent", "The same, relative", "%"),
    )
    table_names = ("recordings",)
    headline = ("hrv80_change",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        if not study.follow_up:
            raise NotComputableError(
                "no other recording of this patient has been added "
                "(Analysis > Add follow-up recordings, or --follow-up)"
            )
        studies = [Study(other, Scope(period=study.scope.period)) for other in study.follow_up]
        studies.append(study)
        dated = all(entry.recording.clock.start_date for entry in studies)
        if dated:
            studies.sort(key=lambda entry: _start(entry.recording))
        visits = [_visit(entry, settings, progress) for entry in studies]
        changes = [v.change_from(u) for u, v in zip([None, *visits], visits, strict=False)]

        position = studies.index(study)
        reason = "HRV(80) is missing in one of the two" if position else "this one is the earliest"
        change = changes[position] or (reason, reason)
        values = {"hrv80_change": change[0], "hrv80_change_percent": change[1]}
        layers = [
            layer
            for index, visit in enumerate(visits)
            if visit.curve
            for layer in curve_layers(
                visit.curve, f"{index + 1}: {visit.recording.name}", series_colour(index)
            )
        ]
        path, convention = [visit.figures for visit in visits], settings["convention"]
        lengths_s = [visit.recording.duration_s for visit in visits]
        whole = not study.scope.restricted
        cohorts = [
            cohort
            for cohort in study.cohorts
            if whole
            and all(lengths_alike(s, typical_length_s(cohort, convention)) for s in lengths_s)
        ]
        with_mi = whole and lengths_alike(*lengths_s, DAY_S)
        return Result(
            measures_of(self, values),
            {"recordings": _table(visits, changes)},
            {
                "curves": Plot("M-curves", RATE_AXIS, Axis("RMSSD", "ms", log=True), tuple(layers)),
                **space_plots(cohorts, convention, path, "This patient", with_mi=with_mi),
            },
            notes=_notes(study, visits, dated),
        )


def _start(recording: Recording) -> tuple[dt.date, float]:
    return recording.clock.start_date or dt.date.min, recording.clock.offset_s


def _visit(study: Study, settings: Settings, progress: Progress) -> _Visit:
    figures: dict[str, float] = {}
    try:
        figures |= map_profile(study, settings["convention"], progress).values
        curve = mcurve_of(study, settings["filter"])
    except RefusalError as error:
        return _Visit(study.recording, None, str(error), figures)
    return _Visit(study.recording, curve, curve.hrv80_ms, figures)


def _table(visits: list[_Visit], changes: list[tuple[float, float] | None]) -> Table:
    columns = (
        Column("number", "No."),
        Column("recording", "Recording"),
        Column("start", "Start"),
        Column("hrv80_ms", "HRV(80) (ms)"),
        Column("change_ms", "Change (ms)"),
        Column("change_percent", "Change (%)"),
        *(Column(f, figure_title(f) + ("" if f == "phi" else " (%)")) for f in SPACE),
        Column("reason", "Why HRV(80) is missing"),
    )
    rows: list[tuple[Cell, ...]] = []
    for number, (visit, change) in enumerate(zip(visits, changes, strict=True), start=1):
        recording, missing = visit.recording, isinstance(visit.hrv80_ms, str)
        rows.append(
            (
                number,
                recording.name,
                recording.clock.start_iso(),
                None if missing else visit.hrv80_ms,
                *(change or (None, None)),
                *(visit.figures.get(figure) for figure in SPACE),
                visit.hrv80_ms if missing else None,
            )
        )
    return Table("Recordings", columns, tuple(rows))


def _notes(study: Study, visits: list[_Visit], dated: bool) -> tuple[str, ...]:
    recordings = [visit.recording for visit in visits]
    notes = []
    if not dated:
        notes.append("Not every file has a date: the order is as added, with this recording last.")
    if len({recording.patient.sex for recording in recordings} - {None}) > 1:
        notes.append("The files give different sexes. Check that they are of the same patient.")
    if len({round(r.beats.resolution_s, 4) for r in recordings if r.beats}) > 1:
        notes.append("The recordings were timed at different resolutions, which shifts HRV(80).")
    if not lengths_alike(*(recording.duration_s for recording in recordings)):
        notes.append("The lengths differ more than twofold, so a change may only reflect that.")
    if short := [visit.recording.name for visit in visits if "phi" not in visit.figures]:
        notes.append(f"Too few usable intervals for Φ_5, so not in its plots: {', '.join(short)}.")
    if study.scope.range_s:
        notes.append("The chosen range applies to this recording only.")
    return tuple(notes)

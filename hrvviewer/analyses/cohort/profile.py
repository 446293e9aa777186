"""The figures by which recordings are compared, and when a comparison is valid."""

import contextlib
import statistics

from hrvviewer.analyses.mcurve.curve import mcurve_of
from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.return_map.cones import count_hits, presence_percent
from hrvviewer.analyses.return_map.lines import MAIN_LINES, parse_tolerances, standard_lines
from hrvviewer.analyses.return_map.phi import PHI_INTERVALS, phi_at
from hrvviewer.analyses.return_map.series import CONVENTIONS, admitted_starts, series_for
from hrvviewer.analyses.study import Study
from hrvviewer.model.clock import DAY_S, format_duration
from hrvviewer.model.cohort import Cohort, CohortMember, MapProfile, as_stored
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress

FIGURES = (*MAIN_LINES, "phi")
COHORT_SETTINGS: Settings = {
    "order": 5,
    "tolerance": 0.1,
    "tolerances": "",
    "min_amplitude_ms": 0.0,
    "lines": "",
}
_FEWEST_MEMBERS = 5
_LARGEST_LENGTH_RATIO = 2.0


def figure_title(figure: str) -> str:
    return "Φ_5" if figure == "phi" else figure


def map_profile(study: Study, convention: str, progress: Progress) -> MapProfile:
    """The return-map figures at the settings of the cohorts."""

    def compute() -> MapProfile:
        order, series = COHORT_SETTINGS["order"], series_for(study.intervals, convention)
        starts = admitted_starts(series, order)
        by_name = {line.name: line for line in standard_lines(order)}
        lines = [by_name[name] for name in MAIN_LINES]
        hits = count_hits(series.rr_ms, starts, lines, COHORT_SETTINGS["tolerance"], progress)
        values = {
            name: presence_percent(count, len(starts), order)
            for name, count in zip(MAIN_LINES, hits, strict=True)
        }
        if (phi := phi_at(series, order)) and phi.complete:
            values["phi"] = phi.value
        usable = series.admitted & study.intervals.usable
        return MapProfile(float(study.intervals.rr_s[usable].sum()), values)

    return study.memo.get("map profile", convention, compute)


def cohort_member(study: Study, progress: Progress) -> CohortMember:
    maps = {convention: map_profile(study, convention, progress) for convention in CONVENTIONS}
    mcurve_ms = {}
    with contextlib.suppress(NotComputableError):
        curve = mcurve_of(study, "labels")
        rates_bpm = curve.rate_bpm.astype(int).tolist()
        mcurve_ms = dict(zip(rates_bpm, curve.rmssd_ms.tolist(), strict=True))
    return CohortMember(study.recording.name, study.recording.patient.age_years, maps, mcurve_ms)


def cohort_values(cohort: Cohort, convention: str, figure: str) -> list[float]:
    profiles = (member.maps[convention].values for member in cohort.members)
    return [values[figure] for values in profiles if figure in values]


def settings_obstacle(settings: Settings, figure: str) -> str | None:
    """Why a figure computed with `settings` is not the one that the cohorts hold."""
    if settings["order"] != COHORT_SETTINGS["order"]:
        return "the cohorts were computed at N = 5"
    if figure == "phi":
        return None
    tolerance_rad = parse_tolerances(settings["tolerances"]).get(figure, settings["tolerance"])
    if tolerance_rad != COHORT_SETTINGS["tolerance"]:
        return "the cohorts were computed at a tolerance of 0.1 rad"
    if settings["min_amplitude_ms"]:
        return "the cohorts were computed with no minimum amplitude"
    return None


def lengths_alike(*lengths_s: float) -> bool:
    """Figures vary round the clock, so lengths matter up to a whole day."""
    return min(max(lengths_s), DAY_S) <= _LARGEST_LENGTH_RATIO * min(lengths_s)


def typical_length_s(cohort: Cohort, convention: str) -> float:
    return statistics.median(member.maps[convention].analysed_s for member in cohort.members)


def percentile(
    study: Study, settings: Settings, profile: MapProfile, cohort: Cohort, figure: str
) -> float | str:
    """The share of the cohort below this recording in %, ties counting half; or why not."""
    convention = settings["convention"]
    values = cohort_values(cohort, convention, figure)
    if obstacle := settings_obstacle(settings, figure):
        return obstacle
    if study.scope.restricted:
        return "the cohorts are whole recordings, and this is a part of one"
    if figure not in profile.values:
        return f"Φ_5 needs {PHI_INTERVALS:,} usable intervals"
    if len(values) < _FEWEST_MEMBERS:
        return f"the cohort has fewer than {_FEWEST_MEMBERS} recordings with this figure"
    typical_s = typical_length_s(cohort, convention)
    # Φ_5 always sums the same number of intervals.
    if figure != "phi" and not lengths_alike(profile.analysed_s, typical_s):
        here, there = format_duration(profile.analysed_s), format_duration(typical_s)
        return f"the lengths differ ({here} against {there})"
    # A member of the cohort must tie with its own stored figure.
    own = as_stored(profile.values[figure])
    return 100 * sum((value < own) + (value == own) / 2 for value in values) / len(values)

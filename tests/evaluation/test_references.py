import numpy as np
import pytest

from hrvviewer.analyses.cohort.profile import cohort_values
from hrvviewer.document.cohorts import bundled_cohorts
from tests.evaluation import references
from tests.support import analyse, values

SEGMENTS = [
    *(f"mitdb/{name}" for name in (107, 109, 124, 207)),
    *(f"cudb/cu{number:02d}" for number in (1, 2, 3, 6, 9, 11, 13)),
]
KNOWN_MISS = pytest.mark.xfail(strict=True, reason="1.58 times the paper's; see docs/validation.md")


@pytest.mark.parametrize(("convention", "figures"), [("published", 8), ("masked", 7)])
def test_every_presence_and_phi_matches_the_reference(data, convention, figures):
    errors = references.return_map_errors(convention)
    assert len(errors) == 164 * figures
    assert {key: error for key, error in errors.items() if error > 1} == {}


@pytest.mark.parametrize("database", ["nsrdb", "fantasia"])
def test_healthy_presences_reproduce_the_papers_table_1(data, database):
    means = [references.cohort_figures(database, "published", f).mean() for f in references.FIGURES]
    assert means[:-1] == pytest.approx(references.TABLE_1[database][:-1], rel=0.01)


@pytest.mark.parametrize("convention", ["published", "masked"])
def test_bundled_cohorts_hold_what_the_records_give(data, convention):
    for cohort in bundled_cohorts():
        for figure in references.FIGURES:
            expected = references.cohort_figures(cohort.name, convention, figure)
            assert cohort_values(cohort, convention, figure) == pytest.approx(expected, rel=1e-5)


def test_hrv80_is_within_five_percent_of_the_reference(data):
    figures = references.mcurve_figures()
    assert len(figures) == 72
    assert [f["hrv80"] for f in figures] == pytest.approx(
        [f["reference"] for f in figures], rel=0.05
    )


def test_most_healthy_curves_have_the_regular_shape(data):
    assert np.mean([f["regular_shape"] for f in references.mcurve_figures()]) > 0.9


@pytest.mark.parametrize(("alpha", "beta"), [(0.054, 0.021), (0.02, 0.04), (0.035, 0.01)])
def test_fit_recovers_the_parameters_of_simulated_firing(alpha, beta):
    found = values(analyse(references.firing_model_recording(alpha, beta), "mcurve"))
    # The fitted equation 6 only approximates the simulated equation 5, by up to d/I.
    assert (found["alpha"], found["beta"]) == pytest.approx((alpha, beta), rel=0.15)


@pytest.mark.parametrize("segment", SEGMENTS)
def test_orbits_match_the_papers_table_2(data, segment):
    agreement = references.orbit_agreements()[segment]
    assert agreement.first_period_error <= 2
    assert agreement.weight_error <= 20
    assert min(agreement.measures["s_phase"], agreement.measures["s_aaft"]) > 2


@pytest.mark.parametrize("segment", [*SEGMENTS[:-1], pytest.param(SEGMENTS[-1], marks=KNOWN_MISS)])
def test_lyapunov_exponent_matches_the_papers_table_2(data, segment):
    assert 0.75 <= references.orbit_agreements()[segment].lyapunov_ratio <= 1.5


def test_most_of_the_papers_periods_are_found(data):
    agreements = references.orbit_agreements().values()
    assert sum(a.periods_found for a in agreements) >= 0.85 * sum(a.periods for a in agreements)


@pytest.mark.parametrize("name", references.ATTRACTORS)
def test_lyapunov_exponent_of_a_known_attractor(name):
    expected = references.ATTRACTORS[name][-1]
    assert np.median(references.attractor_lyapunovs(name)) == pytest.approx(expected, rel=0.25)

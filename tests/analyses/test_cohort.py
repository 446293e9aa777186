import datetime as dt

import numpy as np
import pytest
from scipy.stats import percentileofscore

from hrvviewer.analyses.cohort.plots import MI_LABEL
from hrvviewer.analyses.cohort.profile import cohort_values
from hrvviewer.document.cohorts import bundled_cohorts
from hrvviewer.document.document import Document
from hrvviewer.model.clock import Clock
from hrvviewer.model.scope import Period, Scope
from tests.support import analyse, beat_recording, sinus_intervals_s, values


def percentiles(recording, **parameters):
    rows = analyse(recording, "cohort", **parameters).tables["percentiles"].records()
    return {row["cohort"]: row for row in rows}


@pytest.mark.parametrize("convention", ["masked", "published"])
def test_percentiles_equal_scipys(demo, convention):
    own = values(analyse(demo, "return_map", convention=convention))
    rows = percentiles(demo, convention=convention)
    assert list(rows) == ["nsrdb", "fantasia", "nsr2db", "chf2db", "sddb"]
    for figure in ("A1+", "B1", "phi"):
        others = cohort_values(bundled_cohorts()[3], convention, figure)
        stored = float(f"{own[figure]:.6g}")
        assert rows["chf2db"][figure] == round(percentileofscore(others, stored, "mean"))


def test_no_presence_percentile_where_lengths_differ(demo):
    row = percentiles(demo)["fantasia"]
    assert (row["B1"], row["phi"] is None) == (None, False)
    assert "lengths differ" in row["reason"]
    two_hours = percentiles(beat_recording(sinus_intervals_s(9000)))
    assert (two_hours["fantasia"]["B1"] is None, two_hours["nsrdb"]["B1"]) == (False, None)
    assert percentiles(beat_recording(sinus_intervals_s(2000)))["nsrdb"]["phi"] is None


@pytest.mark.parametrize(
    ("parameters", "lost"),
    [
        ({"order": 6}, {"A1+", "B1", "phi"}),
        ({"tolerance": 0.2}, {"A1+", "B1"}),
        ({"tolerances": "B1=0.2"}, {"B1"}),
        ({"min_amplitude_ms": 20}, {"A1+", "B1"}),
    ],
)
def test_no_percentile_at_other_parameters(demo, parameters, lost):
    row = percentiles(demo, **parameters)["nsrdb"]
    assert {figure for figure in ("A1+", "B1", "phi") if row[figure] is None} == lost
    assert row["reason"]


def test_no_percentile_for_a_part_of_a_recording(demo):
    document = Document(demo)
    document.set_scope(Scope(period=Period.DAY))
    assert "part of one" in percentiles(document)["nsrdb"]["reason"]


@pytest.mark.parametrize("convention", ["masked", "published"])
def test_the_papers_mi_mean_is_only_compared_as_published(demo, convention):
    plot = analyse(demo, "cohort", convention=convention).plots["B1_against_A1+"]
    assert (MI_LABEL in [layer.label for layer in plot.layers]) == (convention == "published")


def test_follow_up_is_in_order_of_date():
    def visit(year, swing_s):
        rr_s = 0.75 + swing_s * np.tile([-0.5, 0.5], 2200)
        return beat_recording(rr_s, name=str(year), clock=Clock(dt.time(9), dt.date(year, 1, 1)))

    document = Document(visit(2021, 0.03))
    document.set_follow_up([visit(2023, 0.015), visit(2019, 0.04)])
    result = document.compute("follow_up")
    rows = result.tables["recordings"].records()
    assert [row["recording"] for row in rows] == ["2019", "2021", "2023"]
    assert [row["change_percent"] for row in rows[1:]] == pytest.approx([-25, -50])
    assert values(result)["hrv80_change"] == pytest.approx(-10)
    assert result.plots["space"].layers[-1].layer.texts == ("1", "2", "3")


def test_follow_up_says_which_recordings_are_too_short_for_phi():
    document = Document(beat_recording(sinus_intervals_s(5000), name="long"))
    document.set_follow_up([beat_recording(sinus_intervals_s(3000), name="short")])
    assert document.compute("follow_up").notes[-1].endswith("not in its plots: short.")

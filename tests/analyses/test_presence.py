import numpy as np
import pytest

from hrvviewer.document.opening import open_recording
from tests.support import analyse, beat_recording, column, values


def uncertainty(recording, **parameters):
    rows = analyse(recording, "presence", **parameters).tables["uncertainty"].records()
    return {row["line"]: row for row in rows}


def random_order(count, seed):
    return beat_recording(np.random.default_rng(seed).normal(0.8, 0.05, count))


def test_random_intervals_lie_at_their_chance_level():
    for row in uncertainty(random_order(60_000, 0), tolerance=0.3).values():
        assert row["presence_percent"] == pytest.approx(row["chance_percent"], rel=0.25)


def test_the_interval_covers_the_true_presence_most_of_the_time():
    truth = values(analyse(random_order(500_000, 99), "return_map", tolerance=0.3))
    rows = [
        row
        for seed in range(6)
        for row in uncertainty(random_order(8000, seed), tolerance=0.3).values()
    ]
    covered = [row["low_percent"] <= truth[row["line"]] <= row["high_percent"] for row in rows]
    assert 0.85 < np.mean(covered) < 1


def test_no_hits_still_leave_an_upper_end():
    row = uncertainty(beat_recording([0.8] * 1004))["B1"]
    assert (row["low_percent"], row["high_percent"]) == (0, pytest.approx(1.5))


def test_hours_and_tolerances_agree_with_the_map(demo):
    result = analyse(demo, "presence")
    windows, hourly = column(result, "hourly", "windows"), column(result, "hourly", "B1_percent")
    assert len(windows) == 24
    assert np.average(hourly, weights=windows) == pytest.approx(
        values(analyse(demo, "return_map"))["B1"]
    )
    at_wide = result.tables["by_tolerance"].records()[24]
    assert at_wide["B1_percent"] == pytest.approx(
        values(analyse(demo, "return_map", tolerance=at_wide["tolerance_rad"]))["B1"]
    )


def test_chance_levels_of_a_real_day(data):
    rows = uncertainty(open_recording(data / "nsrdb" / "16265.atr"))
    assert rows["A1+"]["chance_percent"] == pytest.approx(0.08, rel=0.3)
    assert rows["A2+"]["chance_percent"] == pytest.approx(0.2, rel=0.4)

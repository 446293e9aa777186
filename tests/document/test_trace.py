import datetime as dt

import numpy as np
import pytest

from hrvviewer.document.presenting.trace import Filters, nearest_peak_s, thinned, trace_mv
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import SettingError
from tests.beats.synthetic import ecg_mv, steady_times_s
from tests.support import lead_of

SECONDS = np.arange(60 * 500) / 500


@pytest.mark.parametrize(
    ("filters", "frequency_hz"),
    [(Filters(baseline=True), 0.1), (Filters(mains_hz=50), 50), (Filters(mains_hz=60), 60)],
)
def test_a_filter_removes_its_disturbance_and_shifts_nothing(filters, frequency_hz):
    lead = lead_of(
        np.sin(2 * np.pi * 10 * SECONDS) + np.sin(2 * np.pi * frequency_hz * SECONDS), 500
    )
    time_s, values_mv = trace_mv(lead, 20, 30, filters)
    assert values_mv == pytest.approx(np.sin(2 * np.pi * 10 * time_s), abs=0.01)


def test_a_filter_leaves_a_gap_empty():
    lead = lead_of(np.where((SECONDS > 22) & (SECONDS < 24), np.nan, 1.0), 500)
    _, values_mv = trace_mv(lead, 20, 30, Filters(True, 50))
    assert np.array_equal(np.isnan(values_mv), np.isnan(lead.window(20, 30)[1]))


def test_thinning_keeps_every_lone_peak():
    values_mv, peaks = np.zeros(len(SECONDS)), np.arange(7, len(SECONDS), 997)
    values_mv[peaks] = (-1.0) ** np.arange(len(peaks))
    time_s, kept_mv = thinned(SECONDS, values_mv, 300)
    assert len(time_s) <= 602
    assert np.array_equal(time_s[kept_mv != 0], SECONDS[peaks])


def test_an_inserted_beat_finds_the_peak():
    time_s = steady_times_s(10)
    leads = tuple(map(lead_of, ecg_mv(time_s, 10)))
    assert nearest_peak_s(leads, time_s[4] - 0.045) == pytest.approx(time_s[4], abs=0.004)


@pytest.mark.parametrize(
    ("text", "near_s", "expected_s"),
    [
        ("9:30", 0, 1800),
        ("03:15:05", 0, 65_705),
        ("10.00", 90_000, 90_000),
        ("9:30 (day 2)", 0, 88_200),
    ],
)
def test_a_typed_time_is_found_on_the_nearest_day(text, near_s, expected_s):
    assert Clock(dt.time(9)).parse(text, 2 * 86_400, near_s) == expected_s


@pytest.mark.parametrize("text", ["noon", "25:00", "9:61", "8:00"])
def test_a_time_that_is_none_or_lies_outside_is_refused(text):
    with pytest.raises(SettingError):
        Clock(dt.time(9)).parse(text, 3600)

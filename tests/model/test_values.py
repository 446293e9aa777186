import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import SettingError
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.plot_geometry import number_ticks, view_basis
from hrvviewer.model.result import Column, Measure, Table, format_number
from hrvviewer.model.scope import Period, Scope
from hrvviewer.model.spans import Span, SpanKind
from tests.support import beat_recording, lead_of


@pytest.mark.parametrize("arguments", [(None,), (1.0, "", "why"), (np.nan,), (np.inf,)])
def test_a_measure_is_a_finite_value_or_a_reason(arguments):
    with pytest.raises(ValueError, match="measure"):
        Measure(*arguments)


def test_a_table_holds_no_nan():
    with pytest.raises(ValueError, match="not finite"):
        Table("t", (Column("a", "A"),), ((np.nan,),))


@pytest.mark.parametrize(
    ("value", "text"), [(12345, "12,345"), (0.12345, "0.123"), (9.996, "10.0"), (-45.67, "-45.7")]
)
def test_numbers_show_three_digits(value, text):
    assert format_number(value) == text


def test_clock_time_wraps_at_midnight_and_elapsed_time_does_not():
    assert Clock(dt.time(23, 30)).format(3600, day=True) == "00:30:00 (day 2)"
    assert Clock().format(25 * 3600 + 61) == "+25:01:01"


def test_time_ticks_fall_on_round_clock_times():
    ticks = Clock(dt.time(8, 4)).ticks(0, 3 * 3600, 3)
    assert ticks == [(3360, "09:00"), (6960, "10:00"), (10_560, "11:00")]


@pytest.mark.parametrize(
    ("end_s", "last"), [(10, "+0:00:10"), (1800, "+30 min"), (9000, "+2 h 30"), (86_400, "+24 h")]
)
def test_ticks_of_elapsed_time_tell_their_unit(end_s, last):
    assert Clock().ticks(0, end_s, 8)[-1] == (end_s, last)


@given(st.times(), st.floats(1, 5 * 86_400))
def test_day_and_night_share_the_recording_between_them(start, duration_s):
    clock = Clock(start)
    day, night = (Scope(period=p).ranges_s(clock, duration_s) for p in (Period.DAY, Period.NIGHT))
    assert sum(b - a for a, b in day + night) == pytest.approx(duration_s)
    assert all(7 <= (clock.offset_s + (a + b) / 2) / 3600 % 24 <= 23 for a, b in day)


def test_night_needs_a_start_time():
    with pytest.raises(SettingError, match="no start time"):
        Scope(period=Period.NIGHT).ranges_s(Clock(), 86_400)


def test_unusable_intervals():
    beats = beat_recording([1, 0.2, 1, 3, 1, 1, 3, 1], marks_s=[5.5]).beats
    spans = [Span(SpanKind.GAP, 6.5, 6.6), Span(SpanKind.PAUSE, 7.2, 10.2)]
    usable = intervals_between(beats, spans).usable
    assert usable.tolist() == [True, False, True, False, False, False, True, True]


def test_a_lead_is_nan_outside_the_recording():
    np.testing.assert_equal(lead_of(np.arange(2.0)).read_mv(-1, 3), [np.nan, 0, 1, np.nan])


@given(st.floats(-4, 4), st.floats(0.01, 5), st.booleans())
def test_tick_labels_name_their_positions(low, span, log):
    ticks = number_ticks(low, low + span, 8, log)
    assert ticks
    for position, label in ticks:
        assert float(label) == pytest.approx(10**position if log else position, rel=1e-5)


@given(st.floats(-360, 360), st.floats(-90, 90))
def test_a_view_is_a_rotation_and_never_a_mirror(azimuth, elevation):
    basis = view_basis(azimuth, elevation)
    np.testing.assert_allclose(basis @ basis.T, np.eye(3), atol=1e-12)
    assert np.linalg.det(basis) == pytest.approx(1)

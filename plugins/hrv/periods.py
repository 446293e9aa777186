"""The main measures by day and by night."""

from hrvviewer.api import Period, Scope, Study, describe_period, within_ranges

from .series import Series, Values
from .spectra import Spectra, band_values
from .time_domain import time_domain

_SHORTEST_S = 3600


def period_values(
    study: Study, series: Series, spectra: Spectra | str, period: Period
) -> Values | str:
    """Text is the reason for having none."""
    recording = study.recording
    if not recording.clock.known:
        return "the file gives no start time"
    ranges_s = Scope(period=period).ranges_s(recording.clock, recording.duration_s)
    part = series[within_ranges(series.start_s, series.end_s, ranges_s)]
    if part.total_s < _SHORTEST_S:
        return f"less than an hour of NN intervals by {describe_period(period)}"
    if isinstance(spectra, str):
        return time_domain(part) | band_values(spectra)
    inside = within_ranges(spectra.windows.start_s, spectra.windows.end_s, ranges_s)
    return time_domain(part) | band_values(spectra.welch, inside)

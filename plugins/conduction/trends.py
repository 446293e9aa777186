"""The intervals of each averaged beat."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import (
    AveragedBeats,
    Event,
    Flags,
    Floats,
    WaveMark,
    covered,
    known_medians,
    merged,
)

BOUNDS = {
    "pr": (WaveMark.P_ONSET, WaveMark.QRS_ONSET),
    "qrs": (WaveMark.QRS_ONSET, WaveMark.QRS_END),
    "qt": (WaveMark.QRS_ONSET, WaveMark.T_END),
}
TITLES = {"pr": "PR", "qrs": "QRS", "qt": "QT", "qtc": "QTc"}
EXPONENTS = {"Fridericia": 1 / 3, "Bazett": 1 / 2}
REJECTED_BY = {"pr": ("long_pr",), "qrs": ("wide_qrs",), "qt": ("long_qtc", "marked_qtc")}

_SMOOTHING_REACH = 2
_FEWEST_FOR_SLOPE = 20
_LEAST_RR_SPREAD_MS = 80


@dataclass(frozen=True, eq=False)
class Trends:
    """By name, with an entry for each window of the `averages`.

    `measured_ms` is what the marks give. `values_ms` is NaN out of scope and where the physician
    has rejected a finding. QT is `withheld` where the end of T is unclear, and everywhere if
    that is the rule, since the few windows that pass then do so by chance.
    """

    averages: AveragedBeats
    measured_ms: dict[str, Floats]
    values_ms: dict[str, Floats]
    withheld: Flags

    def certain(self) -> "Trends":
        """Without the QT that is `withheld`."""
        values_ms = {
            name: np.where(self.withheld, np.nan, ms) if name.startswith("qt") else ms
            for name, ms in self.values_ms.items()
        }
        return replace(self, values_ms=values_ms)

    def median_ms(self, name: str, chosen: Flags | slice = slice(None)) -> int | None:
        values_ms = self.values_ms[name][chosen]
        values_ms = values_ms[np.isfinite(values_ms)]
        return round(float(np.median(values_ms))) if len(values_ms) else None

    def steady_ms(self, name: str) -> Floats:
        """The median of five windows, in whole ms, so that no single one makes a finding."""
        values_ms = self.values_ms[name]
        padded_ms = np.pad(values_ms, _SMOOTHING_REACH, constant_values=np.nan)
        near_ms = sliding_window_view(padded_ms, 2 * _SMOOTHING_REACH + 1)
        needed = min(_SMOOTHING_REACH + 1, np.count_nonzero(np.isfinite(values_ms)))
        sure = np.isfinite(values_ms) & (np.isfinite(near_ms).sum(axis=1) >= needed)
        return np.where(sure, known_medians(near_ms).round(), np.nan)

    def time_s(self, chosen: Flags) -> float:
        return float((self.averages.end_s - self.averages.start_s)[chosen].sum())

    def qt_against_rr(self, chosen: Flags | bool = True) -> tuple[float, float] | str:
        """The slope and the intercept in ms of the least-squares line, or why there is none."""
        rr_ms, qt_ms = 1000 * self.averages.recent_rr_s, self.values_ms["qt"]
        known = np.isfinite(rr_ms + qt_ms) & ~self.averages.in_af & chosen
        if np.count_nonzero(known) < _FEWEST_FOR_SLOPE:
            return "it needs 5 minutes of QT outside AF"
        if np.ptp(np.percentile(rr_ms[known], (5, 95))) < _LEAST_RR_SPREAD_MS:
            return f"the mean RR interval varies by less than {_LEAST_RR_SPREAD_MS} ms"
        slope, intercept_ms = np.polyfit(rr_ms[known], qt_ms[known], 1)
        return float(slope), float(intercept_ms)


def trends_of(averages: AveragedBeats, rejected: tuple[Event, ...], formula: str) -> Trends:
    measured_ms, values_ms = {}, {}
    for name, (first, last) in BOUNDS.items():
        length_ms = 1000 * (averages.marks_s[last] - averages.marks_s[first])
        measured_ms[name] = np.where(length_ms > 0, length_ms, np.nan)
        rows = [
            (event.start_s, event.end_s) for event in rejected if event.kind in REJECTED_BY[name]
        ]
        doubted = covered(averages.time_s, merged(np.array(rows, dtype=float)))
        values_ms[name] = np.where(averages.in_scope & ~doubted, measured_ms[name], np.nan)
    for series_ms in (measured_ms, values_ms):
        for name, exponent in EXPONENTS.items():
            series_ms[f"qtc_{name.lower()}"] = series_ms["qt"] / averages.recent_rr_s**exponent
        series_ms["qtc"] = series_ms[f"qtc_{formula.lower()}"]
    known = np.isfinite(values_ms["qt"])
    unclear = known & averages.t_end_unclear
    automatic = averages.marks_s[WaveMark.T_END] == averages.found_s[WaveMark.T_END]
    withheld = known & automatic if 2 * unclear.sum() > known.sum() else unclear
    return Trends(averages, measured_ms, values_ms, withheld)

"""The ST level of each averaged beat, the reference beat, and the deviation from it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.api import (
    AveragedBeats,
    Flags,
    Floats,
    Ints,
    NotComputableError,
    Settings,
    WaveMark,
    known_medians,
)

FAST_BPM = 120
_HALF_WIDTH_S = 0.008
_QUIET_MV, _NOISIEST_MV = 0.012, 0.04
_REFERENCE_WINDOWS = 5


@dataclass(frozen=True, eq=False)
class Levels:
    """An entry for each window of the `averages`; the amplitudes as (lead, window).

    Attributes
    ----------
    leads
        Which of the averages' leads are measured.
    onset_s, j_s, isoelectric_s, st_s
        The QRS and the measuring points, from the R peak. They hold still within a template, or
        the scatter of the marks would pass for a change of level.
    fast, wide
        Over 120 bpm; with a QRS too wide for its ST segment to mean anything.
    level_uv
        Where a lead is noisy, the median of three windows; NaN where it is too noisy.
    """

    averages: AveragedBeats
    leads: tuple[int, ...]
    onset_s: Floats
    j_s: Floats
    isoelectric_s: Floats
    st_s: Floats
    fast: Flags
    wide: Flags
    level_uv: Floats

    def name(self, lead: int) -> str:
        return self.averages.leads[self.leads[lead]].name

    def beats_mv(self, lead: int) -> Floats:
        return self.averages.values_mv[self.leads[lead]]


@dataclass(frozen=True, eq=False)
class Reference:
    """For each lead, the `windows` that make its reference beat, around `time_s`."""

    time_s: float
    windows: tuple[Ints, ...]
    deviation_uv: Floats


def levels_of(averages: AveragedBeats, settings: Settings) -> Levels:
    leads = tuple(index for index, lead in enumerate(averages.leads) if lead.calibrated)
    if not leads:
        raise NotComputableError("no lead is calibrated, so amplitudes are unknown")
    onset_s, j_s = (
        by_template(averages, averages.marks_s[mark])
        for mark in (WaveMark.QRS_ONSET, WaveMark.QRS_END)
    )
    width_ms = (1000 * (j_s - onset_s)).round()
    wide = width_ms > settings["widest_qrs_ms"]
    fast = averages.rr_s < 60 / FAST_BPM
    isoelectric_s = onset_s + settings["isoelectric_ms"] / 1000
    st_s = j_s + np.where(fast, settings["fast_point_ms"] / 1000, settings["point_ms"] / 1000)
    level_uv = np.array(
        [
            np.where(
                averages.error_mv[lead] <= _NOISIEST_MV,
                _level_uv(averages, averages.values_mv[lead], isoelectric_s, st_s),
                np.nan,
            )
            for lead in leads
        ]
    )
    quiet = np.array([averages.error_mv[lead] <= _QUIET_MV for lead in leads])
    level_uv = np.where(quiet, level_uv, _running_median(level_uv, 1))
    return Levels(averages, leads, onset_s, j_s, isoelectric_s, st_s, fast, wide, level_uv)


def by_template(averages: AveragedBeats, values: Floats) -> Floats:
    """For each window, the median over all windows of its template."""
    medians, known = np.full(len(values), np.nan), np.isfinite(values)
    for template in np.unique(averages.template[known]):
        own = known & (averages.template == template)
        medians[own] = np.median(values[own])
    return medians


def reference_of(levels: Levels, chosen_s: float | None) -> Reference:
    """At the chosen time, or else where the levels lie nearest to their medians in every lead."""
    averages = levels.averages
    usable_uv = np.where(levels.wide, np.nan, levels.level_uv)
    if chosen_s is None:
        steady_uv = _running_median(usable_uv, _REFERENCE_WINDOWS // 2)
        away_uv = np.abs(np.array([usable_uv, steady_uv]) - known_medians(usable_uv)[:, None])
        chosen_s = float(averages.time_s[np.nan_to_num(away_uv, nan=1e5).sum(axis=(0, 1)).argmin()])
    usable_s = averages.time_s[np.isfinite(usable_uv).any(axis=0)]
    chosen_s = float(usable_s[np.abs(usable_s - chosen_s).argmin()])
    windows, deviation_uv = [], np.full_like(usable_uv, np.nan)
    for lead, lead_uv in enumerate(usable_uv):
        known = np.flatnonzero(np.isfinite(lead_uv))
        near = known[np.argsort(np.abs(averages.time_s[known] - chosen_s))[:_REFERENCE_WINDOWS]]
        windows.append(near)
        if len(near):
            # It is measured as far after J as each beat is, so that passing 120 bpm makes no step.
            after_j_s, which = np.unique((levels.st_s - levels.j_s).round(6), return_inverse=True)
            beats_mv, isoelectric_s = levels.beats_mv(lead)[near], levels.isoelectric_s[near]
            own_uv = [
                np.median(_level_uv(averages, beats_mv, isoelectric_s, levels.j_s[near] + after_s))
                for after_s in after_j_s
            ]
            deviation_uv[lead] = levels.level_uv[lead] - np.array(own_uv)[which]
    return Reference(chosen_s, tuple(windows), deviation_uv)


def height_mv(averages: AveragedBeats, beats_mv: Floats, at_s: Floats) -> Floats:
    """The mean of 16 ms around a time in each beat."""
    offset_s = averages.offset_s
    near_s = np.nan_to_num(at_s)[:, None] + np.linspace(-_HALF_WIDTH_S, _HALF_WIDTH_S, 5)
    place = np.interp(near_s, offset_s[:-1], np.arange(len(offset_s) - 1))
    left_mv, right_mv = (np.take_along_axis(beats_mv, place.astype(int) + k, 1) for k in (0, 1))
    return np.where(np.isnan(at_s), np.nan, (left_mv + place % 1 * (right_mv - left_mv)).mean(1))


def _level_uv(
    averages: AveragedBeats, beats_mv: Floats, isoelectric_s: Floats, st_s: Floats
) -> Floats:
    return 1000 * (
        height_mv(averages, beats_mv, st_s) - height_mv(averages, beats_mv, isoelectric_s)
    )


def _running_median(values: Floats, reach: int) -> Floats:
    padded = np.pad(values, [(0, 0), (reach, reach)], constant_values=np.nan)
    medians = known_medians(sliding_window_view(padded, 2 * reach + 1, axis=1))
    return np.where(np.isnan(values), np.nan, medians)

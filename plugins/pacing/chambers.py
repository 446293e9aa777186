"""Which spike belongs to which beat, worked out from the beats as they are."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import (
    BeatClass,
    Flags,
    Floats,
    Ints,
    SpanKind,
    Study,
    covered,
    entries,
    stretches_of,
    within_ranges,
)

# Lags are from a spike to the R peak of its beat.
_LONGEST_LAG_S = 0.42
_VENTRICULAR_LAG_S, _UNMARKED_VENTRICULAR_LAG_S = 0.12, 0.15
_ONSET_LAG_S = 0.06
IN_QRS_S = 0.12
"""A pacemaker may sense a beat this long after its peak, so an earlier spike is no fault."""
LONGEST_AV_DELAY_S = 0.35
LONGEST_INTERVAL_S = 2.1


@dataclass(frozen=True, eq=False)
class Chambers:
    """The beats and the spikes, side by side.

    Attributes
    ----------
    time_s, label, counted
        For each beat; `counted` are those that are readable and in scope.
    ventricular
        The beats labelled P; if the file labels none so, also those with a spike at the QRS.
    atrial_spike_s, qrs_spike_s
        For each beat, the spike before its P wave and the one at its QRS, or NaN.
    cycle_s, beat_before
        The first spike of each of the pacemaker's cycles, and the last beat that was over by
        then, or -1.
    """

    time_s: Floats
    label: Ints
    counted: Flags
    ventricular: Flags
    atrial_spike_s: Floats
    qrs_spike_s: Floats
    cycle_s: Floats
    beat_before: Ints

    @property
    def atrial(self) -> Flags:
        return np.isfinite(self.atrial_spike_s)

    @property
    def paced(self) -> Flags:
        return self.atrial | self.ventricular

    @property
    def own(self) -> Flags:
        """The beats that the pacemaker had no part in, and should have sensed."""
        return np.asarray(~self.paced & np.isnan(self.qrs_spike_s) & (self.label != BeatClass.Q))

    @property
    def modes(self) -> dict[str, Flags]:
        atrial, ventricular = self.atrial & self.counted, self.ventricular & self.counted
        return {
            "atrial": atrial & ~ventricular,
            "ventricular": ventricular & ~atrial,
            "dual": atrial & ventricular,
        }


def chambers_of(study: Study, spike_s: Floats) -> Chambers:
    beats, waves = study.beats, study.recording.waves
    time_s, ventricular = beats.time_s, beats.label == BeatClass.P
    unreadable = stretches_of(study.recording.spans, SpanKind.GAP, SpanKind.NOISE, SpanKind.VF)
    spike_s = spike_s[~covered(spike_s, unreadable)]
    # A beat on the very edge of a gap can be trusted.
    counted = ~(covered(time_s - 1e-6, unreadable) & covered(time_s + 1e-6, unreadable))
    counted &= within_ranges(time_s, time_s, study.ranges_s)

    beat = np.searchsorted(time_s, spike_s - IN_QRS_S)
    onset_s = entries(waves.qrs_onset_s, waves.qrs_of(time_s)) if waves else time_s * np.nan
    lag_s, lead_in_s = entries(time_s, beat) - spike_s, entries(onset_s, beat) - spike_s
    longest_s = np.where(np.isnan(lead_in_s), _UNMARKED_VENTRICULAR_LAG_S, _VENTRICULAR_LAG_S)
    at_qrs = (lag_s < longest_s) | (lead_in_s < _ONSET_LAG_S)
    before_p = ~at_qrs & (lag_s < _LONGEST_LAG_S)
    atrial_spike_s, qrs_spike_s = np.full((2, len(time_s)), np.nan)
    atrial_spike_s[beat[before_p]] = spike_s[before_p]
    qrs_spike_s[beat[at_qrs]] = spike_s[at_qrs]
    untouched = np.ones(len(beats), dtype=bool) if beats.corrected is None else ~beats.corrected
    if not (ventricular & untouched).any():
        # Some files call every beat N. A reviewer who did so meant it.
        ventricular = ventricular | (np.isfinite(qrs_spike_s) & untouched)
    # A ventricular beat follows an atrial spike only by chance.
    atrial_spike_s[beats.label == BeatClass.V] = np.nan

    opens = np.diff(spike_s, prepend=-np.inf) > LONGEST_AV_DELAY_S
    cycle_s, beat_before = spike_s[opens], beat[opens] - 1
    return Chambers(
        time_s, beats.label, counted, ventricular, atrial_spike_s, qrs_spike_s, cycle_s, beat_before
    )


def spike_to_spike(study: Study, chambers: Chambers) -> tuple[Floats, Floats]:
    """The end and the length of each cycle that no beat of the heart's own could have reset."""
    cycle_s, before = chambers.cycle_s, chambers.beat_before
    unprompted = np.append(0, np.cumsum(~chambers.paced & np.isnan(chambers.qrs_spike_s)))
    undisturbed = np.diff(unprompted[before + 1]) == 0
    undisturbed &= _readable(study, cycle_s[:-1], cycle_s[1:])
    return cycle_s[1:][undisturbed], np.diff(cycle_s)[undisturbed]


def beat_to_spike(study: Study, chambers: Chambers) -> tuple[Floats, Floats, Ints]:
    """The first spike after each own beat, the time between the two, and that beat."""
    before = chambers.beat_before
    first = (np.diff(before, prepend=-1) > 0) & chambers.own[before]
    spike_s, beat = chambers.cycle_s[first], before[first]
    readable = _readable(study, chambers.time_s[beat], spike_s)
    return spike_s[readable], (spike_s - chambers.time_s[beat])[readable], beat[readable]


def _readable(study: Study, start_s: Floats, end_s: Floats) -> Flags:
    """Whether each lies in scope, and in intervals without noise or an artefact mark."""
    intervals = study.intervals
    spoilt = np.append(0, np.cumsum(~intervals.clean))
    first = np.searchsorted(intervals.end_s, start_s, "right")
    stop = np.searchsorted(intervals.start_s, end_s)
    return np.asarray(spoilt[first] >= spoilt[stop]) & within_ranges(start_s, end_s, study.ranges_s)

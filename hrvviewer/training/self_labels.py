"""Complete an example with what a half-trained network says of it, where the rhythm agrees.

Wave marks exist for a few thousand beats, and most strips have no beat labels. These labels are
the model's own, and are never scored against.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks

from hrvviewer.beats.conditioning import FRAME_HZ, RATE_HZ, habit_of, normalise
from hrvviewer.beats.networks.definitions import SignalOutput
from hrvviewer.beats.networks.layers import sigmoid, softmax
from hrvviewer.beats.qrs import count_votes
from hrvviewer.beats.survey import read_frames
from hrvviewer.beats.waves.delineation import Mark, find_p_waves, mark_beats
from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, moving_sum
from hrvviewer.model.waves import entries, p_wave_before
from hrvviewer.training.examples import ANY, PEAK, Example, Known, N, S, V, leads_of, samples_of

_BOUNDARY_WEIGHT = 0.12
_SURE = 0.85
_NEIGHBOURS = 12
_VT_WINDOW_S = 4
_SAME_PR_S = 0.025


def self_labelled(example: Example, models: Path) -> Example:
    leads = zip(example.leads_mv, leads_of(example.leads_mv), strict=True)
    conditioned = np.stack([normalise(values_mv, habit_of(lead)) for values_mv, lead in leads])
    frames = read_frames(conditioned, models)
    if not len(example.classes):
        example = _with_beats(example, frames)
    if len(example.classes) < 5:
        return example
    return _with_p_waves(_with_boundaries(example, frames), frames)


def _with_beats(example: Example, frames: SignalOutput) -> Example:
    chance = sigmoid(frames.qrs)
    (peak_s,), confidence = count_votes(chance, frames.offset[None], 0.25, 0.17)
    peak_s, confidence = _with_vt_cycles(example, peak_s, confidence)
    if len(peak_s) < 5:
        return example
    rr_s, in_vt = np.diff(peak_s), example.holds(Known.ONLY_V, peak_s)
    sure = (confidence > _SURE) & ~example.holds(Known.VF | Known.NOISE, peak_s)
    whole = sure[:-1] & sure[1:] & (rr_s < np.where(in_vt[1:], 1.3, 1.6) * moving_quantile(rr_s, 4))
    whole &= moving_sum(~whole, 1) == 0
    frame = (peak_s * FRAME_HZ).round().astype(int).clip(0, len(chance) - 1)
    normal, _, ventricular, *_ = softmax(frames.classes[:, frame], 0)
    fast = np.append(rr_s, 1) < 0.6
    in_run = _in_runs((ventricular > 0.25) & (fast | np.roll(fast, 1)), 5)
    in_vt |= in_run & example.holds(Known.SOME_VT, peak_s)
    conducted = example.holds(Known.NO_V, peak_s) | (in_run & example.holds(Known.NO_VT, peak_s))
    classes = np.select(
        [in_vt, normal > 0.97, conducted, (ventricular > 0.97) & ~in_run], [V, N, N | S, V], ANY
    )
    beats_s = np.full((len(peak_s), 4), np.nan)
    beats_s[:, PEAK] = peak_s
    known = _set_between(example.known, peak_s, whole, Known.ALL_BEATS | Known.READABLE)
    known = _set_between(known, peak_s, in_vt[1:] & in_vt[:-1], Known.ONLY_V)
    # Some strips that are labelled flutter are fibrillation; not so those with a steady rate.
    if (known & Known.FLUTTER).all() and np.median(np.abs(np.diff(np.log(rr_s)))) > 0.05:
        known |= Known.AF
    return replace(example, known=known, beats_s=beats_s, classes=classes).with_beats(sure)


def _with_vt_cycles(example: Example, peak_s: Floats, confidence: Floats) -> tuple[Floats, Floats]:
    """Where marked VT repeats itself, each cycle has one beat, at its sharpest peak."""
    confidence = np.where(
        example.holds(Known.ONLY_V, peak_s), np.minimum(confidence, 0.5), confidence
    )
    starts_s = np.arange(1, example.duration_s - _VT_WINDOW_S - 1, _VT_WINDOW_S)
    for start_s in starts_s[example.holds(Known.ONLY_V, starts_s)].tolist():
        end_s = start_s + _VT_WINDOW_S
        cycle_s = _cycle_s(example.leads_mv[:, samples_of(start_s, end_s)])
        if not (cycle_s and example.holds(Known.ONLY_V, np.array([end_s]))[0]):
            continue
        own_s = start_s - 1 + _sharpest_peaks_s(example, start_s - 1, end_s + 1, cycle_s)
        on_time = np.abs(np.diff(own_s) / cycle_s - 1) < 0.15
        sure = np.append(on_time, False) & np.append(False, on_time)
        old, new = (peak_s < start_s) | (peak_s >= end_s), (own_s >= start_s) & (own_s < end_s)
        peak_s, confidence = (
            np.append(peak_s[old], own_s[new]),
            np.append(confidence[old], sure[new]),
        )
    return np.sort(peak_s), confidence[np.argsort(peak_s)]


def _sharpest_peaks_s(example: Example, start_s: float, end_s: float, cycle_s: float) -> Floats:
    leads_mv = example.leads_mv[:, samples_of(start_s, end_s)]
    choices = []
    for values_mv in (*leads_mv, *-leads_mv):
        peaks = find_peaks(values_mv[3:-3], 0, distance=0.75 * cycle_s * RATE_HZ)[0] + 3
        bends_mv = 2 * values_mv[peaks] - values_mv[peaks - 3] - values_mv[peaks + 3]
        choices.append((np.median(np.append(bends_mv, 0)), peaks))
    return np.asarray(max(choices, key=lambda choice: choice[0])[1] / RATE_HZ)


def _cycle_s(leads_mv: Floats) -> float | None:
    """The shortest lag at which the leads repeat themselves, if it is one of VT."""
    lags = np.arange(int(0.15 * RATE_HZ), int(0.65 * RATE_HZ))
    likeness = np.array([np.mean(leads_mv[:, lag:] * leads_mv[:, :-lag]) for lag in lags])
    likeness /= np.mean(leads_mv**2) + 1e-12
    tops = (likeness[1:-1] > np.maximum(likeness[2:], likeness[:-2])) & (likeness[1:-1] > 0.55)
    return float(lags[1 + tops.argmax()] / RATE_HZ) if tops.any() else None


def _in_runs(flags: Flags, length: int) -> Flags:
    return moving_sum(moving_sum(flags, length // 2) == length, length // 2) > 0


def _with_boundaries(example: Example, frames: SignalOutput) -> Example:
    """Each normal beat takes the median of those around it."""
    marks = mark_beats(frames, example.peak_s)
    normal = np.flatnonzero((example.classes & N > 0) & (example.classes != ANY))
    if len(normal) < 5:
        return example
    beats_s = example.beats_s.copy()
    for column, mark in enumerate((Mark.ONSET, Mark.END, Mark.T_END), 1):
        usual_s = moving_quantile(marks[normal, mark], _NEIGHBOURS)
        steady = moving_quantile(np.abs(marks[normal, mark] - usual_s), _NEIGHBOURS) < 0.015
        beats_s[normal, column] = np.where(steady, example.peak_s[normal] + usual_s, np.nan)
    return replace(example, beats_s=beats_s, boundary_weight=_BOUNDARY_WEIGHT)


def _with_p_waves(example: Example, frames: SignalOutput) -> Example:
    """Where most beats have a P wave at one PR, so have their punctual neighbours."""
    if len(example.p_waves_s):
        return example
    found = find_p_waves(frames, np.ones(len(frames.qrs), dtype=bool))
    found, peak_s = found[found[:, 2] > 0.5], example.peak_s
    own = p_wave_before(found[:, 0], peak_s)
    lead_s, rise_s = peak_s - entries(found[:, 0], own), entries(found[:, 0] - found[:, 1], own)
    seen = np.isfinite(lead_s) & (example.classes & N > 0)
    if np.count_nonzero(seen) < 4:
        return example

    def usual(values: Floats) -> Floats:
        return np.interp(peak_s, peak_s[seen], moving_quantile(values[seen], _NEIGHBOURS))

    agrees, rr_s = (
        np.abs(lead_s - usual(lead_s)) < _SAME_PR_S,
        np.diff(peak_s, prepend=-1).clip(0.1),
    )
    normal = (example.classes == N) | (agrees & (example.classes == N | S))
    sinus = normal & (moving_sum(agrees & normal, 8) > 0.7 * moving_sum(normal, 8) + 1)
    sinus &= ~example.holds(Known.AF | Known.FLUTTER, peak_s)
    sinus &= agrees | (np.isnan(lead_s) & (np.abs(np.log(rr_s / usual(rr_s))) < 0.1))
    p_peak_s = peak_s - np.where(agrees, (lead_s + usual(lead_s)) / 2, usual(lead_s))
    p_waves_s = np.column_stack([p_peak_s, p_peak_s - usual(rise_s)])
    # Another P wave, or room for one, leaves the interval open.
    others = np.diff(np.searchsorted(found[found[:, 2] > 0.8, 0], peak_s)) > 1
    whole = sinus[1:] & normal[:-1] & ~others & (rr_s < 1.25 * usual(rr_s))[1:]
    whole &= example.holds(Known.ALL_BEATS, peak_s[1:] - rr_s[1:] / 2)
    known = _set_between(example.known, peak_s, whole, Known.ALL_P_WAVES)
    # Atrial ectopy is labelled as such only outside AF.
    organised = (moving_sum(sinus, 3) >= 3) | (moving_sum(example.classes == S, 2) > 0) & (
        moving_sum(sinus, 8) >= 2
    )
    organised &= ~example.holds(Known.ATRIUM, peak_s)
    known = _set_between(known, peak_s, organised[1:] & organised[:-1], Known.ORGANISED)
    return replace(example, known=known, p_waves_s=p_waves_s[sinus])


def _set_between(known: Ints, peak_s: Floats, chosen: Flags, bits: int) -> Ints:
    """Set the bits in the chosen intervals between beats."""
    edges = np.concatenate([[0], (peak_s * RATE_HZ).clip(0, len(known)), [len(known)]]).astype(int)
    return known | np.repeat(np.pad(chosen, 1) * np.uint16(bits), np.diff(edges))

"""Check and complete the network's P waves with a template of the patient's own.

The network knows rhythms, and so expects a P wave before each beat and where one is due. It cannot
compare one beat with the next, which is what shows a P wave on a T wave, or one out of step.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.beats.shapes.morphology import running_mean, waves_at
from hrvviewer.beats.waves.delineation import Mark
from hrvviewer.model.arrays import (
    Flags,
    Floats,
    Ints,
    moving_quantile,
    moving_sum,
    nearest_indices,
    runs_of,
)
from hrvviewer.model.waves import SEEN, entries, p_wave_before

_REACH = 9
_CONTEXT_S = 45.0
_LAGS = np.arange(-_REACH, _REACH + 1, dtype=np.float32)
_LINES = np.stack([np.ones_like(_LAGS), _LAGS])
_LINES /= np.linalg.norm(_LINES, axis=1, keepdims=True)
_DETREND = np.eye(len(_LAGS), dtype=np.float32) - _LINES.T @ _LINES
_T_WAVE = np.arange(round(0.07 * RATE_HZ), round(0.5 * RATE_HZ))
_NEIGHBOURS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_LONG, _DROPPED, _CONDUCTED = 1.25, 1.55, 0.003
_DUE_LAGS = np.arange(-7, 8)
_SLOW_S, _PAUSE_S, _LONGEST_S = 1.0, (2.0, 120.0), 3.3
_LONG_PAUSE_S = 3.5
_FEWEST_BEATS, _MOST_BEATS = 6, 16
_BEFORE_QRS_S, _QRS_HALF_WIDTH_S = 0.3, 0.06
# A single match where one was sought is weak, and only prolongs a block that is already clear.
_FOUND_CONFIDENCE, _DUE_CONFIDENCE = 0.75, 0.6
# In QRS amplitudes, as a root mean square.
_SMALLEST = 0.003
_SAME_WAVE_S = 0.07
_TINY = 1e-9


def checked_p_waves(
    leads: Floats, p_waves: Floats, time_s: Floats, marks: Floats, normality: Floats
) -> Floats:
    """`p_waves` has rows of peak, onset and confidence, and `marks` are by `Mark`."""
    if not len(p_waves) or len(time_s) < 2:
        return p_waves
    peak_s, confidence = p_waves[:, 0], p_waves[:, 2].copy()
    own, windows = p_wave_before(peak_s, time_s), _windows(leads)
    lone, shapes, template = _templates(windows, p_waves, own)
    before = (np.searchsorted(time_s, peak_s) - 1).clip(0)
    # On a T wave the shape is the T wave's, and the network is the better judge.
    bare = lone & (peak_s > time_s[before] + marks[before, Mark.T_END])
    size, likeness = _fit(shapes[bare], template[bare], either_way=True)
    confidence[bare] *= np.clip((size - 0.3) / 0.35, 0, 1) * np.clip((likeness - 0.3) / 0.3, 0, 1)

    # Before a beat it may be ectopic and of any shape, but it has to be there.
    own_size, usual_size = (
        np.sqrt(np.square(w).mean(axis=2)).max(axis=1) for w in (shapes, template)
    )
    confidence *= np.clip(own_size / (0.15 * usual_size + _TINY) - 1, 0, 1)
    confidence *= np.clip(usual_size / _SMALLEST - 1, 0, 1)

    rr_s, organised = np.diff(time_s), marks[1:, Mark.AF] < 0.8
    holding = np.diff(np.searchsorted(peak_s[lone & (confidence > SEEN)], time_s)) > 0
    cycle_s = moving_quantile(rr_s, 4, 0.3)
    long = (rr_s > _LONG * cycle_s) & ~holding & (own[:-1] >= 0)
    # Among ectopic beats a plain interval looks long, and T waves cannot be compared.
    plain = (normality > _CONDUCTED) & (moving_sum(normality > _CONDUCTED, 4) >= 7)
    beats = np.flatnonzero(long & organised & plain[:-1])
    beats = beats[(beats >= 4) & (beats < len(time_s) - 4)]
    found_s = [_in_t_waves_s(leads, time_s, beats, template[own[beats]])]
    beats = np.flatnonzero((rr_s > _DROPPED * cycle_s) & organised & plain[:-1] & (own[:-1] >= 0))
    due_s = peak_s[own[beats]] + cycle_s[beats]
    bare = due_s > time_s[beats] + marks[beats, Mark.T_END] - 0.03
    where_due_s = _where_due_s(windows, due_s[bare], template[own[beats[bare]]])
    lead_s = time_s - entries(peak_s, own)
    for sample_s, residue, beats_s in _atrial_signals(leads, time_s, lead_s, organised):
        nearest = min(int(np.searchsorted(peak_s, sample_s[0, 0])), len(peak_s) - 1)
        marching_s = _marching_s(sample_s, residue, beats_s, template[nearest])
        if not len(marching_s) and not len(beats_s) and sample_s.shape[1] > _LONG_PAUSE_S * RATE_HZ:
            marching_s = _repeating_s(sample_s, residue, time_s)
        if len(marching_s):
            inside = (peak_s > sample_s[0, _REACH]) & (peak_s < sample_s[-1, -_REACH])
            confidence[inside] *= (np.abs(peak_s[inside, None] - marching_s) < _SAME_WAVE_S).any(1)
            found_s.append(marching_s)
    checked = np.column_stack([p_waves[:, :2], confidence])
    checked = _joined(checked, np.concatenate(found_s), _FOUND_CONFIDENCE)
    return _joined(checked, where_due_s, _DUE_CONFIDENCE)


def p_waves_among(leads: Floats, p_waves: Floats, time_s: Floats, marks: Floats) -> Flags:
    """Which complexes are the patient's P wave. A tall one passes for a QRS when it is alone."""
    found, own = np.zeros(len(time_s), dtype=bool), p_wave_before(p_waves[:, 0], time_s)
    odd, windows = np.flatnonzero((own < 0) & (marks[:, Mark.AF] < 0.8)), _windows(leads)
    if len(odd) and len(p_waves):
        nearest = np.searchsorted(p_waves[:, 0], time_s[odd]).clip(max=len(p_waves) - 1)
        template = _templates(windows, p_waves, own)[2][nearest]
        at = np.rint(time_s[odd] * RATE_HZ).astype(int)[:, None] + np.arange(-3, 4)
        size, likeness = _fit(_shapes(windows, at), template[:, None])
        found[odd] = ((np.abs(np.log(size.clip(0.1))) < 0.3) & (likeness > 0.92)).any(axis=1)
    return found


def _windows(leads: Floats) -> Floats:
    """A view as (first sample, lead, lag)."""
    return sliding_window_view(leads, len(_LAGS), axis=1).transpose(1, 0, 2)


def _shapes(windows: Floats, at: Ints) -> Floats:
    return np.asarray(windows[(at - _REACH).clip(0, len(windows) - 1)] @ _DETREND)


def _templates(windows: Floats, p_waves: Floats, own: Ints) -> tuple[Flags, Floats, Floats]:
    """For each P wave: whether it leads to no beat, its shape, and that of those around it."""
    lone = np.isin(np.arange(len(p_waves)), own, invert=True)
    shapes = _shapes(windows, np.rint(p_waves[:, 0] * RATE_HZ).astype(int))
    weight = p_waves[:, 2] ** 2 * np.where(lone, 0.1, 1)
    return lone, shapes, running_mean(shapes, p_waves[:, 0], weight, _CONTEXT_S)


def _joined(p_waves: Floats, found_s: Floats, confidence: float) -> Floats:
    """A wave that the template has found confirms the network's, or is added without an onset."""
    found_s, peak_s = np.sort(found_s), p_waves[:, 0]
    found_s = found_s[np.diff(found_s, prepend=-np.inf) > _SAME_WAVE_S]
    nearest = nearest_indices(peak_s, found_s)
    known = np.abs(peak_s[nearest] - found_s) < _SAME_WAVE_S
    p_waves[nearest[known], 2] = np.maximum(p_waves[nearest[known], 2], confidence)
    new = np.column_stack(np.broadcast_arrays(found_s[~known], np.nan, confidence))
    joined = np.concatenate([p_waves, new])
    return joined[np.argsort(joined[:, 0])]


def _where_due_s(windows: Floats, due_s: Floats, template: Floats) -> Floats:
    """The template's matches close to where the sinus node should have fired."""
    at = np.rint(due_s * RATE_HZ).astype(int)[:, None] + _DUE_LAGS
    size, likeness = _fit(_shapes(windows, at), template[:, None])
    best = np.arange(len(at)), likeness.argmax(axis=1)
    seen = (size[best] > 0.65) & (size[best] < 1.6) & (likeness[best] > 0.75)
    return np.asarray(at[best][seen] / RATE_HZ)


def _in_t_waves_s(leads: Floats, time_s: Floats, beats: Ints, template: Floats) -> Floats:
    """Where the T wave of one of `beats` differs from its neighbours' by about a P wave."""
    at = np.rint(time_s[beats[:, None] + np.append(0, _NEIGHBOURS)] * RATE_HZ).astype(int)
    waves = np.moveaxis(np.take(leads, at[..., None] + _T_WAVE, axis=1, mode="clip"), 0, 2)
    waves -= np.sort(waves[:, 1:], axis=1)[:, 3:5].mean(axis=1, keepdims=True)
    windows = sliding_window_view(waves, len(_LAGS), axis=3)
    size = np.abs(np.einsum("bnlsk,blk->bnls", windows, template)).sum(axis=2)
    size /= np.square(template).sum(axis=(1, 2))[:, None, None] + _TINY
    best = size[:, 0].argmax(axis=1)
    own, usual = size[:, 0].max(axis=1), np.sort(size[:, 1:].max(axis=2), axis=1)[:, -3]
    shapes = windows[np.arange(len(beats)), 0, :, best] @ _DETREND
    seen = (own > 0.4) & (own < 2) & (own > 2 * usual)
    seen &= _fit(shapes, template, either_way=True)[1] > 0.6
    return np.asarray((time_s[beats] + (_T_WAVE[best] + _REACH) / RATE_HZ)[seen])


def _atrial_signals(
    leads: Floats, time_s: Floats, lead_s: Floats, organised: Flags
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Pauses, and slow, regular beats without a steady PR, less the beat that they share.

    Each is given as times (piece, sample), values (piece, lead, sample), and the beats in it.
    """
    rr_s = np.diff(time_s)
    for index in np.flatnonzero((rr_s > _PAUSE_S[0]) & (rr_s < _PAUSE_S[1])).tolist():
        at = np.arange(
            int((time_s[index] + 0.45) * RATE_HZ), int((time_s[index + 1] - 0.04) * RATE_HZ)
        )
        yield at[None] / RATE_HZ, np.take(leads, at, axis=1, mode="clip")[None], time_s[:0]
    slow = (rr_s > _SLOW_S) & (rr_s < _LONGEST_S) & organised
    slow &= np.abs(rr_s / moving_quantile(rr_s, 2) - 1) < 0.07
    slow &= moving_sum(~(np.abs(np.diff(lead_s)) < 0.025), 4) >= 3
    for start, stop in zip(*runs_of(slow), strict=True):
        pieces = np.array_split(time_s[start + 1 : stop + 1], -((start - stop) // _MOST_BEATS))
        for beats_s in (piece for piece in pieces if len(piece) >= _FEWEST_BEATS):
            before = round(_BEFORE_QRS_S * RATE_HZ)
            after = round(np.diff(beats_s).mean() * RATE_HZ) - before + 2 * _REACH + 2
            waves = waves_at(leads, beats_s * RATE_HZ, before, after)
            sample_s = beats_s[:, None] + np.arange(-before, after) / RATE_HZ
            yield sample_s, waves - np.median(waves, axis=0), beats_s


def _marching_s(sample_s: Floats, residue: Floats, beats_s: Floats, template: Floats) -> Floats:
    """The template's matches, if they keep one cycle."""
    size, likeness = _fit(_sliding(residue), template)
    tops = (size[:, 1:-1] > size[:, :-2]) & (size[:, 1:-1] >= size[:, 2:])
    tops &= ((size > 0.5) & (size < 2.2) & (likeness > 0.6))[:, 1:-1]
    peak_s = np.sort(sample_s[:, _REACH + 1 : -_REACH - 1][tops])
    peak_s = peak_s[np.diff(peak_s, prepend=-np.inf) > 0.05]
    peak_s = peak_s[(np.abs(peak_s[:, None] - beats_s) > _QRS_HALF_WIDTH_S).all(axis=1)]
    if len(peak_s) < max(3, 0.9 * len(beats_s)):
        return peak_s[:0]
    cycle_s = np.median(np.diff(peak_s))
    # A true one has a partner a cycle or two away on both sides; noise seldom has.
    cycles = (peak_s[:, None] - peak_s) / cycle_s
    partners = (np.abs(cycles - cycles.round()) < 0.12) & (np.abs(cycles.round()) <= 2)
    kept = partners.sum(axis=1) >= 3
    steady = cycle_s > 0.3 and kept.mean() > 0.7
    filling = kept.sum() * cycle_s > 0.6 * (sample_s[-1, -1] - sample_s[0, 0])
    return np.asarray(peak_s[kept & steady & filling])


def _repeating_s(sample_s: Floats, residue: Floats, time_s: Floats) -> Floats:
    """Any wave that goes on through a pause at the rate of the beats before it."""
    before_s = time_s[: np.searchsorted(time_s, sample_s[0, 0])][-6:]
    if len(before_s) < 3:
        return time_s[:0]
    cycle_s, shapes = np.median(np.diff(before_s)), _sliding(residue)[0]
    height = np.square(shapes[..., _REACH]).sum(axis=1)
    for part in np.array_split(np.arange(len(height)), max(len(height) // RATE_HZ, 1))[:6]:
        peak_s = _marching_s(sample_s, residue, time_s[:0], shapes[part[height[part].argmax()]])
        due = max(sample_s.shape[1] / RATE_HZ / cycle_s, _FEWEST_BEATS + 1)
        if len(peak_s) > 0.75 * due and abs(np.median(np.diff(peak_s)) / cycle_s - 1) < 0.15:
            return peak_s
    return time_s[:0]


def _sliding(waves: Floats) -> Floats:
    """From (..., lead, sample) to (..., sample, lead, lag), each off its own straight line."""
    return np.asarray(sliding_window_view(waves, len(_LAGS), axis=-1).swapaxes(-2, -3) @ _DETREND)


def _fit(shapes: Floats, template: Floats, either_way: bool = False) -> tuple[Floats, Floats]:
    """The size against the template's, and the correlation. An ectopic P wave may be inverted."""
    shared = (shapes * template).sum(axis=-1)
    shared = np.abs(shared) if either_way else shared
    own, usual = (np.square(waves).sum(axis=-1) for waves in (shapes, template))
    # A noisy lead should not veto a clear one.
    likeness = (shared / np.sqrt(own * usual + _TINY) * usual).sum(axis=-1)
    total = usual.sum(axis=-1) + _TINY
    return shared.sum(axis=-1) / total, likeness / total

"""Compare each beat with the patient's own normal beat, and time it by that comparison.

The normal beat is a running mean, so it follows posture and rate. Arrays of waves are
(beat, lead, sample).
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.beats.conditioning import RATE_HZ
from hrvviewer.model.arrays import Floats

REACH_S = 90
"""How far to each side other beats bear on a beat's time and description."""

_CONTEXT_S = 45.0
_NEAR_S = 12.0
_BLOCK_BEATS = 96
_BEFORE, _AFTER = 34, 46
_WAVES = {"p": slice(0, 24), "qrs": slice(22, 50), "t": slice(50, 80)}
_ALIGN_REACH = 10
_SEARCH_REACH = 9
_SAME_SHAPE = 0.9
_TAPER = np.hanning(2 * _ALIGN_REACH + 3)[1:-1].astype(np.float32) ** 0.5
_TAPS = np.arange(-2, 4)
_TINY = 1e-6


def waves_at(leads: Floats, position: Floats, before: int, after: int) -> Floats:
    """Windows around positions that fall between samples, by Lanczos interpolation."""
    whole = np.floor(position).astype(np.int64)
    distance = _TAPS - (position - whole)[:, None]
    weights = np.sinc(distance) * np.sinc(distance / 3)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    windows = sliding_window_view(leads, before + after + len(_TAPS) - 1, axis=1)
    first = (whole - before + _TAPS[0]).clip(0, windows.shape[1] - 1)
    shifted = sliding_window_view(windows.transpose(1, 0, 2)[first], before + after, axis=2)
    return np.asarray(np.einsum("bt,blts->bls", weights, shifted))


def align(leads: Floats, position: Floats, normality: Floats) -> tuple[Floats, Floats]:
    """Shift each beat that resembles the normal beat to where it fits that best.

    Returns the new positions, and `normality` reduced for the beats that do not resemble it.
    """
    position = _onto_same_peak(leads, position, normality)
    start, weight = position, normality
    for _ in range(2):
        waves = _centred(waves_at(leads, position, _ALIGN_REACH, _ALIGN_REACH + 1))
        normal = running_mean(waves, position / RATE_HZ, weight, _NEAR_S)
        slope = np.gradient(normal, axis=2) * _TAPER
        waves, normal = waves * _TAPER, normal * _TAPER
        energy = _dot(normal, normal) + _TINY
        # A change of size must not pass for a shift.
        slope -= normal * (_dot(slope, normal) / energy)[..., None]
        misfit = _dot(waves, waves) - _dot(waves, normal) ** 2 / energy
        say = 1 / (misfit + 0.02 * energy + _TINY)
        fit = (say * _dot(waves, normal)).sum(axis=1)
        size = fit / (say * energy).sum(axis=1)
        likeness = size * np.sqrt(
            (say * energy).sum(1) / ((say * _dot(waves, waves)).sum(1) + _TINY)
        )
        # A central difference finds 0.85 of a QRS slope, which would overshoot by as much.
        shift = (
            -0.85 * (say * _dot(waves, slope)).sum(1) / ((say * _dot(slope, slope)).sum(1) + _TINY)
        )
        pull = np.clip((likeness - 0.6) / 0.15, 0, 1)
        position = position + pull * np.clip(shift / np.maximum(size, 0.2), -1.5, 1.5)
        weight = normality * (0.01 + np.clip((likeness - 0.7) / 0.2, 0, 1))
    return start + np.clip(position - start, -3, 3), weight


def _onto_same_peak(leads: Floats, position: Floats, normality: Floats) -> Floats:
    """A QRS with two peaks may be found at either, and would then look unlike itself."""
    width, reach = 2 * _ALIGN_REACH + 1, _SEARCH_REACH
    windows = sliding_window_view(leads, width + 2 * reach, axis=1).transpose(1, 0, 2)
    first = (position.round().astype(int) - _ALIGN_REACH - reach).clip(0, len(windows) - 1)
    waves = _centred(windows[first][..., reach:-reach])
    normal = running_mean(waves, position / RATE_HZ, normality, _CONTEXT_S)
    normal /= np.sqrt(_dot(normal, normal).sum(axis=1) + _TINY)[:, None, None]
    likeness = _dot(waves, normal).sum(axis=1) / np.sqrt(_dot(waves, waves).sum(axis=1) + _TINY)
    unlike = np.flatnonzero(likeness < 0.7)
    shifted = _centred(sliding_window_view(windows[first[unlike]], width, axis=2))
    fits = np.einsum("blks,bls->bk", shifted, normal[unlike])
    fits /= np.sqrt(np.einsum("blks,blks->bk", shifted, shifted) + _TINY)
    moved, alike = position.copy(), fits.max(axis=1, initial=0) > _SAME_SHAPE
    moved[unlike[alike]] = position[unlike[alike]].round() + fits[alike].argmax(axis=1) - reach
    return moved


def describe(
    leads: Floats, position: Floats, normality: Floats, trust: Floats, opinions: Floats
) -> tuple[Floats, Floats]:
    """For each beat, features for its class and a short outline for its template.

    `trust` is (beat, lead) and sums to 1; `opinions` has a row for each beat, of what the signal
    network says of it.
    """
    time_s = position / RATE_HZ
    waves = waves_at(leads, position, _BEFORE, _AFTER)
    normal = running_mean(waves, time_s, normality, _CONTEXT_S)
    qrs, normal_qrs = _centred(waves[..., _WAVES["qrs"]]), _centred(normal[..., _WAVES["qrs"]])
    scale = _dot(normal_qrs, normal_qrs) + 0.01
    unlike, misfit, size = [], [], []
    for part in _WAVES.values():
        own, usual = _centred(waves[..., part]), _centred(normal[..., part])
        own_energy, usual_energy, shared = _dot(own, own), _dot(usual, usual), _dot(own, usual)
        unlike.append(np.log(1.02 - shared / np.sqrt(own_energy * usual_energy + _TINY**2)) / 2)
        misfit.append(np.log(np.abs(own_energy + usual_energy - 2 * shared) / scale + 1e-4) / 3)
        size.append(np.log((own_energy + 1e-3) / (usual_energy + 1e-3)) / 2)
    misfits = np.stack(misfit, axis=2)
    surprise = misfits - running_mean(misfits, time_s, normality, _CONTEXT_S)
    breadth, normal_breadth = _breadth(qrs), _breadth(normal_qrs)
    by_lead = np.concatenate(
        [np.stack([*unlike, *size], axis=2), misfits, surprise, breadth, breadth - normal_breadth],
        2,
    )
    mean = np.einsum("bl,blf->bf", trust, by_lead)
    spread = np.sqrt(np.einsum("bl,blf->bf", trust, (by_lead - mean[:, None]) ** 2))

    outline = _centred(waves[..., 20:68].reshape(*waves.shape[:2], -1, 2).mean(axis=3))
    outline[..., 15:] *= 0.5
    log_rr = np.log(np.diff(time_s, prepend=time_s[0] - 1, append=time_s[-1] + 1).clip(0.2, 3))
    rr_change = 3 * np.column_stack([log_rr[:-1], log_rr[1:]])
    rr_change -= running_mean(rr_change[:, :1], time_s, normality, _NEAR_S)
    traits = np.column_stack([opinions, rr_change, mean[:, [1, 2, 4, 10, 14, 15]]])
    alike = _among_alike(outline * np.sqrt(trust)[..., None], time_s, traits.astype(np.float32))
    return np.column_stack([mean, spread[:, [0, 1, 4, 9, 10, 14]], alike]), outline


def _breadth(qrs: Floats) -> Floats:
    """Two signs of a wide complex: gentle slopes for its size, and slopes spread over time."""
    steepness = np.diff(qrs, axis=2) ** 2
    total = steepness.sum(axis=2) + _TINY
    lag = np.arange(steepness.shape[2], dtype=np.float32)
    variance = steepness @ lag**2 / total - (steepness @ lag / total) ** 2
    gentleness = np.log((_dot(qrs, qrs) + _TINY) / total) - 1
    return np.stack([gentleness, np.log(np.maximum(variance, 0) + 1) - 2], axis=2)


def _among_alike(outline: Floats, time_s: Floats, traits: Floats) -> Floats:
    """How common each beat's shape is nearby, and the mean traits of the beats that share it."""
    shapes = outline.reshape(len(outline), -1).astype(np.float32)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + _TINY
    result = np.empty((len(shapes), traits.shape[1] + 1), dtype=np.float32)
    for rows, columns, nearness in _neighbourhoods(time_s, _CONTEXT_S):
        kinship = np.exp(14 * (shapes[rows] @ shapes[columns].T - 1)) * nearness + _TINY * nearness
        total = kinship.sum(axis=1)
        result[rows, 0] = np.log(total / nearness.sum(axis=1)) / 2 + 1
        result[rows, 1:] = kinship @ traits[columns] / total[:, None]
    return result


def running_mean(values: Floats, time_s: Floats, weight: Floats, reach_s: float) -> Floats:
    flat = values.reshape(len(values), -1).astype(np.float32, copy=False)
    mean, weight = np.empty_like(flat), weight.astype(np.float32)
    for rows, columns, nearness in _neighbourhoods(time_s, reach_s):
        total = nearness @ weight[columns]
        nearness *= weight[columns]
        np.matmul(nearness, flat[columns], out=mean[rows])
        mean[rows] /= total[:, None]
    return mean.reshape(values.shape)


def _neighbourhoods(time_s: Floats, reach_s: float) -> Iterator[tuple[slice, slice, Floats]]:
    """Blocks of beats, the beats within reach of them, and weights that fall to 0 with distance."""
    for start in range(0, len(time_s), _BLOCK_BEATS):
        rows = slice(start, start + _BLOCK_BEATS)
        ends_s = time_s[rows][[0, -1]] + (-reach_s, reach_s)
        columns = slice(*np.searchsorted(time_s, ends_s))
        place = ((time_s[columns] - time_s[start]) / reach_s).astype(np.float32)
        own_place = place[start - columns.start :][: len(time_s[rows])]
        nearness = own_place[:, None] - place
        np.subtract(1, np.abs(nearness, out=nearness), out=nearness)
        yield rows, columns, np.maximum(nearness, 0, out=nearness)


def _centred(waves: Floats) -> Floats:
    samples = waves.shape[-1]
    return np.asarray(waves - waves @ np.full((samples, 1), 1 / samples, dtype=np.float32))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("bls,bls->bl", first, second))

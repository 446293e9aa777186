"""Find what may be pacing spikes in the raw samples of one lead, and take them out.

A spike is a brief deflection that bends far more than the signal to either side. One that is
steeper than any heart can make is *sharp*, and is taken out. Tape or a low-pass can blur a spike
to the width of an infant's R wave, so a blurred one is reported but left in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.model.arrays import Flags, Floats, Ints

LOWEST_RATE_HZ = 200
REACH_S = 0.7
"""How far to each side the signal bears on a spike and on its removal."""

_STEP_S = 0.002
_BLOCK_S = 0.064
# The screening works on pieces that fit the processor's cache.
_PIECE_SAMPLES = 2**16
_LEAST_HEIGHT_MV = 0.03
# A spike's bend against the mean bend before and after it.
_OVER_BEFORE = 9.0
_OVER_AFTER = 6.0
# Its steepest edge against the steepest slope before it, and the sharpest bend after it.
_OVER_SLOPE_BEFORE = 5.0
_OVER_BEND_AFTER = 3.0
_LARGEST_FOOT = 0.08
# No heart makes a bend of this many heights from one step to the next.
_POINTED = 1.5
_POINTED_IF_RINGING = 1.15
_RISE_S = 0.006
_CORE_S = 0.012
_RINGING_S = 0.02
_FLANK_S = 0.07
_BLUR_S = 0.008
_LEAST_NARROWNESS = 0.95
# The share of its height that a sharp spike covers in one step, by the length of the step.
_STEEP_STEPS_S = (0.0015, 0.002, 0.0028, 0.004, 0.005)
_STEEP_SHARES = (0.42, 0.52, 0.65, 0.8, 0.92)
_AFTER_S = np.arange(0.04, 0.3, 0.008)
_WAVE_END_S = 0.15
_TAIL_S = 0.2


@dataclass(frozen=True, eq=False)
class Spikes:
    """The candidates of one lead, in order of time.

    `height_mv` is from peak to peak. `wave_mv` is the swing of the signal where a paced QRS would
    be, and `beat_mv` is that for twice as long, which takes in a conducted one.
    """

    time_s: Floats = field(default_factory=lambda: np.zeros(0))
    height_mv: Floats = field(default_factory=lambda: np.zeros(0, dtype=np.float32))
    wave_mv: Floats = field(default_factory=lambda: np.zeros(0, dtype=np.float32))
    beat_mv: Floats = field(default_factory=lambda: np.zeros(0, dtype=np.float32))
    sharp: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))

    def taken(self, chosen: Flags) -> "Spikes":
        return Spikes(*(column[chosen] for column in vars(self).values()))

    def between(self, start_s: float, end_s: float) -> "Spikes":
        return self.taken((self.time_s >= start_s) & (self.time_s < end_s))

    @staticmethod
    def joined(parts: Sequence["Spikes"]) -> "Spikes":
        columns = zip(*(vars(part).values() for part in (Spikes(), *parts)), strict=True)
        return Spikes(*map(np.concatenate, columns))


def take_out_spikes(raw_mv: Floats, fs_hz: float, first: int = 0) -> Spikes:
    """Changes `raw_mv`, which is finite and starts at sample `first` of the recording."""
    if fs_hz < LOWEST_RATE_HZ:
        return Spikes()
    step = max(round(_STEP_S * fs_hz), 1)
    at = _screen(raw_mv, fs_hz, first, step)
    if len(at):
        at = at[_narrow(raw_mv, at, fs_hz, step)]
    if not len(at):
        return Spikes()
    at, ringing = _isolated(raw_mv, at, fs_hz, step)
    height_mv, sharp, kept = _shape(raw_mv, at, fs_hz, step)
    at, ringing, height_mv, sharp = at[kept], ringing[:, kept], height_mv[kept], sharp[kept]
    if sharp.any():
        _bridge(raw_mv, ringing[0, sharp], ringing[1, sharp], fs_hz)
    after_mv = raw_mv[at + np.round(_AFTER_S * fs_hz).astype(np.int64)[:, None]]
    wave_mv, beat_mv = np.ptp(after_mv[_AFTER_S < _WAVE_END_S], axis=0), np.ptp(after_mv, axis=0)
    return Spikes((at + first) / fs_hz, height_mv, wave_mv, beat_mv, sharp)


def _screen(raw_mv: Floats, fs_hz: float, first: int, step: int) -> Ints:
    """The peaks of the bend that stand out from the signal around them."""
    block = round(_BLOCK_S * fs_hz)
    piece = block * max(_PIECE_SAMPLES // block, 1)
    weights = np.full(block, 1 / block, dtype=raw_mv.dtype)
    # Blocks are counted from the start of the recording, whichever stretch this is.
    begin = step + 2 * block + -(first + step) % block
    end = len(raw_mv) - math.ceil(_AFTER_S[-1] * fs_hz) - block
    found = [np.zeros(0, dtype=np.int64)]
    for start in range(begin, end, piece):
        blocks = -(-min(piece, end - start) // block)
        values_mv = raw_mv[start - 2 * block - step : start + (blocks + 2) * block + step]
        slope_mv = values_mv[step:] - values_mv[:-step]
        bend_mv = slope_mv[step:] - slope_mv[:-step]
        rows_mv = np.abs(bend_mv, out=bend_mv).reshape(-1, block)
        mean_mv = rows_mv @ weights
        # A spike may reach into the block next to its own, but not into two.
        calm_mv = np.minimum(mean_mv[:-1], mean_mv[1:])
        limit_mv = np.maximum(_OVER_BEFORE * calm_mv[:-3], _OVER_AFTER * calm_mv[3:])
        limit_mv = np.maximum(limit_mv, _LEAST_HEIGHT_MV)
        at = np.flatnonzero(rows_mv[2:-2] > limit_mv[:, None]) + 2 * block
        peak_mv = bend_mv[at]
        at = at[(peak_mv > bend_mv[at - 1]) & (peak_mv >= bend_mv[at + 1])]
        found.append(at + (start - 2 * block))
    return np.concatenate(found)


def _narrow(raw_mv: Floats, at: Ints, fs_hz: float, step: int) -> Flags:
    """From a few samples each, which spares the closer look nearly every QRS complex."""
    blur = round(_BLUR_S * fs_hz)
    lags = np.array([-2 * blur, -blur, -step, step, blur, 2 * blur])
    rise_mv = raw_mv[at + lags[:, None]] - raw_mv[at]
    range_mv = np.maximum(rise_mv.max(axis=0), 0) - np.minimum(rise_mv.min(axis=0), 0)
    pointed = np.abs(rise_mv[2] + rise_mv[3]) > _steep_share(step / fs_hz) * range_mv
    narrow = np.abs(rise_mv[1] + rise_mv[4]) > _LEAST_NARROWNESS * range_mv
    return np.asarray((pointed | narrow) & (range_mv > _LEAST_HEIGHT_MV))


def _isolated(raw_mv: Floats, at: Ints, fs_hz: float, step: int) -> tuple[Ints, Ints]:
    """One peak for each spike between calm flanks; and the sound samples before and after it."""
    core, ring, flank = (round(s * fs_hz) for s in (_CORE_S, _RINGING_S, _FLANK_S))
    values_mv = _around(raw_mv, at, -flank - step, flank + step)
    slope_mv = values_mv[step:] - values_mv[:-step]
    bend_mv = np.abs(slope_mv[step:] - slope_mv[:-step])
    peak_mv = bend_mv[flank]
    before_mv, after_mv = bend_mv[: flank - core].mean(axis=0), bend_mv[flank + ring :].mean(axis=0)
    kept = (peak_mv > _OVER_BEFORE * before_mv) & (peak_mv > _OVER_AFTER * after_mv)
    kept &= peak_mv > bend_mv[flank - ring : flank].max(axis=0)
    kept &= peak_mv >= bend_mv[flank : flank + ring + 1].max(axis=0)
    at, bend_mv = at[kept], bend_mv[flank - ring : flank + ring + 1, kept]
    limit_mv = np.maximum(5 * np.minimum(before_mv, after_mv), 0.02 * peak_mv)[kept]
    bent = bend_mv > limit_mv
    start, stop = bent.argmax(axis=0) - ring, ring - bent[::-1].argmax(axis=0)
    return at, np.stack([at + np.minimum(start - 1, -step), at + np.maximum(stop + 1, step)])


def _shape(raw_mv: Floats, at: Ints, fs_hz: float, step: int) -> tuple[Floats, Flags, Flags]:
    """The height; whether no QRS could be so sharp; whether it is a spike at all."""
    core, ring, near = (round(s * fs_hz) for s in (_CORE_S, _RINGING_S, 2 * _RINGING_S))
    values_mv = _around(raw_mv, at, -near, near)
    core_mv = values_mv[near - core : near + core + 1]
    height_mv = np.ptp(core_mv, axis=0)
    slope_mv = values_mv[step:] - values_mv[:-step]
    signed_mv = slope_mv[step:] - slope_mv[:-step]
    bend_mv = np.abs(signed_mv)
    peak_mv = bend_mv[near - step]
    edge_mv = np.abs(slope_mv[near - core : near + core + 1 - step]).max(axis=0)
    sharp = np.minimum(edge_mv, peak_mv) > _steep_share(step / fs_hz) * height_mv
    # A notch in a QRS can be as steep, but has a slope before it or more notches after it.
    sharp &= edge_mv > _OVER_SLOPE_BEFORE * np.abs(slope_mv[: near - core + 1 - step]).max(axis=0)
    sharp &= edge_mv > _OVER_BEND_AFTER * bend_mv[near + core - step :].max(axis=0)
    sharp &= _foot(values_mv[near - ring - 2 : near + core + 1], fs_hz) < _LARGEST_FOOT
    rings = _rings(signed_mv[near - step :: step]) | _rings(signed_mv[near - step :: -step])
    sharp |= peak_mv > np.where(rings, _POINTED_IF_RINGING, _POINTED) * height_mv
    opens = np.ptp(values_mv[: near - ring + 1], axis=0) < 0.5 * height_mv
    # An electrode pop is a step that does not come back.
    level_mv = values_mv[[near - ring, near + ring]]
    above_mv = core_mv.max(axis=0) - level_mv.max(axis=0)
    below_mv = level_mv.min(axis=0) - core_mv.min(axis=0)
    return height_mv, sharp, (sharp | opens) & (np.maximum(above_mv, below_mv) > 0.3 * height_mv)


def _rings(bend_mv: Floats) -> Flags:
    """Whether the bend dies away from its peak in the first row, changing sign at each step."""
    last_mv, next_mv = bend_mv[:4], bend_mv[1:5]
    fades = (last_mv * next_mv < 0) & (np.abs(next_mv) < np.abs(last_mv))
    return np.asarray(fades.all(axis=0) & (np.abs(bend_mv[3]) > 0.06 * np.abs(bend_mv[0])))


def _foot(values_mv: Floats, fs_hz: float) -> Floats:
    """How far each column has moved well before its peak. An R wave builds up; a spike does not."""
    rise_mv = values_mv[2:] - values_mv[:3].mean(axis=0)
    top_mv = np.abs(rise_mv).max(axis=0)
    summit = (np.abs(rise_mv) >= 0.7 * top_mv).argmax(axis=0)
    early = np.arange(1, len(rise_mv))[:, None] <= summit - max(round(_RISE_S * fs_hz), 2)
    # Ringing cancels in the sum of two neighbours.
    return np.asarray((np.abs(rise_mv[1:] + rise_mv[:-1]) * early).max(axis=0) / top_mv)


def _bridge(raw_mv: Floats, start: Ints, stop: Ints, fs_hz: float) -> None:
    """A line over each spike, once the decay that follows a unipolar one has been subtracted."""
    probe, length = round(_BLUR_S * fs_hz), round(_TAIL_S * fs_hz)
    tail_mv = raw_mv[stop] - raw_mv[start]
    left = (raw_mv[stop + probe] - raw_mv[start]) / np.where(tail_mv == 0, np.inf, tail_mv)
    decays = (left > 0) & (left < 0.9)
    lags = np.arange(length)
    decay = np.exp(np.log(left[decays, None]) * (lags / probe).astype(np.float32))
    tails_mv = tail_mv[decays, None] * (decay - decay[:, -1:])
    np.subtract.at(raw_mv, (stop[decays, None] + lags).ravel(), tails_mv.ravel())
    lengths = stop - start
    spike = np.repeat(np.arange(len(start)), lengths)
    offset = np.arange(len(spike)) - (np.cumsum(lengths) - lengths)[spike]
    slope_mv = (raw_mv[stop] - raw_mv[start]) / lengths
    raw_mv[start[spike] + offset] = raw_mv[start][spike] + slope_mv[spike] * offset


def _steep_share(step_s: float) -> float:
    return float(np.interp(step_s, _STEEP_STEPS_S, _STEEP_SHARES))


def _around(raw_mv: Floats, at: Ints, first_lag: int, last_lag: int) -> Floats:
    """A column for each of `at`, because NumPy reduces short rows slowly."""
    windows_mv = sliding_window_view(raw_mv, last_lag - first_lag + 1)
    return np.ascontiguousarray(windows_mv[at + first_lag].T)

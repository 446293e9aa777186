"""Bring a lead of any rate, gain and polarity to the one form that the networks know.

Every filter is of finite length and every grid is fixed to the start of the recording, so a
sample's value does not depend on the stretch that was asked for.
"""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.beats import spikes
from hrvviewer.beats.spikes import Spikes, take_out_spikes
from hrvviewer.model.arrays import Flags, Floats, Ints, runs_of
from hrvviewer.model.recording import Lead

RATE_HZ = 128
FRAME_HZ = 16
FRAME = RATE_HZ // FRAME_HZ
LEVEL_STEP_S = 2
"""Stretches start and end on multiples of this."""
REACH_S = 20
"""How far to each side the signal bears on a conditioned sample."""

# Passes 32 Hz and stops mains hum at 50 and 60 Hz.
_CUTOFF_HZ = 40.0
_LOW_PASS_REACH_S = 0.11
_BASELINE_WEIGHTS = np.hanning(19) / np.hanning(19).sum()
_LEVEL_REACH_STEPS = 8
# Below this share of the usual amplitude the gain stops rising, so an asystole stays quiet.
_LEAST_LEVEL_SHARE = 0.25
_CALM_SHARE = 0.2
_LARGEST_LEVELS = 6.0
_FLAT_FRAMES = 12
_PROBES = 24
_PROBE_S = 8
# Decoding and filtering work on pieces that fit the processor's cache.
_PIECE_SAMPLES = 2**16


@dataclass(frozen=True)
class Habit:
    """A lead's usual peak-to-peak amplitude, and the sign that makes its QRS point up."""

    amplitude_mv: float
    sign: float


@dataclass(frozen=True, eq=False)
class Stretch:
    """`dead` flags the frames that are missing or flat; there `values_mv` is 0.

    `spikes` are the candidates for pacing spikes, timed from the start of the recording.
    """

    values_mv: Floats
    dead: Flags
    spikes: Spikes = field(default_factory=Spikes)


def read_stretch(lead: Lead, start_s: int, end_s: int) -> Stretch:
    """Band-limited, free of baseline wander and sharp pacing spikes, and at `RATE_HZ`."""
    # A second more on each side carries the filters, and a rim beyond that the search for spikes.
    first, rim = math.floor((start_s - 1) * lead.fs_hz), math.ceil(spikes.REACH_S * lead.fs_hz)
    rimmed_mv = _read_mv(lead, first - rim, math.ceil((end_s + 1) * lead.fs_hz) + 1 + rim)
    raw_mv = rimmed_mv[rim:-rim]
    frame_s = np.arange((start_s - 1) * FRAME_HZ, (end_s + 1) * FRAME_HZ) / FRAME_HZ
    frame_starts = np.floor(frame_s * lead.fs_hz).astype(np.int64) - first
    valid = np.isfinite(rimmed_mv)
    missing = np.zeros(len(frame_s), dtype=bool)
    if not valid.all():
        missing = ~np.logical_or.reduceat(valid[rim:-rim], frame_starts)
        _hold_nearest(rimmed_mv, ~valid)
    dead = missing | _flat_frames(raw_mv, frame_starts)
    found = take_out_spikes(rimmed_mv, lead.fs_hz, first - rim).between(start_s, end_s)
    values_mv = remove_baseline(_resample(raw_mv, lead.fs_hz, first, start_s - 1, end_s + 1))
    values_mv.reshape(-1, FRAME)[dead] = 0
    return Stretch(values_mv[RATE_HZ:-RATE_HZ], dead[FRAME_HZ:-FRAME_HZ], found)


def without_spikes(lead: Lead) -> Lead:
    """The raw lead less its sharp pacing spikes, which would pass for beats or noise in a pause."""
    rim = math.ceil(spikes.REACH_S * lead.fs_hz)

    def fetch_mv(start: int, stop: int) -> Floats:
        values_mv = lead.read_mv(start - rim, stop + rim)
        invalid = ~np.isfinite(values_mv)
        if invalid.any():
            _hold_nearest(values_mv, invalid)
        take_out_spikes(values_mv, lead.fs_hz, start - rim)
        values_mv[invalid] = np.nan
        return values_mv[rim:-rim]

    return replace(lead, fetch_mv=fetch_mv)


def habit_of(lead: Lead) -> Habit:
    """From short probes all over the lead."""
    last_s = max(lead.duration_s - _PROBE_S, 0)
    starts_s = np.unique(np.linspace(0, last_s, _PROBES).astype(int)).tolist()
    probes_mv = [read_stretch(lead, start_s, start_s + _PROBE_S).values_mv for start_s in starts_s]
    steps_mv = np.concatenate(probes_mv).reshape(-1, LEVEL_STEP_S * RATE_HZ)
    steps_mv = steps_mv[np.ptp(steps_mv, axis=1) > 0]
    if not len(steps_mv):
        return Habit(0.0, 1.0)
    upward_mv = np.median(steps_mv.max(axis=1) + steps_mv.min(axis=1))
    # If the lead is off for most of the time, the median is that of its hiss.
    median_mv, high_mv = np.quantile(np.ptp(steps_mv, axis=1), (0.5, 0.9))
    return Habit(float(max(median_mv, 0.4 * high_mv)), 1.0 if upward_mv >= 0 else -1.0)


def calm_frames(values_mv: Floats, habit: Habit) -> Flags:
    """Where the lead hardly moves. That may be an asystole, but it is no noise."""
    ranges_mv = np.ptp(values_mv.reshape(-1, LEVEL_STEP_S * RATE_HZ), axis=1)
    return np.repeat(ranges_mv < _CALM_SHARE * habit.amplitude_mv, LEVEL_STEP_S * FRAME_HZ)


def normalise(values_mv: Floats, habit: Habit) -> Floats:
    """In units of the QRS amplitude of the surrounding half minute."""
    steps_mv = values_mv.reshape(-1, LEVEL_STEP_S * RATE_HZ)
    ranges_mv = np.pad(np.ptp(steps_mv, axis=1), _LEVEL_REACH_STEPS)
    windows_mv = np.sort(sliding_window_view(ranges_mv, 2 * _LEVEL_REACH_STEPS + 1), axis=1)
    # The median of the steps that hold any signal.
    middle = (np.count_nonzero(windows_mv == 0, axis=1) + 2 * _LEVEL_REACH_STEPS) // 2
    level_mv = windows_mv[np.arange(len(middle)), middle]
    level_mv = np.maximum(level_mv, max(_LEAST_LEVEL_SHARE * habit.amplitude_mv, 1e-9))
    gain = _between((habit.sign / level_mv).astype(np.float32), steps_mv.shape[1])
    gain *= values_mv
    return np.clip(gain, -_LARGEST_LEVELS, _LARGEST_LEVELS, out=gain)


def remove_baseline(values_mv: Floats) -> Floats:
    means_mv = values_mv.reshape(-1, FRAME) @ np.full(FRAME, 1 / FRAME, dtype=values_mv.dtype)
    padded_mv = np.pad(means_mv, len(_BASELINE_WEIGHTS) // 2, mode="edge")
    baseline_mv = np.convolve(padded_mv, _BASELINE_WEIGHTS.astype(values_mv.dtype), mode="valid")
    return (values_mv - _between(baseline_mv, FRAME)).astype(np.float32, copy=False)


def _between(centres: Floats, step: int) -> Floats:
    """Straight lines through values that stand at the middle of blocks of `step` samples."""
    position = (np.arange(step) + 0.5) / step - 0.5
    weights = np.maximum(1 - np.abs(position - np.array([[-1], [0], [1]])), 0)
    neighbours = sliding_window_view(np.pad(centres, 1, mode="edge"), 3)
    return np.ravel(np.ascontiguousarray(neighbours) @ weights.astype(centres.dtype))


def _read_mv(lead: Lead, start: int, stop: int) -> Floats:
    values_mv = np.empty(stop - start, dtype=np.float32)
    # A value beyond the range of float32 becomes infinite, and so invalid.
    with np.errstate(over="ignore"):
        for at in range(start, stop, _PIECE_SAMPLES):
            piece_mv = lead.read_mv(at, min(at + _PIECE_SAMPLES, stop))
            values_mv[at - start : at - start + len(piece_mv)] = piece_mv
    return values_mv


def _flat_frames(raw_mv: Floats, frame_starts: Ints) -> Flags:
    flat = np.zeros(len(frame_starts), dtype=bool)
    edges = np.append(frame_starts, len(raw_mv) - 1)
    # Only where frame after frame starts at one value need the samples between be looked at.
    for start, stop in _long_runs(np.diff(raw_mv[edges]) == 0):
        run_mv = raw_mv[edges[start] : edges[stop] + 1]
        moves = np.logical_or.reduceat(run_mv[1:] != run_mv[:-1], edges[start:stop] - edges[start])
        for still_start, still_stop in _long_runs(~moves):
            flat[start + still_start : start + still_stop] = True
    return flat


def _long_runs(frames: Flags) -> Ints:
    runs = np.column_stack(runs_of(frames))
    return runs[runs[:, 1] - runs[:, 0] >= _FLAT_FRAMES]


def _hold_nearest(values: Floats, invalid: Flags) -> None:
    if invalid.all():
        values[:] = 0
        return
    starts, stops = runs_of(invalid)
    before = values[np.where(starts > 0, starts - 1, stops % len(values))]
    after = values[np.where(stops < len(values), stops, starts - 1)]
    halves = (stops - starts) // 2
    lengths = np.stack([halves, stops - starts - halves], axis=1).ravel()
    values[invalid] = np.repeat(np.stack([before, after], axis=1).ravel(), lengths)


def _resample(raw_mv: Floats, fs_hz: float, first: int, start_s: int, end_s: int) -> Floats:
    """`raw_mv` starts at sample `first`."""
    whole_hz = round(fs_hz)
    if whole_hz != fs_hz:
        # Onto a whole rate first, no lower than its own; straight lines move no peak.
        whole_hz = RATE_HZ * math.ceil(fs_hz / RATE_HZ)
        position = np.arange(start_s * whole_hz, end_s * whole_hz) * (fs_hz / whole_hz) - first
        raw_mv = np.interp(position, np.arange(len(raw_mv)), raw_mv)
    weights, step = _polyphase_weights(whole_hz)
    reach = (len(weights) - step) // 2
    padded_mv = np.empty((end_s - start_s) * whole_hz + 2 * reach, dtype=np.float32)
    padded_mv[reach:-reach] = raw_mv[: len(padded_mv) - 2 * reach]
    padded_mv[:reach], padded_mv[-reach:] = padded_mv[reach], padded_mv[-reach - 1]
    blocks_mv = sliding_window_view(padded_mv, len(weights))[::step]
    values_mv = np.empty((len(blocks_mv), weights.shape[1]), dtype=np.float32)
    rows = max(_PIECE_SAMPLES // step, 1)
    for at in range(0, len(blocks_mv), rows):
        piece = slice(at, at + rows)
        np.matmul(np.ascontiguousarray(blocks_mv[piece]), weights, out=values_mv[piece])
    return values_mv.ravel()


@functools.cache
def _polyphase_weights(fs_hz: int) -> tuple[Floats, int]:
    """A matrix that turns a block of samples, with its margins, into output; and the block size."""
    blocks_a_second = min(math.gcd(fs_hz, RATE_HZ), 4)
    step, reach = fs_hz // blocks_a_second, math.ceil(_LOW_PASS_REACH_S * fs_hz)
    input_s = np.arange(-reach, step + reach) / fs_hz
    lag_s = input_s[:, None] - np.arange(RATE_HZ // blocks_a_second) / RATE_HZ
    inside = np.maximum(1 - (lag_s / _LOW_PASS_REACH_S) ** 2, 0)
    kaiser = np.i0(5 * np.sqrt(inside)) * (inside > 0)
    weights = np.sinc(2 * min(_CUTOFF_HZ, 0.42 * fs_hz) * lag_s) * kaiser
    return (weights / weights.sum(axis=0)).astype(np.float32), step

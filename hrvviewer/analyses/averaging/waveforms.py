"""The averaged waveform of each window in one lead, read a few minutes at a time."""

import threading
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvviewer.analyses.averaging.sampling import FEWEST_BEATS, known_medians
from hrvviewer.model.arrays import Flags, Floats, read_only, runs_of
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead

RATE_HZ = 250
OFFSET_S = read_only(np.arange(-140, 211) / RATE_HZ)
"""The times of an averaged beat's samples, from its R peak."""

_WINDOWS_AT_ONCE = 32
_LEVEL_S = 0.02
_COMPARED_S = np.arange(0.07, 0.36, 0.024)
_ST_COLUMNS = 5
_QUIET_MV, _FLAT_MV = 0.005, 0.02


@dataclass(frozen=True, eq=False)
class Waveforms:
    """A row for each window. The first two say what was averaged."""

    beat_s: Floats
    isoelectric_s: Floats
    values_mv: Floats
    error_mv: Floats


# An edit renews the study but keeps its leads, so what hangs on a lead outlives edits, and goes
# when the recording is closed.
_LATEST: WeakKeyDictionary[Lead, Waveforms] = WeakKeyDictionary()
_LOCK = threading.Lock()


def waveforms_of(
    lead: Lead, beat_s: Floats, isoelectric_s: Floats, progress: Progress
) -> Waveforms:
    """Reads only the windows whose beats differ from those of the last call for this lead.

    `beat_s` has a row of times for each window, with NaN in empty slots. `isoelectric_s` is where
    the window's PR segment lies, from the R peak.
    """
    with _LOCK:
        last = _LATEST.get(lead)
    stale = np.ones(len(beat_s), dtype=bool)
    if last and last.beat_s.shape == beat_s.shape:
        stale = _differ(last.beat_s, beat_s).any(axis=1) | _differ(
            last.isoelectric_s, isoelectric_s
        )
        if not stale.any():
            return last
        values_mv, error_mv = last.values_mv.copy(), last.error_mv.copy()
    else:
        values_mv = np.empty((len(beat_s), len(OFFSET_S)), dtype=np.float32)
        error_mv = np.empty(len(beat_s))
    values_mv[stale] = error_mv[stale] = np.nan
    pieces = [
        slice(at, min(at + _WINDOWS_AT_ONCE, stop))
        for first, stop in zip(*runs_of(stale & np.isfinite(beat_s).any(axis=1)), strict=True)
        for at in range(first, stop, _WINDOWS_AT_ONCE)
    ]
    averaged = map_on_all_cores(
        lambda rows: _averaged(lead, beat_s[rows], isoelectric_s[rows]),
        pieces,
        len(pieces),
        progress,
    )
    for rows, piece in zip(pieces, averaged, strict=True):
        values_mv[rows], error_mv[rows] = piece
    found = Waveforms(beat_s, isoelectric_s, read_only(values_mv), read_only(error_mv))
    with _LOCK:
        _LATEST[lead] = found
    return found


def _differ(old: Floats, new: Floats) -> Flags:
    return np.asarray((old != new) & ~(np.isnan(old) & np.isnan(new)))


def _read(lead: Lead, start_s: float, end_s: float) -> tuple[Floats, float, float]:
    """The samples, thinned by block means to under twice `RATE_HZ`; their start; their rate."""
    step = max(int(lead.fs_hz // RATE_HZ), 1)
    first, count = int(start_s * lead.fs_hz), int((end_s - start_s) * lead.fs_hz / step)
    stop = first + step * count
    inside = first >= 0 and stop <= lead.samples
    stored_mv = lead.fetch_mv(first, stop) if inside else lead.read_mv(first, stop)
    if step > 1:
        stored_mv = np.add.reduce([stored_mv[phase::step] for phase in range(step)]) / step
    return stored_mv.astype(np.float32), (first + (step - 1) / 2) / lead.fs_hz, lead.fs_hz / step


def _averaged(lead: Lead, beat_s: Floats, isoelectric_s: Floats) -> tuple[Floats, Floats]:
    """Each beat stands on the line from its PR segment to the next; a noisy one weighs less."""
    earliest_s = float(np.nanmin(beat_s))
    signal_mv, start_s, rate_hz = _read(lead, earliest_s - 1, float(np.nanmax(beat_s)) + 1.5)
    present = np.isfinite(beat_s)
    peak = np.rint((np.where(present, beat_s, earliest_s) - start_s) * rate_hz).astype(int)
    lags = np.arange(int(OFFSET_S[0] * rate_hz) - 1, int(OFFSET_S[-1] * rate_hz) + 3)
    beats_mv = sliding_window_view(signal_mv, len(lags))[peak + lags[0]]
    if np.isnan(signal_mv.sum()):
        present &= ~np.isnan(beats_mv).any(axis=2)
        beats_mv[~present] = 0

    width = max(round(_LEVEL_S * rate_hz), 1)
    knot = peak + np.rint(isoelectric_s * rate_hz - (width - 1) / 2).astype(int)[:, None]
    level_mv = np.where(present, signal_mv[knot[..., None] + np.arange(width)].mean(2), np.nan)
    slope = np.diff(level_mv) / np.maximum(np.diff(beat_s), 0.2)
    slope = np.column_stack([slope, np.full(len(slope), np.nan)])
    slope = np.nan_to_num(np.where(np.isnan(slope), np.roll(slope, 1, axis=1), slope))

    compared_mv = beats_mv[..., np.rint(_COMPARED_S * rate_hz).astype(int) - lags[0]]
    since_s = (_COMPARED_S - isoelectric_s[:, None])[:, None]
    compared_mv = compared_mv - level_mv[..., None] - slope[..., None] * since_s
    squares = (compared_mv - known_medians(compared_mv.transpose(0, 2, 1))[:, None]) ** 2
    distance = squares.mean(axis=2)
    weight = np.nan_to_num(1 / (distance + known_medians(distance)[:, None] + _QUIET_MV**2))
    weight /= np.maximum(weight.sum(axis=1, keepdims=True), 1e-30)

    mean_mv = (weight.astype(np.float32)[:, None] @ beats_mv)[:, 0]
    place = OFFSET_S * rate_hz - lags[0]
    left, share = place.astype(int), place % 1
    mean_mv = mean_mv[:, left] * (1 - share) + mean_mv[:, left + 1] * share
    mean_mv -= np.nansum(weight * level_mv, axis=1)[:, None]
    mean_mv -= (weight * slope).sum(axis=1)[:, None] * (OFFSET_S - isoelectric_s[:, None])
    error_mv = np.sqrt(np.nansum(weight**2 * squares[..., :_ST_COLUMNS].mean(axis=2), axis=1))
    unusable = (present.sum(axis=1) < FEWEST_BEATS) | (np.ptp(mean_mv, axis=1) < _FLAT_MV)
    mean_mv[unusable] = error_mv[unusable] = np.nan
    return mean_mv, error_mv

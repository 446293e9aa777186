"""Make many patients out of few: other leads and waves, and beats cut out of a real ECG."""

from dataclasses import replace

import numpy as np

from hrvviewer.beats.conditioning import LEVEL_STEP_S, RATE_HZ, remove_baseline
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.training.examples import (
    ONSET,
    PEAK,
    T_END,
    Example,
    Known,
    N,
    Random,
    S,
    log_uniform,
    samples_of,
)
from hrvviewer.training.noise import some_stretch, swing, white_noise


def level_of(leads: Floats) -> Floats:
    """Each lead's usual amplitude, where it has any."""
    ranges = np.sort(np.ptp(leads.reshape(len(leads), -1, LEVEL_STEP_S * RATE_HZ), axis=2), axis=1)
    middle = (np.count_nonzero(ranges == 0, axis=1) + ranges.shape[1] - 1) // 2
    return np.asarray(ranges[np.arange(len(leads)), middle, None] + 1e-6)


def lead_axes(own: int, wanted: int, random: Random) -> Floats:
    """A matrix that picks leads, or mixes pairs as other electrodes would."""
    order = np.resize(random.permutation(own), wanted + 1)
    angle = random.uniform(0, np.pi, (wanted, 1)) * (own > 1)
    if random.random() < 0.55:
        angle[:own] = 0
    return np.asarray(
        np.cos(angle) * np.eye(own)[order[:-1]] + np.sin(angle) * np.eye(own)[order[1:]]
    )


def other_leads(piece: Example, count: int, random: Random) -> Example:
    """Leads of unit amplitude, as other electrodes and another recorder might show them."""
    leads = piece.leads_mv / level_of(piece.leads_mv)
    single, leads = len(leads) == 1, lead_axes(len(leads), count, random) @ leads
    for index, lead in enumerate(leads):
        if single and index:
            lead += random.uniform(-2.5, 2.5) * np.gradient(lead)
        if random.random() < 0.35:
            smooth = np.hanning(random.integers(2, 8) * 2 + 1)
            smoothed = np.convolve(lead, smooth / smooth.sum(), mode="same")
            lead += random.uniform(-0.6, 0.7) * (smoothed - lead)
    return replace(piece, leads_mv=leads / level_of(leads))


def with_tall_t_waves(piece: Example, random: Random) -> Example:
    if len(piece.peak_s) < 4 or (rr_s := np.median(np.diff(piece.peak_s))) < 0.5:
        return piece
    at = (piece.peak_s[piece.classes & N > 0] + random.uniform(0.22, 0.33) * rr_s**0.5) * RATE_HZ
    pulses = np.zeros(len(piece.known), dtype=np.float32)
    pulses[at[(at >= 0) & (at < len(pulses))].astype(int)] = 1
    shape = np.exp(-0.5 * (np.arange(-24, 25) / RATE_HZ / random.uniform(0.035, 0.07)) ** 2)
    waves = remove_baseline(np.convolve(pulses, shape, "same"))
    beats_s = piece.beats_s.copy()
    beats_s[:, T_END] = np.nan
    added = random.uniform(-0.9, 0.9, (len(piece.leads_mv), 1)) * waves
    return replace(piece, leads_mv=piece.leads_mv + added, beats_s=beats_s)


def with_dropped_beats(piece: Example, random: Random) -> Example:
    """Some beats are cut out of a real ECG. In block their P waves stay; in a sinus pause not."""
    beats_s, leads = piece.beats_s, piece.leads_mv.copy()
    marked = np.flatnonzero(np.isfinite(beats_s[:, [ONSET, T_END]]).all(axis=1))
    if len(marked) < 4 or len(piece.p_waves_s) < 4:
        return piece
    chosen = marked[random.integers(len(marked)) :: random.choice([1, 1, 2, 2, 3, 4])]
    kept = np.ones(len(beats_s), dtype=bool)
    p_kept, with_p = np.ones(len(piece.p_waves_s), dtype=bool), random.random() < 0.45
    p_peak_s = piece.p_waves_s[:, PEAK]
    for beat in chosen[: random.integers(1, 14)]:
        start_s = beats_s[beat, ONSET] - 0.01
        own = (p_peak_s > start_s - 0.3) & (p_peak_s < start_s)
        if with_p and not own.any():
            continue
        start_s = p_peak_s[own][0] - 0.08 if with_p else start_s
        cut = samples_of(start_s, beats_s[beat, T_END] + 0.03)
        if 0 < cut.start < cut.stop < leads.shape[1]:
            _bridge(leads, cut)
            kept[beat] = False
            p_kept &= ~(own & with_p)
    if random.random() < 0.7:
        leads = np.stack(list(map(remove_baseline, leads)))
    leads += log_uniform(random, 0.001, 0.015) * white_noise(leads.shape, random)
    return replace(piece.with_beats(kept), leads_mv=leads, p_waves_s=piece.p_waves_s[p_kept])


def without_p_waves(piece: Example, random: Random) -> Example:
    """A junctional rhythm from a real ECG, from some beat on."""
    leads, p_waves_s = piece.leads_mv.copy(), piece.p_waves_s
    next_s = np.append(piece.beats_s[:, ONSET], np.nan)[
        np.searchsorted(piece.peak_s, p_waves_s[:, PEAK])
    ]
    gone = (p_waves_s[:, PEAK] > random.uniform(-6, 9)) & (next_s < piece.duration_s - 0.1)
    gone &= p_waves_s[:, ONSET] > 0.1
    for start_s, end_s in zip(p_waves_s[gone, ONSET] - 0.02, next_s[gone], strict=True):
        _bridge(leads, samples_of(start_s, max(end_s, start_s)))
    leads += log_uniform(random, 0.003, 0.015) * white_noise(leads.shape, random)
    classes = np.where(piece.classes == N, N | S, piece.classes)
    return replace(piece, leads_mv=leads, classes=classes, p_waves_s=p_waves_s[~gone])


def with_asystole(piece: Example, random: Random) -> Example:
    """A quiet line in place of some beats, which may reach past either end."""
    edges_s = np.concatenate([[-9] * 3, piece.peak_s, [piece.duration_s + 9] * 3])
    start_s, end_s = np.sort(random.choice(edges_s, 2, replace=False)) + np.array([0.45, -0.3])
    quiet = log_uniform(random, 0.0005, 0.025) * white_noise(piece.leads_mv.shape, random)
    return _replaced(piece, samples_of(start_s, end_s), quiet, Known.LABELLED | Known.ALL_P_WAVES)


def with_swing(piece: Example, random: Random) -> Example:
    """Ventricular flutter in every lead."""
    leads, samples = piece.leads_mv.shape
    start, wave = int(random.integers(0, samples - 5 * RATE_HZ)), swing(samples, random)
    gains = np.append(1, random.uniform(-1.3, 1.3, leads - 1))
    waves = np.stack([gain * np.roll(wave, random.integers(8)) for gain in gains])
    waves += 0.01 * white_noise(waves.shape, random)
    stretch = slice(start, start + int(random.integers(4 * RATE_HZ, samples)))
    return _replaced(piece, stretch, waves, Known.VF | Known.READABLE | Known.ALL_P_WAVES)


def with_drift(piece: Example, random: Random) -> Example:
    """The amplitude of the leads changes for a while, as with posture or a poor contact."""
    gain: Floats = np.ones(piece.leads_mv.shape)
    changed = np.exp(random.uniform(-2, 0.5, (len(gain), 1)))
    gain[:, some_stretch(gain.shape[1], random)] = changed
    gain = np.array([np.convolve(lead, np.full(64, 1 / 64), "same") for lead in gain])
    return replace(piece, leads_mv=piece.leads_mv * gain)


def _bridge(leads: Floats, cut: slice) -> None:
    leads[:, cut] = np.linspace(leads[:, cut.start], leads[:, cut.stop], cut.stop - cut.start).T


def _replaced(piece: Example, stretch: slice, values: Floats, bits: int) -> Example:
    leads, known = piece.leads_mv.copy(), piece.known.copy()
    leads[:, stretch], known[stretch] = values[:, stretch], bits

    def outside(marks_s: Floats) -> Flags:
        at = marks_s[:, PEAK] * RATE_HZ
        return np.asarray((at < stretch.start) | (at >= stretch.stop))

    p_waves_s = piece.p_waves_s[outside(piece.p_waves_s)]
    piece = piece.with_beats(outside(piece.beats_s))
    return replace(piece, leads_mv=leads, known=known, p_waves_s=p_waves_s)

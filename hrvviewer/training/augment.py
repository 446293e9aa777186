"""Make many patients out of few: other rates, leads and waves, and every kind of disturbance."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.beats.conditioning import FRAME, LEVEL_STEP_S, RATE_HZ, remove_baseline
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.beats import CONDUCTED, BeatClass
from hrvviewer.training.corpus import Example

Random = np.random.Generator
_LOW_PASS = np.sinc(np.arange(-8, 9) * 80 / RATE_HZ) * np.kaiser(17, 4) * 80 / RATE_HZ


@dataclass(frozen=True, eq=False)
class Disturbed:
    """`spoilt` is, for each lead and frame, the size of the disturbance in QRS amplitudes."""

    leads: Floats
    spoilt: Floats
    blank: Flags | bool = False


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def level_of(leads: Floats) -> Floats:
    steps = leads.reshape(len(leads), -1, LEVEL_STEP_S * RATE_HZ)
    return np.asarray(np.median(np.ptp(steps, axis=2), axis=1, keepdims=True) + 1e-6)


def cut(example: Example, centre: float, samples: int, speed: float) -> Example:
    """A piece around `centre`, played at `speed`."""
    length = samples * speed
    start = float(np.clip(centre - length / 2, 1, example.leads_mv.shape[1] - length - 3))
    at = start + np.arange(samples) * speed
    inside = (example.position > start - FRAME) & (example.position < start + length + FRAME)
    position = (example.position[inside] - start) / speed
    leads = played_at(example.leads_mv, at)
    return Example(leads, position, example.label[inside], example.vf[at.astype(int)])


def played_at(leads: Floats, at: Floats) -> Floats:
    """The values between samples, by cubic interpolation."""
    index, t = at.astype(int), (at % 1).astype(np.float32)
    a, b, c, d = (leads[:, index + lag] for lag in (-1, 0, 1, 2))
    cubic = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.asarray(cubic)


def other_leads(piece: Example, random: Random) -> Example:
    """Two leads of unit amplitude, as other electrodes and another recorder might show them."""
    leads = piece.leads_mv / level_of(piece.leads_mv)
    if len(leads) == 1:
        slope = np.gradient(leads, axis=1)
        leads = np.concatenate([leads, slope / level_of(slope)])
        leads[1] = random.uniform(0.3, 1) * leads[0] + random.uniform(-0.7, 0.7) * leads[1]
    elif random.random() < 0.5:
        angle = random.uniform(0, np.pi, 2)
        leads = np.column_stack([np.cos(angle), np.sin(angle)]) @ leads
    for lead in leads:
        if random.random() < 0.4:
            smooth = np.hanning(random.integers(2, 9) * 2 + 1)
            smoothed = np.convolve(lead, smooth / smooth.sum(), mode="same")
            lead += random.uniform(-0.6, 0.7) * (smoothed - lead)
    leads = random.choice([-1, 1], (2, 1)) * leads / level_of(leads)
    return Example(leads.astype(np.float32), piece.position, piece.label, piece.vf)


def other_waves(piece: Example, random: Random) -> Example:
    """Sometimes tall T or P waves, blocked beats, an asystole, or pacing spikes."""
    leads, label = piece.leads_mv.copy(), piece.label.copy()
    kept, rr = np.ones(len(label), dtype=bool), np.diff(piece.position)
    if len(label) < 6 or piece.vf.any() or np.median(rr) < 0.45 * RATE_HZ:
        return piece
    conducted = np.isin(label, CONDUCTED)
    if random.random() < 0.2:
        lag_s = random.uniform(0.22, 0.33) * (np.median(rr) / RATE_HZ) ** 0.5
        shape = bump(random.uniform(0.03, 0.07)) * random.uniform(-0.9, 0.9, (2, 1))
        leads += pulse_train(piece.position[conducted] + lag_s * RATE_HZ, shape, leads.shape[1])
    if random.random() < 0.12:
        shape = bump(random.uniform(0.018, 0.03)) * random.uniform(-0.3, 0.3, (2, 1))
        at = piece.position[conducted] - random.uniform(0.13, 0.26) * RATE_HZ
        leads += pulse_train(at, shape, leads.shape[1])
    if random.random() < 0.05 and np.mean(label == BeatClass.V) > 0.1:
        # The databases hold two paced patients; a spike before a wide beat makes more.
        shape = bump(0.006) * random.uniform(0.15, 1, (2, 1)) * random.choice([-1, 1], (2, 1))
        late = (label == BeatClass.V) & (np.append(0, rr) > 0.55 * RATE_HZ)
        at = piece.position[late] - random.uniform(0.06, 0.1) * RATE_HZ
        leads += pulse_train(at, shape, leads.shape[1])
        label[late] = BeatClass.P
    if random.random() < 0.025:
        leads, quiet = _with_asystole(leads, piece.position, random)
        kept &= ~quiet
    elif random.random() < 0.12:
        first = int(random.integers(1, len(label) - 2))
        step = int(random.choice([1, 1, 2, 3]))
        blocked = range(first, min(first + int(random.integers(1, 16)), len(label) - 1), step)
        with_p = step > 1 or random.random() < 0.5
        for beat in blocked:
            start = piece.position[beat] - (0.08 if with_p else 0.26) * RATE_HZ
            stop = max(piece.position[beat + 1] - 0.25 * RATE_HZ, start + 0.36 * RATE_HZ)
            if stop < piece.position[beat + 1] - 0.08 * RATE_HZ and rr[beat - 1] > 0.4 * RATE_HZ:
                _bridge(leads, int(start), int(stop))
                kept[beat] = False
        leads += log_uniform(random, 0.001, 0.02) * white_noise(random, leads.shape[1])
    return Example(leads, piece.position[kept], label[kept], piece.vf)


def _with_asystole(leads: Floats, position: Floats, random: Random) -> tuple[Floats, Flags]:
    """A quiet line in place of some beats, which may reach past either end; and which beats."""
    first, last = np.sort(random.choice(np.arange(-3, len(position) + 3), 2, replace=False))
    start = int(position[min(first, len(position) - 1)] + 0.42 * RATE_HZ) if first >= 0 else 0
    stop = int(position[max(last, 0)] - 0.22 * RATE_HZ) if last < len(position) else leads.shape[1]
    start = min(start, stop)
    hiss = log_uniform(random, 0.0005, 0.025) * _hiss(random, leads.shape[1])
    leads[:, start:stop] = hiss[:, start:stop]
    return leads, (position >= start) & (position < stop)


def white_noise(random: Random, samples: int) -> Floats:
    return np.stack([np.convolve(random.normal(size=samples), _LOW_PASS, "same") for _ in "ab"])


def add_noise(leads: Floats, noise: list[Floats], random: Random, strongest: float) -> Disturbed:
    """Recorded or white noise, throughout or in a burst; `strongest` bounds its spread."""
    samples = leads.shape[1]
    if random.random() < 0.15:
        added = white_noise(random, samples)
    else:
        source = noise[random.integers(len(noise))]
        at = random.integers(source.shape[1]) + np.arange(samples) * log_uniform(random, 0.7, 1.5)
        index = at.astype(int) % (source.shape[1] - 1)
        added = source[:, index] + (at % 1) * (source[:, index + 1] - source[:, index])
        added = added[random.permutation(2)] * random.choice([-1, 1], (2, 1))
    spread = log_uniform(random, 0.03, strongest) * np.exp(random.normal(0, 0.35, (2, 1)))
    if random.random() < 0.3:
        spread[random.integers(2)] *= random.uniform(0, 0.3)
    if random.random() < 0.5:
        burst = np.zeros(samples)
        for _ in range(1 + samples // (60 * RATE_HZ)):
            burst[_stretch(random, samples)] = 1
        added = added * np.convolve(burst, np.full(16, 1 / 16), "same")
    added = (spread * added).astype(np.float32)
    power = np.square(added).reshape(2, -1, FRAME).mean(axis=2)
    spoilt = np.sqrt([np.convolve(lead, np.full(17, 1 / 17), "same") for lead in power])
    return Disturbed(leads + added, spoilt)


def add_fault(signal: Disturbed, noise: list[Floats], random: Random) -> Disturbed:
    """In one lead or both: no ECG but noise, a square wave, a flat line or a swing."""
    leads, spoilt, samples = signal.leads.copy(), signal.spoilt.copy(), signal.leads.shape[1]
    stretch = slice(0, samples) if random.random() < 0.25 else _stretch(random, samples)
    time_s, kind = np.arange(samples) / RATE_HZ, random.random()
    blank = np.zeros(spoilt.shape, dtype=bool)
    which = [0, 1] if random.random() < 0.5 else [int(random.integers(2))]
    flat = 0.7 <= kind < 0.8
    if kind < 0.45:
        fault = _hiss(random, samples)
        if random.random() < 0.6:
            fault = add_noise(0.01 * fault, noise, random, 1).leads
        fault *= log_uniform(random, 0.1, 1.5) / (fault[:, stretch].std() + 1e-3)
    elif kind < 0.7:
        rate_hz = log_uniform(random, 0.5, 3)
        duty = 0.5 if random.random() < 0.5 else random.uniform(0.1 * rate_hz, 0.5)
        high = (time_s * rate_hz + random.random()) % 1 < duty
        wave = np.convolve(high, _LOW_PASS, "same")
        fault = np.tile(log_uniform(random, 0.3, 3) * random.choice([-1, 1]) * wave, (2, 1))
        fault += log_uniform(random, 0.001, 0.03) * white_noise(random, samples)
    elif flat:
        fault = np.zeros_like(leads)
    elif kind < 0.9 and len(which) == 1:
        fault = np.tile(swing(random, samples), (2, 1))
    else:
        wild = add_noise(np.zeros_like(leads), noise, random, 1).leads
        fault = np.clip(20 * wild / (wild.std() + 1e-6) + leads, -1, 1) * random.uniform(1, 4)
    if stretch.stop - stretch.start < samples and random.random() < 0.6:
        fault = fault + random.normal(0, 1.5)
    for lead in which:
        leads[lead, stretch] = fault[lead, stretch]
        leads[lead] = remove_baseline(leads[lead])
        frames = slice(stretch.start // FRAME, stretch.stop // FRAME)
        spoilt[lead, frames], blank[lead, frames] = np.inf, flat
        if flat:
            leads[lead, stretch] = 0
    return Disturbed(leads, spoilt, blank)


def swing(random: Random, samples: int) -> Floats:
    """Like ventricular flutter or fibrillation: a wave of 3.5 to 7 Hz that may drift and wax."""
    knots = np.linspace(0, samples, 2 + samples // 48)
    drift, waxing = (
        np.interp(np.arange(samples), knots, random.normal(size=len(knots))) for _ in "ab"
    )
    disorder = random.uniform(0, 1)
    phase = np.cumsum(random.uniform(3.5, 7) + 0.7 * disorder * drift) * 2 * np.pi / RATE_HZ
    wave = np.sin(phase) + random.uniform(0, 0.3) * np.sin(2 * phase + random.uniform(0, 6))
    return np.asarray(log_uniform(random, 0.15, 1) * (1 + 0.35 * disorder * waxing) * wave)


def with_swing(piece: Example, random: Random) -> Example:
    """Ventricular flutter in both leads, since the one database of it has a single lead."""
    leads, vf = piece.leads_mv.copy(), piece.vf.copy()
    start = int(random.integers(0, len(vf) - 5 * RATE_HZ))
    stretch = slice(start, start + int(random.integers(4 * RATE_HZ, len(vf))))
    wave = swing(random, len(vf))
    waves = np.stack([wave, random.uniform(-1.3, 1.3) * np.roll(wave, random.integers(8))])
    leads[:, stretch] = (waves + 0.01 * white_noise(random, len(vf)))[:, stretch]
    vf[stretch] = 1
    kept = (piece.position < stretch.start) | (piece.position >= stretch.stop)
    return Example(leads, piece.position[kept], piece.label[kept], vf)


def with_drift(leads: Floats, random: Random) -> Floats:
    """The amplitude of one lead or both changes for a while, as with posture or a poor contact."""
    gain = np.ones(leads.shape, dtype=np.float32)
    gain[:, _stretch(random, leads.shape[1])] = np.exp(random.uniform(-2, 0.5, (2, 1)))
    return np.asarray(leads * [np.convolve(lead, np.full(64, 1 / 64), "same") for lead in gain])


def _hiss(random: Random, samples: int) -> Floats:
    """Noise from white to brown, whose strength may come and go."""
    colour = np.fft.rfftfreq(samples, 1 / RATE_HZ).clip(1) ** -random.uniform(0, 1)
    hiss = np.fft.irfft(np.fft.rfft(white_noise(random, samples)) * colour, samples)
    knots = np.linspace(0, samples, random.integers(3, 40))
    swell = random.normal(0, random.uniform(0, 0.7), len(knots))
    return np.asarray(hiss / hiss.std() * np.exp(np.interp(np.arange(samples), knots, swell)))


def _stretch(random: Random, samples: int) -> slice:
    frames = int(log_uniform(random, 1, 14) * RATE_HZ) // FRAME
    first = int(random.integers(0, samples // FRAME - frames))
    return slice(first * FRAME, (first + frames) * FRAME)


def bump(width_s: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (np.arange(-24, 25) / RATE_HZ / width_s) ** 2))


def pulse_train(position: Floats, shapes: Floats, samples: int) -> Floats:
    pulses = np.zeros(samples)
    pulses[position[(position >= 0) & (position < samples)].astype(int)] = 1
    return np.stack([np.convolve(pulses, shape, "same") for shape in shapes])


def _bridge(leads: Floats, start: int, stop: int) -> None:
    start, stop = max(start, 0), min(stop, leads.shape[1] - 1)
    leads[:, start:stop] = np.linspace(leads[:, start], leads[:, stop], max(stop - start, 0)).T

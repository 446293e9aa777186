"""Every kind of disturbance, laid on clean leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.beats.conditioning import FRAME, RATE_HZ, remove_baseline
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.training.examples import Random, log_uniform, one_of

_LOW_PASS = np.sinc(np.arange(-8, 9) * 80 / RATE_HZ) * np.kaiser(17, 4) * 80 / RATE_HZ
_SECOND = np.full(17, 1 / 17)


@dataclass(frozen=True, eq=False)
class Disturbed:
    """`spoilt` is, for each lead and frame, the size of the disturbance in QRS amplitudes."""

    leads: Floats
    spoilt: Floats
    blank: Flags

    @staticmethod
    def clean(leads: Floats) -> "Disturbed":
        frames = len(leads), leads.shape[1] // FRAME
        return Disturbed(leads, np.zeros(frames), np.zeros(frames, dtype=bool))

    def plus(self, added: Floats) -> "Disturbed":
        power = np.square(added).reshape(len(added), -1, FRAME).mean(axis=2)
        power = np.array([np.convolve(lead, _SECOND, "same") for lead in power])
        return Disturbed(self.leads + added, np.sqrt(self.spoilt**2 + power), self.blank)


def white_noise(shape: tuple[int, ...], random: Random) -> Floats:
    samples = random.standard_normal(shape[0] * shape[1])
    return np.convolve(samples, _LOW_PASS, "same").reshape(shape)


def recorded_noise(noise: Sequence[Floats], shape: tuple[int, ...], random: Random) -> Floats:
    """Pairs of leads that were recorded together, at another speed."""
    source, pairs = one_of(noise, random), []
    for _ in range(0, shape[0], 2):
        at = random.integers(source.shape[1]) + np.arange(shape[1]) * log_uniform(random, 0.7, 1.5)
        index = at.astype(int)
        before, after = (np.take(source, index + lag, axis=1, mode="wrap") for lag in (0, 1))
        pairs.append(before + (at - index) * (after - before))
    leads = random.permutation(np.concatenate(pairs))[: shape[0]]
    return np.asarray(leads * random.choice([-1, 1], (shape[0], 1)))


def add_noise(
    signal: Disturbed, noise: Sequence[Floats], random: Random, strongest: float
) -> Disturbed:
    """Recorded, white or rhythmic, throughout or in bursts; `strongest` bounds its spread."""
    (leads, samples), kind = signal.leads.shape, random.random()
    if kind < 0.15:
        added = white_noise((leads, samples), random)
    elif kind < 0.22:  # A tremor, or a toothbrush.
        added = np.outer(random.uniform(-1, 1, leads), swing(samples, random))
        added = added / added.std() + random.uniform(0.2, 0.8) * _hiss((leads, samples), random)
    else:
        added = recorded_noise(noise, (leads, samples), random)
    spread = log_uniform(random, min(0.02, strongest / 5), strongest) * np.exp(
        random.normal(0, 0.35, (leads, 1))
    )
    if leads > 1 and random.random() < 0.3:
        spread[random.integers(leads)] *= random.uniform(0, 0.3)
    if random.random() < 0.5 or 0.15 <= kind < 0.22:
        burst = np.zeros(samples)
        for _ in range(1 + samples // (60 * RATE_HZ)):
            burst[some_stretch(samples, random)] = 1
        added = added * np.convolve(burst, np.full(16, 1 / 16), "same")
    return signal.plus(spread * added)


def add_jolts(signal: Disturbed, random: Random) -> Disturbed:
    """Electrodes that pop or are knocked: steps and bumps, from slight to many times the QRS."""
    leads, samples = signal.leads.shape
    added, lag_s = np.zeros((leads, samples + 2 * RATE_HZ)), np.arange(2 * RATE_HZ) / RATE_HZ
    for first in random.integers(samples, size=random.integers(1, 3 + samples // (15 * RATE_HZ))):
        rise_s, fall_s = log_uniform(random, 0.004, 0.08), log_uniform(random, 0.03, 0.4)
        jolt = (1 - np.exp(-((lag_s / rise_s) ** 2))) * np.exp(-lag_s / fall_s)
        jolt *= np.cos(2 * np.pi * lag_s * random.choice([0, log_uniform(random, 1, 8)]))
        size = log_uniform(random, 0.3, 30 if random.random() < 0.3 else 3)
        gains = size * random.standard_normal(leads) * (random.random(leads) < 0.7)
        added[:, first : first + len(jolt)] += np.outer(gains, jolt)
    return signal.plus(np.array([remove_baseline(lead[:samples]) for lead in added]))


def add_fault(signal: Disturbed, noise: Sequence[Floats], random: Random) -> Disturbed:
    """In one lead or all: no ECG but noise, a square wave, a flat line or a swing."""
    leads, spoilt, blank = signal.leads.copy(), signal.spoilt.copy(), signal.blank.copy()
    count, samples = leads.shape
    stretch = slice(0, samples) if random.random() < 0.25 else some_stretch(samples, random)
    which = range(count) if random.random() < 0.4 else [int(random.integers(count))]
    kind = random.random()
    flat = 0.7 <= kind < 0.8
    if kind < 0.45:
        fault = _hiss(leads.shape, random)
        if random.random() < 0.6:
            fault = 0.01 * fault + recorded_noise(noise, leads.shape, random)
        fault *= log_uniform(random, 0.1, 1.5) / (fault[:, stretch].std() + 1e-3)
    elif kind < 0.7:
        fault = log_uniform(random, 0.001, 0.03) * white_noise(leads.shape, random)
        fault += _square_wave(samples, random)
    elif flat:
        fault = np.zeros_like(leads)
    elif kind < 0.9 and len(which) < count:
        fault = np.tile(swing(samples, random), (count, 1))
    else:
        wild = recorded_noise(noise, leads.shape, random)
        fault = np.clip(20 * wild / (wild.std() + 1e-6) + leads, -1, 1) * random.uniform(1, 4)
    if stretch.stop - stretch.start < samples and random.random() < 0.6:
        fault = fault + random.normal(0, 1.5)
    frames = slice(stretch.start // FRAME, stretch.stop // FRAME)
    for lead in which:
        leads[lead, stretch] = fault[lead, stretch]
        leads[lead] = remove_baseline(leads[lead])
        spoilt[lead, frames], blank[lead, frames] = np.inf, flat
        if flat:
            leads[lead, stretch] = 0
    return Disturbed(leads, spoilt, blank)


def swing(samples: int, random: Random) -> Floats:
    """Like ventricular flutter or fibrillation: a wave of 4 to 7 Hz that may drift and wax."""
    knots = np.linspace(0, samples, 2 + samples // 48)
    drift, waxing = (
        np.interp(np.arange(samples), knots, random.normal(size=len(knots))) for _ in "ab"
    )
    disorder = random.uniform(0, 1)
    phase = np.cumsum(random.uniform(4, 7) + 0.7 * disorder * drift) * 2 * np.pi / RATE_HZ
    wave = np.sin(phase) + random.uniform(0, 0.3) * np.sin(2 * phase + random.uniform(0, 6))
    return np.asarray(log_uniform(random, 0.15, 1) * (1 + 0.35 * disorder * waxing) * wave)


def some_stretch(samples: int, random: Random) -> slice:
    frames = int(log_uniform(random, 1, 10) * RATE_HZ) // FRAME
    first = int(random.integers(0, samples // FRAME - frames))
    return slice(first * FRAME, (first + frames) * FRAME)


def _square_wave(samples: int, random: Random) -> Floats:
    rate_hz = log_uniform(random, 0.5, 3)
    duty = 0.5 if random.random() < 0.5 else random.uniform(0.1 * rate_hz, 0.5)
    high = (np.arange(samples) / RATE_HZ * rate_hz + random.random()) % 1 < duty
    size = log_uniform(random, 0.3, 3) * random.choice([-1, 1])
    return np.asarray(size * np.convolve(high, _LOW_PASS, "same"))


def _hiss(shape: tuple[int, ...], random: Random) -> Floats:
    """Noise from white to brown, whose strength may come and go."""
    samples = shape[1]
    colour = np.fft.rfftfreq(samples, 1 / RATE_HZ).clip(1) ** -random.uniform(0, 1)
    hiss = np.fft.irfft(np.fft.rfft(white_noise(shape, random)) * colour, samples)
    knots = np.linspace(0, samples, random.integers(3, 40))
    swell = random.normal(0, random.uniform(0, 0.7), len(knots))
    return np.asarray(hiss / hiss.std() * np.exp(np.interp(np.arange(samples), knots, swell)))

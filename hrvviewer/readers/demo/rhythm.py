"""When the demo's beats fall, and of which class they are."""

import math

import numpy as np

from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.clock import DAY_S, HOUR_S
from hrvviewer.model.spans import Span, SpanKind

DURATION_S = float(DAY_S)
START_HOUR = 9
AF_EPISODE = Span(SpanKind.AF, 10.5 * HOUR_S, 10.8 * HOUR_S)
NOISE_BURSTS = (
    Span(SpanKind.NOISE, 2.2 * HOUR_S, 2.2 * HOUR_S + 90),
    Span(SpanKind.NOISE, 7.1 * HOUR_S, 7.1 * HOUR_S + 240),
    Span(SpanKind.NOISE, 22.4 * HOUR_S, 22.4 * HOUR_S + 150),
)
PAUSE_AFTER_S = 18.25 * HOUR_S
PAUSE_LENGTH_S = 3.2

# (hours from the start, beats per minute): a walk at noon, sport at five, sleep from eleven.
_RATE_PROFILE = (
    (0, 76), (2.8, 80), (3.2, 104), (3.7, 98), (4.1, 78), (7.8, 74), (8.2, 112), (8.6, 138),
    (9.0, 100), (9.6, 80), (13.5, 70), (14.6, 58), (18, 53), (21.4, 57), (22.2, 84), (24, 77),
)  # fmt: skip
_VENTRICULAR_CHANCE = 0.007
_SUPRAVENTRICULAR_CHANCE = 0.003
_RESOLUTION_S = 0.001


def generate_beats(seed: int) -> Beats:
    random = np.random.default_rng(seed)
    sinus_rr_s = _sinus_intervals_s(random)
    chances = random.random(4 * DAY_S).tolist()
    jitters = random.standard_normal(4 * DAY_S).tolist()
    times_s, labels = [0.6], [BeatClass.N]
    paused = False
    while (now_s := times_s[-1]) < DURATION_S - 4:
        chance, jitter = chances[len(times_s)], jitters[len(times_s)]
        rr_s = sinus_rr_s[int(now_s)]
        spread_s = 0.004 + 0.13 * math.exp(-60 / rr_s / 34)
        breath = math.sin(2 * math.pi * now_s / 4.1 + 3 * math.sin(now_s / 47))
        rr_s += spread_s * (1.15 * breath + 0.45 * jitter)
        if AF_EPISODE.start_s <= now_s < AF_EPISODE.end_s - 1:
            steps = [(0.3 + 0.24 * math.exp(0.5 * max(min(jitter, 2.5), -2.5)), BeatClass.N)]
        elif now_s >= PAUSE_AFTER_S and not paused:
            paused = True
            steps = [(PAUSE_LENGTH_S, BeatClass.N)]
        elif chance < _VENTRICULAR_CHANCE:
            # The sinus node keeps its time, so the pause makes up for the early beat in full.
            coupling_s = rr_s * (0.56 + 0.22 * chance / _VENTRICULAR_CHANCE)
            steps = [(coupling_s, BeatClass.V), (2 * rr_s - coupling_s, BeatClass.N)]
        elif chance > 1 - _SUPRAVENTRICULAR_CHANCE:
            coupling_s = rr_s * (0.6 + 0.17 * (1 - chance) / _SUPRAVENTRICULAR_CHANCE)
            steps = [(coupling_s, BeatClass.S), (1.03 * rr_s, BeatClass.N)]
        else:
            steps = [(rr_s, BeatClass.N)]
        for step_s, label in steps:
            times_s.append(round(times_s[-1] + step_s, 3))
            labels.append(label)
    return Beats(
        np.array(times_s),
        np.array(labels, dtype=np.uint8),
        _RESOLUTION_S,
        "the synthetic generator",
        template=np.where(np.array(labels) == BeatClass.V, 2, 1),
    )


def _sinus_intervals_s(random: np.random.Generator) -> list[float]:
    """The underlying interval at each second: the day's profile with wander on three scales."""
    second = np.arange(DAY_S)
    hours, rates_bpm = np.array(_RATE_PROFILE).T
    rate_bpm = np.interp(second, hours * HOUR_S, rates_bpm)
    for scale_s, depth in ((600, 0.04), (60, 0.03), (5, 0.018)):
        knots_s = np.arange(0, DAY_S + scale_s, scale_s)
        rate_bpm *= 1 + depth * np.interp(second, knots_s, random.standard_normal(len(knots_s)))
    return [float(rr_s) for rr_s in 60 / rate_bpm]

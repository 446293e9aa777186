"""The rhythms. Each writes into a script until about `end_s`, and draws its own details."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from hrvviewer.training.examples import PACED, N, S, V, log_uniform
from hrvviewer.training.generator.script import Script, Shape

_SPIKE_TO_PEAK_S = 0.08


def sinus(script: Script, end_s: float) -> None:
    while script.now_s < end_s:
        script.beat(script.sinus_p() + script.conduction_s, N)


def sinus_arrhythmia(script: Script, end_s: float) -> None:
    usual, script.swing = script.swing, script.random.uniform(0.15, 0.55)
    sinus(script, end_s)
    script.swing = usual


def exercise(script: Script, end_s: float) -> None:
    """Up to 160 to 205 a minute and down again."""
    start_s, rest_s, peak_s = script.now_s, script.pp_s, 60 / script.random.uniform(160, 205)
    while script.now_s < end_s:
        effort = min(1.3 * np.sin(np.pi * (script.now_s - start_s) / (end_s - start_s)), 1)
        script.pp_s = rest_s * (peak_s / rest_s) ** effort
        script.beat(script.sinus_p() + script.conduction_s, N)
    script.pp_s = rest_s


def bundle_branch_block(script: Script, end_s: float) -> None:
    """It comes and goes, and each beat keeps its P wave."""
    while script.now_s < end_s:
        script.conducted_as = Shape(Shape.CONDUCTED + Shape.ABERRANT - script.conducted_as)
        sinus(script, min(script.now_s + log_uniform(script.random, 0.5, 20), end_s))


def atrial_ectopy(script: Script, end_s: float, blocked_share: float = 0.0) -> None:
    random = script.random
    coupling, spread = random.uniform(0.5, 0.85), log_uniform(random, 0.01, 0.15)
    most, aberrant_share = random.choice([1, 1, 2, 6]), random.choice([0] * 7 + [0.5])
    for _ in _now_and_then(script, end_s):
        run = 1 if blocked_share else int(random.integers(1, most + 1))
        for _ in range(run):
            shape = Shape.OTHER_ECTOPIC_P if random.random() < 2 * spread else Shape.ECTOPIC_P
            if random.random() < blocked_share:
                delay_s = min(random.uniform(0.18, 0.36), 0.68 * script.pp_s - script.conduction_s)
                script.p_wave(script.last_beat_s + max(delay_s, 0.14), shape)
                continue
            early_s = max(script.pp_s * min(coupling * script.jitter(spread), 0.88), 0.3)
            p_s = script.p_wave(script.now_s + early_s, shape)
            aberrant = Shape.ABERRANT if random.random() < aberrant_share else None
            script.beat(p_s + script.conduction_s * script.jitter(0.08), S, aberrant)
        script.now_s += script.pp_s * random.uniform(0, 0.25)


def brady_tachy(script: Script, end_s: float) -> None:
    """A slow, unsteady sinus node, and an atrial focus that takes over after each of its beats."""
    random, usual_s = script.random, script.pp_s
    slow_s, most = random.uniform(1.2, 2.4), int(log_uniform(random, 3, 16))
    focus_s = min(random.uniform(0.42, 0.9), 0.65 * slow_s)
    while script.now_s < end_s:
        for _ in range(random.geometric(0.7)):
            script.pp_s = slow_s * script.jitter(0.15)
            script.beat(script.sinus_p() + script.conduction_s, N)
        for _ in range(random.integers(1, most + 1)):
            p_s = script.p_wave(script.now_s + focus_s * script.jitter(0.04), Shape.ECTOPIC_P)
            script.beat(p_s + script.conduction_s, S)
    script.pp_s = usual_s


def ventricular_ectopy(script: Script, end_s: float) -> None:
    random = script.random
    coupling, most = random.uniform(0.5, 0.92), random.choice([1, 1, 2, 4])
    for _ in _now_and_then(script, end_s):
        early_s = max(script.pp_s * coupling, min(0.36, 0.85 * script.pp_s))
        for index in range(random.integers(1, most + 1)):
            shape = Shape.OTHER_VENTRICULAR if random.random() < 0.2 else Shape.VENTRICULAR
            cycle_s = random.uniform(0.3, 0.6) if index else early_s * script.jitter(0.02)
            script.beat(script.last_beat_s + cycle_s, V, shape)
        script.sinus_until(script.last_beat_s + 0.3)


def wenckebach(script: Script, end_s: float) -> None:
    longest, growth_s = int(script.random.integers(2, 7)), script.random.uniform(0.08, 0.2)
    while script.now_s < end_s:
        conducted = int(script.random.integers(max(longest - 1, 2), longest + 1))
        for index in range(conducted):
            delay_s = min(growth_s, 0.25 * script.pp_s) * (index / (conducted - 1)) ** 0.7
            script.beat(script.sinus_p() + script.conduction_s + delay_s, N)
        script.sinus_p()


def fixed_block(
    script: Script, end_s: float, conducted: tuple[int, int], blocked: tuple[int, int]
) -> None:
    """The PR interval stays. The pairs are the fewest and most P waves of each kind in a row."""
    usual = script.conducted_as
    if script.random.random() < 0.2:  # A bundle branch can recover in the longer cycle.
        script.conducted_as = Shape(Shape.CONDUCTED + Shape.ABERRANT - usual)
    while script.now_s < end_s:
        for _ in range(script.random.integers(*conducted, endpoint=True)):
            script.beat(script.sinus_p() + script.conduction_s, N)
        for _ in range(script.random.integers(*blocked, endpoint=True)):
            script.sinus_p()
    script.conducted_as = usual


def complete_block(script: Script, end_s: float) -> None:
    wide = script.random.random() < 0.6
    rr_s = max(60 / script.random.uniform(*((20, 45) if wide else (35, 55))), 1.35 * script.pp_s)
    _escape(script, end_s, rr_s, wide)
    script.sinus_until(script.last_beat_s + 0.4)


def standstill(script: Script, end_s: float) -> None:
    script.sinus_until(end_s)


def sinus_pause(script: Script, end_s: float) -> None:
    script.now_s = max(end_s - script.pp_s, script.now_s)


def exit_block(script: Script, end_s: float) -> None:
    """Now and then the sinus node misses a turn or two, which looks like block without a P wave."""
    for _ in _now_and_then(script, end_s):
        whole = script.random.random() < 0.6
        script.now_s += script.pp_s * (
            script.random.choice([1, 1, 2]) if whole else script.random.uniform(0.4, 3)
        )


def escape_rhythm(script: Script, end_s: float) -> None:
    """Junctional or ventricular, without P waves."""
    wide = script.random.random() < 0.4
    _escape(script, end_s, max(script.pp_s, 0.65) * script.random.uniform(0.95, 1.7), wide)
    script.now_s = script.last_beat_s


def af(script: Script, end_s: float) -> None:
    random = script.random
    rr_s, spread = log_uniform(random, 0.33, 1.3), random.uniform(0.14, 0.3)
    ventricular_share, floor_s = random.choice([0, 0, 0.1]), random.uniform(0.5, 0.7) * rr_s
    while script.last_beat_s < end_s:
        if random.random() < ventricular_share:
            early_s = min(rr_s, 0.5) * script.jitter(0.04)
            script.beat(script.last_beat_s + early_s, V, Shape.VENTRICULAR)
        cycle_s = floor_s + (rr_s - floor_s) * script.jitter(2 * spread)
        script.beat(script.last_beat_s + float(np.clip(cycle_s, 0.26, 2.4)), N)
    script.now_s = script.last_beat_s


def flutter(script: Script, end_s: float) -> None:
    cycle_s = 60 / script.random.uniform(240, 340)
    ratios = [[2], [2], [3], [4], [4], [2, 3, 4], [2, 4], [3, 4, 5]][script.random.integers(8)]
    start_s, cycles = script.last_beat_s, 0
    while script.last_beat_s < end_s:
        cycles += (ratio := int(script.random.choice(ratios)))
        script.beat(start_s + cycles * cycle_s - 0.012 * ratio + 0.003 * script.jitter(1), N)
    script.now_s = script.last_beat_s
    script.flutter_cycles_s[start_s] = cycle_s


def svt(script: Script, end_s: float) -> None:
    """From 140 to 300 a minute, and mostly with no P wave to be seen."""
    rr_s = min(60 / log_uniform(script.random, 140, 300), 0.65 * script.pp_s)
    rr_s, atrial = max(rr_s, 0.2), rr_s > 0.33 and script.random.random() < 0.4
    while script.last_beat_s < end_s:
        script.beat(script.last_beat_s + rr_s * script.jitter(0.008), S)
        if atrial:
            script.p_wave(script.last_beat_s - 0.8 * script.conduction_s, Shape.ECTOPIC_P)
    script.now_s = script.last_beat_s


def vt(script: Script, end_s: float) -> None:
    rr_s = min(60 / log_uniform(script.random, 110, 250), 0.9 * script.pp_s)
    spread = log_uniform(script.random, 0.005, 0.05)
    script.beat(script.last_beat_s + max(rr_s, 0.55 * script.pp_s), V, Shape.VENTRICULAR)
    while script.last_beat_s < end_s:
        script.beat(
            script.last_beat_s + max(rr_s * script.jitter(spread), 0.23), V, Shape.VENTRICULAR
        )
    script.sinus_until(script.last_beat_s + 0.3)


def paced(script: Script, end_s: float) -> None:
    """The ventricle alone, or after the atrium's own or a paced P wave."""
    rr_s, mode = 60 / script.random.uniform(55, 90), script.random.integers(3)
    while script.last_beat_s < end_s:
        peak_s = script.sinus_p() + 0.22 if mode == 0 else script.last_beat_s + rr_s
        if mode == 1:
            script.spikes_s.append(script.p_wave(peak_s - 0.2, Shape.ECTOPIC_P) - 0.05)
        script.spikes_s.append(peak_s - _SPIKE_TO_PEAK_S)
        script.beat(peak_s, PACED, Shape.VENTRICULAR)
    script.now_s = max(script.now_s, script.last_beat_s - 0.2)


def non_capture(script: Script, end_s: float) -> None:
    """Spikes alone, at the rate of the beats before."""
    rr_s = script.last_beat_s - script.beats[-2][0] if len(script.beats) > 1 else 0.9
    first_s = script.last_beat_s + rr_s
    spikes_s = np.arange(first_s, max(end_s, first_s + rr_s), rr_s)
    script.spikes_s += (np.append(spikes_s, spikes_s[-1] + rr_s) - _SPIKE_TO_PEAK_S).tolist()
    script.beat(float(spikes_s[-1] + rr_s), PACED, Shape.VENTRICULAR)
    script.now_s = script.last_beat_s - 0.2


RHYTHMS: dict[str, Callable[[Script, float], None]] = {
    **{
        rhythm.__name__: rhythm
        for rhythm in (
            *(sinus, sinus_arrhythmia, exercise, bundle_branch_block, atrial_ectopy),
            *(brady_tachy, ventricular_ectopy, wenckebach, complete_block, standstill, sinus_pause),
            *(exit_block, escape_rhythm, af, flutter, svt, vt, paced, non_capture),
        )
    },
    "blocked_premature": partial(atrial_ectopy, blocked_share=1.0),
    "mobitz_2": partial(fixed_block, conducted=(2, 6), blocked=(1, 1)),
    "two_to_one": partial(fixed_block, conducted=(1, 1), blocked=(1, 1)),
    "high_grade": partial(fixed_block, conducted=(1, 3), blocked=(2, 3)),
}


def write(script: Script, plan: Sequence[tuple[str, float]]) -> None:
    """`plan` names each rhythm and when it should end."""
    script.beats.append((script.last_beat_s, Shape.CONDUCTED, N))
    for name, end_s in plan:
        start_s = script.last_beat_s
        RHYTHMS[name](script, end_s)
        script.stretches.append((name, start_s, max(script.now_s, script.last_beat_s)))


def _now_and_then(script: Script, end_s: float) -> Iterator[None]:
    """Sinus beats, and a turn for an ectopic one in a fixed pattern or by chance."""
    period, patterned = int(script.random.integers(1, 6)), script.random.random() < 0.4
    while script.now_s < end_s:
        for _ in range(period if patterned else script.random.geometric(1 / period)):
            script.beat(script.sinus_p() + script.conduction_s, N)
        yield


def _escape(script: Script, end_s: float, rr_s: float, wide: bool) -> None:
    while script.last_beat_s < end_s:
        shape, classes = (Shape.VENTRICULAR, V) if wide else (None, N | S)
        script.beat(script.last_beat_s + rr_s * script.jitter(0.008), classes, shape)

"""Generated intervals of the rhythms that pass for AF, and of the faults of beat clocks."""

import numpy as np

from hrvviewer.model.arrays import Floats, moving_quantile
from hrvviewer.training.examples import Random, log_uniform


def sinus_cycles(rr_s: Floats, cycle_s: float, random: Random) -> Floats:
    """The drift and small changes of a real rhythm, free of its ectopy, about another cycle."""
    usual_s = moving_quantile((rr_s + np.roll(rr_s, 1)) / 2, 8)
    drift = (usual_s / np.median(usual_s)).clip(0.75, 1.3)
    change = rr_s / usual_s - 1
    change = np.where(np.abs(change) < 0.08, change, 0) * random.uniform(0.2, 1.2)
    change += random.normal(0, log_uniform(random, 0.003, 0.035), len(rr_s))
    # The vagus, which makes the changes from beat to beat, withdraws at high rates.
    return np.asarray(cycle_s * drift * (1 + change * min(cycle_s / 0.7, 1)))


def tachycardia(count: int, random: Random) -> Floats:
    """Exercise, an infant's sinus rhythm or regular SVT, from 125 to 310 bpm."""
    wander = np.cumsum(random.normal(0, log_uniform(random, 0.0001, 0.008), count))
    breathing = np.sin(np.cumsum(random.normal(2 * np.pi / random.uniform(2.2, 8), 0.2, count)))
    change = wander - wander.mean() + log_uniform(random, 0.001, 0.03) * breathing
    change += random.normal(0, log_uniform(random, 0.001, 0.015), count)
    return np.asarray(log_uniform(random, 0.195, 0.48) * np.exp(change))


def with_sinus_arrhythmia(sinus_s: Floats, random: Random) -> Floats:
    """Slowing with each breath, and breaths of uneven length and depth."""
    count = len(sinus_s)
    beats_a_breath = log_uniform(random, 2.8, 10) * np.exp(random.normal(0, 0.18, count))
    phase = np.cumsum(1 / beats_a_breath)
    depth = np.exp(random.normal(0, random.uniform(0.1, 0.6), count))[phase.astype(int)]
    slowing = depth * (0.5 - 0.5 * np.cos(2 * np.pi * phase)) ** log_uniform(random, 0.8, 4)
    return np.asarray(sinus_s * (1 + random.uniform(0.12, 0.6) * slowing.clip(0, 2)))


def with_ectopy(sinus_s: Floats, random: Random) -> Floats:
    """Premature beats: single, in bigeminy, in couplets and irregular runs, and blocked."""
    count = len(sinus_s)
    wave = np.sin(2 * np.pi * (np.arange(count) / log_uniform(random, 40, 600) + random.random()))
    onset = (random.uniform(0.08, 0.9) * (1 + random.uniform(0, 0.8) * wave)).tolist()
    # High for bigeminy, and low where the focus needs two sinus beats or more.
    onset_at_once = random.choice([0.1, 0.6, 1, 1, 2])
    goes_on = random.choice([0, 0.1, 0.25, 0.4, 0.55, 0.7])
    blocked = random.choice([0, 0, 0, 0.05, 0.2, 0.7])
    ventricular = random.choice([0, 0, 0, 0.1, 0.4, 1])
    foci = random.uniform(0.45, 0.88, random.integers(1, 4))
    coupling = random.choice(foci, count) + random.normal(0, log_uniform(random, 0.015, 0.1), count)
    in_run = foci.mean() * random.uniform(0.7, 1.05)
    run_cycle = in_run * np.exp(random.normal(0, log_uniform(random, 0.04, 0.22), count))
    # An atrial beat resets the sinus node, which returns late and takes a beat to recover.
    recovery = random.uniform(1, 1.35) + random.normal(0, log_uniform(random, 0.015, 0.1), count)
    lingering = random.uniform(0, 0.7)
    early_s, run_s = (np.maximum(sinus_s * x.clip(0.33, 0.95), 0.26) for x in (coupling, run_cycle))
    chance = random.random((count, 4)).tolist()

    rr_s: list[float] = []
    just_returned = False
    while (at := len(rr_s)) < count:
        starts, is_ventricular, is_blocked, _ = chance[at]
        if starts >= onset[at] * (onset_at_once if just_returned else 1):
            rr_s.append(sinus_s[at] * (1 + just_returned * lingering * (recovery[at] - 1)))
            just_returned = False
            continue
        if is_ventricular < ventricular:
            rr_s += [early_s[at], 2 * sinus_s[at] - early_s[at]]
        elif is_blocked < blocked:
            rr_s.append(0.8 * early_s[at] + sinus_s[at] * recovery[at])
        else:
            rr_s.append(early_s[at])
            while len(rr_s) < min(count, at + 8) and chance[len(rr_s)][3] < goes_on:
                rr_s.append(run_s[len(rr_s)])
            rr_s.append(sinus_s[at] * recovery[at])
        just_returned = True
    return np.array(rr_s[:count])


def with_block(sinus_s: Floats, random: Random) -> Floats:
    """Second-degree block, Wenckebach or Mobitz II, with spells of 2:1 and of none."""
    count = len(sinus_s)
    p_time_s = np.cumsum(np.concatenate([sinus_s, sinus_s[::-1], sinus_s]))
    # Each group is of conducted P waves, and ends with one that is not.
    longest = random.choice([2, 3, 4, 6, 9, 20])
    sizes = random.integers(1 + random.integers(min(longest, 3)), longest + 1, count + 1)
    spell = np.cumsum(random.random(count + 1) < log_uniform(random, 0.05, 1))
    if random.random() < 0.5:
        sizes = sizes[spell.clip(0, count)]
    sizes[(random.random(count + 2) < random.choice([0, 0.2, 0.5]))[spell]] = 1
    group = np.repeat(np.arange(count + 1), sizes)[: count + 1]
    place = np.arange(count + 1) - (np.cumsum(sizes) - sizes)[group]
    conducted_s = p_time_s[np.arange(count + 1) + group]
    if random.random() < 0.65:
        # The PR interval grows most at the second beat of a group.
        growth_s = random.uniform(0.05, 0.35) * min(sinus_s.mean(), 1)
        conducted_s += growth_s * (1 - random.uniform(0.3, 0.8) ** place)
        conducted_s += random.normal(0, log_uniform(random, 0.002, 0.015), count + 1)
    return np.asarray(np.diff(conducted_s))


def as_recorded(rr_s: Floats, random: Random) -> Floats:
    """With missed and false beats, uncertain beat times or a coarse clock."""
    count, rr_s = len(rr_s), rr_s.astype(float)
    if random.random() < 0.12:
        rr_s[random.random(count) < log_uniform(random, 0.004, 0.05)] *= 2
    if random.random() < 0.06:
        split = np.flatnonzero(random.random(count) < log_uniform(random, 0.004, 0.04))
        first_s = rr_s[split] * random.uniform(0.3, 0.7, len(split))
        rr_s[split] -= first_s
        rr_s = np.insert(rr_s, split, first_s)[:count]
    time_s = np.append(0, np.cumsum(rr_s))
    rough = random.random()
    jitter_s = random.uniform(0.006, 0.026) if rough < 0.15 else log_uniform(random, 0.0003, 0.005)
    # Beyond a twelfth of the cycle, jitter would hide the rhythm that it is to teach.
    time_s += random.normal(0, min(jitter_s, rr_s.mean() / 12), count + 1)
    if rough > 0.85:
        step_s = log_uniform(random, 0.004, 0.06)
        time_s = np.round(time_s / step_s) * step_s
    return np.diff(time_s)

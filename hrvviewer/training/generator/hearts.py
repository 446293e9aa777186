"""All the shapes that one generated ECG needs, seen from the same leads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.training.augment import lead_axes
from hrvviewer.training.examples import END, ONSET, Random, log_uniform, one_of
from hrvviewer.training.generator.donors import LAGS_S, Donor, Wave, bell
from hrvviewer.training.generator.script import Shape


@dataclass(frozen=True, eq=False)
class Heart:
    """`pr_s` is from P peak to R peak, and `rr_s` the interval to which the T waves belong."""

    waves: dict[Shape, Wave]
    pr_s: float
    rr_s: float
    boundary_weight: float


def own_heart(donor: Donor, others: Sequence[Donor], random: Random) -> Heart:
    """The donor's waves in two of their leads. Others lend the ventricular beats that they lack."""
    best = np.argsort(-np.ptp(donor.p.values, axis=1))
    axes = np.eye(len(best))[[best[0], random.choice(best[1:] if len(best) > 1 else best)]]
    return _completed(donor, axes, donor.p.in_leads(axes), others, random)


def varied_heart(donor: Donor, others: Sequence[Donor], leads: int, random: Random) -> Heart:
    """As another patient might have it: other axes, sizes and widths, and a lent P wave."""
    axes = _axes(donor, leads, random)
    p_wave = donor.p.in_leads(axes)
    if random.random() < 0.3:
        lender = one_of(others, random)
        p_wave = lender.p.in_leads(_axes(lender, leads, random))
    size = float(np.ptp(p_wave.values, axis=1).max()) + 1e-6
    wanted = np.clip(size * log_uniform(random, 0.7, 1.5), 0.045, 0.3)
    wanted = random.uniform(0.25, 0.5) if random.random() < 0.08 else wanted
    p_wave = p_wave.scaled(wanted / size).widened(log_uniform(random, 0.85, 1.15))
    heart = _completed(donor, axes, p_wave, others, random)
    beat = heart.waves[Shape.CONDUCTED]
    t_wave = np.clip((LAGS_S - beat.marks_s[END]) / 0.05, 0, 1)
    gain = np.exp(random.normal(0, 0.4, (leads, 1)))
    heart.waves[Shape.CONDUCTED] = beat.scaled(1 + (gain - 1) * t_wave)
    long_s = random.uniform(0, 0.16) if random.random() < 0.2 else 0
    pr_s = heart.pr_s * log_uniform(random, 0.88, 1.15) + long_s
    return Heart(
        heart.waves, pr_s, heart.rr_s * log_uniform(random, 0.7, 1.4), heart.boundary_weight
    )


def childs(heart: Heart, random: Random) -> Heart:
    """Everything is quicker."""
    factor = random.uniform(0.65, 0.85)
    waves = {shape: wave.widened(factor) for shape, wave in heart.waves.items()}
    return Heart(waves, heart.pr_s * factor, heart.rr_s * factor, heart.boundary_weight)


def _completed(
    donor: Donor, axes: Floats, p: Wave, others: Sequence[Donor], random: Random
) -> Heart:
    leads, beat = len(axes), donor.conducted.in_leads(axes)
    ventricular = [donor.ventricular[i] for i in random.permutation(len(donor.ventricular))[:2]]
    ventricular = [wave.in_leads(axes) for wave in ventricular]
    lenders = [other for other in others if other.ventricular]
    while len(ventricular) < 2:
        lender = one_of(lenders, random)
        wave = one_of(lender.ventricular, random)
        ventricular.append(wave.in_leads(_axes(lender, leads, random)))
    ectopic_p = [
        p.scaled(random.uniform(0.6, 1.3, (leads, 1)) * random.choice([-1, 1], (leads, 1))).widened(
            random.uniform(0.75, 1.1)
        )
        for _ in range(2)
    ]
    waves = [p, *ectopic_p, beat, _aberrant(beat, others, random), *ventricular]
    pr_s = donor.p_lead_s - beat.marks_s[ONSET]
    return Heart(dict(zip(Shape, waves, strict=True)), pr_s, donor.rr_s, donor.boundary_weight)


def _aberrant(beat: Wave, others: Sequence[Donor], random: Random) -> Wave:
    """Another patient's bundle branch block, or this beat with a late, slow end."""
    leads = len(beat.values)
    if random.random() < 0.4:
        drawn = (one_of(others, random) for _ in range(10))
        widest = max(drawn, key=lambda d: d.conducted.marks_s[END] - d.conducted.marks_s[ONSET])
        return widest.conducted.in_leads(_axes(widest, leads, random))
    end_s, width_s = beat.marks_s[END] + random.uniform(0.03, 0.06), random.uniform(0.015, 0.022)
    late = bell(end_s - 2.3 * width_s, width_s) - 0.25 * bell(end_s + 0.15, 0.05)
    size = random.uniform(0.2, 0.9, leads) * random.choice([-1, 1], leads)
    marks_s = np.array([0, beat.marks_s[ONSET], end_s, np.nan])
    return Wave(random.uniform(0.6, 1, (leads, 1)) * beat.values + np.outer(size, late), marks_s)


def _axes(donor: Donor, leads: int, random: Random) -> Floats:
    axes = lead_axes(len(donor.conducted.values), leads, random)
    return np.asarray(axes / np.ptp(axes @ donor.conducted.values, axis=1, keepdims=True).clip(0.3))

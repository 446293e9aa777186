"""Generated ECG for training and for tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.beats.conditioning import RATE_HZ, remove_baseline
from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Recording
from hrvviewer.training.examples import Example, Random, leads_of, log_uniform, one_of
from hrvviewer.training.generator.donors import Donor, drawn_donor
from hrvviewer.training.generator.hearts import Heart, childs, own_heart, varied_heart
from hrvviewer.training.generator.rendering import render
from hrvviewer.training.generator.rhythms import write
from hrvviewer.training.generator.script import Script
from hrvviewer.training.noise import recorded_noise, white_noise

_SHARES = {
    **{"sinus": 10, "sinus_arrhythmia": 5, "bundle_branch_block": 3, "atrial_ectopy": 12},
    **{"ventricular_ectopy": 5, "blocked_premature": 7, "wenckebach": 5, "mobitz_2": 3},
    **{"two_to_one": 6, "high_grade": 2, "complete_block": 15, "standstill": 6, "sinus_pause": 5},
    **{"escape_rhythm": 7, "af": 9, "flutter": 20, "svt": 8, "vt": 8, "paced": 3, "non_capture": 2},
    **{"brady_tachy": 3, "exit_block": 8},
}
_AT_ANY_RATE = {"sinus", "atrial_ectopy", "ventricular_ectopy", "svt"}
_BRIEF = {"standstill", "sinus_pause", "non_capture"}
_DRAWN_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Generated:
    """`truth` has the marks, and `stretches` the name, start and end of each rhythm."""

    recording: Recording
    truth: Example
    stretches: list[tuple[str, float, float]]


def generate(
    donor: Donor,
    others: Sequence[Donor],
    plan: Sequence[tuple[str, float]],
    noise: Sequence[Floats],
    random: Random,
    *,
    child: bool = False,
    rate_hz: int = 500,
) -> Generated:
    """A recording of the donor's own waves. `plan` names each rhythm and when it ends."""
    heart, pp_s = own_heart(donor, others, random), 60 / random.uniform(60, 95)
    if child:
        heart, pp_s = childs(heart, random), 60 / random.uniform(120, 190)
    script, duration_s = Script(random, pp_s, heart.pr_s), plan[-1][1]
    write(script, plan)
    truth = render(script, heart, duration_s, rate_hz)
    values = truth.leads_mv + 0.004 * random.standard_normal(truth.leads_mv.shape)
    if noise:
        added = 0.02 * recorded_noise(noise, (2, round(duration_s * RATE_HZ)), random)
        at = np.arange(values.shape[1]) * RATE_HZ / rate_hz
        values += [np.interp(at, np.arange(len(lead)), lead) for lead in added]
    leads = leads_of(values, rate_hz)
    recording = Recording("generated", "generated", duration_s, leads=leads, synthetic=True)
    return Generated(recording, truth, script.stretches)


def generated_example(
    donors: Sequence[Donor], leads: int, duration_s: float, longest_s: float, random: Random
) -> Example:
    """Rhythms drawn by chance, each for up to `longest_s`, as the conditioning leaves them."""
    donor = drawn_donor(random) if random.random() < _DRAWN_SHARE else one_of(donors, random)
    heart, plan = varied_heart(donor, donors, leads, random), _plan(duration_s, longest_s, random)
    script = _script(heart, {name for name, _ in plan} <= _AT_ANY_RATE, random)
    if script.pp_s < 0.5 and random.random() < 0.5:
        heart = childs(heart, random)
        script.pr_s = heart.pr_s
    write(script, plan)
    example = render(script, heart, duration_s)
    hiss = log_uniform(random, 0.001, 0.015) * white_noise(example.leads_mv.shape, random)
    return replace(example, leads_mv=np.stack(list(map(remove_baseline, example.leads_mv + hiss))))


def _plan(duration_s: float, longest_s: float, random: Random) -> list[tuple[str, float]]:
    """One rhythm takes turns with sinus rhythm, or now and then with a third."""
    shares = np.array(list(_SHARES.values()))
    main, other = map(str, random.choice(list(_SHARES), 2, p=shares / shares.sum()))
    usual = "paced" if main == "non_capture" else other if random.random() < 0.15 else "sinus"
    plan, end_s = [(usual, 0.0)], random.uniform(-longest_s / 2, duration_s * 0.7)
    while plan[-1][1] < duration_s + 1:
        plan.append((usual, end_s))
        most_s = min(longest_s, 16) if main in _BRIEF else longest_s
        end_s = max(end_s, 0) + (log_uniform(random, 1.5, most_s) if end_s > 0 else most_s)
        plan.append((main, min(end_s, duration_s + 1)))
        end_s += random.uniform(0.2, 1.2) * longest_s
    return [(name, min(end_s, duration_s + 1)) for name, end_s in plan]


def _script(heart: Heart, any_rate: bool, random: Random) -> Script:
    fast = any_rate and random.random() < 0.35
    pp_s = 60 / (random.uniform(110, 215) if fast else log_uniform(random, 48, 115))
    if any_rate and random.random() < 0.08:
        pp_s = 60 / random.uniform(20, 48)
    pr_s = min(heart.pr_s, 0.5 * pp_s + 0.03)
    return Script(random, pp_s, pr_s, log_uniform(random, 0.01, 0.12), -1 - random.random() * pp_s)

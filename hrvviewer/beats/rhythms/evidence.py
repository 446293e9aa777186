"""From evidence for a rhythm, interval by interval, to where it starts and stops."""

import numpy as np

from hrvviewer.model.arrays import Flags, Floats


def likeliest_states(evidence: Floats, cost: float) -> Flags:
    """The path of on and off that collects the most evidence, less `cost` for each change."""
    lead, leads = 0.0, []
    for step in evidence.tolist():
        lead = step + (cost if lead > cost else -cost if lead < -cost else lead)
        leads.append(lead)
    # Where one state leads by more than a change costs, every path passes through it.
    ahead = np.array(leads)
    settled = np.append(np.flatnonzero(np.abs(ahead) > cost), len(ahead) - 1)
    return np.asarray(ahead[settled[np.searchsorted(settled, np.arange(len(ahead)))]] > 0)


def log_odds(chance: Floats) -> Floats:
    chance = chance.clip(0.01, 0.99)
    return np.asarray(np.log(chance / (1 - chance)))

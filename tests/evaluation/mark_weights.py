"""Fit the weights that refine wave marks on averaged beats, to qtdb's and ludb's manual marks.

python -m tests.evaluation.mark_weights        rewrites resources/models/wave_marks.json
"""

import json
from functools import cache
from unittest import mock

import numpy as np
from scipy.optimize import minimize

from hrvviewer.analyses.averaging import averaged_beats, boundaries
from hrvviewer.analyses.averaging.sampling import known_medians
from hrvviewer.analyses.study import Study
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.progress import Progress
from hrvviewer.model.wave_corrections import WaveMark
from hrvviewer.training.scoring.held_out import models_for
from tests.evaluation.marked_records import held_out, manual_marks_s, marked_paths

# Errors beyond these count in proportion, not squared: they are mostly differences of opinion.
TOLERATED_S = {WaveMark.P_ONSET: 0.012, WaveMark.QRS_ONSET: 0.008, WaveMark.QRS_END: 0.012}
PENALTY = 3.0
PRIOR_FEATURES, PRIOR_PENALTY = 4, 0.02
# The program is for Holter recordings, and qtdb has half as many patients as ludb.
RECORD_WEIGHTS = {"qtdb": 2, "ludb": 1}


@cache
def examples_of(path):
    """For each mark: features, the error of each candidate and a weight, by marked window."""
    time_s, manual_s = manual_marks_s(path)
    try:
        with mock.patch.object(averaged_beats, "refined_s", lambda mark, leads, found_s: found_s):
            averages = averaged_beats.averaged_beats(Study(held_out(path)), Progress())
    except NotComputableError:
        return {}
    marked, examples = np.unique([averages.window_at(at_s) for at_s in time_s]), {}
    for mark in boundaries.SEARCHES if len(time_s) else ():
        rows = marked[np.isfinite(averages.found_s[mark][marked])]
        truth_s = known_medians(manual_s[:, list(WaveMark).index(mark)])
        if len(rows) and np.isfinite(truth_s):
            leads_mv = [lead_mv[rows] for lead_mv in averages.values_mv]
            features, candidate_s = boundaries.candidates(
                mark, leads_mv, averages.found_s[mark][rows]
            )
            weight = np.full(len(rows), RECORD_WEIGHTS[path.parent.name] / len(rows))
            examples[mark] = features, candidate_s - truth_s, weight
    return examples


def fitted(mark, paths):
    features, errors_s, weight = zip(
        *(found[mark] for path in paths if mark in (found := examples_of(path))), strict=True
    )
    features, weight = np.concatenate(features, axis=1).astype(float), np.concatenate(weight)
    errors = np.concatenate(errors_s) / TOLERATED_S[mark]
    penalty = np.full(len(features), PENALTY)
    penalty[-PRIOR_FEATURES:] *= PRIOR_PENALTY

    def loss(weights):
        chance = boundaries.chances(features, weights)
        error = (chance * errors).sum(axis=1)
        cost = np.sqrt(1 + error**2)
        slope = (weight * error / cost)[:, None] * chance * (errors - error[:, None])
        gradient = np.tensordot(features, slope, 2) + 2 * penalty * weights
        return weight @ cost + penalty @ weights**2, gradient

    return minimize(loss, np.zeros(len(features)), jac=True, method="L-BFGS-B").x


@cache
def weights_without(fold):
    """`fold` is a folder of held-out weights; the same patients are left out here."""
    paths = [path for path in marked_paths() if models_for(path) != fold]
    return {mark: fitted(mark, paths) for mark in boundaries.SEARCHES}


if __name__ == "__main__":
    stored = {mark: weights.round(4).tolist() for mark, weights in weights_without(None).items()}
    boundaries.WEIGHTS_FILE.write_text(json.dumps(stored) + "\n")

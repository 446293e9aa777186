"""The product measured against the papers and against a separate implementation.

The tests hold these figures to their tolerances, and the validation page prints them.
"""

import csv
import json
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.integrate import odeint

from hrvviewer.analyses.upo.orbits import eigenvalues, find_recurrences, lyapunov_bits_per_s
from hrvviewer.analyses.upo.recurrence import Embedding
from hrvviewer.analyses.upo.segment import RATE_HZ, scale_to_unit
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from tests.support import DATA, analyse, beat_recording, column, values

FIGURES = ("A1+", "A1-", "A2+", "A2-", "B1", "B2", "phi")
# Gañán-Calvo and Fajardo-López, Table 1, in the order of FIGURES.
TABLE_1 = {
    "nsrdb": (1.218, 0.725, 0.417, 0.631, 0.354, 0.432, 10.2),
    "fantasia": (0.842, 0.657, 0.576, 0.583, 0.569, 0.329, 2.43),
    "chf2db": (0.239, 0.188, 0.158, 0.175, 5.59, 0.772, 49.0),
    "sddb": (0.356, 0.265, 0.336, 0.284, 1.49, 0.494, 41.2),
}
# Relative and absolute: a figure passes within either.
MAP_TOLERANCES = {"published": (0.01, 0.005), "masked": (0.03, 0.02)}


def _rows(name):
    with (DATA / "reference" / name).open() as file:
        return list(csv.DictReader(file))


@cache
def _recording(file):
    return open_document(DATA / file).recording


@cache
def return_map_figures():
    """For each record and convention: the product's figures, and the reference's."""
    figures = {}
    for row in _rows("return_map.csv"):
        document = Document(_recording(row["file"]))
        for convention in MAP_TOLERANCES:
            found = values(analyse(document, "return_map", convention=convention))
            expected = {
                name: float(row[key]) for name in found if (key := f"{convention}_{name}") in row
            }
            figures[row["file"], convention] = found, expected
    return figures


def cohort_figures(database, convention, figure):
    return np.array(
        [
            found[figure]
            for (file, used), (found, _) in return_map_figures().items()
            if file.startswith(f"{database}/") and used == convention
        ]
    )


def return_map_errors(convention):
    """Each figure's error as a share of its tolerance."""
    relative, absolute = MAP_TOLERANCES[convention]
    return {
        (file, name): abs(found[name] - value) / max(relative * value, absolute)
        for (file, used), (found, expected) in return_map_figures().items()
        if used == convention
        for name, value in expected.items()
    }


@cache
def mcurve_figures():
    """The measures of each healthy record, with its reference HRV(80) and its age."""
    return [
        values(analyse(_recording(row["file"]), "mcurve"))
        | {"reference": float(row["hrv80_ms"]), "age": float(row["age"])}
        for row in _rows("mcurve.csv")
    ]


def firing_model_recording(alpha, beta, seed=0, beats=150_000):
    """The paper's equations 5 and 7: from beat to beat, the charging current gains the noise."""
    slow, fast, lowest, highest = (1 / (60 / rate - 0.16) for rate in (40, 135, 48, 130))
    current, currents = 1.7, []
    for a, b in np.random.default_rng(seed).standard_normal((beats, 2)).tolist():
        current += alpha * (current - slow) * a + beta * (fast - current) * b
        current = min(max(current, 2 * lowest - current), 2 * highest - current)
        currents.append(current)
    return beat_recording(1 / np.array(currents) + 0.16)


@dataclass
class OrbitAgreement:
    """The product's orbits are binned on the paper's nearest period."""

    first_period_error: int
    periods_found: int
    periods: int
    weight_error: float
    lyapunov_ratio: float
    paper_lyapunov: float
    measures: dict


@cache
def orbit_agreements(surrogates=40):
    agreements = {}
    for segment in json.loads((DATA / "reference" / "upo.json").read_text()):
        settings = {name: segment[name] for name in ("start_s", "points", "tau", "epsilon")}
        recording = open_document(DATA / segment["file"]).recording
        result = analyse(recording, "upo", surrogates=surrogates, **settings)
        m, weight, stretch = (column(result, "orbits", n) for n in ("m", "weight", "eigenvalue"))
        paper_m = np.array(segment["paper_m"])
        distance = np.abs(m[:, None] - paper_m)
        nearest = distance.argmin(axis=1)
        binned_weight = np.bincount(nearest, weight, len(paper_m))
        binned_lyapunov = np.sum(weight / 100 * np.log2(stretch) * RATE_HZ / paper_m[nearest])
        agreements[segment["file"].removesuffix(".hea")] = OrbitAgreement(
            int(distance[:, 0].min()),
            int(np.sum(distance.min(axis=0) <= np.maximum(2, 0.04 * paper_m))),
            len(paper_m),
            np.abs(binned_weight - segment["paper_weight"]).sum() / 2,
            binned_lyapunov / segment["paper_lyapunov"],
            segment["paper_lyapunov"],
            values(result),
        )
    return agreements


def _lorenz(state, _):
    x, y, z = state
    return 16 * (y - x), 40 * x - y - x * z, x * y - 4 * z


def _rossler(state, _):
    x, y, z = state
    return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)


# Narayanan et al., Table I: equations, step, points, ε and the paper's λ.
ATTRACTORS = {
    "Lorenz": (_lorenz, 0.01, 40_000, 0.02, 2.19),
    "Rössler": (_rossler, 0.12, 10_000, 0.03, 0.12),
}


def attractor_series(name, start=0):
    equations, step, points, _, _ = ATTRACTORS[name]
    path = odeint(equations, (1 + start, 1, 1), step * np.arange(points + 2000))
    return scale_to_unit(path[2000:, 0])


def attractor_lyapunovs(name, starts=5):
    """λ from several starting points: a chaotic path differs from machine to machine."""
    _, step, _, epsilon, _ = ATTRACTORS[name]
    exponents = []
    for start in range(starts):
        found = find_recurrences(attractor_series(name, start), Embedding(10, 3), epsilon)
        exponents.append(lyapunov_bits_per_s(found.peaks, eigenvalues(found, 2 * epsilon), step))
    return exponents

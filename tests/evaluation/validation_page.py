"""Write docs/validation.md: python -m tests.evaluation.validation_page"""

import numpy as np
from scipy.stats import mannwhitneyu, spearmanr

from hrvviewer.analyses.mcurve.age_reference import PAPER_AGE_GROUPS
from hrvviewer.document.opening import open_recording
from hrvviewer.model.result import format_number
from tests.evaluation import references
from tests.support import DATA, ROOT, analyse, values

INTRODUCTION = """# Validation

This page sets the published figures of the [three research methods](methods.md) beside those that
hrvviewer computes, whether they agree or not. It is written by

    .venv/bin/python -m tests.evaluation.validation_page

from the PhysioNet records in `HRVVIEWER_DATA`, whose beats were labelled by each database's
contributors.

"The product" is hrvviewer, and "the reference" is a separate implementation of the same
definitions. **Bold** marks a figure outside its tolerance or, where there is none, over 10 % from
the paper's."""


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def marked(text, within):
    return text if within else f"**{text}**"


def beside(paper, product):
    return f"{paper:g} / " + marked(format_number(product), abs(product / paper - 1) <= 0.1)


def return_map_sections():
    yield "## Return map"
    yield (
        "Each cell gives a cohort's mean from Table 1 of the paper, and then the product's with "
        "`convention=published`."
    )
    yield table(
        ["", *references.TABLE_1],
        [
            [
                "Φ_5" if figure == "phi" else f"{figure} (%)",
                *(
                    beside(paper[row], references.cohort_figures(name, "published", figure).mean())
                    for name, paper in references.TABLE_1.items()
                ),
            ]
            for row, figure in enumerate(references.FIGURES)
        ],
    )
    yield (
        "The paper does not say which sddb labels it used; these are the unaudited ones, which "
        "exist for every record. Its infarction group could not be recomputed."
    )
    rows = []
    for convention, (relative, absolute) in references.MAP_TOLERANCES.items():
        errors = np.array(list(references.return_map_errors(convention).values()))
        within = marked(f"{np.sum(errors <= 1)} of {len(errors)}", errors.max() <= 1)
        rows.append([convention, f"{relative:.0%} or {absolute}", within, f"{errors.max():.1%}"])
    yield (
        "Each record is also compared with the reference, on the seven main lines and, under "
        "`published`, on Φ_5."
    )
    yield table(["Convention", "Tolerance", "Figures within it", "Worst, of the tolerance"], rows)

    def separation(healthy, convention, figure):
        ill, well = (references.cohort_figures(n, convention, figure) for n in ("chf2db", healthy))
        area = mannwhitneyu(ill, well).statistic / (len(ill) * len(well))
        return f"{1 - area if figure == 'A1+' else area:.2f}"

    yield (
        "The next table shows how well each figure separates heart failure (chf2db) from health, "
        "as the area under the ROC curve, in the direction that the paper claims. 0.5 is chance."
    )
    yield table(
        ["Against", "Convention", "Low A1+", "High B1", "High Φ_5"],
        [
            [healthy, used, *(separation(healthy, used, f) for f in ("A1+", "B1", "phi"))]
            for healthy in ("nsrdb", "nsr2db")
            for used in references.MAP_TOLERANCES
        ],
    )


def mcurve_sections():
    figures = references.mcurve_figures()

    def of(name):
        return np.array([record[name] for record in figures], dtype=float)

    worst = np.abs(of("hrv80") / of("reference") - 1).max()
    yield "## M-curve"
    yield (
        f"In the {len(figures)} records of nsrdb and nsr2db, HRV(80) differs from the reference by "
        f"at most {marked(f'{worst:.2%}', worst <= 0.05)} (tolerance 5 %). The paper's own "
        "recordings are not public, so its Table I is set beside these other healthy people."
    )
    rows = []
    for group in PAPER_AGE_GROUPS:
        peers = [record["hrv80"] for record in figures if group.holds(record["age"])]
        if len(peers) >= 3:
            rows.append(
                [
                    group.label,
                    f"{group.size} / {len(peers)}",
                    beside(group.hrv80_ms, np.mean(peers)),
                ]
            )
    yield table(["Age (years)", "People, paper / product", "Mean HRV(80) in ms"], rows)
    outlier = open_recording(DATA / "nsr2db" / "nsr024.ecg")
    filtered = [values(analyse(outlier, "mcurve", filter=f))["hrv80"] for f in ("dbscan", "labels")]
    with_age = spearmanr(of("age"), of("beta"), nan_policy="omit")
    regular, double = np.mean(of("regular_shape")), np.mean(of("exponentials") == 2)
    yield table(
        ["Claim of the paper", "Product"],
        [
            [
                "Over 95 % of healthy curves have the regular shape",
                marked(f"{regular:.0%}", regular > 0.95),
            ],
            [
                "Two exponentials describe them",
                marked(f"better than one in {double:.0%}", double > 0.85),
            ],
            [
                "The break lies at 110 to 130 bpm",
                marked(
                    f"median {(middle := np.nanmedian(of('break_point'))):.0f} bpm",
                    110 <= middle <= 130,
                ),
            ],
            [
                "The integrate-and-fire model fits closely",
                f"median error {np.median(of('model_error')):.0f} %, with α "
                f"{np.nanmedian(of('alpha')):.3f} and β {np.nanmedian(of('beta')):.3f}",
            ],
            ["β falls with age", f"Spearman's ρ {with_age.statistic:.2f}"],
            [
                "DBSCAN removes the outliers",
                "not in nsr024: HRV(80) **{:.0f} ms** against {:.0f} ms by labels".format(
                    *filtered
                ),
            ],
        ],
    )
    yield (
        "To test the fit, the model simulated 150,000 intervals. Each cell gives the value that "
        "was put in, and then the value that was fitted."
    )
    rows = []
    for alpha, beta in ((0.054, 0.021), (0.02, 0.04), (0.035, 0.01)):
        found = values(analyse(references.firing_model_recording(alpha, beta), "mcurve"))
        rows.append([beside(alpha, found["alpha"]), beside(beta, found["beta"])])
    yield table(["α", "β"], rows)


def orbit_sections():
    agreements = references.orbit_agreements(surrogates=250)
    yield "## Periodic orbits"
    yield (
        "These are the records of the paper's Table II. The paper names no start times, so the "
        "segments were found by search, and details that it leaves open were settled on them. "
        "This is therefore **not independent validation**. Orbits are binned on the paper's "
        "nearest period. To be within tolerance, period 1 must lie within 2 samples, the weights "
        "within 20 points (half the summed error), λ at 0.75 to 1.5 times the paper's, and S "
        "(250 surrogates) above 2."
    )
    yield table(
        [
            "Record",
            "Period 1 off by",
            "Periods found",
            "Weights off by",
            "Paper's λ",
            "λ",
            "Binned λ / paper's",
            "S, phase",
            "S, Gaussian",
        ],
        [
            [
                name,
                marked(a.first_period_error, a.first_period_error <= 2),
                f"{a.periods_found} of {a.periods}",
                marked(f"{a.weight_error:.1f}", a.weight_error <= 20),
                a.paper_lyapunov,
                f"{a.measures['lyapunov']:.2f}",
                marked(f"{a.lyapunov_ratio:.2f}", 0.75 <= a.lyapunov_ratio <= 1.5),
                *(marked(f"{a.measures[s]:.1f}", a.measures[s] > 2) for s in ("s_phase", "s_aaft")),
            ]
            for name, a in agreements.items()
        ],
    )
    share = sum(a.periods_found for a in agreements.values()) / sum(
        a.periods for a in agreements.values()
    )
    yield (
        f"{marked(f'{share:.0%}', share >= 0.85)} of the paper's periods are found within "
        "2 samples or 4 % (tolerance 85 %). The paper's S runs from 4.8 to 36; its magnitudes do "
        "not reproduce. In cu13 the eigenvalue of period 1 is about 3.5, against the paper's 2.3."
    )
    yield (
        "The paper's Table I gives λ of two model systems, in bits per unit of time. The "
        "product's is taken from five starting points, and fitted on a ball of 2ε."
    )
    rows = []
    for name, (*_, paper) in references.ATTRACTORS.items():
        found = references.attractor_lyapunovs(name)
        middle = marked(f"{np.median(found):.3f}", abs(np.median(found) / paper - 1) <= 0.25)
        rows.append([name, paper, middle, f"{min(found):.3f} to {max(found):.3f}"])
    yield table(["System", "Paper", "Product's median (tolerance 25 %)", "Range"], rows)


if __name__ == "__main__":
    parts = [INTRODUCTION, *return_map_sections(), *mcurve_sections(), *orbit_sections()]
    (ROOT / "docs" / "validation.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")

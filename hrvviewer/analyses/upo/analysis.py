"""The orbits of the ECG at the cursor."""

from dataclasses import replace

import numpy as np

from hrvviewer.analyses.parameters import SEED, Parameter, Settings
from hrvviewer.analyses.protocol import BESIDE_THE_SIGNAL, Analysis, Need, Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo import plots
from hrvviewer.analyses.upo.orbits import (
    Recurrences,
    eigenvalues,
    exponent_bits_per_s,
    find_recurrences,
    lyapunov_bits_per_s,
)
from hrvviewer.analyses.upo.segment import RATE_HZ
from hrvviewer.analyses.upo.settings import (
    GROUP,
    SEGMENT_PARAMETERS,
    describe_segment,
    embedding_of,
    segment_of,
)
from hrvviewer.analyses.upo.surrogates import (
    KINDS,
    MOST_SURROGATES,
    significance_curve,
    surrogate_histograms,
)
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Result, Table

_NO_ORBIT = "the histogram has no dominant peak"
_PAPER_RANGES = Table(
    "The paper's ranges, for reference only",
    (
        Column("group", "Group in the paper"),
        Column("from_s", "Basic period from (s)"),
        Column("to_s", "to (s)"),
        Column("orbits", "Orbits"),
    ),
    tuple(
        (group, first / RATE_HZ, last / RATE_HZ, orbits)
        for group, first, last, orbits in (
            ("Healthy, young", 85, 95, "3 to 4"),
            ("Healthy, old", 60, 80, "3 to 4"),
            ("Premature ventricular beats", 62, 110, "about 6"),
            ("AV block (two cases)", 147, 175, "2 to 4"),
            ("Ventricular tachyarrhythmia", 45, 65, "5 to 7"),
            ("Ventricular fibrillation", 15, 45, "more than 10"),
        )
    ),
)


class UpoAnalysis(Analysis):
    id = "upo"
    title = "Periodic orbits"
    group = GROUP
    ignores = BESIDE_THE_SIGNAL
    dock_title = "UPO histogram"
    research = True
    needs = frozenset({Need.ECG})
    help = (
        "This method reads the ECG itself: about two minutes from the cursor. Plotted against its "
        "own later values, each beat traces a loop. The histogram counts how long each point takes "
        "to come back close to where it was. Its peaks are the unstable periodic orbits (UPOs), "
        "usually at one RR interval and its multiples. With automatic settings the strongest peak "
        "lies within 5 % of the median RR in 97 % of normal stretches; the first peak does so in "
        "only 59 %.\n\n"
        "An orbit's eigenvalue says how much nearby loops spread in one turn; λ is the weighted "
        "mean rate of spreading. The surrogate tests compare the ECG with random signals of the "
        "same spectrum (phase-randomised), or of the same spectrum and values (Gaussian-scaled). "
        "S above 2 means that the ECG is no such noise; its size does not match the paper's.\n\n"
        "Limits. The view is descriptive. The number of orbits separates ventricular ectopy from "
        "normal rhythm poorly (AUC 0.74), and only 1 % of normal stretches show the paper's three "
        "or four orbits. One beat repeated with 10 µV of noise gives 6 to 10 orbits and a positive "
        "λ, so neither proves chaos."
    )
    parameters = (
        *SEGMENT_PARAMETERS,
        Parameter("orbit", "Orbit to draw", int, None, limits=(1, 50), automatic="the strongest"),
        Parameter(
            "surrogates",
            "Surrogates",
            int,
            0,
            limits=(0, MOST_SURROGATES),
            help="How many of each kind to test against; 0 for no test.",
        ),
        SEED,
    )
    quantities = (
        Quantity("lyapunov", "λ", "bit/s"),
        Quantity("orbits", "Orbits"),
        Quantity("strongest_period", "Strongest period", "s"),
        Quantity("s_phase", "S, phase-randomised"),
        Quantity("s_aaft", "S, Gaussian-scaled"),
        Quantity("start", "Start used", "s"),
        Quantity("tau", "τ used", "samples"),
        Quantity("epsilon", "ε used"),
        Quantity("recurring", "Points that return", "%"),
    )
    table_names = ("orbits", "histogram")
    headline = ("orbits", "lyapunov")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        segment = segment_of(study, settings)
        found = find_recurrences(segment.series, embedding_of(settings), settings["epsilon"])
        progress.check()
        stretches = eigenvalues(found)
        lyapunov = lyapunov_bits_per_s(found.peaks, stretches, 1 / RATE_HZ)
        no_fit = "an orbit's local map could not be fitted" if found.peaks else _NO_ORBIT
        count = settings["surrogates"]
        untested = (
            "the surrogate tests have not finished" if count else "no surrogates were asked for"
        )
        values: dict[str, float | str] = {
            "lyapunov": no_fit if lyapunov is None else lyapunov,
            "orbits": len(found.peaks),
            "strongest_period": found.strongest.m / RATE_HZ if found.strongest else _NO_ORBIT,
            **{f"s_{kind}": untested if found.peaks else _NO_ORBIT for kind in KINDS},
            "start": segment.start_s,
            "tau": found.embedding.tau,
            "epsilon": found.epsilon,
            "recurring": 100 * np.count_nonzero(found.times) / len(found.times),
        }
        notes = describe_segment(study, settings, segment)
        drawn = dict(enumerate(found.peaks, start=1)).get(settings["orbit"])
        if settings["orbit"] and not drawn:
            notes += (f"There is no orbit {settings['orbit']}; the strongest is drawn.",)
        result = Result(
            measures_of(self, values),
            {
                "orbits": _orbit_table(found, stretches),
                "paper_ranges": _PAPER_RANGES,
                "histogram": _histogram_table(found),
            },
            {
                "histogram": plots.histogram_plot(found),
                "attractor": plots.attractor_plot(found, drawn or found.strongest),
                "spectrum": plots.spectrum_plot(segment.series),
            },
            notes=notes,
        )
        if not count or not found.peaks:
            return result

        progress.publish(result)
        histograms = surrogate_histograms(found, count, settings["seed"], progress)
        curves = {kind: significance_curve(found, histograms[kind]) for kind in KINDS}
        for kind, curve in curves.items():
            too_few = "too few surrogates to show any spread"
            values[f"s_{kind}"] = too_few if np.isnan(curve[-1]) else curve[-1]
        return replace(
            result,
            measures=measures_of(self, values),
            plots={**result.plots, "surrogates": plots.significance_plot(curves)},
        )


def _orbit_table(found: Recurrences, stretches: list[float | None]) -> Table:
    columns = (
        Column("orbit", "Orbit"),
        Column("m", "m (samples)"),
        Column("period_s", "Period (s)"),
        Column("weight", "Weight (%)"),
        Column("eigenvalue", "Eigenvalue"),
        Column("exponent_bits_per_s", "Exponent (bit/s)"),
    )
    rows = tuple(
        (
            number,
            peak.m,
            peak.m / RATE_HZ,
            peak.weight,
            stretch,
            exponent_bits_per_s(stretch, peak.m / RATE_HZ) if stretch else None,
        )
        for number, (peak, stretch) in enumerate(zip(found.peaks, stretches, strict=True), start=1)
    )
    return Table("Orbits", columns, rows)


def _histogram_table(found: Recurrences) -> Table:
    columns = Column("m", "m (samples)"), Column("count", "Points")
    rows = tuple(enumerate(found.counts.tolist()))[1:]
    return Table("Histogram values", columns, rows, printed=False)

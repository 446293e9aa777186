"""What the reader must know about one result."""

import math
from collections.abc import Iterator

import numpy as np

from hrvviewer.api import Study, format_duration

from .histogram import BIN_MS
from .series import Series, Values
from .spectra import Spectra

_LONG_TERM_S = 18 * 3600
_MOST = 0.8
_JUMP = 0.3
_FEW_HOLES, _HARMLESS_HOLES = 0.002, 0.02
_METHODS_APART = 1.25


def notes_on_intervals(study: Study, series: Series, values: Values) -> Iterator[str]:
    if series.total_s < _LONG_TERM_S:
        yield (
            f"The NN intervals cover {format_duration(series.total_s)}: too short for the 24 h "
            "reading of SDNN, SDANN and the triangular index, which needs 18 h with the night."
        )
    if (share := study.share_of_time(study.normal)) < _MOST:
        af = study.share_of_time(study.intervals.in_af)
        in_af = f"; {af:.0%} is marked as AF" if af >= 0.01 else ""
        yield f"Only {share:.0%} of the analysable time lies between normal beats{in_af}."
    if reason := study.beats.why_no_classes:
        by_timing = study.beats.timing is not None
        effect = "left out by their timing alone" if by_timing else "not known, and so not left out"
        yield f"Ectopic beats are {effect}: {reason}."
    if not isinstance(values["nn50"], str):
        yield from _on_differences(series, values["nn50"])
    if not isinstance(values["triangular_index"], str):
        yield from _on_clock(series, 1000 * study.beats.resolution_s)


def _on_differences(series: Series, nn50: float) -> Iterator[str]:
    differences_ms = series.differences_ms
    if nn50 and len(differences_ms) < _MOST * len(series):
        yield (
            "Many NN intervals have no neighbour, which lowers pNN50. Of the adjacent pairs, "
            f"{100 * nn50 / len(differences_ms):.3g} % differ by more than 50 ms."
        )
    shorter_ms = np.minimum(series.nn_ms[:-1], series.nn_ms[1:])[series.adjacent]
    jumps, squares_ms2 = np.abs(differences_ms) > _JUMP * shorter_ms, differences_ms**2
    if not jumps.all() and squares_ms2[jumps].sum() > squares_ms2.sum() / 3:
        yield (
            f"Jumps of more than {_JUMP:.0%} between NN intervals ({np.count_nonzero(jumps):,}) "
            f"inflate RMSSD, which is {math.sqrt(squares_ms2[~jumps].mean()):.3g} ms without them. "
            "Look for pauses and missed, false or premature beats on the Poincaré plot."
        )


def _on_clock(series: Series, step_ms: float) -> Iterator[str]:
    if step_ms <= 0 or np.mean(np.abs((series.nn_ms / step_ms + 0.5) % 1 - 0.5) < 0.01) < 0.9:
        return
    steps_in_bin = BIN_MS / step_ms
    if (loss := 1 - steps_in_bin / math.ceil(steps_in_bin - 1e-6)) > 0.1:
        yield (
            f"Beats are timed in steps of {step_ms:.3g} ms, which fill the histogram's bins "
            f"unevenly: the triangular index may be up to {loss:.0%} too low."
        )


def notes_on_spectra(series: Series, spectra: Spectra | str, wanted_s: float) -> Iterator[str]:
    if isinstance(spectra, str):
        return
    if (length_s := spectra.windows.length_s) < wanted_s:
        yield f"The spectral windows are shortened to {format_duration(length_s)} to fit."
    if (share := spectra.windows.intervals_held / len(series)) < _MOST:
        yield f"The spectra rest on {share:.0%} of the NN intervals; the rest are too broken up."
    missing = spectra.windows.missing.mean()
    # Lomb-Scargle spreads slow waves over all bands at each hole, which a weak HF cannot bear.
    welch_ms2, lomb_ms2 = (
        s.power_ms2.get("hf", np.zeros(1)) for s in (spectra.welch, spectra.lomb)
    )
    apart = lomb_ms2.mean() > _METHODS_APART * welch_ms2.mean()
    if missing > (_FEW_HOLES if apart else _HARMLESS_HOLES):
        yield (
            f"Beats left out take {missing:.1%} of the spectral windows, which lowers HF by "
            "Welch's method and raises it by Lomb-Scargle."
        )

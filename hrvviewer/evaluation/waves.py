"""Score the waves that were found against a cardiologist's marks."""

import numpy as np

from hrvviewer.beats.scoring import Tally, match
from hrvviewer.evaluation.references import MarkedWaves
from hrvviewer.model.arrays import Floats
from hrvviewer.model.spans import covered
from hrvviewer.model.waves import Waves, entries

P_WINDOW_S = 0.075
_MARK_WINDOW_S = 0.15


def score_p_waves(marked: MarkedWaves, waves: Waves) -> Tally:
    """A P wave that was not marked is false only where none was skipped."""
    marked_s = marked.p_waves_s[:, 0]
    partner = match(marked_s, waves.p_peak_s)
    hit = np.abs(entries(waves.p_peak_s, partner) - marked_s) <= P_WINDOW_S
    extra = covered(np.delete(waves.p_peak_s, partner[hit]), marked.complete_s)
    return Tally(int(hit.sum()), int((~hit).sum()), int(extra.sum()))


def boundary_errors_ms(marked: MarkedWaves, waves: Waves) -> dict[str, Floats]:
    """Found less marked, for each mark; NaN where none was found within 150 ms."""
    p_wave, qrs = match(marked.p_waves_s[:, 0], waves.p_peak_s), waves.qrs_of(marked.beats_s[:, 0])
    pairs = {
        "P onset": (marked.p_waves_s[:, 1], entries(waves.p_onset_s, p_wave)),
        "QRS onset": (marked.beats_s[:, 1], entries(waves.qrs_onset_s, qrs)),
        "QRS end": (marked.beats_s[:, 2], entries(waves.qrs_end_s, qrs)),
        "T end": (marked.beats_s[:, 3], entries(waves.t_end_s, qrs)),
    }
    errors_s = {name: (own_s - at_s)[np.isfinite(at_s)] for name, (at_s, own_s) in pairs.items()}
    return {
        name: np.where(np.abs(error_s) <= _MARK_WINDOW_S, 1000 * error_s, np.nan)
        for name, error_s in errors_s.items()
        if len(error_s)
    }


def summary_of(errors_ms: Floats) -> dict[str, float | None]:
    found_ms = errors_ms[np.isfinite(errors_ms)]
    return {
        "marks": len(errors_ms),
        "found_percent": 100 * len(found_ms) / len(errors_ms),
        "bias_ms": float(found_ms.mean()) if len(found_ms) else None,
        "sd_ms": float(found_ms.std()) if len(found_ms) > 1 else None,
    }

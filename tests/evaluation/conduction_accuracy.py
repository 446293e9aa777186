"""Each target of the plugins `conduction` and `st`, on patients left out of all training.

python -m tests.evaluation.conduction_accuracy [intervals] [blocks] [shifts] [edb]
"""

import sys
from unittest import mock

import numpy as np

from hrvviewer.analyses.averaging import averaged_beats, boundaries
from hrvviewer.analyses.averaging.sampling import known_medians
from hrvviewer.document.document import Document
from hrvviewer.model.errors import FileError
from hrvviewer.model.scope import Scope
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.training.corpus import label_table
from hrvviewer.training.scoring.held_out import models_for
from tests.evaluation import st_accuracy
from tests.evaluation.mark_weights import weights_without
from tests.evaluation.marked_records import held_out, manual_marks_s, marked_paths
from tests.support import DATA, values

MOST_BIAS_MS = 8
MOST_SD_MS = {"pr": 15, "qrs": 12, "qt": 22}
_MARGIN_S = 7.5


def medians_ms(path, range_s=None):
    """PR, QRS and QT, with the marks refined by weights that were fitted without this patient."""
    document = Document(held_out(path), installed_plugins().analyses())
    document.set_scope(Scope(range_s))
    weights = weights_without(models_for(path))
    with mock.patch.object(boundaries, "fitted_weights", return_value=weights):
        found = values(document.compute("conduction"))
    return np.array([found[name] for name in MOST_SD_MS], dtype=float)


def errors_ms(path):
    """Over the stretch that was marked. Also which of the intervals were."""
    time_s, marks_s = manual_marks_s(path)
    if not len(time_s):
        return np.full(3, np.nan), np.zeros(3, dtype=bool)
    p_onset_s, onset_s, end_s, t_end_s = marks_s.T
    truth_ms = 1000 * known_medians(
        np.array([onset_s - p_onset_s, end_s - onset_s, t_end_s - onset_s])
    )
    range_s = max(time_s[0] - _MARGIN_S, 0), time_s[-1] + _MARGIN_S
    return medians_ms(path, range_s) - truth_ms, np.isfinite(truth_ms)


def intervals():
    yield from _interval_errors("", MOST_SD_MS)
    # Withholding the hard cases flatters QT, so it is also scored with none withheld.
    with mock.patch.object(averaged_beats, "unclear_t_end", return_value=np.False_):
        yield from _interval_errors(" with none withheld", ["qt"])


def _interval_errors(words, chosen):
    paths = marked_paths()
    errors, marked = map(np.array, zip(*map(errors_ms, paths), strict=True))
    for names in (["qtdb"], ["ludb"], ["qtdb", "ludb"]):
        own = np.array([path.parent.name in names for path in paths])
        for column, (name, most_ms) in enumerate(MOST_SD_MS.items()):
            if name not in chosen:
                continue
            error_ms = errors[own, column][np.isfinite(errors[own, column])]
            bias_ms, sd_ms = error_ms.mean(), error_ms.std(ddof=1)
            yield (
                f"{name.upper()}{words}, {' and '.join(names)}",
                f"{bias_ms:+.1f} ± {sd_ms:.1f} ms in {len(error_ms)} of "
                f"{marked[own, column].sum()} records; "
                f"half within {np.median(abs(error_ms)):.0f} ms",
                f"bias under {MOST_BIAS_MS}, SD {most_ms}",
                abs(bias_ms) < MOST_BIAS_MS and sd_ms <= most_ms,
            )


def blocks():
    """A record without a value counts as not over the limit."""
    found_ms = {"1AVB": [], "LBBB": [], "SR": []}
    for name, (_, labels) in label_table(DATA / "cinc2021").items():
        for label in {"SR"} if labels == "SR" else {"1AVB", "LBBB"} & set(labels.split(",")):
            try:
                found_ms[label].append(medians_ms(DATA / "cinc2021" / f"{name}.hea"))
            except FileError:
                found_ms[label].append(np.full(3, np.nan))
    for words, column, limit_ms, label in (("PR", 0, 200, "1AVB"), ("QRS", 1, 120, "LBBB")):
        for group in (label, "SR"):
            over = np.array(found_ms[group])[:, column] > limit_ms
            yield (
                f"{words} over {limit_ms} ms in cinc2021's {group}",
                f"{over.sum()} of {len(over)}, {100 * over.mean():.0f} %",
                "at most 8 %" if group == "SR" else "85 %",
                over.mean() <= 0.08 if group == "SR" else over.mean() >= 0.85,
            )


PARTS = {
    "intervals": intervals,
    "blocks": blocks,
    "shifts": st_accuracy.known_shifts,
    "edb": st_accuracy.real_episodes,
}

if __name__ == "__main__":
    missed = False
    print("| Figure | Result | Target | |\n|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        for *cells, met in PARTS[part]():
            verdict = "reported" if met is None else "met" if met else "MISSED"
            print(f"| {' | '.join(cells)} | {verdict} |", flush=True)
            missed |= verdict == "MISSED"
    sys.exit("A target is missed." if missed else 0)

"""The boxes of figures on the first page."""

from collections.abc import Sequence

from reportlab.platypus import Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.analyses.rhythm.measures import NONE_FOUND
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.summary import HRV
from hrvviewer.model.result import Measure
from hrvviewer.report.grids import FLUSH, ROW_STYLE
from hrvviewer.report.typography import BOLD, TINT, ink, text, text_width

_Figures = list[tuple[str, Measure]]
_GAP_PT = 8
_FIGURE_PT = 8
_PATTERNS = ("beats", "burden", "singles", "couplets", "runs", "longest_run")
_RATES = ("beats", "beats_in_noise", "hr_min", "hr_min_at", "hr_mean", "hr_max", "hr_max_at")
_PAUSES = ("pauses", "long_pauses", "longest_pause", "long_intervals")
_FIBRILLATION = (
    "af_burden",
    "af_episodes",
    "af_longest",
    "af_rate",
    "flutter_burden",
    "vf_episodes",
)
_BLOCKS = ("av_block_episodes", "complete_block_episodes")
_IF_ANY = ("standstills", "non_capture_episodes")
_KEY_HRV = ("sdnn", "sdann", "rmssd", "pnn50", "triangular_index", "lf_hf")


def key_figures(document: Document, width: float) -> Flowable:
    rhythm = document.compute("rhythm")

    def figures(*names: str) -> _Figures:
        return _figures(document, "rhythm", names)

    def ectopy(family: str, origin: str, *more: str) -> _Figures:
        listed = figures(*(f"{family}_{name}" for name in _PATTERNS))
        if (run := extremes_of(rhythm.detail).get(f"Fastest {origin} run")) and run.rate_bpm:
            listed.append((f"Fastest {family.upper()} run", Measure(run.rate_bpm, "bpm")))
        return listed + figures(f"{family}_bigeminy", f"{family}_trigeminy", *more)

    rates = figures(*_RATES, "bradycardias", "tachycardias", "paced_beats", "unclassified_beats")
    upper = {
        "Beats and rate": rates,
        "Ventricular ectopy": ectopy("v", "ventricular", "vt_episodes", "vt_sustained"),
        "Supraventricular ectopy": ectopy("s", "supraventricular", "svt_episodes"),
    }
    if rhythm.measures["blocked_premature_beats"].value:
        upper["Supraventricular ectopy"] += figures("blocked_premature_beats")
    upper["Ventricular ectopy"] += figures("fusion_beats")
    if rhythm.measures["premature_beats"].value is not None:
        how = " outside AF" if rhythm.measures["af_burden"].value else ", by timing"
        upper = {
            "Beats and rate": rates[:-2],
            f"Premature beats{how}": ectopy("premature", "", "artefact_beats"),
            "Ventricular and supraventricular": figures("v_beats", "s_beats", "paced_beats"),
        }
    from_s = rhythm.parameters["pause_s"], rhythm.parameters["long_pause_s"]
    episodes = episodes_of(rhythm.detail)
    suspected = any(e.suspected for e in episodes if e.kind in ("af", "flutter", "vf"))
    pauses = figures(*_PAUSES, *_BLOCKS, *(n for n in _IF_ANY if rhythm.measures[n].value))
    lower = {
        "Pauses from {:g} s, long from {:g} s".format(*from_s): pauses,
        "Fibrillation" + ", to be confirmed" * suspected: figures(*_FIBRILLATION),
        "Heart rate variability": _figures(document, HRV, _KEY_HRV),
    }
    box_width = (width - 2 * _GAP_PT) / 3
    rows = [
        [_box(title, listed, box_width) for title, listed in boxes.items()]
        for boxes in (upper, lower)
    ]
    style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP"), ("TOPPADDING", (0, 0), (-1, -1), 4)]
    return Grid(rows, [box_width + _GAP_PT, box_width + _GAP_PT, box_width], style=style)


def _figures(document: Document, analysis_id: str, names: Sequence[str]) -> _Figures:
    if analysis_id not in document.analyses:
        return [("", Measure(None, reason=f"the {analysis_id} plugin is not running"))]
    titles = {
        quantity.name: quantity.title for quantity in document.analyses[analysis_id].quantities
    }
    measures = document.compute(analysis_id).measures
    return [(titles[name], measures[name]) for name in names if name in titles]


def _box(title: str, figures: _Figures, width: float) -> Flowable:
    """Figures that lack a value for the same reason share one line."""
    rows: list[Flowable] = [text(title, "box_head")]
    for name, measure in figures:
        if measure.reason in (None, NONE_FOUND):
            value = "none" if measure.reason else measure.text[:60]
            value_pt = min(text_width(value, _FIGURE_PT, BOLD) + 2, 0.6 * width)
            cells = [text(name, "figure_title"), text(value, "figure")]
            rows.append(Grid([cells], [width - 6 - value_pt, value_pt], style=FLUSH))
    ruled = len(rows) - 1
    for reason in dict.fromkeys(m.reason for _, m in figures):
        names = [name for name, measure in figures if measure.reason == reason]
        subject = "Not assessed" if len(names) == len(figures) else ", ".join(names)
        if reason not in (None, NONE_FOUND):
            rows.append(text(f"{subject}: {str(reason)[:300]}.", "small"))
    style = [
        *ROW_STYLE,
        ("BACKGROUND", (0, 0), (-1, 0), TINT),
        ("LINEBELOW", (0, 0), (-1, ruled), 0.3, ink("grid")),
    ]
    return Grid([[row] for row in rows], [width], style=style)

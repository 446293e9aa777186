"""Boxes of figures: those that matter for the first page, and all of them for the full layout."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reportlab.platypus import Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.protocol import titled_measures
from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.analyses.rhythm.measures import NONE_FOUND
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.coverage import HRV, mostly_af, why_no_key_hrv
from hrvviewer.document.presenting.precision import measure_text
from hrvviewer.model.danger import Danger
from hrvviewer.model.result import Measure
from hrvviewer.report.grids import FLUSH, ROW_STYLE
from hrvviewer.report.typography import BOLD, TINT, ink, text, text_width

_Figure = tuple[str, Measure, bool]
"""Its title, its measure, and whether it is urgent."""
_GAP_PT = 8
_FIGURE_PT = 8
_NARROWEST_BOX_PT = 116

# By box: the measure, its title, and what the line of zeros calls it, if anything.
LEADING = {
    "Rate": (
        ("beats", "Beats", ""),
        ("hr_min", "Minimum rate", ""),
        ("hr_mean", "Mean rate", ""),
        ("hr_max", "Maximum rate", ""),
        ("bradycardias", "Bradycardias", "bradycardia episodes"),
        ("tachycardias", "Tachycardias", "tachycardia episodes"),
        ("paced_beats", "Paced beats", ""),
    ),
    "Ventricular": (
        ("vf_episodes", "VF episodes", "VF or ventricular flutter"),
        ("v_beats", "V beats", "ventricular beats"),
        ("v_burden", "V burden", ""),
        ("v_couplets", "V couplets", "ventricular couplets"),
        ("v_runs", "V runs", ""),
        ("vt_episodes", "VT episodes", "VT"),
        ("v_longest_run", "Longest V run", ""),
    ),
    "Supraventricular": (
        ("s_beats", "S beats", "supraventricular beats"),
        ("s_burden", "S burden", ""),
        ("s_runs", "S runs", ""),
        ("svt_episodes", "SVT episodes", "SVT"),
        ("s_longest_run", "Longest S run", ""),
    ),
    "Premature, by timing": (
        ("premature_beats", "Premature beats", ""),
        ("premature_burden", "Burden", ""),
        ("premature_runs", "Runs", ""),
    ),
    "Pauses and block": (
        ("pauses", "Pauses", "pauses"),
        ("longest_pause", "Longest pause", ""),
        ("longest_unconfirmed", "Unconfirmed, up to", ""),
        ("av_block_episodes", "2° block episodes", "second-degree block"),
        ("complete_block_episodes", "3° block episodes", "complete block"),
        ("non_capture_episodes", "Failures to capture", ""),
    ),
    "AF and atrial flutter": (
        ("af_burden", "AF burden", "AF"),
        ("af_episodes", "AF episodes", ""),
        ("af_longest", "Longest AF", ""),
        ("af_rate", "Rate in AF", ""),
        ("flutter_burden", "Flutter burden", "atrial flutter"),
    ),
}
KEY_HRV = {"sdnn": "SDNN", "rmssd": "RMSSD"}
# A zero says nothing without the figure that it rests on, as no couplets do without V beats.
_IMPLIED = {"v_couplets": "v_beats", "vt_episodes": "v_beats", "svt_episodes": "s_beats"}
_IMPLIED |= {"bradycardias": "hr_min", "tachycardias": "hr_max"}
_URGENT_FIGURES = {
    "vf": "vf_episodes",
    "vt": "v_longest_run",
    "svt": "s_longest_run",
    "pause": "longest_pause",
    "long_interval": "longest_unconfirmed",
    "silence": "longest_unconfirmed",
    "av_block": "av_block_episodes",
    "complete_block": "complete_block_episodes",
    "non_capture": "non_capture_episodes",
    "af": "af_burden",
    "flutter": "flutter_burden",
}
# The start of a measure's name decides its box in the full layout; the first that fits.
_BOXES = {
    "Ventricular ectopy": ("v_", "vt_", "fusion"),
    "Supraventricular ectopy": ("s_", "svt_", "blocked_", "aberrant"),
    "Premature beats, by timing": ("premature_", "artefact"),
    "Beats and rate": ("beats", "hr_", "brady", "tachy", "paced", "unclassified", "analysable"),
    "Fibrillation and flutter": ("af_", "flutter", "vf_"),
    "Pauses, block and other rhythms": ("",),
}


def leading_figures(document: Document, width: float) -> Iterator[Flowable]:
    """Those that are not zero, with the urgent ones in red; then a line for the zeros."""
    rhythm = document.compute("rhythm")
    kinds = {e.kind for e in episodes_of(rhythm.detail) if e.danger is Danger.URGENT}
    urgent = {name for kind, name in _URGENT_FIGURES.items() if kind in kinds}
    boxes: dict[str, list[_Figure]] = {}
    zeros, unknown = [], []
    for box, figures in LEADING.items():
        for name, title, subject in figures:
            if (measure := rhythm.measures[name]).value:
                if name == "longest_pause":  # What is unconfirmed has a line of its own here.
                    measure = replace(measure, wording=None)
                boxes.setdefault(box, []).append((title, measure, name in urgent))
            elif name in _IMPLIED and not rhythm.measures[_IMPLIED[name]].value:
                continue
            elif subject and (measure.reason or (name == "s_beats" and mostly_af(rhythm))):
                unknown.append(subject)
            elif subject:
                zeros.append(subject)
    if reason := why_no_key_hrv(document):
        unknown.append(f"HRV ({reason})")
    else:
        hrv = document.compute(HRV).measures
        found = ((title, hrv.get(name)) for name, title in KEY_HRV.items())
        boxes["Variability"] = [(title, m, False) for title, m in found if m and not m.reason]
    if boxes:
        yield _columns(boxes, width, int(width // _NARROWEST_BOX_PT))
    for words, subjects in (("None found", zeros), ("No figure for", unknown)):
        if subjects:
            yield text(f"{words}: {', '.join(subjects)}.", "figure_title")
    if "Variability" in boxes and document.compute(HRV).notes:
        yield text("Read SDNN and RMSSD with the remarks on HRV, further on.", "small")


def key_figures(document: Document, width: float) -> Flowable:
    """Every figure of the rhythm."""
    rhythm = document.compute("rhythm")
    names = {quantity.title: quantity.name for quantity in document.analyses["rhythm"].quantities}
    boxes: dict[str, list[_Figure]] = {}
    for title, measure in titled_measures(document.analyses["rhythm"], rhythm):
        box = next(box for box, starts in _BOXES.items() if names[title].startswith(starts))
        boxes.setdefault(box, []).append((title, measure, False))
    for origin in ("ventricular", "supraventricular"):
        if (run := extremes_of(rhythm.detail).get(f"Fastest {origin} run")) and run.rate_bpm:
            figure = f"Fastest {origin[0].upper()} run", Measure(run.rate_bpm, "bpm"), False
            boxes[f"{origin.capitalize()} ectopy"].append(figure)
    return _columns(boxes, width, 3)


def _columns(boxes: dict[str, list[_Figure]], width: float, count: int) -> Flowable:
    """Each box goes below the shortest column."""
    box_width = (width - (count - 1) * _GAP_PT) / count
    columns: list[list[Flowable]] = [[] for _ in range(count)]
    rows = [0] * count
    for title, figures in boxes.items():
        shortest = rows.index(min(rows))
        columns[shortest].append(_box(title, figures, box_width))
        rows[shortest] += len(figures) + 1
    widths = [box_width + _GAP_PT] * (count - 1) + [box_width]
    style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP")]
    cells = [column or "" for column in columns]
    return Grid([cells], widths, style=style, spaceBefore=5, spaceAfter=3)


def _box(title: str, figures: Sequence[_Figure], width: float) -> Flowable:
    """Figures that lack a value for the same reason share one line."""
    rows: list[Flowable] = [text(title, "box_head")]
    for name, measure, urgent in figures:
        if measure.reason in (None, NONE_FOUND):
            value = "none" if measure.reason else measure_text(measure)[:60]
            value_pt = min(text_width(value, _FIGURE_PT, *[BOLD] * urgent) + 2, 0.6 * width)
            cells = [text(name, "figure_title"), text(value, "urgent_" * urgent + "figure")]
            rows.append(Grid([cells], [width - 6 - value_pt, value_pt], style=FLUSH))
    ruled = len(rows) - 1
    for reason in dict.fromkeys(measure.reason for _, measure, _ in figures):
        names = [name for name, measure, _ in figures if measure.reason == reason]
        subject = "Not assessed" if len(names) == len(figures) else ", ".join(names)
        if reason not in (None, NONE_FOUND):
            rows.append(text(f"{subject}: {str(reason)[:300]}.", "small"))
    style = [
        *ROW_STYLE,
        ("BACKGROUND", (0, 0), (-1, 0), TINT),
        ("LINEBELOW", (0, 0), (-1, ruled), 0.3, ink("grid")),
    ]
    return Grid([[row] for row in rows], [width], style=style, spaceAfter=3, hAlign="LEFT")

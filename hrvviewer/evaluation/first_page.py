"""Is the first page of the report right for this patient?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.beats.detection import Detection
from hrvviewer.beats.findings import from_detection
from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import UNREADABLE, Span, SpanKind, covered, overlapping, stretches_of

BLOCKS = (SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK)
_VT_BPM, _EITHER_WAY_BPM = 100, 5
_PAUSE_S, _PAUSE_TOLERANCE_S = 2.5, 0.2
_BURDEN_TOLERANCE, _SHORTEST_FOR_BURDEN_S = 5.0, 600.0


@dataclass(frozen=True)
class Line:
    """One figure of the page beside the labels' own."""

    truth: float
    found: float
    right: bool


def first_page(recording: Recording, detection: Detection) -> dict[str, Line]:
    """The lines that the recording's labels can judge. Every figure is the rhythm analysis's."""
    assert recording.beats is not None
    found = from_detection(recording, detection)
    measures = Document(found).compute("rhythm").measures
    figures = {name: float(measure.value or 0) for name, measure in measures.items()}
    lines = dict(_ectopy(recording, recording.beats, figures))
    time_s, rr_s = recording.beats.time_s, _readable_rr_s(recording.beats, recording.spans)
    pause_s, found_s = float(rr_s.max(initial=0)), figures.get("longest_pause", 0)
    near = abs(pause_s - found_s) <= _PAUSE_TOLERANCE_S
    lines["pause"] = Line(pause_s, found_s, near or max(pause_s, found_s) < _PAUSE_S)
    if SpanKind.AF in recording.assessed and recording.duration_s > _SHORTEST_FOR_BURDEN_S:
        in_af = covered(time_s[1:], stretches_of(recording.spans, SpanKind.AF))
        burden, said = float(100 * rr_s[in_af].sum() / rr_s.sum()), figures.get("af_burden", 0)
        lines["AF"] = Line(burden, said, abs(burden - said) <= _BURDEN_TOLERANCE)
    for name, kinds in (("VF", (SpanKind.VF,)), ("block", BLOCKS)):
        marked, suspected = (len(stretches_of(one.spans, *kinds)) for one in (recording, found))
        lines[name] = Line(marked, suspected, marked > 0 or suspected == 0)
    return lines


def vt_runs_s(beats: Beats, above_bpm: float = _VT_BPM) -> Floats:
    """(start, end) rows of three V beats or more in a row."""
    starts, stops = runs_of(beats.label == BeatClass.V)
    runs_s = beats.time_s[np.column_stack([starts, stops - 1])]
    fast = 60 * (stops - starts - 1) > above_bpm * np.diff(runs_s).ravel()
    return np.asarray(runs_s[fast & (stops - starts >= 3)])


def pauses_s(beats: Beats, spans: Sequence[Span]) -> Floats:
    """(start, end) rows of the readable intervals that are long enough to judge a page by."""
    long = np.flatnonzero(_readable_rr_s(beats, spans) >= _PAUSE_S)
    return np.column_stack([beats.time_s[long], beats.time_s[long + 1]])


def _readable_rr_s(beats: Beats, spans: Sequence[Span]) -> Floats:
    """Zero for the others."""
    time_s, broken = beats.time_s, (span for span in spans if span.kind in UNREADABLE)
    return np.diff(time_s) * ~overlapping(time_s[:-1], time_s[1:], broken)


def _ectopy(
    recording: Recording, beats: Beats, figures: dict[str, float]
) -> Iterator[tuple[str, Line]]:
    def count(name: str, fewest: int, most: int, of_all: float, of_own: float) -> Line:
        said, slack = figures.get(name, 0), max(2, of_all * len(beats), of_own * fewest)
        return Line(fewest, said, fewest - slack <= said <= most + slack)

    v, fusion = (int(np.sum(beats.label == kind)) for kind in (BeatClass.V, BeatClass.F))
    yield "V", count("v_beats", v, v + fusion, 0.005, 0.15)
    in_af = covered(beats.time_s, stretches_of(recording.spans, SpanKind.AF))
    s = int(np.sum((beats.label == BeatClass.S) & ~in_af))
    yield "S", count("s_beats", s, s, 0.01, 0.25)
    may, must = (len(vt_runs_s(beats, _VT_BPM + side * _EITHER_WAY_BPM)) > 0 for side in (-1, 1))
    said = figures.get("vt_episodes", 0)
    yield "VT", Line(len(vt_runs_s(beats)), said, may if said else not must)

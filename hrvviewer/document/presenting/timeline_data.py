"""A recording of any length in as many steps as the timeline has room for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.presenting.bands import SHADED_EPISODES
from hrvviewer.model.arrays import Flags, Floats, runs_of
from hrvviewer.model.danger import Danger, colour_of, danger_of
from hrvviewer.model.intervals import Intervals
from hrvviewer.model.palette import span_colour
from hrvviewer.model.spans import Span, SpanKind, as_drawn

_SHORTEST_STEP_S = 4.0


@dataclass(frozen=True, eq=False)
class Stripes:
    """The (start, end) rows of all that has one colour and danger."""

    colour: str
    danger: Danger
    stretches: Floats


def span_stripes(spans: Sequence[Span]) -> list[Stripes]:
    """Pauses are left to their episodes."""
    rows = defaultdict(list)
    for span in as_drawn(span for span in spans if span.kind is not SpanKind.PAUSE):
        danger = danger_of(span.kind, span.end_s - span.start_s, None, span.remark)
        rows[span_colour(span), danger].append((span.start_s, span.end_s))
    return [Stripes(*key, np.array(stretches)) for key, stretches in rows.items()]


def episode_stripes(findings: Findings) -> list[Stripes]:
    rows = defaultdict(list)
    for episode in findings.of_kind(*SHADED_EPISODES):
        rows[episode.kind, episode.danger].append((episode.start_s, episode.end_s))
    return [Stripes(colour_of(*key), key[1], np.array(found)) for key, found in rows.items()]


def filled_columns(stretches: Floats, view_s: tuple[float, float], columns: int) -> list[list[int]]:
    """The (first, stop) of each run of columns that a stretch touches, however brief it is."""
    shown = stretches[(stretches[:, 1] >= view_s[0]) & (stretches[:, 0] <= view_s[1])]
    place = (shown - view_s[0]) * (columns / (view_s[1] - view_s[0]))
    first, last = place.clip(0, columns - 1).astype(np.intp).T
    depth = np.bincount(first, minlength=columns + 1) - np.bincount(last + 1, minlength=columns + 1)
    filled: Flags = depth.cumsum() > 0
    return list(np.column_stack(runs_of(filled)).tolist())


def rate_trend(
    intervals: Intervals, view_s: tuple[float, float], most: int
) -> tuple[Floats, Floats]:
    """The middle of each of at most so many steps, and the mean rate of its usable intervals."""
    steps = min(max(int((view_s[1] - view_s[0]) / _SHORTEST_STEP_S), 1), most)
    edges_s = np.linspace(*view_s, steps + 1)
    edges = np.searchsorted(intervals.end_s, edges_s)
    shown, filled = slice(edges[0], edges[-1]), np.diff(edges) > 0
    usable, firsts = intervals.usable[shown], edges[:-1][filled] - edges[0]
    total_s = np.add.reduceat(intervals.rr_s[shown] * usable, firsts)
    count = np.add.reduceat(usable, firsts, dtype=np.int32)
    rate_bpm = np.full(steps, np.nan)
    rate_bpm[filled] = 60 * count / np.where(total_s > 0, total_s, np.nan)
    return (edges_s[:-1] + edges_s[1:]) / 2, rate_bpm

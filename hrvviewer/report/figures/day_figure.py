"""The whole recording at a glance: the rate, and under it a lane for each kind of event."""

from collections.abc import Iterator, Mapping

import numpy as np
from reportlab.platypus import Flowable

from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.document import Document
from hrvviewer.model.arrays import Floats
from hrvviewer.model.danger import WITHOUT_BEATS, Danger, colour_of
from hrvviewer.model.plot import Band, Line, Plot
from hrvviewer.model.plot_geometry import axis_ticks, filled_outlines, number_ticks, plot_ranges
from hrvviewer.model.result import Result
from hrvviewer.model.scope import Period, Scope
from hrvviewer.model.spans import SpanKind, merged, stretches_of
from hrvviewer.report.figures.drawing import path_through
from hrvviewer.report.fonts import printable
from hrvviewer.report.typography import QUIET, REGULAR, TINT, ink

_Marks = list[tuple[float, float, str]]
"""The start, the end and the colour of each, the least dangerous first."""

_LANES = {
    "VF": ("vf",),
    "VT, V runs": ("vt", "v_run"),
    "Pauses": WITHOUT_BEATS,
    "AV block": ("complete_block", "av_block", "first_degree_block"),
    "No capture": ("non_capture",),
    "AF": ("af", "af_brief"),
    "Atrial flutter": ("flutter",),
    "SVT": ("svt",),
    "Other rhythm": ("junctional", "other_rhythm"),
}
_ECTOPIC = {"V": ("V beats", "class_V"), "S": ("S beats", "class_S"), "E": ("Premature", "class_Q")}
_LEFT_PT, _AXIS_PT, _FONT_PT = 66.0, 10.0, 6.5
# The heights of the rate and of a lane.
_ROOMY_PT, _TIGHT_PT = (68.0, 8.5), (52.0, 7.0)
_MANY_LANES = 8
_THINNEST_PT = 1.2
_BINS = 144
_OBSERVED_LANES = 3
_LONGEST_TITLE = 18


class DayFigure(Flowable):
    """Red is urgent and amber notable. The nights are shaded."""

    def __init__(self, document: Document, results: Mapping[str, Result], width: float) -> None:
        super().__init__()
        self._recording, rhythm = document.recording, document.compute("rhythm")
        self._end_s, self._rate = max(self._recording.duration_s, 1), rhythm.plots.get("rate")
        self._lanes: dict[str, _Marks] = {}
        self._counts: list[tuple[str, str, Floats]] = []
        if isinstance(findings := rhythm.detail, Findings):
            for title, kinds in _LANES.items():
                episodes = sorted(findings.of_kind(*kinds), key=lambda episode: episode.danger)
                self._lanes[title] = [
                    (e.start_s, e.end_s, colour_of(e.kind, e.danger)) for e in episodes
                ]
            for letter, (title, colour) in _ECTOPIC.items():
                if len(time_s := findings.sequence.times_of(letter)):
                    counts = np.histogram(time_s, _BINS, (0, self._end_s))[0]
                    self._counts.append((title, colour, counts / max(counts.max(), 1)))
        self._lanes |= dict(list(_observed(document, results).items())[:_OBSERVED_LANES])
        self._lanes["Diary"] = [(m.time_s, m.end_s, "marker") for m in self._recording.markers]
        lost = stretches_of(self._recording.spans, SpanKind.NOISE, SpanKind.GAP).tolist()
        self._lanes["Unreadable"] = [(start_s, end_s, "muted") for start_s, end_s in lost]
        self._lanes = {title: marks for title, marks in self._lanes.items() if marks}
        many = len(self._lanes) + len(self._counts) > _MANY_LANES
        self._rate_pt, self._lane_pt = _TIGHT_PT if many else _ROOMY_PT
        self._rate_foot = _AXIS_PT + self._lane_pt * (len(self._lanes) + len(self._counts)) + 2
        self.width, self.height = width, self._rate_foot + self._rate_pt

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def _x(self, time_s: Floats) -> Floats:
        return np.interp(time_s, (0, self._end_s), (_LEFT_PT, self.width))

    def draw(self) -> None:
        canvas, clock = self.canv, self._recording.clock
        canvas.setFont(REGULAR, _FONT_PT)
        canvas.setFillColor(TINT)
        nights_s = Scope(period=Period.NIGHT).ranges_s(clock, self._end_s) if clock.known else []
        for left, right in self._x(np.array(nights_s)):
            canvas.rect(left, _AXIS_PT, right - left, self.height - _AXIS_PT, stroke=0, fill=1)
        canvas.setLineWidth(0.3)
        canvas.setStrokeColor(ink("grid"))
        canvas.setFillColor(ink("text"))
        if isinstance(self._rate, Plot):
            for time_s, label in axis_ticks(self._rate.x, (0, self._end_s), self.width / 26, clock):
                x = float(self._x(np.array(time_s)))
                canvas.line(x, _AXIS_PT, x, self.height)
                canvas.drawCentredString(x, 2, label)
            self._draw_rate(self._rate)
        feet = self._feet([*self._lanes, *(title for title, *_ in self._counts)])
        for marks in self._lanes.values():
            self._draw_marks(marks, next(feet))
        edges = self._x(np.linspace(0, self._end_s, _BINS + 1))
        for (_, colour, shares), foot in zip(self._counts, feet, strict=False):
            canvas.setFillColor(ink(colour))
            for at in np.flatnonzero(shares):
                height = max(shares[at] * (self._lane_pt - 1.5), 0.8)
                canvas.rect(edges[at], foot, 0.8 * (edges[1] - edges[0]), height, stroke=0, fill=1)

    def _feet(self, titles: list[str]) -> Iterator[float]:
        """Draws each lane's title and rule as it gives its foot."""
        canvas = self.canv
        for row, title in enumerate(titles, start=1):
            foot = self._rate_foot - 2 - row * self._lane_pt
            canvas.setStrokeColor(ink("grid"))
            canvas.setLineWidth(0.3)
            canvas.line(_LEFT_PT, foot, self.width, foot)
            canvas.setFillColor(ink("text"))
            canvas.drawRightString(_LEFT_PT - 3, foot + 1.5, printable(title))
            yield foot

    def _draw_marks(self, marks: _Marks, foot: float) -> None:
        for colour in dict.fromkeys(colour for *_, colour in marks):
            edges = self._x(np.array([mark[:2] for mark in marks if mark[2] == colour]))
            # Lost time is drawn true to scale, or a few seconds here and there would fill the day.
            thinnest_pt = 0.2 if colour == "muted" else _THINNEST_PT
            edges[:, 1] = np.maximum(edges[:, 1], edges[:, 0] + thinnest_pt)
            self.canv.setFillColor(ink(colour))
            for left, right in merged(edges):
                self.canv.rect(left, foot + 0.8, right - left, self._lane_pt - 2, stroke=0, fill=1)

    def _draw_rate(self, plot: Plot) -> None:
        canvas, (low, high) = self.canv, plot_ranges(plot)[1]
        # A steady rate must look steady.
        spare = max(40 - (high - low), 0) / 2
        low, high = max(low - spare, 0), high + spare

        def page_y(rate_bpm: Floats) -> Floats:
            return self._rate_foot + (rate_bpm - low) / (high - low) * self._rate_pt

        for rate_bpm, label in number_ticks(low, high, 6):
            y = float(page_y(np.array(rate_bpm)))
            canvas.line(_LEFT_PT, y, self.width, y)
            canvas.drawRightString(_LEFT_PT - 3, y - 2.3, label)
        middle = self._rate_foot + self._rate_pt / 2
        canvas.drawString(0, middle + 6, "Rate (bpm)")
        canvas.setFillColor(QUIET)
        canvas.drawString(0, middle - 2, "mean and")
        canvas.drawString(0, middle - 10, "range")
        canvas.saveState()
        canvas.setLineJoin(1)
        for layer in plot.layers:
            if isinstance(layer, Band):
                canvas.setFillColor(ink(layer.colour), alpha=0.22)
                for x, y_bpm in filled_outlines(plot, layer):
                    canvas.drawPath(
                        path_through(canvas, self._x(x), page_y(y_bpm)), stroke=0, fill=1
                    )
            elif isinstance(layer, Line):
                canvas.setStrokeColor(ink(layer.colour))
                canvas.setLineWidth(0.7)
                canvas.drawPath(path_through(canvas, self._x(layer.x), page_y(layer.y)))
        canvas.restoreState()
        canvas.setStrokeColor(ink("muted"))
        canvas.rect(_LEFT_PT, self._rate_foot, self.width - _LEFT_PT, self._rate_pt)


def _observed(document: Document, results: Mapping[str, Result]) -> dict[str, _Marks]:
    lanes, confirmed = dict[str, _Marks](), set(document.review.confirmed)
    for found in (found for result in results.values() for found in result.observations):
        if found.urgent or found.event in confirmed:
            colour = colour_of("", Danger.URGENT if found.urgent else Danger.NOTABLE)
            title = found.title
            title = title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
            lanes.setdefault(title, []).append((found.event.start_s, found.event.end_s, colour))
    return lanes

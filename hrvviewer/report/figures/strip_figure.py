"""One row of ECG at a true 25 mm/s, and at 10 mm/mV unless that would not fit on a page."""

import math
from collections.abc import Sequence

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from hrvviewer.document.presenting.trace import thinned
from hrvviewer.document.presenting.wave_marks import p_marks
from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import UNREADABLE, overlapping
from hrvviewer.report.fonts import printable
from hrvviewer.report.typography import BOLD, QUIET, REGULAR, ink, text_width

Caliper = tuple[float, float, str]
"""The start and the end of a measurement, and its words."""

_PT_PER_S = 25 * mm
_USUAL_MM_PER_MV = 10.0
_PULSE_PT = 10 * mm
_LABEL_PT = 11
_RING_PT = 4
_CALIPER_PT = 10
_MOST_CALIPER_ROWS = 6
_MOST_LEADS = 3
_LOWEST_LANE_MM = 15
_CLEARANCE_MM = 1.5
_TALLEST_MM = 110


def strip_length_s(width: float) -> float:
    """How much ECG fits into this width, in whole large squares beside the calibration pulse."""
    return (width // (5 * mm) * 5 * mm - _PULSE_PT) / _PT_PER_S


def _dropped_p_waves_s(recording: Recording, start_s: float, end_s: float) -> Floats:
    marks = p_marks(recording, start_s, end_s)
    return np.array([m.peak_s for m in marks if m.dropped and start_s <= m.peak_s <= end_s])


class StripFigure(Flowable):
    """Each lead gets a lane as high as its trace needs, so none is cut or meets another.

    With `start_s`, the row begins there, whatever `centre_s` is.
    """

    def __init__(
        self,
        recording: Recording,
        centre_s: float,
        width: float,
        marked_s: tuple[float, float] | None = None,
        *,
        start_s: float | None = None,
        leads: Sequence[Lead] = (),
        calipers: Sequence[Caliper] = (),
    ) -> None:
        super().__init__()
        self._recording, self._marked_s, length_s = recording, marked_s, strip_length_s(width)
        self.width = _PULSE_PT + length_s * _PT_PER_S
        if start_s is None:
            start_s = max(min(centre_s - length_s / 2, recording.duration_s - length_s), 0)
        self._start_s, self._end_s = start_s, start_s + length_s
        self._traces = [self._trace(lead) for lead in leads or recording.leads[:_MOST_LEADS]]
        self._dropped_s = _dropped_p_waves_s(recording, self._start_s, self._end_s)
        self._calipers = self._in_rows(calipers)
        self._foot_pt = _CALIPER_PT * max((row + 1 for *_, row in self._calipers), default=0)
        gain = self.gain_for(_TALLEST_MM)
        self.set_lanes(gain, self.lanes_mm(gain))

    def lanes_mm(self, mm_per_mv: float) -> list[int]:
        """In whole large squares."""
        needed_mm = (mm_per_mv * range_mv + _CLEARANCE_MM for *_, range_mv in self._traces)
        return [max(5 * math.ceil(size_mm / 5), _LOWEST_LANE_MM) for size_mm in needed_mm]

    def gain_for(self, tallest_mm: float) -> float:
        """In mm/mV: the usual one, halved until the lanes fit."""
        gain = _USUAL_MM_PER_MV
        while sum(self.lanes_mm(gain)) > max(tallest_mm, _LOWEST_LANE_MM * len(self._traces)):
            gain /= 2
        return gain

    def set_lanes(self, mm_per_mv: float, lanes_mm: Sequence[int]) -> None:
        self._pt_per_mv = mm_per_mv * mm
        self._lanes_pt = [lane_mm * mm for lane_mm in lanes_mm[: len(self._traces)]]
        self._grid_height = sum(self._lanes_pt)
        self._rings_pt = (2 * _RING_PT + 1) * bool(len(self._dropped_s))
        self.height = self._foot_pt + self._rings_pt + self._grid_height + _LABEL_PT
        reduced = " (REDUCED GAIN)" * (mm_per_mv != _USUAL_MM_PER_MV)
        self.caption = f"25 mm/s, {mm_per_mv:g} mm/mV{reduced}, unfiltered; intervals in ms."
        if len(self._dropped_s):
            self.caption += " A ringed P is a P wave that was not conducted."
        if unknown := [lead.name for lead, *_ in self._traces if not lead.calibrated]:
            self.caption += f" The amplitude of {', '.join(unknown)} is not calibrated."

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def _trace(self, lead: Lead) -> tuple[Lead, Floats, Floats, float]:
        """With its values about their middle, and their range."""
        time_s, values_mv = thinned(*lead.window(self._start_s, self._end_s), 1500)
        known_mv = values_mv[np.isfinite(values_mv)]
        low_mv, high_mv = (known_mv.min(), known_mv.max()) if len(known_mv) else (0, 0)
        return lead, time_s, values_mv - (low_mv + high_mv) / 2, float(high_mv - low_mv)

    def _in_rows(self, calipers: Sequence[Caliper]) -> list[tuple[float, float, float, str, int]]:
        """Left, right, where the words begin, the words, and a row in which they meet no others."""
        placed, taken_pt = [], [-math.inf] * _MOST_CALIPER_ROWS
        for start_s, end_s, words in sorted(calipers):
            if start_s < self._end_s and end_s > self._start_s:
                left, right = self._x(np.clip((start_s, end_s), self._start_s, self._end_s))
                size = text_width(words, 7, BOLD)
                at = right + 3 if right + 3 + size <= self.width else max(left - 3 - size, 0)
                free = (row for row, edge in enumerate(taken_pt) if edge + 4 < min(left, at))
                if (row := next(free, None)) is not None:
                    taken_pt[row] = max(right, at + size)
                    placed.append((left, right, at, words, row))
        return placed

    def draw(self) -> None:
        canvas, top = self.canv, self._grid_height
        canvas.translate(0, self._foot_pt + self._rings_pt)
        for step, name, line in ((mm, "ecg_grid", 0.25), (5 * mm, "ecg_grid_major", 0.4)):
            canvas.setStrokeColor(ink(name))
            canvas.setLineWidth(line)
            canvas.grid(*(np.arange(0, size + 0.1, step).tolist() for size in (self.width, top)))
        self._draw_labels()
        if self._marked_s:
            left, right = self._x(np.clip(self._marked_s, self._start_s, self._end_s))
            canvas.setStrokeColor(ink("primary"))
            canvas.setLineWidth(1.6)
            canvas.line(left, top + 0.8, right, top + 0.8)
        self._draw_dropped_p_waves()
        self._draw_calipers()
        canvas.setStrokeColor(ink("text"))
        canvas.setFillColor(ink("text"))
        canvas.setFont(REGULAR, 7)
        canvas.setLineWidth(0.55)
        canvas.setLineJoin(1)
        for (lead, time_s, values_mv, _), height in zip(self._traces, self._lanes_pt, strict=True):
            canvas.drawString(2, top - 7.5, printable(lead.name))
            if lead.calibrated:
                foot = top - height + (5 * mm if height > 16 * mm else mm)
                self._draw_line(
                    mm * np.array([0, 2, 2, 7, 7, 9]),
                    foot + self._pt_per_mv * np.array([0, 0, 1, 1, 0, 0]),
                )
            x, y = self._x(time_s), top - height / 2 + self._pt_per_mv * values_mv
            for start, stop in zip(*runs_of(np.isfinite(y)), strict=True):
                self._draw_line(x[start:stop], y[start:stop])
            top -= height

    def _x(self, time_s: Floats) -> Floats:
        return _PULSE_PT + (time_s - self._start_s) * _PT_PER_S

    def _draw_line(self, x: Floats, y: Floats) -> None:
        path = self.canv.beginPath()
        path.moveTo(x[0], y[0])
        for point in zip(x[1:].tolist(), y[1:].tolist(), strict=True):
            path.lineTo(*point)
        self.canv.drawPath(path)

    def _draw_dropped_p_waves(self) -> None:
        canvas, y = self.canv, -_RING_PT - 0.5
        canvas.saveState()
        canvas.setStrokeColor(ink("urgent"))
        canvas.setFillColor(ink("urgent"))
        canvas.setLineWidth(0.5)
        canvas.setFont(BOLD, 6)
        for x in self._x(self._dropped_s).tolist():
            canvas.setDash(1, 2)
            canvas.line(x, 0, x, self._grid_height)
            canvas.setDash()
            canvas.circle(x, y, _RING_PT)
            canvas.drawCentredString(x, y - 2.1, "P")
        canvas.restoreState()

    def _draw_calipers(self) -> None:
        canvas = self.canv
        canvas.setStrokeColor(ink("primary"))
        canvas.setFont(BOLD, 7)
        for left, right, _, _, row in self._calipers:
            y = -self._rings_pt - (row + 0.5) * _CALIPER_PT
            canvas.setLineWidth(0.35)
            for x in (left, right):
                canvas.line(x, y - 2, x, self._grid_height)
            canvas.setLineWidth(1)
            canvas.line(left, y, right, y)
        for _, _, at, words, row in self._calipers:
            y = -self._rings_pt - (row + 0.5) * _CALIPER_PT
            canvas.setFillColor(ink("background"))
            canvas.rect(at, y - 4, text_width(words, 7, BOLD), 8, stroke=0, fill=1)
            canvas.setFillColor(ink("primary"))
            canvas.drawString(at, y - 2.5, words)

    def _draw_labels(self) -> None:
        canvas, y = self.canv, self._grid_height + 3.5
        canvas.setFont(REGULAR, 5)
        canvas.setFillColor(QUIET)
        canvas.drawString(0, y, self._recording.clock.format(self._start_s))
        if not (beats := self._recording.beats):
            return
        first, stop = np.searchsorted(beats.time_s, (self._start_s, self._end_s))
        shown = slice(first, stop)
        x = self._x(beats.time_s[shown])
        canvas.setFont(BOLD, 7)
        for at, code in zip(x, beats.label[shown], strict=True):
            canvas.setFillColor(ink(f"class_{BeatClass(int(code)).name}"))
            canvas.drawCentredString(at, y, BeatClass(int(code)).name)
        canvas.setFont(REGULAR, 6)
        canvas.setFillColor(QUIET)
        # An interval that goes on in the next row is named in both, where there is room.
        time_s = beats.time_s[max(first - 1, 0) : stop + 1]
        edges = self._x(time_s.clip(self._start_s, self._end_s))
        hidden = overlapping(
            time_s[:-1], time_s[1:], (s for s in self._recording.spans if s.kind in UNREADABLE)
        )
        for left, right, length_s, unsure in zip(
            edges[:-1], edges[1:], np.diff(time_s), hidden, strict=True
        ):
            if right - left > 22 and not unsure:
                canvas.drawCentredString((left + right) / 2, y, f"{1000 * length_s:.0f}")

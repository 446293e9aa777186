"""ECG strips at a true 25 mm/s and 10 mm/mV."""

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from hrvviewer.document.presenting.trace import thinned
from hrvviewer.document.presenting.wave_marks import p_marks
from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.report.typography import BOLD, QUIET, REGULAR, ink

_PT_PER_S, _PT_PER_MV = 25 * mm, 10 * mm
_PULSE_PT = 10 * mm
_LABEL_PT = 10
_RING_PT = 4
_MOST_LEADS = 3
_LANE_LIMITS_MM = (20, 60)


def strip_length_s(width: float) -> float:
    """How much ECG fits into this width, in whole large squares beside the calibration pulse."""
    return (width // (5 * mm) * 5 * mm - _PULSE_PT) / _PT_PER_S


class StripFigure(Flowable):
    """Each lead gets a lane as high as its trace needs, in whole large squares."""

    def __init__(
        self,
        recording: Recording,
        centre_s: float,
        width: float,
        marked_s: tuple[float, float] | None = None,
    ) -> None:
        super().__init__()
        self._recording, self._marked_s, length_s = recording, marked_s, strip_length_s(width)
        self.width = _PULSE_PT + length_s * _PT_PER_S
        self._start_s = max(min(centre_s - length_s / 2, recording.duration_s - length_s), 0)
        self._end_s = self._start_s + length_s
        self._lanes = [self._lane(lead) for lead in recording.leads[:_MOST_LEADS]]
        self._grid_height = sum(lane[-1] for lane in self._lanes)
        self.height = self._grid_height + _LABEL_PT
        unknown = [lead.name for lead, *_ in self._lanes if not lead.calibrated]
        begins = recording.clock.format(self._start_s, day=True)
        self.caption = f"From {begins}. 25 mm/s, 10 mm/mV, unfiltered; intervals in ms."
        if len(recording.leads) > _MOST_LEADS:
            self.caption += f" The first {_MOST_LEADS} of {len(recording.leads)} leads."
        if any(np.any(np.abs(mv) * _PT_PER_MV > height / 2) for *_, mv, height in self._lanes):
            self.caption += " The trace leaves its lane, and is cut off at the edge of the grid."
        marks = p_marks(recording, self._start_s, self._end_s)
        self._dropped_s = np.array(
            [m.peak_s for m in marks if m.dropped and self._start_s <= m.peak_s <= self._end_s]
        )
        if len(self._dropped_s):
            self.caption += " A ringed P is a P wave that was not conducted."
        if unknown:
            self.caption += f" The amplitude of {', '.join(unknown)} is not calibrated."

    def _lane(self, lead: Lead) -> tuple[Lead, Floats, Floats, float]:
        time_s, values_mv = thinned(*lead.window(self._start_s, self._end_s), 1500)
        known_mv = values_mv[np.isfinite(values_mv)]
        low_mv, high_mv = (known_mv.min(), known_mv.max()) if len(known_mv) else (0, 0)
        height_mm = float(np.clip(5 * np.ceil(2 * (high_mv - low_mv) + 0.4), *_LANE_LIMITS_MM))
        return lead, time_s, values_mv - (low_mv + high_mv) / 2, height_mm * mm

    def draw(self) -> None:
        canvas, top = self.canv, self._grid_height
        for step, name, line in ((mm, "ecg_grid", 0.25), (5 * mm, "ecg_grid_major", 0.4)):
            canvas.setStrokeColor(ink(name))
            canvas.setLineWidth(line)
            canvas.grid(*(np.arange(0, size + 0.1, step).tolist() for size in (self.width, top)))
        self._draw_labels()
        if self._marked_s:
            left, right = self._x(np.clip(self._marked_s, self._start_s, self._end_s))
            canvas.setStrokeColor(ink("primary"))
            canvas.setLineWidth(2)
            canvas.line(left, top - 1, right, top - 1)
        self._draw_dropped_p_waves()
        canvas.setStrokeColor(ink("text"))
        canvas.setFillColor(ink("text"))
        canvas.setFont(REGULAR, 7)
        canvas.setLineWidth(0.55)
        canvas.setLineJoin(1)
        for lead, time_s, values_mv, height in self._lanes:
            canvas.drawString(2, top - 8, lead.name)
            if lead.calibrated:
                foot = top - height + 5 * mm
                self._draw_line(
                    mm * np.array([0, 2, 2, 7, 7, 9]),
                    foot + _PT_PER_MV * np.array([0, 0, 1, 1, 0, 0]),
                )
            x, y = (
                self._x(time_s),
                (top - height / 2 + _PT_PER_MV * values_mv).clip(0, self._grid_height),
            )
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
        canvas, y = self.canv, self._grid_height - 2 * _RING_PT
        canvas.saveState()
        canvas.setStrokeColor(ink("urgent"))
        canvas.setLineWidth(0.5)
        canvas.setFont(BOLD, 6)
        for x in self._x(self._dropped_s).tolist():
            canvas.setDash(1, 2)
            canvas.line(x, 0, x, y)
            canvas.setDash()
            canvas.setFillColor(ink("background"))
            canvas.circle(x, y, _RING_PT, fill=1)
            canvas.setFillColor(ink("urgent"))
            canvas.drawCentredString(x, y - 2.1, "P")
        canvas.restoreState()

    def _draw_labels(self) -> None:
        if not (beats := self._recording.beats):
            return
        canvas, y = self.canv, self._grid_height + 2.5
        shown = slice(*np.searchsorted(beats.time_s, (self._start_s, self._end_s)))
        x, rr_s = self._x(beats.time_s[shown]), np.diff(beats.time_s[shown])
        canvas.setFont(BOLD, 7)
        for at, code in zip(x, beats.label[shown], strict=True):
            canvas.setFillColor(ink(f"class_{BeatClass(int(code)).name}"))
            canvas.drawCentredString(at, y, BeatClass(int(code)).name)
        canvas.setFont(REGULAR, 6)
        canvas.setFillColor(QUIET)
        for at, length_s in zip((x[1:] + x[:-1]) / 2, rr_s, strict=True):
            if length_s * _PT_PER_S > 20:
                canvas.drawCentredString(at, y, f"{1000 * length_s:.0f}")
